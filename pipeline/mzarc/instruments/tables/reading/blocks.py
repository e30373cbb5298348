"""This module tells apart the blocks of a file: those with other columns are other tables, and the rest get names."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from mzarc.errors import InputError
from mzarc.readers.delimited.aside import Aside
from mzarc.readers.delimited.kinds import is_filler, is_summary
from mzarc.readers.delimited.reader import read_table
from mzarc.readers.delimited.records import SPACES, split_line
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.files import Files

_FEWEST_ROWS = 3
_MOST_TABLES = 200
_MOST_MISSES = 3
_FARTHEST_LABEL = 200


def other_tables(sheet: Sheet, files: Files) -> list[Sheet]:
    """Return the tables among the lines that a sheet has left, in their order. They keep their lines' numbers."""
    found: list[Sheet] = []
    left, misses = _text(sheet), 0
    while len(sheet) and len(left) > 1 and misses < _MOST_MISSES and len(found) < _MOST_TABLES:
        lines = [""] * left[-1].line
        for line in left:
            lines[line.line - 1] = line.text
        ending = "\n" * (len(lines) < len(sheet.source.lines) or sheet.source.text.endswith("\n"))
        try:
            other = read_table(sheet.source._replace(text="\n".join(lines) + ending, lines=lines, notices=()), files)
        except InputError:
            break
        if _is_table(other, sheet):
            found.append(other)
        else:
            misses += 1
        left = _text(other)
    return sorted(found, key=lambda other: other.lines[0])


def _text(sheet: Sheet) -> list[Aside]:
    return [line for line in sheet.aside if line.place != "header"]


def _is_table(other: Sheet, main: Sheet) -> bool:
    """Return whether rows are a block like the main table's, or else too many and too numeric to be mere settings."""
    profile = other.profile
    if not len(other) or other.width < 2 or not profile.values or other.lines[0] > other.header.end + 3:
        return False
    if is_summary(other.row(len(other) - 1)):
        return False
    if other.header.rows and other.delimiter == main.delimiter:
        follows = other.lines[0] > main.lines[0] and profile.values > 1 and not other.delimiter.startswith(SPACES)
        if follows or profile.columns == main.profile.columns or other.names[0] == main.names[0]:
            return other.names != main.names or other.units != main.units
    runs = groupby(enumerate(other.lines), lambda pair: pair[1] - pair[0])
    if max(len(list(run)) for _, run in runs) < _FEWEST_ROWS:
        return False
    if other.delimiter.startswith(SPACES) or not other.header.rows:
        return profile.values > 1 and 2 * profile.values > other.width
    return profile.values > 1 or not profile.labelled


def take_out(main: Sheet, others: Sequence[Sheet]) -> None:
    """Take the rows and the names of tables that are archived by themselves out of the text of all tables."""
    taken: set[int] = set()
    for other in others:
        taken |= {at for at, line in enumerate(other.source.lines, 1) if line} - {line.line for line in other.aside}
    for sheet in (main, *others) if others else ():
        sheet.aside = [line for line in sheet.aside if line.line not in taken]


def own_text_first(aside: list[Aside], sheet: Sheet, others: Sequence[Sheet]) -> list[Aside]:
    """Return the text of a file with the lines between a table and the one before it first, since they tell of it."""
    start = max((line for other in others for line in other.lines if line < sheet.lines[0]), default=0)
    return sorted(aside, key=lambda line: not start < line.line < sheet.lines[0])


def block_starts(sheet: Sheet) -> list[int]:
    """Return the first row of each block. Text between rows parts them, unless it is a lone note or a row itself."""
    starts, has_header = {0}, False
    for line in sheet.aside:
        if line.place == "between" and not is_filler(line.text):
            cells = split_line(line.text.lstrip("#"), sheet.delimiter) or []
            if len(cells) != sheet.profile.fields or not sheet.profile.is_full(cells) or sheet.profile.filled < 3:
                starts.add(bisect(sheet.lines, line.line))
                has_header = has_header or line.text == sheet.source.lines[sheet.header.at]
    is_lone_note = len(starts) == 2 and not has_header and sheet.aside[0].line > sheet.lines[0]
    return sorted({0, *_restarts(sheet)} | (set() if is_lone_note else starts))


def _restarts(sheet: Sheet) -> list[int]:
    """Return the rows under a gap at which the first column begins again, unless it also does so without a gap."""
    if not len(sheet) or sheet.lines[-1] - sheet.lines[0] < len(sheet):
        return []
    labels = sheet.strings(0)
    try:
        steps = np.sign(np.diff(np.array([label.replace(",", ".") for label in labels], float)))
        rows = (np.flatnonzero(steps * steps[0] < 0) + 1).tolist()
    except ValueError:
        rows = [row for row in range(1, len(labels)) if labels[row] == labels[0] != labels[row - 1]]
    gaps = {row for row in range(1, len(sheet)) if sheet.lines[row] > sheet.end_line(row - 1) + 1}
    return rows if gaps.issuperset(rows) and 2 * len(gaps) < len(sheet) else []


def block_names(sheet: Sheet) -> list[str]:
    """Return for each row the nearest line above its block in which the blocks differ, or else the block's number.

    The number is put before the line if that alone would not tell a block from the next.
    """
    starts, text = block_starts(sheet), {line.line: line.text for line in sheet.aside}
    above = [list(_lines_above(sheet, sheet.lines[row], text)) for row in starts]
    levels = ([lines[up] if up < len(lines) else "" for lines in above] for up in range(max(map(len, above))))
    names = next((level for level in levels if len(set(level)) > 1 or len(level) == 1), [""] * len(starts))
    if not all(names) or any(first == second for first, second in pairwise(names)):
        names = [f"{number}: {name}".removesuffix(": ") for number, name in enumerate(names, 1)]
    return [names[bisect(starts, row) - 1] for row in range(len(sheet))]


def _lines_above(sheet: Sheet, first: int, text: dict[int, str]) -> Iterator[str]:
    """Yield the lines of text upward from a row, without the header and with single blanks between their cells."""
    lines = sheet.source.lines
    heading = lines[sheet.header.at : sheet.header.end]
    for number in range(first - 1, max(first - _FARTHEST_LABEL, 0), -1):
        line = lines[number - 1]
        if line not in heading and not is_filler(line):
            if number not in text:
                return
            yield " ".join(" ".join(split_line(line, sheet.delimiter) or [line]).replace('"', "").split())[:200]
