"""This module holds the plain reading: a line of names, and under it lines of as many fields, which are all rows."""

import re
from itertools import islice, repeat, takewhile

from mzarc.readers.delimited.header import Header
from mzarc.readers.delimited.header_rows import (
    KEY_WORD,
    could_be_names,
    is_column_name,
    is_names,
    is_second_header,
    is_title,
    is_units,
    is_worded,
)
from mzarc.readers.delimited.heading import heading_at
from mzarc.readers.delimited.kinds import VALUES, WORD, count_values, is_filler, kind, kinds
from mzarc.readers.delimited.profile import Profile
from mzarc.readers.delimited.records import DELIMITERS, SPACES, is_comment, is_remark, split_line, split_records
from mzarc.readers.delimited.source import SEP

_SAMPLE, _TRIED = 300, 5
_SEVERAL_CELLS = re.compile(r"[\t;|]|\d +[-+.\d]")


def regular_form(lines: list[str], delimiter: str | None) -> tuple[int, str | None]:
    """Return the first line that is no comment, and the delimiter by which all later lines are as wide, if any is."""
    texts = (at for at, line in enumerate(lines) if not (is_filler(line) or is_remark(line)))
    top = next((at for at in texts if not SEP.fullmatch(lines[at])), None)
    if top is None:
        return 0, None
    likeliest = DELIMITERS.index(max(DELIMITERS, key=lines[top].count))
    marks = [mark for mark in DELIMITERS[: likeliest + 1] if mark in lines[top]]
    if not marks and " " in lines[top].strip():
        marks.append(SPACES)
    if not any(map(_SEVERAL_CELLS.search, lines[top : top + _SAMPLE])) and marks in ([], [SPACES]):
        marks.append(",")  # It may be one column.
    return top, next((mark for mark in ([delimiter] if delimiter else marks) if is_regular(lines, top, mark)), None)


def is_regular(lines: list[str], top: int, mark: str) -> bool:
    """Return whether all lines from `top` on are equally wide. Only where a count cannot tell is a line split."""
    width, at = len(next(split_records(lines, top, mark))[1] or ()), top
    count = None if mark.startswith(SPACES) else width - 1
    if count is not None and set(map(str.count, islice(lines, top, None), repeat(mark))) == {count}:
        return True
    while at < len(lines):
        line = lines[at]
        if (line.count(mark) != count or line.count('"') % 2) and line.strip():
            cells = split_line(line, mark) or next(split_records(lines, at, mark))[1]
            if not cells or len(cells) != width:
                return False
            at += "".join(cells).count("\n") if '"' in line else 0
        at += 1
    return True


def plain_header(lines: list[str], top: int, mark: str) -> tuple[Header, Profile] | None:
    """Return line `top` and any units under it as the header, unless it has no names or a later line has too."""
    first, *below = islice(split_records(lines, top, mark), _SAMPLE)
    names = first[1] or []
    rows = [cells for at, cells in below if cells and len(cells) == len(names) and not is_filler(lines[at])]
    if not rows or (top and is_comment(lines[top - 1]) and len(split_line(lines[top - 1], mark) or ()) == len(names)):
        return None
    profile = Profile.of(rows, mark, lines[below[-1][0]])
    units = len(list(takewhile(lambda cells: is_units(cells, profile), rows[:-1])))
    profile = Profile.of(rows[units:], mark, profile.model) if units else profile
    if not _has_names(names, rows[units:], profile):
        return None
    own = [name.strip() for name in names[1 : len(profile.columns)]]
    is_open = not all(own) or len(set(own)) < len(own)  # A further row may complete such names.
    for number, cells in enumerate(rows[units:]):
        may_follow = is_open and (number < 3 or could_be_names(cells, profile))
        may_follow = may_follow or (units > 0 and not number and not profile.label(cells))
        if may_follow and WORD in profile.over_values(cells) and not profile.found(cells):
            return None
        if cells != names and is_second_header(cells, names, profile, is_next=not number):
            return None
    return heading_at(lines, top, 1 + units, profile), profile


def _has_names(cells: list[str], rows: list[list[str]], profile: Profile) -> bool:
    """Return whether a line names most columns, and is neither a title nor the first of a list of settings."""
    letters = kinds(cells)
    if 2 * len(letters.replace(" ", "")) <= profile.filled or (profile.delimiter == SPACES and not profile.values):
        return False
    is_titled = is_title(cells, rows[0]) and not count_values(kinds(rows[0])) and not any(map(is_column_name, cells))
    if is_titled or cells[0].endswith(":"):
        return False
    is_named = is_names(cells, profile) or (is_worded(cells) and not re.search("[:=<]", cells[0]))
    return is_named and not _opens_settings(cells, rows, profile)


def _opens_settings(cells: list[str], rows: list[list[str]], profile: Profile) -> bool:
    """Return whether lines that begin with a word stand only at the top, and are settings or end in a header."""
    keys = list(takewhile(lambda row: kind(profile.label(row)) == WORD, rows))
    if not keys or keys == rows or any(kind(profile.label(row)) not in VALUES for row in rows[len(keys) :]):
        return False
    is_listed = len(keys) > 3 or (KEY_WORD.match(cells[0]) and any(KEY_WORD.match(row[0]) for row in keys))
    if is_listed and profile.filled <= 2:
        return True
    is_headed = len(keys) > 1 and could_be_names(keys[-1], profile) and count_values(kinds(rows[-1])) > 1
    return is_headed and sum(map(is_column_name, keys[-1])) >= sum(map(is_column_name, cells))


def plain_above(lines: list[str], header: Header, profile: Profile, start: int) -> tuple[Header, Profile] | None:
    """Return the plain header of the equally wide lines that hold a header which a search has found under a preamble.

    The search goes by numbers, so it takes first rows that have few of them for a header or a preamble.
    """
    tops = []
    for at in reversed(range(start, header.end)):
        cells = split_line(lines[at], profile.delimiter) or [""]
        is_setting = not profile.labelled and kind(cells[0]) == WORD and count_values(kinds(cells))
        if not is_filler(lines[at]) and (len(cells) != profile.fields or (is_setting and at < header.at)):
            break
        is_key = header.rows and KEY_WORD.match(cells[0]) and sum(map(is_column_name, cells)) < 2
        is_wide = profile.filled > 2 or (profile.labelled and is_column_name(lines[at]))
        if at <= header.at and at + 1 < header.end and is_wide and is_worded(cells) and not is_key:
            tops += [at] * (not is_comment(lines[at]) and not profile.delimiter.startswith(SPACES))
    return next(filter(None, (plain_header(lines, top, profile.delimiter) for top in tops[::-1][:_TRIED])), None)
