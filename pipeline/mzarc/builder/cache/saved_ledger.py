"""This module keeps the ledger's index in OUT/.state, so that a command need not read the whole ledger again."""

import sqlite3
from contextlib import suppress
from pathlib import Path

from mzarc.archive.ledger import bundle_index, index, raw_index
from mzarc.archive.ledger.reading import Ledger
from mzarc.builder.writing import disk
from mzarc.checksums import digest


class SavedLedger:
    """This class opens the ledger from its saved index, if neither has changed since that was saved."""

    def __init__(self, folder: Path, out: Path) -> None:
        self._path, self._seal = out / ".state" / "ledger.sqlite", out / ".state" / "ledger.seal"
        self._files = _checksums(folder)
        self.index: Path | None = None
        """This is the saved index, for the workers, while it is that of `ledger`."""
        with suppress(OSError):
            self.index = self._path if self._seal.read_bytes() == self._sealed() else None
        self.ledger = Ledger(folder, saved=self.index)
        self._indexed = sum(ledger_file.count("_") == 1 for ledger_file in self._files)
        """The saved index has so many releases."""

    def save(self) -> None:
        """Save the index if it is new or has grown. Without room for it, the next command only takes longer."""
        ledger = self.ledger
        if ledger.releases and not (self.index and self._indexed == len(ledger.releases)):
            self.index = None
            with suppress(OSError, sqlite3.Error):
                self._path.parent.mkdir(exist_ok=True)
                ledger.save_index(self._path)
                added = (path for release in ledger.releases[self._indexed :] for path in ledger.paths(release.number))
                self._files |= {path.name: disk.checksum(f"{path}", "xxh128") for path in added}
                disk.write(f"{self._seal}", self._sealed())
                self.index, self._indexed = self._path, len(ledger.releases)

    def _sealed(self) -> bytes:
        own = (
            disk.checksum(f"{path}", "xxh128")
            for path in (self._path, index.__file__, bundle_index.__file__, raw_index.__file__)
        )
        return digest(*own, sorted(self._files.items())).encode()


def _checksums(folder: Path) -> dict[str, str]:
    return {path.name: disk.checksum(f"{path}", "xxh128") for path in folder.glob("release_*.jsonl")}
