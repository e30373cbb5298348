"""Reads a table of any shape: what is not told of it is found."""

import re
from typing import NamedTuple

from mzarc.errors import InputError
from mzarc.readers.delimited.aside import line_ranges
from mzarc.readers.delimited.blocks import text_lines
from mzarc.readers.delimited.footer import footer_start, summary_rows
from mzarc.readers.delimited.header import Header
from mzarc.readers.delimited.heading import find_heading, heading_at
from mzarc.readers.delimited.kinds import JUDGED, VALUES, first_word, is_filler
from mzarc.readers.delimited.profile import Profile
from mzarc.readers.delimited.records import GAPS, SPACES, split_records, trimmed
from mzarc.readers.delimited.rows import fill_loosely, fill_numbers, fill_plain
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.delimited.source import Source
from mzarc.readers.delimited.survey import survey
from mzarc.readers.files import Files

_NO_DIGIT = re.compile(r"^(?! *[-+]?\.?\d)", re.MULTILINE)


class Shape(NamedTuple):
    """Where a table lies in its file. None stands for what is to be found."""

    delimiter: str | None = None
    skip_lines: int | None = None
    """The lines above the header, or above the rows if there is none."""
    header: int | None = None
    """The number of header rows."""
    skip_footer: int | None = None
    """The lines below the last row, without empty ones at the end of the file."""


def shape_of(sheet: Sheet) -> Shape:
    last = sheet.end_line(len(sheet) - 1) if len(sheet) else len(sheet.source.lines)
    return Shape(sheet.delimiter, sheet.header.at, sheet.header.rows, len(sheet.source.lines) - last)


def find_table(source: Source, given: Shape) -> tuple[Header, Profile]:
    lines, start = source.lines, given.skip_lines or 0
    end = len(lines) - (given.skip_footer or 0)
    rows = survey(lines, source.delimiter or given.delimiter, start, end)
    if rows is None:
        if any(not is_filler(line) for line in lines) and (start or end < len(lines)):
            remedy = "Correct skip_lines and skip_footer in bundle.toml."
            raise InputError(source.path, "has no table between the lines that are skipped", remedy=remedy)
        raise InputError(
            source.path, "is empty: it has no header line", remedy="Put the data in it, or remove the file."
        )
    profile = rows.profile(lines)
    if given.skip_lines is not None and given.header is not None:
        return heading_at(lines, start, given.header, profile), profile
    header = find_heading(lines, rows, profile, start)
    if given.header is not None and given.header != header.rows:
        header = heading_at(lines, header.at if given.header else header.end, given.header, profile)
    elif given.skip_lines is not None and not all(map(is_filler, lines[start : header.at])):
        header = heading_at(lines, start, header.rows, profile)
    return header, profile


def read_shaped(source: Source, files: Files, given: Shape) -> Sheet:
    """Columns that have no header are called COLUMN_1, COLUMN_2 and so on."""
    header, profile = find_table(source, given)
    lines = source.lines
    end = footer_start(lines, header.end, len(lines) - (given.skip_footer or 0), profile, loose=True)
    while end > header.end and is_filler(lines[end - 1]):
        end -= 1
    sheet = Sheet(source, header, files)
    width = max(len(header.names), len(profile.columns) if profile.fields <= JUDGED else profile.fields)
    sheet.names = _names(header, width)
    body = lines[header.end : end]
    if not (width == profile.fields and _fill_quickly(sheet, body, profile)):
        _fill_by_line(sheet, end, profile)
    if sheet.bad_rows:
        raise sheet.bad_rows[0]
    if sheet.delimiter in (SPACES, GAPS) and len(sheet) and not any(sheet.strings(len(sheet.names) - 1)):
        sheet.remarks.append("The header has more names than the rows have cells: check that each is over its column.")
    sheet.drop_empty_columns()
    if count := summary_rows(sheet, loose=True):
        if given.skip_footer is None:
            if not first_word(sheet.row(len(sheet) - count)):
                sheet.remarks.append(
                    f"Taken for sums or means, though without a label: {line_ranges(sheet.lines[-count:])}."
                )
            sheet.keep_rows(0, len(sheet) - count)
        else:
            where = line_ranges(sheet.lines[-count:])
            sheet.remarks.append(f"What looks like sums or means is archived as data, as skip_footer says: {where}.")
    sheet.profile = profile
    return sheet


def _fill_quickly(sheet: Sheet, body: list[str], profile: Profile) -> bool:
    """For rows of one width with no text between them: one column has a number or a time in every line."""
    start, widths = sheet.header.end, [profile.fields]
    if fill_numbers(sheet, body, start, widths):
        return True
    valued = next((at for at, kind in enumerate(profile.columns) if kind in VALUES), None)
    if valued is None or not fill_plain(sheet, body, start, widths):
        return False
    keys = {line.partition(sheet.delimiter)[0] for line in sheet.source.lines[: sheet.header.at]}
    if keys.isdisjoint(sheet.cells[:: sheet.width]) and not _NO_DIGIT.search(
        "\n".join(sheet.cells[valued :: sheet.width])
    ):
        return True
    sheet.cells = []
    return False


def _fill_by_line(sheet: Sheet, end: int, profile: Profile) -> None:
    lines, header = sheet.source.lines, sheet.header
    records = list(split_records(lines[:end], header.end, header.delimiter))
    text = text_lines(lines, records, header, profile)
    rows = [record for record in records if record[0] not in text]
    sheet.notes |= {_what_is(lines[at], header, lines) for at in text}
    if rows and (not header.rows or profile.fields > JUDGED):
        sheet.names = _names(header, max(len(trimmed(cells or [""])) for _, cells in rows))
    if short := fill_loosely(sheet, lines, rows, profile, sheet.source.text.endswith("\n")):
        sheet.remarks.append(f"Short rows were filled up with blank cells: {line_ranges(short)}.")


def _what_is(line: str, header: Header, lines: list[str]) -> str:
    if is_filler(line):
        return "blank rows"
    return "repeated header lines" if header.rows and line == lines[header.at] else "text between the rows"


def _names(header: Header, width: int) -> tuple[str, ...]:
    if not header.rows:
        return tuple(f"COLUMN_{number}" for number in range(1, width + 1))
    return (*header.names, *[""] * (width - len(header.names)))
