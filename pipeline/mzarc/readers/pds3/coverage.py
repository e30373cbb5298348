"""Checks a label's columns against the bytes of the rows, since a slightly wrong label still gives numbers."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mzarc.readers.numbers import BLANKS, BadCell
from mzarc.readers.pds3.layout import Field
from mzarc.readers.pds3.values import TEXT_TYPES
from mzarc.tables.decode import Bytes

_IN_NUMBERS = b"0123456789.+-eEdD"
_IN_TIMES = b"0123456789.:-T"
_NUMBER = re.compile(rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?")
_WHOLE = re.compile(rb"[-+]?\d+")
_TIME = re.compile(rb"\d[-\d:.T]*\d")
_DIGIT = re.compile(rb"\d")
_ALIKE = bytes.maketrans(b"123456789", b"0" * 9)
_REACH = 40
_CORRECT = "Copy the file again, or correct START_BYTE and BYTES in a copy of the label."


class Coverage:
    """Which bytes of a row the columns take. `rows` has one line of bytes a row, without prefix and suffix."""

    def __init__(self, fields: Sequence[Field], rows: Bytes, is_ascii: bool) -> None:
        self.rows, self.width, self.is_ascii = rows, rows.shape[1], is_ascii
        self.fields = [field for field in fields if field.end <= self.width] if len(rows) else []
        self.overruns = len(self.fields) < len(fields)

    def check_text(self, field: Field, times: bool = False) -> None:
        """Raise `BadCell` for a number or time that its field cuts, or misses. Its row counts every item."""
        if not len(self.rows):
            return
        starts = starts_of(field)
        marks = _IN_NUMBERS if not times else _IN_TIMES.rstrip(b"T") if field.data_type == "DATE" else _IN_TIMES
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
        starts = starts_of(field).tolist()
        suspects = np.flatnonzero(cells[:, -1] == ord(" "))
        blank = suspects[(cells[suspects] == ord(" ")).all(axis=1)].tolist()
        reach = _REACH if len(blank) == len(cells) else field.size
        for cell in blank:
            row, item = divmod(cell, len(starts))
            for at, step in ((starts[item] - 1, -1), (starts[item] + field.size, 1)):
                for byte in range(at, at + step * reach, step):
                    if not 0 <= byte < self.width or self.taken[byte] or self.rows[row, byte] not in b" 0123456789.-":
                        break
                    if self._is_binary(byte, ()):
                        break
                    if self.rows[row, byte] != ord(" "):
                        raise BadCell(cell, f"the field is blank, and a number stands at byte {byte + 1}", _CORRECT)

    def widened(self, field: Field) -> Field | None:
        """A field of text together with the free bytes beside it, if each row then holds just one number there.

        That number must reach into the field, and must not go on beyond the free bytes.
        """
        if field.shape or self.taken[field.offset : field.end].max() > 1:
            return None
        plain = np.isin(self.rows, list(_IN_NUMBERS + b" ")).all(axis=0) & (self.taken == 0)
        start, end = field.offset, field.end
        while start and plain[start - 1]:
            start -= 1
        while end < self.width and plain[end]:
            end += 1
        pattern = _WHOLE if "INTEGER" in field.data_type else _NUMBER
        for text in {row.tobytes().translate(_ALIKE) for row in self.rows[:, max(start - 1, 0) : end + 1]}:
            line = b" " * (not start) + text + b" "
            found = pattern.search(line, 1, 1 + end - start)
            if not found or found[0] != line[1 : 1 + end - start].strip():
                return None
            inside = found.start() <= field.end - start and found.end() > field.offset - start + 1
            if not inside or line[found.start() - 1] in _IN_NUMBERS or line[found.end()] in _IN_NUMBERS:
                return None
        return replace(field, offset=start, size=end - start)

    @cached_property
    def undescribed(self) -> NDArray[np.intp]:
        """The stretches of bytes that belong to no column and hold something other than fill."""
        free = np.flatnonzero(self.taken == 0) if len(self.rows) else np.empty(0, np.intp)
        stretches = np.split(free, np.flatnonzero(np.diff(free) > 1) + 1)
        used = [part for part in stretches if len(part) and self.holds_data(int(part[0]), int(part[-1]) + 1)]
        return np.concatenate(used) if used else free[:0]

    @property
    def has_gaps(self) -> bool:
        return bool(len(self.rows)) and not self.taken.all()

    def holds_data(self, start: int, end: int) -> bool:
        """Whether bytes of the rows are other than zeros, blanks, punctuation or all ones."""
        content = self.rows[:, start:end].tobytes()
        return bool(content.translate(None, b'\0 \r\n,"') and content.strip(b"\xff"))

    @cached_property
    def taken(self) -> NDArray[np.intp]:
        """How many columns take each byte."""
        taken = np.zeros(self.width, np.intp)
        for field in self.fields:
            taken[np.add.outer(starts_of(field), np.arange(field.size))] += 1
        return taken

    def _columns(self, places: NDArray[np.intp]) -> Bytes:
        return self.rows[:, places[0] : places[0] + 1] if len(places) == 1 else self.rows[:, places]

    def _is_binary(self, byte: int, owners: Sequence[Field]) -> bool:
        """Whether a byte is no text, so that it holds a digit only by chance."""
        if self.is_ascii:
            return False
        if owners:
            return not any(owner.data_type in TEXT_TYPES or "ASCII" in owner.data_type for owner in owners)
        return bool(self.rows[:, byte].tobytes().translate(None, _IN_NUMBERS + _IN_TIMES + b" "))

    def _is_separator(self, field: Field, byte: int, start: int) -> bool:
        """Whether a byte is the point between two columns of whole numbers, as in a spacecraft clock."""
        beyond = byte + (1 if byte > start else -1)
        pair = [field, *(other for other in self.fields if other is not field and _item_at(other, beyond) is not None)]
        is_point = not self.taken[byte] and bool((self.rows[:, byte] == ord(".")).all())
        return is_point and len(pair) == 2 and all(one.data_type.endswith("INTEGER") for one in pair)

    def _check_item(self, field: Field, item: int, outside: int, rows: NDArray[np.bool_], times: bool) -> None:
        """Rows that differ only in their digits are judged once."""
        starts = starts_of(field)
        start, end = int(starts[item]), int(starts[item]) + field.size
        neighbours = [(other, at) for other in self.fields if (at := _item_at(other, outside)) is not None]
        if any(at <= start and end <= at + other.size for other, at in neighbours):
            return  # It is a declared part of a wider column.
        if self._is_binary(outside, [other for other, _ in neighbours]) or self._is_separator(field, outside, start):
            return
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


def starts_of(field: Field) -> NDArray[np.intp]:
    """Where each of a column's values starts in a row."""
    starts = np.array([field.offset])
    for count, stride in zip(field.shape, field.strides, strict=True):
        starts = np.add.outer(starts, np.arange(count) * stride).ravel()
    return starts


def _item_at(field: Field, byte: int) -> int | None:
    """The start of the column's value that takes a byte."""
    if not field.offset <= byte < field.end:
        return None
    starts = starts_of(field)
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
