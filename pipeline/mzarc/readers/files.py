"""The one door through which readers reach the disk, so that a build can see what a task depends on."""

import gzip
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, Literal, cast

from mzarc.errors import InputError
from mzarc.folders import plain_name
from mzarc.notices import GENERAL, NoticeType

MAX_FILE_BYTES = 2**30
"""The largest input file that is read whole, after gunzipping. The largest real ones are about 10 MB."""


@dataclass(frozen=True)
class TextForm:
    """The recipe's `[input]` settings, which settle what a text file leaves ambiguous."""

    encoding: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    time_zone: str | None = None


class Files:
    """Reads and finds input files. The runner passes a subclass that records both."""

    def __init__(self, form: TextForm | None = None) -> None:
        self.form = form or TextForm()

    def read(self, path: Path) -> bytes:
        """The content of a file, gunzipped if it is gzipped."""
        data = self.stored(path)
        if not (data.startswith(b"\x1f\x8b") and path.name != plain_name(path.name)):
            return data
        try:
            with gzip.GzipFile(fileobj=BytesIO(data)) as stream:
                data = stream.read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(path, f"the gzip stream is damaged ({error})", remedy="Copy the file again.") from None
        _check_size(path, len(data))
        return data

    def stored(self, path: Path) -> bytes:
        """The bytes of a file as they are on disk."""
        try:
            _check_size(path, path.stat().st_size)
            if not path.is_file():
                raise InputError(path, "is not a regular file", remedy="Put the data file in its place.")
            return path.read_bytes()
        except OSError as error:
            remedy = "Check that the file exists and may be read."
            raise InputError(path, f"cannot be read ({error.strerror})", remedy=remedy) from None

    @contextmanager
    def open(self, path: Path) -> Iterator[BinaryIO]:
        """For a file of any size, gunzipped if it is gzipped."""
        try:
            if path.exists() and not path.is_file():
                raise InputError(path, "is not a regular file", remedy="Put the data file in its place.")
            with path.open("rb") as stream:
                zipped = stream.peek(2).startswith(b"\x1f\x8b") and path.name != plain_name(path.name)
                yield cast(BinaryIO, gzip.GzipFile(fileobj=stream)) if zipped else stream
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(path, f"the gzip stream is damaged ({error})", remedy="Copy the file again.") from None
        except OSError as error:
            remedy = "Check that the file exists and may be read."
            raise InputError(path, f"cannot be read ({error.strerror})", remedy=remedy) from None

    def size(self, path: Path) -> int:
        with self.open(path) as stream:
            return stream.seek(0, os.SEEK_END)

    def pieces(self, path: Path, start: int = 0, end: int | None = None, step: int = 2**21) -> Iterator[bytes]:
        """What `open` gives between two offsets, `step` bytes at a time."""
        with self.open(path) as stream:
            at = stream.seek(start)
            while piece := stream.read(step if end is None else max(0, min(step, end - at))):
                at += len(piece)
                yield piece

    def note(self, path: Path, text: str, type: NoticeType = GENERAL, *, place: str = "") -> None:
        """Raise a note or a question on a file. In a build it joins the notices, and elsewhere it is dropped."""

    def note_ambiguity(self, key: str) -> None:
        """Take note that a file leaves open what this key of `[input]`, or else custom, has settled."""

    def find(self, folder: Path, name: str) -> Path | None:
        """The file or folder called `name` in `folder`, in any letter case and perhaps gzipped."""
        if name in ("", ".", "..") or any(mark in name for mark in "/\\\0"):
            return None
        for spelling in (name, name.upper(), name.lower()):
            if os.path.exists(folder / spelling):
                return folder / spelling
        found = self.names(folder).get(name.lower())
        return folder / found if found else None

    def names(self, folder: Path) -> dict[str, str]:
        """The entries of a folder by lower-case name without `.gz`. Not a dependency: use `find`."""
        try:
            entries = os.listdir(folder)
        except OSError:
            return {}
        return {plain_name(entry).lower(): entry for entry in sorted(entries, reverse=True)}


def _check_size(path: Path, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(path, f"is larger than the limit of {MAX_FILE_BYTES:,} bytes", remedy="Split the file.")
