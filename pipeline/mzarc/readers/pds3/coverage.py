"""Checks a label's columns against the bytes of the rows, since a slightly wrong label still gives numbers."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mzarc.readers.numbers import BLANKS, BadCell
from mzarc.readers.pds3.layout import Field
from mzarc.tables.decode import Bytes

_IN_NUMBERS = b"0123456789.+-eEdD"
_IN_TIMES = b"0123456789.:-T"
_NUMBER = re.compile(rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?")
_TIME = re.compile(rb"\d[-\d:.T]*\d")
_DIGIT = re.compile(rb"\d")
_ALIKE = bytes.maketrans(b"123456789", b"0" * 9)
_REACH = 40
_CORRECT = "Copy the file again, or correct START_BYTE and BYTES in a copy of the label."


class Coverage:
    """Which bytes of a row the columns take. `rows` has one line of bytes a row, without prefix and suffix."""

    def __init__(self, fields: Sequence[Field], rows: Bytes) -> None:
        self.rows, self.width = rows, rows.shape[1]
        self.fields = [field for field in fields if field.end <= self.width] if len(rows) else []
        self.allow_spares = False
        """Whether data between the columns are passed over, as where the bytes are archived unchanged."""
        self._overruns = len(self.fields) < len(fields)

    def check_text(self, field: Field, times: bool = False) -> None:
        """Raise `BadCell` for a number or time that its field cuts, or misses. Its row counts every item."""
        if not len(self.rows):
            return
        starts = _starts(field)
        marks = _IN_TIMES if times else _IN_NUMBERS
        for outside, inside in ((starts - 1, starts), (starts + field.size, starts + field.size - 1)):
            items = np.flatnonzero((outside >= 0) & (outside < self.width))
            beside = self._columns(outside[items]).ravel().tobytes()
            if len(beside.translate(None, marks)) < len(beside):
                touching = np.isin(self._columns(outside[items]), list(marks))
                touching &= np.isin(self._columns(inside[items]), list(marks))
                for place in np.flatnonzero(touching.any(axis=0)).tolist():
                    self._check_item(field, int(items[place]), int(outside[items[place]]), touching[:, place], times)

    def check_blanks(self, field: Field, cells: Bytes) -> None:
        """Raise `BadCell` for an empty field whose number stands beside it, in bytes that belong to no column."""
        starts = _starts(field).tolist()
        suspects = np.flatnonzero(cells[:, -1] == ord(" "))
        blank = suspects[(cells[suspects] == ord(" ")).all(axis=1)].tolist()
        reach = _REACH if len(blank) == len(cells) else field.size
        for cell in blank:
            row, item = divmod(cell, len(starts))
            for at, step in ((starts[item] - 1, -1), (starts[item] + field.size, 1)):
                for byte in range(at, at + step * reach, step):
                    if not 0 <= byte < self.width or self._taken[byte] or self.rows[row, byte] not in b" 0123456789.-":
                        break
                    if self.rows[row, byte] != ord(" "):
                        raise BadCell(cell, f"the field is blank, and a number stands at byte {byte + 1}", _CORRECT)

    def binary_fault(self, field: Field) -> str | None:
        """Why a binary column cannot be trusted: it cuts into another, or touches data that no column describes."""
        starts = _starts(field) if len(self.rows) else np.empty(0, np.intp)
        beside = np.concatenate([starts - 1, starts + field.size])
        if len(loose := np.intersect1d(beside, self.undescribed)) and not self.allow_spares:
            return f"the bytes beside it, at byte {loose[0] + 1} of the row, hold data but belong to no column"
        if self._overruns and self.has_gaps and not self._taken[: field.offset].all():
            return "bytes before it belong to no column, and another column ends beyond the row"
        if self.has_gaps and field.offset >= self._first_clash:
            return "columns before it overlap, and the row has bytes left over"
        parts = 0
        for other in self.fields:
            if other is not field and other.offset < field.end and field.offset < other.end:
                gaps = np.subtract.outer(_starts(other)[:256], starts[:256])
                shared = (gaps > -other.size) & (gaps < field.size)
                within, around = (
                    (gaps >= 0) & (gaps + other.size <= field.size),
                    (gaps <= 0) & (gaps + other.size >= field.size),
                )
                if (shared & ~within & ~around).any() or (shared.any() and len(self.undescribed)):
                    return f"it shares some of its bytes with {other.name}"
                parts += other.size * int((within & ~around)[:, 0].sum())
        if 0 < parts < field.size and "BIT_STRING" not in field.data_type:
            return "it takes in the bytes of another column"
        return None

    @cached_property
    def undescribed(self) -> NDArray[np.intp]:
        """The stretches of bytes that belong to no column and hold something other than fill."""
        free = np.flatnonzero(~self._taken) if len(self.rows) else np.empty(0, np.intp)
        stretches = np.split(free, np.flatnonzero(np.diff(free) > 1) + 1)
        used = [part for part in stretches if len(part) and self.holds_data(int(part[0]), int(part[-1]) + 1)]
        return np.concatenate(used) if used else free[:0]

    @property
    def has_gaps(self) -> bool:
        return bool(len(self.rows)) and not self._taken.all()

    def holds_data(self, start: int, end: int) -> bool:
        """Whether bytes of the rows are other than zeros, blanks, punctuation or all ones."""
        content = self.rows[:, start:end].tobytes()
        return bool(content.translate(None, b'\0 \r\n,"') and content.strip(b"\xff"))

    @cached_property
    def _first_clash(self) -> int:
        """The first byte at which a single value starts within the one before it; the row's width if none does."""
        spans = sorted((field.offset, field.end) for field in self.fields if not field.shape)
        return next(
            (start for (first, end), (start, last) in pairwise(spans) if first < start < end <= last), self.width
        )

    @cached_property
    def _taken(self) -> NDArray[np.bool_]:
        taken = np.zeros(self.width, np.bool_)
        for field in self.fields:
            taken[np.add.outer(_starts(field), np.arange(field.size))] = True
        return taken

    def _columns(self, places: NDArray[np.intp]) -> Bytes:
        return self.rows[:, places[0] : places[0] + 1] if len(places) == 1 else self.rows[:, places]

    def _check_item(self, field: Field, item: int, outside: int, rows: NDArray[np.bool_], times: bool) -> None:
        """Rows that differ only in their digits are judged once."""
        starts = _starts(field)
        start, end = int(starts[item]), int(starts[item]) + field.size
        neighbours = [(other, at) for other in self.fields if (at := _item_at(other, outside)) is not None]
        if any(at <= start and end <= at + other.size for other, at in neighbours):
            return  # It is a declared part of a wider column.
        abutting = [(other, at) for other, at in neighbours if at == end or at + other.size == start]
        seen, edge = set(), max(outside, start)
        for row in np.flatnonzero(rows).tolist():
            text = self.rows[row].tobytes()
            around = text[max(edge - _REACH, 0) : edge + _REACH].translate(_ALIKE)
            if around in seen:
                continue
            seen.add(around)
            if any(_stands_alone(other, text[at : at + other.size]) for other, at in abutting):
                continue
            first = max(start - _REACH, 0) if outside < start else start
            values = (_TIME if times else _NUMBER).finditer(text, first, edge + _REACH)
            if any(found.start() < edge < found.end() and found[0][: edge - found.start()] != b"+" for found in values):
                cause = f"the {'time' if times else 'number'} runs out of its field, into byte {outside + 1} of the row"
                raise BadCell(row * len(starts) + item, cause, _CORRECT)


def _starts(field: Field) -> NDArray[np.intp]:
    """Where each of a column's values starts in a row."""
    starts = np.array([field.offset])
    for count, stride in zip(field.shape, field.strides, strict=True):
        starts = np.add.outer(starts, np.arange(count) * stride).ravel()
    return starts


def _item_at(field: Field, byte: int) -> int | None:
    """The start of the column's value that takes a byte."""
    if not field.offset <= byte < field.end:
        return None
    starts = _starts(field)
    found = starts[(starts <= byte) & (byte < starts + field.size)]
    return int(found[0]) if len(found) else None


def _stands_alone(field: Field, cell: bytes) -> bool:
    """Whether the cell of a column that follows with no gap makes sense by itself."""
    if not field.data_type.endswith(("INTEGER", "REAL")):
        return True
    text = cell.strip(b' \r\n,"')
    whole = field.data_type.endswith("REAL") or text.lstrip(b"+-").isdigit()
    return bool(_NUMBER.fullmatch(text) and whole) or (
        not _DIGIT.search(text) and text.decode("latin-1").lower() in BLANKS
    )
