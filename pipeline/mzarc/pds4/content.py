"""The content of a file on its way into a bundle, which may be too large to hold."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from mzarc.errors import MzarcError
from mzarc.pds4.objects import DataObject

Pieces = Callable[[], Iterable[bytes]]
"""Gives the same bytes whenever it is called."""


class Stream(NamedTuple):
    pieces: Pieces
    size: int
    md5: str

    @classmethod
    def of(cls, pieces: Pieces) -> "Stream":
        checksum, size = hashlib.md5(usedforsecurity=False), 0
        for piece in pieces():
            checksum.update(piece)
            size += len(piece)
        return cls(pieces, size, checksum.hexdigest())

    def checked(self, name: str) -> Iterator[bytes]:
        """The pieces again. Raises at their end unless they are those that the label was made for."""
        checksum = hashlib.md5(usedforsecurity=False)
        for piece in self.pieces():
            checksum.update(piece)
            yield piece
        if checksum.hexdigest() != self.md5:
            raise MzarcError(f"The source of {name} changed while it was being copied. Build again.")


Content = bytes | Stream


class File(NamedTuple):
    """A file that enters a product as it is.

    `content` is bytes, or a path, or a function that gives the bytes in pieces; the last two are streamed. `objects`
    describe the content; see `TableSpec.at` and `ArraySpec.at`. A file of a document has a `standard` instead, such
    as PDF/A. A `supplemental` file comes after the data, in File_Area_Observational_Supplemental. Characters of
    `name` that PDS4 forbids become `_`.
    """

    name: str
    content: bytes | Path | Pieces
    objects: Sequence[DataObject] = ()
    standard: str = ""
    supplemental: bool = False
    comment: str = ""
