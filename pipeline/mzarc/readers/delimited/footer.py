"""This module finds where the rows of a table end, and the text below them begins."""

import re
from collections.abc import Iterable

from mzarc.readers.delimited.grid import Grid
from mzarc.readers.delimited.kinds import WORD, is_filler, kind, kinds
from mzarc.readers.delimited.profile import Profile
from mzarc.readers.delimited.records import MAX_QUOTED_LINES, Record, is_comment, split_line, split_records, trimmed

_MOST_SHORT_ROWS = 5


def footer_start(sheet: Grid, end: int) -> int:
    """Return the index of the first line of text after the last full row, among the lines above `end`.

    In a strict reading, a line that may be a damaged row is left among the rows, to be refused there. In a plain
    one, a footer must begin with a lone cell under a blank line.
    """
    lines, start, mark = sheet.source.lines, sheet.header.end, sheet.delimiter
    if start >= end:
        return start
    is_alike = lines[start].count(mark) == lines[end - 1].count(mark) and mark != " "
    if sheet.wanted and is_alike and lines[start][:1].isdigit() and lines[end - 1][:1].isdigit():
        return end  # This spares the usual file the making of a profile.
    tail: list[Record] = []
    for at, cells in _backward(lines, start, end, mark):
        if cells and sheet.profile.is_full(cells):
            first = _first_text(sheet, tail[::-1], end)
            is_set_apart = first < end and is_filler(lines[first - 1], dashes=False)
            if not sheet.header.plain or (
                is_set_apart and len(kinds(split_line(lines[first], mark) or []).strip()) == 1
            ):
                end = first
            break
        tail.append((at, cells))
    while not sheet.wanted and end > start and is_filler(lines[end - 1], dashes=not sheet.header.plain):
        end -= 1
    return end


def _backward(lines: list[str], start: int, end: int, delimiter: str) -> Iterable[Record]:
    """The records from the last to the first. Only where a quoted cell may span lines must all be split."""
    if any(line.count('"') % 2 for line in lines[max(start, end - MAX_QUOTED_LINES) : end]):
        return reversed(list(split_records(lines[:end], start, delimiter)))
    return ((at, split_line(lines[at], delimiter)) for at in reversed(range(start, end)))


def _first_text(sheet: Grid, tail: list[Record], end: int) -> int:
    first, apart, short = end, False, 0
    for at, cells in tail:
        line = sheet.source.lines[at]
        if is_filler(line) or is_comment(line):
            apart = True
        elif _is_text(cells, line, sheet.profile, apart or first < end, bool(sheet.wanted)):
            first, short = min(first, at), 0
        elif (short := short + 1) > _MOST_SHORT_ROWS:
            first = end
        else:
            apart = False
    return first


def _is_text(cells: list[str] | None, line: str, profile: Profile, apart: bool, strict: bool) -> bool:
    if cells is None or (strict and line.lstrip('" +-')[:1].isdigit() and len(cells) != profile.fields):
        return apart and kind(line.split(profile.delimiter)[0]) != profile.columns[:1]
    if not strict and profile.filled == 2 and not profile.labelled and kind(profile.label(cells)) == WORD:
        return True
    if strict and profile.fields == 1 and not apart:
        return bool(re.match(r"(?i)\W*(end|eof|printed)\b", line))
    if strict and len(cells) == profile.fields > 1 and (not profile.values or profile.is_row(cells, False)):
        return apart and len(trimmed(cells)) == 1
    return not profile.is_row(cells, apart)
