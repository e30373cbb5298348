"""A delimited file in memory, whose columns are converted when they are asked for."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mzarc.errors import InputError
from mzarc.notices import tables as notices
from mzarc.readers.columns import Alias, AmbiguousValue, NameIndex, missing_column
from mzarc.readers.delimited.aside import line_ranges
from mzarc.readers.delimited.doubts import raise_doubts
from mzarc.readers.delimited.grid import Grid
from mzarc.readers.delimited.header import bare_name
from mzarc.readers.delimited.kinds import count_values, kinds
from mzarc.readers.frames import data_frame, first_readable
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
from mzarc.readers.times import is_clock, is_date, is_iso, parse_column
from mzarc.readers.units import split_unit
from mzarc.readers.zones import seasonal_doubt, zone_of, zone_word

if TYPE_CHECKING:
    from pandas import DataFrame

T = TypeVar("T")

MAX_TEXT_CHARACTERS = 2**28
"""The most that a text column may take, as rows times its longest cell."""

_UNITS_REMEDY = "If this line holds units or more headings, remove it; check first that the units are those expected."


class Sheet(Grid):
    """The rows under a header. Columns are named as for `Columns`."""

    def announce(self, kept: bool) -> None:
        """Tell the build what was found so far. `kept` says that the lines of `aside` are archived as text."""
        raise_doubts(self, kept)
        self.tell()

    def has(self, *aliases: Alias) -> bool:
        return bool(self._find(aliases))

    def unit(self, *aliases: Alias) -> str | None:
        """What a row of units says of a column, or else what the brackets after its name hold."""
        position = self._position(aliases)
        return "".join(self.units[position : position + 1]) or split_unit(self.names[position])[1]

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
        """Blank cells are NaN. So are infinite ones, of which the summary tells."""
        position = self._position(aliases)
        if self.numbers is not None:
            return self.numbers[:, position].copy()
        infinite: list[int] = []
        values = self._convert(position, lambda cells: parse_reals(cells, self._settle, infinite))
        if infinite:
            where = line_ranges(self.lines[row] for row in infinite)
            text = f"Column {self.names[position]} is infinite on {where}, which is read as no value."
            self.remark(text, notices.NOT_A_NUMBER, self.lines[infinite[0]])
        return values

    def integers(self, *aliases: Alias) -> NDArray[np.int64]:
        return self._convert(self._position(aliases), lambda cells: parse_integers(cells, self._settle))

    def blank(self, column: Alias, words: Collection[str]) -> list[int]:
        """Empty the cells of a column that hold one of `words`, in any letter case, and return their rows."""
        position, lower = self._position([column]), {word.lower() for word in words}
        rows = [row for row, cell in enumerate(self.strings(position)) if cell.lower() in lower]
        for row in rows:
            self.cells[row * self.width + position], self.numbers = "", None
        return rows

    def times(self, *aliases: Alias) -> NDArray[np.datetime64]:
        """UTC in microseconds; blank cells are NaT. A column of dates and one of times of day are read as one."""
        position = self._position(aliases)
        dates, clocks = self.date_and_clock(position) or (position, None)
        return self.moments(dates, clocks)

    def moments(self, position: int, clocks: int | None = None) -> NDArray[np.datetime64]:
        """The times of one column, or the dates of one with the times of day of another."""
        cells = self.time_cells(position, clocks)
        word = self.zone(position, clocks)
        values = self._convert(position, lambda _: parse_column(cells, self.form, word))
        if word and ":" in "".join(cells[:100]) and zone_of(word, self.form.time_zone):
            text = f"The times of column {self.names[position]} were converted from {word} to UTC."
            self.remark(text, notices.ZONE_CONVERTED, self.header_line)
        if doubt := seasonal_doubt(word, self.form.time_zone, cells, values):
            self.remark(f"Column {self.names[position]}: {doubt}", notices.SUMMER_TIME, self.header_line)
        if not is_iso(next((cell for cell in cells if cell.lower() not in BLANKS), "2000-001")):
            self.notes.add("dates not in ISO form")
        return values

    def zone(self, position: int, clocks: int | None = None) -> str | None:
        """The time zone that the name or the unit of a column of times mentions, or that of its times of day."""
        return zone_word(" ".join(f"{self.names[at]} ({self.unit(at)})" for at in (clocks, position) if at is not None))

    def time_cells(self, position: int, clocks: int | None = None) -> list[str]:
        """The texts that `moments` reads. A date without its time of day is no time."""
        if clocks is None:
            return self.strings(position)
        pairs = zip(self.strings(position), self.strings(clocks), strict=True)
        return ["" if {day.lower(), clock.lower()} & BLANKS else f"{day} {clock}" for day, clock in pairs]

    def date_and_clock(self, position: int) -> tuple[int, int] | None:
        """The positions of a column of dates and of its times of day, if this column is one of such a pair."""

        def only(test: Callable[[str], bool], at: int) -> bool:
            cells = (cell for cell in map(str.strip, self.cells[at :: self.width]) if cell.lower() not in BLANKS)
            return test(next(cells, "")) and all(map(test, cells))

        own, other = (is_clock, is_date) if only(is_clock, position) else (is_date, is_clock)
        if not only(own, position):
            return None
        found = [at for at in range(min(len(self.names), self.width - self.tail_size)) if only(other, at)]
        beside = position + (1 if own is is_date else -1)
        partner = beside if beside in found else found[0] if len(found) == 1 else None
        return None if partner is None else (position, partner) if own is is_date else (partner, position)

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

    def to_pandas(self) -> "DataFrame":
        """Each column as whole numbers, reals, times in UTC or text, whichever first fits it."""
        lead = min(len(self.names), self.width - self.tail_size)
        columns = [(self.names[at], self._natural(at)) for at in range(lead)]
        return data_frame(columns + [(self.names[-1], self.tail())] * bool(self.tail_size))

    def _natural(self, position: int) -> NDArray[Any]:
        digits = [cell.lstrip("+-") for cell in self.strings(position)]
        if any(cell.isdigit() and (len(cell) > 19 or cell[0] == "0" != cell) for cell in digits):
            return self.text(position)
        whole = [self.integers] * all(map(str.isdigit, digits))
        timed = [self.times] * (not any(map(is_clock, digits[:100])))
        return first_readable(position, *whole, self.reals, *timed, self.text)

    @property
    def normalised(self) -> tuple[str, ...]:
        """Each way in which the file is not plain comma-separated UTF-8. Dates count once `times` has read them."""
        return tuple(sorted({*self.notes, *self._number_notes}))

    @cached_property
    def _number_notes(self) -> list[str]:
        if self._settle is None or not any("," in cell and readings(cell) for cell in self.cells):
            return []
        return ["decimal commas" if self._decimal_mark(",", asks=False) == "," else "thousands separators"]

    def _find(self, aliases: Sequence[Alias]) -> list[int]:
        """A name as it stands goes before one without its unit."""
        if len(aliases) == 1 and isinstance(position := aliases[0], int) and 0 <= position < len(self.names):
            return [position]
        return self._index.find(aliases) or self._bare_index.find(aliases)

    @cached_property
    def _index(self) -> NameIndex:
        return NameIndex(self.names)

    @cached_property
    def _bare_index(self) -> NameIndex:
        return NameIndex([bare_name(name, self.any_unit) for name in self.names])

    def _position(self, aliases: Sequence[Alias]) -> int:
        first, *others = self._find(aliases) or [-1]
        if first < 0:
            raise missing_column(self.path, [aliases], self.names, self.at(self.header_line))
        if first == len(self.names) - 1 < self.width - 1:
            cause = f"the last column, {self.names[first]}, stands where the block of {self.tail_size} numbers belongs"
            remedy = "Move the block to the end of each row."
            raise InputError(self.path, cause, place=self.at(self.header_line), remedy=remedy)
        for other in others:
            if self.cells[other :: self.width] != self.cells[first :: self.width]:
                cause = f"columns {first + 1} and {other + 1} are both called '{self.names[first]}', and they differ"
                remedy = "Rename or remove one of them."
                raise InputError(self.path, cause, place=self.at(self.header_line), remedy=remedy)
        return first

    def _convert(self, position: int, parse: Callable[[list[str]], T]) -> T:
        try:
            return parse(self.cells[position :: self.width])
        except BadCell as bad:
            where = self.place(bad.row) if len(self) else self.at(self.header_line)
            worded = bad.row == 0 and len(self) > 1 and not count_values(kinds(self.row(0)))
            error = AmbiguousValue if isinstance(bad, AmbiguousCell) else InputError
            place = f"{where}, column {self.names[position] or position + 1}"
            raise error(self.path, bad.cause, place=place, remedy=_UNITS_REMEDY if worded else bad.remedy) from None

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

    def _decimal_mark(self, seen: str, asks: bool = True) -> str | None:
        """For a column that has only numbers like 1.234: the other columns decide, then the setting, then custom."""
        if self._file_mark:
            return self._file_mark
        if self.delimiter == "," and seen == "." and not self._marks:
            return "."
        self._files.note_ambiguity("decimal_mark")
        if self.form.decimal_mark or self._marks or seen != ("," if self.delimiter == ";" else "."):
            return self.form.decimal_mark
        if asks:
            self.remark(
                f"In numbers like 1{seen}234, '{seen}' is read as the decimal mark.", notices.DECIMAL_MARK_ASSUMED
            )
        return seen
