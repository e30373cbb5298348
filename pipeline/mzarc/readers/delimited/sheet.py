"""A delimited file in memory, whose columns are converted when they are asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from mzarc.errors import InputError
from mzarc.readers.columns import Alias, AmbiguousValue, NameIndex, missing_column
from mzarc.readers.delimited.header import looks_like_data
from mzarc.readers.files import TextForm
from mzarc.readers.numbers import (
    BLANKS,
    AmbiguousCell,
    BadCell,
    Settle,
    parse_integers,
    parse_reals,
    readings,
    shown_mark,
)
from mzarc.readers.times import is_iso, parse_times

T = TypeVar("T")

MAX_TEXT_CHARACTERS = 2**28
"""The most that a text column may take, as rows times its longest cell."""

_UNITS_REMEDY = "If this line holds units or more headings, remove it; check first that the units are those expected."


@dataclass(eq=False)
class Sheet:
    """The rows under a header. Columns are named as for `Columns`."""

    path: Path
    names: tuple[str, ...]
    header_line: int
    delimiter: str
    quoted: bool
    form: TextForm
    tail_size: int = 0
    notes: list[str] = field(default_factory=list)
    bad_rows: list[InputError] = field(default_factory=list)
    width: int = 0
    lines: Sequence[int] = field(default=(), repr=False)
    numbers: NDArray[np.float64] | None = field(default=None, repr=False)
    """Every cell, if they are all plain numbers."""
    unsplit: list[str] = field(default_factory=list, repr=False)
    """The lines that gave `numbers`, which are split only if text is asked for."""

    @cached_property
    def cells(self) -> list[str]:
        """Row after row, `width` cells each."""
        return self.delimiter.join(self.unsplit).split(self.delimiter) if self.unsplit else []

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}"

    def drop_first_row(self, note: str) -> None:
        """For a row that is not data, before any column is converted. `note` goes into `normalised`."""
        self.cells, self.lines, self.numbers = self.cells[self.width :], self.lines[1:], None
        self.notes.append(note)

    def has(self, *aliases: Alias) -> bool:
        return bool(self._index.find(aliases))

    def strings(self, *aliases: Alias) -> list[str]:
        """A column as Python strings, without padding."""
        return [cell.strip() for cell in self.cells[self._position(aliases) :: self.width]]

    def text(self, *aliases: Alias) -> NDArray[np.str_]:
        """A column as an array of strings, without padding."""
        cells = self.strings(*aliases)
        longest = max(map(len, cells), default=0)
        if longest * len(cells) > MAX_TEXT_CHARACTERS:
            row = next(row for row, cell in enumerate(cells) if len(cell) == longest)
            cause = f"a cell of {longest:,} characters is too long for a table of {len(cells):,} rows"
            raise InputError(self.path, cause, place=self.place(row), remedy="Shorten it.")
        return np.array(cells, np.str_)

    def reals(self, *aliases: Alias) -> NDArray[np.float64]:
        """Blank cells are NaN."""
        if self.numbers is not None:
            return self.numbers[:, self._position(aliases)].copy()
        return self._convert(aliases, lambda cells: parse_reals(cells, self._settle))

    def integers(self, *aliases: Alias) -> NDArray[np.int64]:
        return self._convert(aliases, lambda cells: parse_integers(cells, self._settle))

    def times(self, *aliases: Alias) -> NDArray[np.datetime64]:
        """UTC in microseconds. Blank cells are NaT."""
        cells = self.strings(*aliases)
        values = self._convert(aliases, lambda _: parse_times(cells, self.form.date_order))
        if not is_iso(next((cell for cell in cells if cell.lower() not in BLANKS), "2000-001")):
            self.notes.append("dates not in ISO form")
        return values

    def tail(self) -> NDArray[np.float64]:
        """The numeric block that ends each row, as rows by `tail`."""
        lead = self.width - self.tail_size
        if self.numbers is not None:
            return self.numbers[:, lead:].copy()
        cells = self.cells.copy()
        for removed in range(lead):
            del cells[:: self.width - removed]
        try:
            return parse_reals(cells, self._settle).reshape(len(self), self.tail_size)
        except BadCell as bad:
            row, item = divmod(bad.row, self.tail_size)
            place = f"{self.place(row)}, field {lead + item + 1}"
            raise InputError(self.path, bad.cause, place=place, remedy=bad.remedy) from None

    @property
    def normalised(self) -> tuple[str, ...]:
        """Each way in which the file is not plain comma-separated UTF-8. Dates count once `times` has read them."""
        return tuple(sorted({*self.notes, *self._number_notes}))

    @cached_property
    def _number_notes(self) -> list[str]:
        if self._settle is None:
            return []
        mark = self._file_mark or self._settle(",") or "."
        if any("," in cell and readings(cell) for cell in self.cells):
            return ["decimal commas" if mark == "," else "thousands separators"]
        return []

    @cached_property
    def _index(self) -> NameIndex:
        return NameIndex(self.names)

    def _position(self, aliases: Sequence[Alias]) -> int:
        place = f"line {self.header_line}"
        first, *others = self._index.find(aliases) or [-1]
        if first < 0:
            raise missing_column(self.path, [aliases], self.names, place)
        if first == len(self.names) - 1 < self.width - 1:
            cause = f"the last column, {self.names[first]}, stands where the block of {self.tail_size} numbers belongs"
            raise InputError(self.path, cause, place=place, remedy="Move the block to the end of each row.")
        for other in others:
            if self.cells[other :: self.width] != self.cells[first :: self.width]:
                cause = f"columns {first + 1} and {other + 1} are both called '{self.names[first]}', and they differ"
                raise InputError(self.path, cause, place=place, remedy="Rename or remove one of them.")
        return first

    def _convert(self, aliases: Sequence[Alias], parse: Callable[[list[str]], T]) -> T:
        position = self._position(aliases)
        try:
            return parse(self.cells[position :: self.width])
        except BadCell as bad:
            place = f"{self.place(bad.row)}, column {self.names[position] or position + 1}"
            worded = bad.row == 0 and not any(map(looks_like_data, self.cells[: self.width]))
            remedy = _UNITS_REMEDY if worded and len(self) > 1 else bad.remedy
            kind = AmbiguousValue if isinstance(bad, AmbiguousCell) else InputError
            raise kind(self.path, bad.cause, place=place, remedy=remedy) from None

    @property
    def _settle(self) -> Settle | None:
        """None where no cell can hold a comma, so that a point is the decimal mark."""
        return None if self.delimiter == "," and not self.quoted else self._decimal_mark

    @cached_property
    def _marks(self) -> set[str]:
        return {mark for at in range(self.width) if (mark := shown_mark(self.cells[at :: self.width]))}

    @property
    def _file_mark(self) -> str | None:
        return next(iter(self._marks)) if len(self._marks) == 1 else None

    def _decimal_mark(self, seen: str) -> str | None:
        """For a column that has only numbers like 1.234: the other columns decide, then the setting, then custom."""
        if self._file_mark:
            return self._file_mark
        if self.delimiter == "," and seen == "." and not self._marks:
            return "."
        usual = "," if self.delimiter == ";" else "."
        return self.form.decimal_mark or (usual if seen == usual and not self._marks else None)
