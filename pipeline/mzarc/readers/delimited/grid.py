"""The cells of a delimited file as text, and an account of its other lines."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mzarc.errors import InputError
from mzarc.notices import Notice, NoticeType
from mzarc.notices.tables import READ_AS
from mzarc.readers.delimited.aside import Aside, Place
from mzarc.readers.delimited.header import Header, Wanted
from mzarc.readers.delimited.kinds import JUDGED, WORD, count_values, kinds
from mzarc.readers.delimited.profile import Profile
from mzarc.readers.delimited.records import GAPS, SPACES, split_line
from mzarc.readers.delimited.source import MAX_CELLS, Source, check_size
from mzarc.readers.files import Files
from mzarc.readers.units import bare_unit

_PLACES: tuple[Place, ...] = ("above", "header", "between", "below")
_DELIMITERS = {";": "semicolon", "\t": "tab", "|": "bar", SPACES: "space", GAPS: "space"}


class Grid:
    """The half of a `Sheet` that knows of lines and cells, and nothing of what they mean."""

    def __init__(self, source: Source, header: Header, files: Files, wanted: Wanted | None, profile: Profile | None):
        if len(source.text) > MAX_CELLS:
            check_size(source.path, source.text.count(header.delimiter), MAX_CELLS, "cells")
        self.source, self.header, self.path, self._files, self.form = source, header, source.path, files, files.form
        self.names, self.units = tuple(header.names), tuple(header.units)
        self.header_line, self.delimiter, self.quoted = header.at + 1, header.delimiter, '"' in source.text
        self.wanted, self.width = wanted, 0
        self.tail_size, self.any_unit = (wanted.tail, wanted.any_unit) if wanted else (0, False)
        self.lines: Sequence[int] = ()
        """The number, from 1, of the line on which each row starts."""
        self.numbers: NDArray[np.float64] | None = None
        """Every cell, if they are all plain numbers."""
        self.unsplit: list[str] = []
        """The lines that gave `numbers`, which are split only if text is asked for."""
        self.short: list[int] = []
        """These are the lines of the rows that were filled up with blanks."""
        self.doubtful: list[int] = []
        """These lines look like a header, a remark or statistics, but did not prove to be."""
        self.statistics: list[int] = []
        """These lines were taken for sums or means of the rows."""
        self.resumed: list[int] = []
        """These rows come after a line of text."""
        self.dropped: list[int] = []
        """These are the positions in the file of the empty columns."""
        self.in_percent: set[int] = set()
        """These columns of a workbook hold its percentages as they are shown."""
        self.bad_rows: list[InputError] = []
        self.remarks: list[str] = []
        """What the user should know of how the file was read."""
        self._untold: list[Notice] | None = [*source.notices]
        self.notes = set(source.notes)
        if profile:
            self.profile = profile
            self.name_columns(len(profile.columns) if profile.fields <= JUDGED else profile.fields)
        if header.at:
            self.notes.add("lines above the header")
        if header.units:
            self.notes.add("a row of units")
        if header.delimiter != ",":
            self.notes.add(f"{_DELIMITERS.get(header.delimiter, 'other')} delimiters")

    @cached_property
    def cells(self) -> list[str]:
        """Row after row, `width` cells each."""
        return self.delimiter.join(self.unsplit).split(self.delimiter) if self.unsplit else []

    @cached_property
    def profile(self) -> Profile:
        """Unless a search has given it, this comes from those of the first lines that are as wide as the header."""
        first = self.source.lines[self.header.end : self.header.end + 40]
        sample = [split_line(line, self.delimiter) or [] for line in first]
        wide = [cells for cells in sample if len(cells) >= len(self.header.names) and "".join(cells).strip()]
        valued = [cells for cells in wide if count_values(kinds(cells))]
        profile = Profile.of(valued if 2 * len(valued) >= len(wide) else wide, self.delimiter)
        return replace(profile, columns=WORD + profile.columns[1:]) if self.wanted and self.wanted.labelled else profile

    def name_columns(self, width: int) -> None:
        """Give the table at least this many columns. Without a header they are COLUMN_1, COLUMN_2 and so on."""
        more = range(len(self.header.names), width)
        self.names = (*self.header.names, *("" if self.header.rows else f"COLUMN_{at + 1}" for at in more))

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, row: int) -> list[str]:
        if self.numbers is not None:
            return self.unsplit[row].split(self.delimiter)
        return self.cells[row * self.width : (row + 1) * self.width]

    def at(self, line: int) -> str:
        return f"sheet '{self.source.tab}', row {line}" if self.source.tab else f"line {line}"

    def place(self, row: int) -> str:
        return self.at(self.lines[row])

    def end_line(self, row: int) -> int:
        """The number of a row's last line, which is not its first if a quoted cell has a line break."""
        return self.lines[row] + ("".join(self.row(row)).count("\n") if self.quoted else 0)

    def drop_rows(self, rows: Sequence[int]) -> None:
        """Before any column is converted: these rows, in their order, are not data."""
        lines = list(self.lines)
        for row in reversed(rows):
            del self.cells[row * self.width : (row + 1) * self.width], lines[row]
        self.lines, self.numbers = lines, None

    def keep_rows(self, first: int, end: int) -> None:
        self.drop_rows([*range(first), *range(end, len(self))])

    def take_units(self) -> None:
        """The first row is not data, but gives the units."""
        self.units = tuple(map(bare_unit, self.row(0)))
        self.header = self.header._replace(end=self.lines[0], rows=self.header.rows + 1)
        self.keep_rows(1, len(self))
        self.notes.add("a row of units")

    def drop_empty_columns(self) -> None:
        """Those with no name and no value, such as the margin of a table that starts in a spreadsheet's column B."""
        for position in reversed(range(min(len(self.names), self.width - self.tail_size))):
            if not self.names[position] and not "".join(self.cells[position :: self.width]).strip():
                del self.cells[position :: self.width]
                self.names, self.width = self.names[:position] + self.names[position + 1 :], self.width - 1
                self.units = self.units[:position] + self.units[position + 1 :]
                self.dropped.append(position)
                self.notes.add("empty columns")

    @cached_property
    def aside(self) -> list[Aside]:
        """Every line that is not blank, not a row and not the only row of the header. Ask once the rows are settled."""
        lines, header = self.source.lines, self.header
        plain = range(header.at, header.end if header.rows == 1 else header.at)
        if len(self) + len(plain) == len(lines):
            return []
        used = {*plain, *(line - 1 for line in self.lines)}
        for row in range(len(self)) if self.quoted else ():
            used.update(range(self.lines[row], self.end_line(row)))
        refused = {error.place for error in self.bad_rows}
        ends = header.at, header.end, self.lines[-1] if len(self) else header.end
        return [
            Aside(index + 1, _PLACES[bisect(ends, index)], line)
            for index, line in enumerate(lines)
            if index not in used and line.strip(f' \t"{self.delimiter}') and self.at(index + 1) not in refused
        ]

    def remark(self, text: str, type: NoticeType = READ_AS, line: int = 0) -> None:
        """Raise a note or a question. It waits until `tell`, since a file may be read in several ways on trial."""
        if text not in self.remarks:
            self.remarks.append(text)
            place = self.at(line) if line else f"sheet '{self.source.tab}'" if self.source.tab else ""
            if self._untold is None:
                self._files.note(self.path, text, type, place=place)
            else:
                self._untold.append(type.notice(text, place=place))

    def tell(self) -> None:
        """Give the build the remarks that have waited."""
        for notice in self._untold or ():
            self._files.note(self.path, notice.message, notice.type, place=notice.place)
        self._untold = None
