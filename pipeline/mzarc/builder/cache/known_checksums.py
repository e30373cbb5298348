"""This module remembers the checksums of large files by their signatures, so that each is read only once."""

import json
import os
from contextlib import suppress
from pathlib import Path

from mzarc.builder.writing import disk


class KnownChecksums:
    """This class keeps, in a file at `path`, the checksums that the last command has asked for."""

    def __init__(self, path: Path, algorithm: str = "md5") -> None:
        self._path, self._algorithm = path, algorithm
        self._before: dict[str, str] = {}
        self._now: dict[str, str] = {}
        with suppress(OSError, ValueError, TypeError, KeyError):
            self._before = dict(json.loads(path.read_bytes())[algorithm])

    def of(self, file: str) -> str:
        """Return a file's checksum, which is empty if the file cannot be read."""
        signature = disk.settled_signature(file)
        key = str(signature)
        checksum = self._now.get(key) or self._before.get(key) or disk.checksum(file, self._algorithm)
        if checksum and signature != disk.UNSETTLED:
            self._now[key] = checksum
        return checksum

    def save(self) -> None:
        """Write the checksums for the next command."""
        if self._now != self._before:
            disk.write(os.fspath(self._path), json.dumps({self._algorithm: self._now}).encode())
