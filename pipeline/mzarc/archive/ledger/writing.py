"""This module adds a release to the ledger, in one step that either happens or does not."""

import errno
import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any

from mzarc.archive.ledger import lines
from mzarc.archive.ledger.entries import Entry, Release, StoredText, TaskEntry
from mzarc.archive.ledger.label_deltas import BaseText, decoded
from mzarc.archive.ledger.reading import Ledger
from mzarc.errors import MzarcError
from mzarc.plain_json import text_checksum

FILE_BYTES = 20_000_000
"""A release goes on in a further file beyond this size, since the hosts of repositories refuse large files."""

_LONGEST_BASE, _LONGEST_ROW = 2**18, 2**10
"""A longer label, or a longer row of a file, is cut up, so that no line of the ledger can be too long for a file."""
_NO_FOLDER_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF, errno.EACCES, errno.EPERM)
"""File systems such as SMB shares say with these that they cannot sync a folder."""


class Recorder:
    """A recorder makes the lines of one release. What many lines share is written once, under its checksum."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._shared: dict[str, str] = {}
        self._written: set[str] = set()
        self._bases: dict[object, tuple[str, BaseText]] = {}

    def share(self, value: Any) -> str:
        """Store a value unless the ledger has it already, and return its key."""
        text = lines.dumps(value)
        key = text_checksum(text)
        if key not in self._shared and not self._ledger.has_shared(key):
            self._shared[key] = text
        return key

    def product_line(self, entry: Entry, label: bytes | None, content: bytes | None, restates: int = 0) -> str:
        """Return a product's line. `label` and `content` are those of its files that the ledger is to hold."""
        if label is not None:
            entry = entry._replace(label_text=self._stored_label(entry, label))
        if content is not None:
            entry = entry._replace(file_text=self.stored_file(content))
        return lines.product_line(entry, self.share, restates)

    def stored_file(self, content: bytes) -> StoredText:
        """Store a file in shared pieces, so that its next version adds only those that change."""
        rows = decoded(content).splitlines(keepends=True)
        parts = [row[start : start + _LONGEST_ROW] for row in rows for start in range(0, len(row), _LONGEST_ROW)]
        return lines.in_pieces(parts, self.share, "".join)

    def withdrawal_line(self, lid: str, reason: str) -> str:
        """Return the line that withdraws a product."""
        return lines.dumps({"record": "withdrawal", "lid": lid, "reason": reason})

    def task_line(self, task: TaskEntry, checksum: str) -> str:
        """Return the line of a task that is new or has changed."""
        return lines.task_line(task, checksum, self.share)

    def removed_task_line(self, stage: str, name: str) -> str:
        """Return the line that says that a recorded task is neither built nor kept any more."""
        return lines.dumps({"record": "task_removed", "stage": stage, "name": name})

    def shared_lines(self) -> dict[str, str]:
        """Return the line of each value that has been shared, by its key."""
        return {key: f'{{"record": "shared", "key": "{key}", "value": {text}}}' for key, text in self._shared.items()}

    def unwritten(self, shared: Mapping[str, str]) -> Iterator[str]:
        """Yield those of any recorder's `shared_lines` that this release does not have yet."""
        for key, line in shared.items():
            if key not in self._written:
                self._written.add(key)
                yield line

    def record(self, release: Release, body: Iterable[str]) -> None:
        """Write a release with these lines. It counts once its first file has its name, which is the last step."""
        ledger, path = self._ledger, self._ledger.path(release.number)
        ledger.folder.mkdir(exist_ok=True)
        with ExitStack() as stack:
            ledger.remove_partial_files(release.number)
            stack.callback(ledger.remove_partial_files, release.number)

            def new_file(place: int) -> _LedgerFile:
                file = _LedgerFile(ledger.folder / f".{path.stem}.{place}.partial")
                stack.callback(file.close)
                return file

            files = [new_file(1)]
            for line in chain([lines.release_line(release, ledger.checksum)], body, self._own_shared_lines()):
                if files[-1].size and files[-1].size + len(line) > FILE_BYTES:
                    files.append(new_file(len(files) + 1))
                files[-1].add(line)
            first, *others = files
            continued_in = []
            for place, file in enumerate(others, 2):
                checksum = file.finish({})
                name = f"{path.stem}_{place:02d}_{checksum[:8]}.jsonl"  # a colleague's release has other names
                file.path.replace(ledger.folder / name)
                continued_in.append({"name": name, "sha256": checksum})
            first.finish({"continued_in": continued_in} if continued_in else {})
            sync_folder(ledger.folder)
            _publish(first.path, path)

    def _own_shared_lines(self) -> Iterator[str]:
        """Yield this recorder's shared lines. They are looked at only once the body has been made."""
        yield from self.unwritten(self.shared_lines())

    def _stored_label(self, entry: Entry, label: bytes) -> StoredText:
        """Return a label as its differences from the first label that is most likely of the same type."""
        if len(label) > _LONGEST_BASE:
            return self.stored_file(label)
        text = decoded(label)
        family = entry.kind, entry.provenance.stage, len(label).bit_length()
        if family not in self._bases:
            self._bases[family] = self.share(text), BaseText(text)
        key, base = self._bases[family]
        return {"base": key, "steps": base.steps_to(text)}


class _LedgerFile:
    """This is a file of a release while it is being written."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = 0
        self._file = path.open("xb")
        self._checksum = hashlib.sha256()

    def add(self, line: str) -> None:
        content = line.encode()
        self._checksum.update(content)
        self.size += self._file.write(content + b"\n")

    def finish(self, fields: Mapping[str, Any]) -> str:
        """Write the last line with these further fields, and return the file's checksum."""
        checksum = self._checksum.hexdigest()
        self.add(lines.dumps({"record": "end", "sha256": checksum, **fields}))
        self._file.flush()
        os.fsync(self._file.fileno())
        return checksum

    def close(self) -> None:
        self._file.close()


def _publish(partial: Path, path: Path) -> None:
    """Give a file its name, unless another run has taken it."""
    try:
        os.link(partial, path)
    except OSError:  # the name is taken, or the file system has no hard links
        if path.exists():
            raise MzarcError(f"Another run has just recorded {path}. Build and release again.") from None
        partial.rename(path)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Make the names in a folder last through a power cut, where the file system can."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _NO_FOLDER_SYNC:
            raise
    finally:
        os.close(descriptor)
