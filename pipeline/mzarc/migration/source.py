"""A raw file that is read in pieces, and a part of it as PDS4 describes it."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mzarc.folders import plain_name
from mzarc.notices import Notice
from mzarc.pds4.content import Pieces
from mzarc.pds4.objects import DataObject
from mzarc.readers.files import Files

PIECE = 2**21


class Source:
    """The content of a file, gunzipped; or `held` bytes that stand for it."""

    def __init__(self, path: Path, files: Files, held: bytes | None = None) -> None:
        self.path, self.files, self._held = path, files, held
        self.name = plain_name(path.name)
        self.size = files.size(path) if held is None else len(held)

    def read(self, start: int = 0, length: int = PIECE) -> bytes:
        return b"".join(self.pieces(start, length))

    def pieces(self, start: int = 0, length: int | None = None, step: int = PIECE) -> Iterator[bytes]:
        """Each has `step` bytes, but for the last."""
        end = self.size if length is None else min(start + length, self.size)
        if self._held is None:
            yield from self.files.pieces(self.path, start, end, step)
        else:
            yield from (self._held[at : min(at + step, end)] for at in range(start, end, step))


class Part(NamedTuple):
    """An object, at its place in the source."""

    layout: DataObject
    length: int
    """In the source."""
    remarks: tuple[Notice, ...] = ()
    """Where the description departs from the PDS3 label."""
    reasons: tuple[str, ...] = ()
    """Why the bytes must be rewritten, and how."""
    rewritten: Pieces | None = None

    @property
    def end(self) -> int:
        return self.layout.offset + self.length
