"""This module tells the rows under a header from the other lines: blanks, notes and other tables."""

import re
from collections.abc import Iterator

from mzarc.readers.delimited.grid import Grid
from mzarc.readers.delimited.header_rows import could_be_names, is_column_name, is_second_header
from mzarc.readers.delimited.kinds import SPREADSHEET_ERROR, WORD, is_filler, kind, kinds, pattern
from mzarc.readers.delimited.profile import NOTE, Profile
from mzarc.readers.delimited.records import Record, is_comment, split_names, split_records, trimmed

_LONGEST_ASIDE = 3
"""The most short rows that are taken for a part of the text on both sides of them."""


def row_records(sheet: Grid, end: int) -> list[Record]:
    """Return the records between the header and line `end` that are rows."""
    records = list(split_records(sheet.source.lines[:end], sheet.header.end, sheet.delimiter))
    text = dict(_strict_text(sheet, records)) if sheet.wanted else _Sorter(sheet, records).text()
    sheet.notes.update(text.values())
    return [record for record in records if record[0] not in text]


def is_label(cells: list[str], profile: Profile) -> bool:
    """Return whether a # begins a value and no comment: a spreadsheet's error, or the name of a row like `# 3`."""
    is_named = profile.labelled and profile.values and len(cells) == profile.fields and profile.is_full(cells)
    return bool(SPREADSHEET_ERROR.fullmatch(cells[0].strip()) or (is_named and re.match(r"\s*#\s*\d", cells[0])))


def _strict_text(sheet: Grid, records: list[Record]) -> Iterator[tuple[int, str]]:
    """Yield the blank rows, the comments and the repeats of the header. Any other line must be a row."""
    lines, names = sheet.source.lines, sheet.header.names
    for at, cells in records:
        first = cells[0].strip() if cells else ""
        if cells is not None and not first and not "".join(cells).strip():
            yield at, "blank rows"
        elif "#" in lines[at] and _is_comment(lines[at], cells, sheet):
            yield at, "comment lines"
        elif cells and first.lstrip("\ufeff") == names[0] and trimmed(cells)[1:] == names[1:]:
            yield at, "repeated header lines"


def _is_comment(line: str, cells: list[str] | None, sheet: Grid) -> bool:
    if not cells:
        return is_comment(line)
    if not is_comment(cells[0]) or is_label(cells, sheet.profile):
        return False
    if cells[0].lstrip()[1:2] in " #\t":
        return is_comment(line) or len(trimmed(cells)) == 1 < len(sheet.header.names)
    return is_comment(line) and len(cells) < len(sheet.header.names)


class _Sorter:
    """This goes down a table whose columns are not known, and remembers what stood above each line."""

    def __init__(self, sheet: Grid, records: list[Record]) -> None:
        self.sheet, self.records = sheet, records
        self.lines, self.header, self.profile = sheet.source.lines, sheet.header, sheet.profile
        self.heading = list(map(_bare, self.lines[self.header.at : self.header.end]))
        self.names = split_names(self.heading[0], sheet.delimiter, self.profile.fields) if self.heading else []
        above = self.lines[: 0 if self.header.plain else self.header.at]
        self.keys = {pattern(line.split(sheet.delimiter)[0]) for line in above} - self.profile.labels - {"0", "0.0", ""}
        self.above = "row"
        """The line above was a row, blank, a header or text."""
        self.is_foreign = False
        """This says that the last header named other columns."""

    def text(self) -> dict[int, str]:
        """Return the records that are no rows, each with the words by which a label tells of it."""
        text: dict[int, str] = {}
        stretch: list[Record] = []  # These are the rows since the last line of text.
        for place, (at, cells) in enumerate(self.records):
            self.above = self._sort(place)
            if self.above == "row":
                stretch.append((at, cells))
            elif self.above == "blank":
                text[at] = "blank rows"
            else:
                if len(stretch) <= _LONGEST_ASIDE and self.sheet.resumed and not self.header.plain:
                    is_aside = not any(self.profile.is_full(row or []) for _, row in stretch)  # A scan's number, say.
                    text |= {index: "text between the rows" for index, _ in stretch if is_aside}
                is_repeat = self.header.rows and self.lines[at] == self.lines[self.header.at]
                text[at], stretch = "repeated header lines" if is_repeat else "text between the rows", []
                self.sheet.resumed.append(place + 1 - len(text))
        return text

    def _sort(self, place: int) -> str:
        (at, cells), profile = self.records[place], self.profile
        line, is_plain = self.lines[at], self.header.plain
        is_usual = cells and len(cells) == profile.fields and not (profile.labelled or self.is_foreign)
        if cells and is_usual and kind(profile.label(cells)) == profile.columns[profile.first]:
            return "row"
        if is_filler(line, dashes=not (is_plain and place)) and (profile.fields > 1 or len(line.strip()) not in (1, 2)):
            return "blank"
        if _bare(line) in self.heading:
            is_whole = list(map(_bare, self.lines[at : at + len(self.heading)])) == self.heading
            self.is_foreign = self.is_foreign and self.above == "header" and not is_whole
            return "header"
        if cells is None:
            is_worded = kind(line.split(profile.delimiter)[0]) == WORD != profile.columns[:1]
            return "text" if self.above != "row" or self.is_foreign or is_comment(line) or is_worded else "row"
        is_key = self.keys and pattern(cells[0]) in self.keys and not (profile.filled > 2 and profile.is_full(cells))
        if not is_comment(line) and self._names_other_columns(place, cells, bool(is_key)):
            self.is_foreign = True
            return "header"
        is_text = self._is_padded_note(place, cells) if is_plain else self._is_note(line, cells)
        return "text" if is_text or is_key or self.is_foreign else "row"

    def _names_other_columns(self, place: int, cells: list[str], is_key: bool) -> bool:
        """Return whether a line is another table's header. Where a row could look the same, it must show that it is."""
        profile = self.profile
        if not self.names or (profile.found(cells) and cells[0] != self.names[0]):
            return False
        if is_second_header(cells, self.names, profile, is_next=self.above == "header"):
            return True
        following = (row or [] for _, row in self.records[place + 1 : place + 5])
        if is_key or not could_be_names(cells, profile) or not any(map(profile.found, following)):
            return False
        if len(cells) == profile.fields and self.above == "row" and (self.header.plain or profile.labelled):
            self.sheet.doubtful += [self.records[place][0] + 1] * (profile.over_values(cells).count(WORD) > 1)
            return False
        may_be_text = profile.delimiter.startswith(" ") or profile.labelled or len(trimmed(cells)) < 3
        return not may_be_text or cells[0] == self.names[0] or 2 * sum(map(is_column_name, cells)) > len(trimmed(cells))

    def _is_padded_note(self, place: int, cells: list[str]) -> bool:
        """Return whether a line of the header's width shows itself that it is a comment, or a title set apart."""
        label, profile = self.profile.label(cells), self.profile
        if not profile.labelled and label.startswith(("#", "***")) and WORD in kinds(cells):
            return True
        if kinds(cells).strip() != WORD or not profile.values or profile.fields == 1:
            return False
        heads = any(_bare(self.lines[at]) == self.heading[0] for at, _ in self.records[place + 1 : place + 2])
        if label and not profile.labelled:  # As a row, it turns a column of numbers or times into text.
            self.sheet.doubtful.append(self.records[place][0] + 1)
        return heads or bool(self.above != "row" and label and (not profile.labelled or NOTE.fullmatch(label)))

    def _is_note(self, line: str, cells: list[str]) -> bool:
        profile, apart = self.profile, self.above != "row"
        if is_comment(line) and kind(cells[0]) == WORD:
            return not (profile.labelled and profile.values and profile.is_full(cells))
        if not profile.labelled and kind(profile.label(cells)) == WORD and (profile.filled < 3 or not profile.numbered):
            return profile.filled > 1 or apart or " " in line.strip()  # Only whole numbers may have names among them.
        is_whole = profile.labelled and profile.filled > 2 and len(trimmed(cells)) == len(profile.columns)
        return not profile.is_row(cells, apart and not (is_whole and self.above == "blank"))


def _bare(line: str) -> str:
    return line.strip().lstrip("\ufeff")
