"""Where a table starts, and the rows above it that name its columns."""

from itertools import pairwise

from mzarc.readers.delimited.aligned import cells_by_position, names_by_position
from mzarc.readers.delimited.header import Header
from mzarc.readers.delimited.header_rows import (
    COLUMN_WORD,
    continues,
    is_convincing,
    is_names,
    is_subheading,
    is_title,
)
from mzarc.readers.delimited.kinds import EMPTY, WORD, count_values, is_filler, kind, kinds, pattern
from mzarc.readers.delimited.names import Row, compose
from mzarc.readers.delimited.profile import Profile
from mzarc.readers.delimited.records import GAPS, SPACES, is_comment, split_line, split_names, split_records, trimmed
from mzarc.readers.delimited.survey import Candidate
from mzarc.readers.units import looks_like_units, split_unit

_MOST_ROWS = 6


def find_heading(lines: list[str], rows: Candidate, profile: Profile, start: int) -> Header:
    """The header of the first block of rows. It has no names, and no height, if the table has none."""
    if not rows.score:  # A table of words.
        plain = [line.at for line in rows.lines if not is_comment(lines[line.at])] or [rows.lines[0].at]
        titled = len(plain) > 2 and is_title(*(_record(lines, at, profile) for at in plain[:2]))
        return heading_at(lines, plain[titled], 1, profile)
    runs = rows.runs[: rows.runs.index(max(rows.runs, key=len)) + 1]
    header = _heading_above(lines, _climb(lines, runs[-1][0].at, profile, start), profile, start)
    for run in reversed(runs[:-1]):
        if run[0].at >= header.at:
            continue
        if header.names:
            break
        gap = {pattern(line) for line in lines[run[-1].at + 1 : header.at] if not is_filler(line)}
        earlier = _heading_above(lines, _climb(lines, run[0].at, profile, start), profile, start)
        if len(run) > 1 or earlier.names or gap & set(map(pattern, lines[start : run[0].at])):
            header = earlier
    if header.names and (first := lines.index(lines[header.at], start)) < header.at:
        return header._replace(at=first, end=first + header.end - header.at)
    return header


def heading_at(lines: list[str], at: int, count: int, profile: Profile) -> Header:
    """The header that has `count` rows, from line `at` on."""
    rows: list[Row] = []
    while len(rows) < count and at < len(lines):
        if not is_filler(lines[at]):
            rows.append((at, _record(lines, at, profile)))
            at += sum(cell.count("\n") for cell in rows[-1][1])
        at += 1
    return compose(rows, profile) if rows else Header(at, profile.delimiter, [], at, 0)


def _record(lines: list[str], at: int, profile: Profile) -> list[str]:
    names = split_names(lines[at], profile.delimiter, profile.fields)
    if profile.delimiter in (SPACES, GAPS) and len(names) != profile.fields and not is_comment(lines[at]):
        if aligned := names_by_position(lines[at], profile.model, profile.fields):
            return aligned
        if len(names) < profile.fields and looks_like_units(names):
            return cells_by_position(lines[at], profile.model, profile.fields) or names
    if len(names) == 1 < profile.filled and len(spaced := split_names(lines[at], GAPS, 0)) == len(profile.columns):
        return spaced if set(kinds(spaced)) == {WORD} else names  # Some put blanks between the names only.
    return names or next(split_records(lines, at, profile.delimiter))[1] or []


def _climb(lines: list[str], top: int, profile: Profile, start: int) -> int:
    """From a row up to the first row of its block."""
    for at in range(top - 1, start - 1, -1):
        if is_filler(lines[at]):
            continue
        cells = split_line(lines[at], profile.delimiter) or []
        if is_comment(lines[at]) and not profile.is_full(cells):
            break
        values = profile.over_values(cells)
        sound = WORD not in values or profile.is_full(cells) or pattern(profile.label(cells)) in profile.labels
        if not (sound and values.strip() and profile.is_row(cells, apart=True)):
            above = (split_line(lines[at - 1], profile.delimiter) or []) if at > start else []
            if not (profile.is_full(above) and profile.is_row(cells, apart=False) and count_values(values)):
                break
        elif not profile.is_full(cells) and len(cells) < len(profile.columns) and _is_count(lines, at, top, cells):
            break
        top = at
    return top


def _is_count(lines: list[str], at: int, top: int, cells: list[str]) -> bool:
    """Whether a short line is a lone number of a preamble, and not a short row under a header."""
    return (
        len(trimmed(cells)) == 1 and not (at and len(lines[at - 1].split()) + lines[at - 1].count(",") > 1) and at < top
    )


def _heading_above(lines: list[str], top: int, profile: Profile, start: int) -> Header:
    """Gather header rows upward from the first row of data, until a line is not one."""
    rows: list[Row] = []
    gap, passed, at = False, 0, top
    while at > start and len(rows) < _MOST_ROWS:
        at = _record_start(lines, at - 1, start)
        if is_filler(lines[at]):
            gap = True
            continue
        cells = _record(lines, at, profile)
        named = [row for _, row in rows if is_names(row, profile) and not looks_like_units(row)]
        is_named = is_names(cells, profile) and (not (gap or passed) or is_convincing(cells, profile, lines[at]))
        if named:
            prose = is_comment(lines[at]) or (profile.delimiter == SPACES and "  " not in lines[at])
            if not continues(cells, named[0], profile, gap or prose):
                break
        elif not (is_named or is_subheading(cells, profile)):
            if rows or passed == 3:
                break
            passed += 1  # Perhaps a mark like [Data] between the names and the rows.
            continue
        rows.insert(0, (at, cells))
        gap = False
    if any(is_names(cells, profile) for _, cells in rows):
        return compose(rows, profile)
    if _is_numbered(lines, top, profile):
        return compose([(top, _record(lines, top, profile))], profile)
    return Header(top, profile.delimiter, [], top, 0)


def _record_start(lines: list[str], at: int, start: int) -> int:
    """The first line of the record that ends at a line, which differs if a quoted name has a line break."""
    if lines[at].count('"') % 2:
        return next((top for top in range(at - 1, max(at - 20, start - 1), -1) if lines[top].count('"') % 2), at)
    return at


def _is_numbered(lines: list[str], top: int, profile: Profile) -> bool:
    """Whether what looks like the first row is a header whose names are numbers, such as masses or years."""
    cells = trimmed(split_line(lines[top], profile.delimiter) or [])
    label, rest = profile.label(cells), cells[profile.first + 1 :]
    if not count_values(kinds(cells)):
        return WORD in kinds(cells)
    below = split_line(lines[top + 1], profile.delimiter) or [] if top + 1 < len(lines) else []
    if not rest or pattern(label) == pattern(profile.label(below)) or kind(label) not in (WORD, EMPTY):
        return False
    is_named = not label or COLUMN_WORD.fullmatch(split_unit(label)[0])
    return bool(is_named) or (len(rest) > 3 and may_be_numbered(cells, below, profile))


def may_be_numbered(cells: list[str], row: list[str], profile: Profile) -> bool:
    """Return whether a line has a label unlike that of a row, and then whole numbers that rise, as masses would."""
    rest = trimmed(cells)[profile.first + 1 :]
    whole = [int(cell) for cell in rest if cell.isascii() and cell.isdigit() and len(cell) < 10]
    rises = len(whole) == len(rest) > 1 and all(first < second for first, second in pairwise(whole))
    return rises and pattern(profile.label(cells)) != pattern(profile.label(row))
