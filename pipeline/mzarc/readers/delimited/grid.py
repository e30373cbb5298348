"""The cells of a delimited file as text, and an account of its other lines."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mzarc.errors import InputError
from mzarc.notices.tables import READ_AS
from mzarc.readers.delimited.aside import Aside, Place, quoted
from mzarc.readers.delimited.header import Header
from mzarc.readers.delimited.kinds import count_values, is_filler
from mzarc.readers.delimited.profile import Profile
from mzarc.readers.delimited.records import GAPS, SPACES, split_line
from mzarc.readers.delimited.source import MAX_CELLS, Source, check_size
from mzarc.readers.files import Files
from mzarc.readers.units import bare_unit

_DELIMITERS = {";": "semicolon", "\t": "tab", "|": "bar", SPACES: "space", GAPS: "space"}


class Grid:
    """The half of a `Sheet` that knows of lines and cells, and nothing of what they mean."""

    def __init__(self, source: Source, header: Header, files: Files, tail_size: int = 0, any_unit: bool = False):
        if len(source.text) > MAX_CELLS:
            check_size(source.path, source.text.count(header.delimiter), MAX_CELLS, "cells")
        self.source, self.header, self.path, self._files, self.form = source, header, source.path, files, files.form
        self.names, self.units = tuple(header.names), tuple(header.units)
        self.header_line, self.delimiter, self.quoted = header.at + 1, header.delimiter, '"' in source.text
        self.tail_size, self.any_unit, self.width = tail_size, any_unit, 0
        self.lines: Sequence[int] = ()
        """The number, from 1, of the line on which each row starts."""
        self.numbers: NDArray[np.float64] | None = None
        """Every cell, if they are all plain numbers."""
        self.unsplit: list[str] = []
        """The lines that gave `numbers`, which are split only if text is asked for."""
        self.profile: Profile | None = None
        self.bad_rows: list[InputError] = []
        self.remarks: list[str] = []
        """What the user should know of how the file was read."""
        self.notes = set(source.notes)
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

    def keep_rows(self, first: int, end: int) -> None:
        """Before any column is converted: the other rows are not data."""
        self.cells, self.lines = self.cells[first * self.width : end * self.width], self.lines[first:end]
        self.numbers = None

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
        last = self.lines[-1] if len(self) else 0

        def place(index: int) -> Place:
            return (
                "above"
                if index < header.at
                else "header"
                if index < header.end
                else "between"
                if index < last
                else "below"
            )

        return [
            Aside(index + 1, place(index), line)
            for index, line in enumerate(lines)
            if index not in used and line.strip(f' \t"{self.delimiter}') and self.at(index + 1) not in refused
        ]

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)
            self._tell(text)

    def announce(self, kept: bool) -> None:
        """Tell the build what was found so far. `kept` says that the lines of `aside` are archived as text."""
        if aside := [line for line in self.aside if line.place != "header" and not is_filler(line.text)]:
            rowlike = [line for line in aside if self._looks_like_a_row(line.text)]
            if not kept:
                self.remarks.append(f"Not read as data: {quoted(aside)}.")
            elif between := [line for line in aside if line.place == "between" and line not in rowlike[:1]]:
                self.remarks.append(f"Between the rows, and kept as text: {quoted(between)}.")
            if rowlike:
                self.remarks.append(f"Like rows of the table, but not read as such: {quoted(rowlike)}.")
        if self.source.text[-1:] != "\n" and len(self) and self.end_line(len(self) - 1) == len(self.source.lines):
            last = self.source.lines[-1][-30:].strip()
            self.remarks.append(
                f"The last line has no line end, so the file may have been cut short: it ends '{last}'."
            )
        for text in self.remarks:
            self._tell(text)

    def _looks_like_a_row(self, line: str) -> bool:
        cells = split_line(line.lstrip("#"), self.delimiter) or []
        profile = self.profile
        if profile is None or count_values(profile.columns) < 1 or len(cells) != profile.fields:
            return False
        return profile.is_full(cells) and (not profile.labelled or profile.filled > 2 or line.startswith("#"))

    def _tell(self, text: str) -> None:
        self._files.note(self.path, f"Sheet '{self.source.tab}': {text}" if self.source.tab else text, READ_AS)
