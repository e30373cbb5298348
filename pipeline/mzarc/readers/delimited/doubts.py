"""This module says what was left out of a table, and asks where the reading could be wrong."""

import re
from bisect import bisect_left

from mzarc.notices import tables as notices
from mzarc.readers.delimited.aside import Aside, line_ranges, quoted
from mzarc.readers.delimited.grid import Grid
from mzarc.readers.delimited.header_rows import could_be_names, is_second_header, is_units, shows_names
from mzarc.readers.delimited.heading import may_be_numbered
from mzarc.readers.delimited.kinds import NUMBER, is_filler, is_summary, kind, pattern
from mzarc.readers.delimited.profile import NOTE
from mzarc.readers.delimited.records import SPACES, is_comment, split_line, trimmed


def raise_doubts(sheet: Grid, kept: bool) -> None:
    """Raise the notes and questions on a sheet's lines. `kept` says that those of `aside` are archived as text."""
    aside = [line for line in sheet.aside if line.place != "header" and not is_filler(line.text)]
    valued = [line for line in aside if _is_values(sheet, line)]
    labelled = {line.line for line in valued if is_summary(split_line(line.text, sheet.delimiter) or [])}
    labelled.update(sheet.statistics)
    statistics = [line for line in aside if line.line in labelled]
    between = [line for line in aside if line.place == "between"]
    for lines, text, type in (
        ([] if kept else aside, "Not read as data", notices.TEXT_LEFT_OUT),
        (between if kept else [], "Between the rows, and kept as text", notices.TEXT_KEPT),
        (statistics, "Taken for statistics of the rows, and not read as data", notices.STATISTICS_NOT_READ),
        (sorted({*valued} - {*statistics}), "Like rows of the table, but not read as such", notices.ROW_NOT_READ),
    ):
        if lines:
            sheet.remark(f"{text}: {quoted(lines)}.", type, lines[0].line)
    for numbers, text, type in (
        (sheet.short, "Short rows were filled up with blank cells", notices.SHORT_ROW),
        (sheet.doubtful, "Read as data, though like a header, a remark or statistics", notices.ROW_IN_DOUBT),
    ):
        if rows := [line for line in numbers if _is_row(sheet, line)]:
            sheet.remark(f"{text}: {line_ranges(rows)}.", type, rows[0])
    if len(sheet) and sheet.source.text[-1:] != "\n" and sheet.end_line(len(sheet) - 1) == len(sheet.source.lines):
        text = f"The last line has no line end, and ends '{sheet.source.lines[-1][-30:].strip()}'."
        type = notices.NO_LINE_END
        if _seems_cut(sheet):
            text, type = f"{text} That is unlike the rows above, so it may be cut short.", notices.CUT_SHORT
        sheet.remark(text, type, sheet.lines[-1])
    if not sheet.wanted and len(sheet) and (text := _doubt_of_header(sheet)):
        sheet.remark(text, notices.HEADER_IN_DOUBT, sheet.header_line)


def _is_row(sheet: Grid, line: int) -> bool:
    row = bisect_left(sheet.lines, line)
    return row < len(sheet) and sheet.lines[row] == line


def _is_values(sheet: Grid, line: Aside) -> bool:
    """Return whether a line has the table's width and its values. A name and one number may be a mere setting."""
    cells, profile = split_line(line.text.lstrip("#"), sheet.delimiter) or [], sheet.profile
    is_wide = len(cells) == profile.fields or len(trimmed(cells)) == len(profile.columns)
    if not is_wide or not (found := profile.found(cells)):
        return _is_worded_row(sheet, line, cells)
    if found > 1 or (profile.values == 1 and (not profile.labelled or line.text.startswith("#"))):
        return 2 * found > profile.values or line.place != "above"
    is_beside = any(_is_row(sheet, line.line + step) for step in (-2, -1, 1)) and line.place != "above"
    return is_beside and not NOTE.fullmatch(profile.label(cells))


def _is_worded_row(sheet: Grid, line: Aside, cells: list[str]) -> bool:
    """Return whether a line without values is next to a row, and has the rows' width or a name like theirs."""
    profile, label = sheet.profile, sheet.profile.label(cells)
    is_beside = line.place != "above" and (_is_row(sheet, line.line - 1) or _is_row(sheet, line.line + 1))
    is_beside = is_beside or line.line == sheet.header.end + 1
    is_header = line.text.lstrip("\ufeff") in sheet.source.lines[sheet.header.at : sheet.header.end]
    is_header = is_header or is_second_header(cells, sheet.header.names, profile, is_next=False)
    if not is_beside or is_header or is_comment(line.text) or NOTE.fullmatch(label):
        return False
    is_wide = len(cells) == profile.fields > 2 and not sheet.delimiter.startswith(SPACES)
    return (is_wide and sum(map(bool, trimmed(cells))) > 1) or (profile.labelled and pattern(label) in profile.labels)


def _seems_cut(sheet: Grid) -> bool:
    """Return whether the last value is only the beginning of what those above it are, like 1.31 under 1.25e-6."""
    rows = (sheet.row(row) for row in range(max(len(sheet) - 200, 0), len(sheet)))
    *above, last = (cells[-1].strip() for cells in rows)
    if sheet.short[-1:] == [sheet.lines[-1]]:
        return True
    if not above or last in above or sheet.source.lines[-1].endswith(('"', " ")):
        return False
    numbers = [cell.lstrip("+-") for cell in above if kind(cell) == NUMBER]
    if all(map(str.isdigit, numbers)) and numbers and re.fullmatch("[-+]?[1-9][0-9]*", last):
        return 5 * abs(float(last)) < min(map(float, numbers))
    forms, form = set(map(_form, numbers or above)), _form(last)
    longer = [other for other in forms if other.startswith(form)]
    is_trimmed = len(forms) > 1 and kind(last) == NUMBER and any("e" not in other for other in longer)
    return bool(longer) and form not in forms and not (is_trimmed and len(form) + 2 >= min(map(len, longer)))


def _form(cell: str) -> str:
    """Return a cell with its digits alike, and without the sign and the length of a number's whole part."""
    return re.sub(r"^[-+]?0+(?=[.,e]|$)", "0", re.sub(r"\d", "0", cell.lower())).replace("e+", "e-")


def _doubt_of_header(sheet: Grid) -> str:
    header, profile = sheet.header, sheet.profile
    last = len(sheet.names) - 1 - (sheet.names[-1:] == ("|",))  # A bar may be the border of the header.
    if sheet.delimiter.startswith(SPACES) and not any(sheet.cells[last :: sheet.width]):
        return "The header has more names than the rows have cells: check that each is over its column."
    texts = [line.text for line in sheet.aside[:100] if line.place == "above"]
    above = [] if sheet.delimiter.startswith(SPACES) else [split_line(text, sheet.delimiter) or [] for text in texts]
    if above and {len(trimmed(above[0])), *map(len, above)} == {profile.fields} and could_be_names(above[0], profile):
        return f"Line {sheet.aside[0].line} could be the names of the columns, but is read as text above the table."
    if not header.rows and profile.labelled and may_be_numbered(sheet.row(0), sheet.row(len(sheet) - 1), profile):
        return f"Line {sheet.lines[0]} could be a header whose names are numbers, but is read as a row."
    if header.plain and header.rows > 1:
        names, cells = (split_line(sheet.source.lines[at], sheet.delimiter) or [] for at in (header.at, header.end - 1))
        is_whole = could_be_names(names, profile) and len(trimmed(names)) >= len(profile.columns) and not sheet.units
        if is_whole and not is_units(cells, profile) and not shows_names(cells, names, profile):
            return f"Line {header.end} has words for values, and is read as a part of the header."
    return ""
