"""This module finds the files of past releases again, by their checksums."""

import gzip
import os
import shutil
import tarfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from mzarc.archive.packaging.contents import PackagedProduct, checksums
from mzarc.archive.packaging.manifests import stem_of
from mzarc.archive.packaging.unpacking import unpack_each
from mzarc.archive.products.released_inventory import released_inventory
from mzarc.archive.scratch_database import encode, scratch_database
from mzarc.builder.workspace import Workspace
from mzarc.builder.writing import disk


@contextmanager
def scratch(out: Path) -> Iterator[Path]:
    """Yield an empty folder within OUT, which is deleted afterwards."""
    folder = out / ".state" / "scratch"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def gather(
    workspace: Workspace, products: Sequence[PackagedProduct], folder: Path, copies: Iterable[Path]
) -> dict[str, Path]:
    """Return where each file is that can be had: in one of the `copies` of the bundle, or else in `folder`.

    Those in `folder` are taken from the ledger or from the packages.
    """
    wanted, ledger = checksums(products), workspace.ledger
    found: dict[str, Path] = {}
    for copy in copies:
        there = (
            name for name in wanted if name not in found and disk.checksum(f"{copy}/{name}", "md5") == wanted[name]
        )
        found |= {name: copy / name for name in there}
    for product in (product for product in products if not product.files.keys() <= found.keys()):
        if entry := ledger.entry(product.lidvid):
            for name, text in ((entry.label, entry.label_text), (entry.file, entry.file_text)):
                if text and name in wanted and name not in found and entry.files[name] == wanted[name]:
                    disk.write(os.fspath(found.setdefault(name, folder / name)), ledger.text(text))
            is_wanted = entry.kind == "collection" and entry.file in wanted and entry.file not in found
            if is_wanted and (inventory := released_inventory(ledger, entry)):
                disk.write(os.fspath(found.setdefault(entry.file, folder / entry.file)), inventory)
    packaged = WantedFiles(workspace)
    for product in (product for product in products if not product.files.keys() <= found.keys()):
        rest = {name: md5 for name, md5 in product.files.items() if name not in found}
        packaged.add(rest, ledger.delivered_in(product.lidvid).number)
    packaged.unpack(folder)
    return found | {name: folder / name for name in wanted if name not in found and packaged.has([name])}


class WantedFiles:
    """This class takes any number of released files from the packages, and opens only those that can hold them."""

    def __init__(self, workspace: Workspace) -> None:
        self._releases, self._deliveries = workspace.ledger.releases, workspace.command.out / "deliveries"
        self._db = scratch_database(self)
        self._db.execute("CREATE TABLE missing (path PRIMARY KEY, md5, release)")
        self._counts: Counter[int] = Counter()

    def add(self, files: Mapping[str, str], release: int) -> None:
        """Ask for files, which are given with their MD5 and the number of the release that delivered them."""
        rows = [(encode(path), md5, release) for path, md5 in files.items()]
        self._counts[release] += self._db.executemany("INSERT OR IGNORE INTO missing VALUES (?, ?, ?)", rows).rowcount

    def unpack(self, folder: Path) -> None:
        """Put into `folder` those that can be had. A package is read only as far as its last wanted file."""
        for number in sorted(self._counts):
            for package in self._packages(number):
                with suppress(tarfile.TarError, EOFError, zlib.error, gzip.BadGzipFile):
                    for path in unpack_each(package, self._md5_of, folder) if self._counts[number] else ():
                        self._found(path)
                        if not self._counts[number]:
                            break

    def has(self, paths: Iterable[str]) -> bool:
        """Return whether all of these wanted files have been found."""
        return not any(map(self._md5_of, paths))

    def _md5_of(self, path: str) -> str | None:
        row = self._db.execute("SELECT md5 FROM missing WHERE path = ?", (encode(path),)).fetchone()
        return row[0] if row else None

    def _found(self, path: str) -> None:
        (release,) = self._db.execute("SELECT release FROM missing WHERE path = ?", (encode(path),)).fetchone()
        self._db.execute("DELETE FROM missing WHERE path = ?", (encode(path),))
        self._counts[release] -= 1

    def _packages(self, number: int) -> Iterator[Path]:
        """Yield the packages of a release, and then the later ones that hold the whole bundle."""
        for release in (release for release in self._releases[number - 1 :] if release.packages):
            may_hold = release.number == number or release.full or release.format_version == 1
            yield from sorted(self._deliveries.glob(f"{stem_of(release)}{'' if may_hold else '_full'}*.tar.gz"))
