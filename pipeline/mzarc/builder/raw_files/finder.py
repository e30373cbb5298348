"""This module finds the content of a released raw file among the files at hand, wherever it has been moved."""

import os
import posixpath
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from mzarc.archive.ledger.entries import ReleasedRaw
from mzarc.builder.cache.known_checksums import KnownChecksums
from mzarc.folders import plain_name


class RawFinder:
    """A finder holds the paths of the files in the raw folder, and reads a file only if it may be the one sought."""

    def __init__(self, folder: Path, paths: Iterable[str], checksums: KnownChecksums) -> None:
        self._folder, self.paths, self.checksums = folder, set(paths), checksums
        self.moves: Mapping[str, str] = {}
        """This has the present path of each moved file, by its released path."""
        self._by_content: dict[object, dict[str, str]] = {}

    @cached_property
    def by_name(self) -> Mapping[str, list[str]]:
        """Return the sorted paths of the files of each name."""
        found = defaultdict(list)
        for path in sorted(self.paths):
            found[path.rpartition("/")[2]].append(path)
        return dict(found)

    def checksum(self, path: str) -> str:
        """Return the checksum of a file, which is empty if it cannot be read."""
        return self.checksums.of(f"{self._folder}/{path}")

    def size(self, path: str) -> int | None:
        """Return the size of a file, if it has one."""
        with suppress(OSError):
            return os.path.getsize(f"{self._folder}/{path}")
        return None

    def as_released(self) -> set[str]:
        """Return the paths under which stages see the files: for a moved one, its released path."""
        return self.paths.difference(self.moves.values()).union(self.moves)

    def is_in_place(self, file: ReleasedRaw) -> bool:
        """Return whether a stage would find this content under its released path."""
        path = self.moves.get(file.path, file.path)
        is_listed = path in self.paths or path.startswith("../")
        return is_listed and self.checksum(path)[:24] == file.checksum[:24]

    def find(self, file: ReleasedRaw) -> str | None:
        """Return the path of a file that has this content. Where the ledger has no size, it needs the same name."""
        if self.is_in_place(file):
            return self.moves.get(file.path, file.path)
        likeness = file.path.rpartition("/")[2] if file.size is None else file.size
        if likeness not in self._by_content:
            paths = self.by_name.get(likeness, []) if isinstance(likeness, str) else self._by_size.get(likeness, [])
            self._by_content[likeness] = {self.checksum(path)[:24]: path for path in reversed(paths)}
        return self._by_content[likeness].get(file.checksum[:24])

    @cached_property
    def _by_size(self) -> Mapping[int | None, list[str]]:
        found = defaultdict(list)
        for path in sorted(self.paths):
            found[self.size(path)].append(path)
        return found


def stem_of(path: str) -> str:
    """Return what a label has in common with its data file, whether or not that is gzipped."""
    return posixpath.splitext(plain_name(path))[0].lower()
