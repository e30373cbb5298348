"""Tells the rows from the text that some instruments put between blocks of them."""

from collections.abc import Iterator

from mzarc.readers.delimited.header import Header
from mzarc.readers.delimited.header_rows import is_column_name
from mzarc.readers.delimited.kinds import WORD, count_values, is_filler, kind, kinds, pattern
from mzarc.readers.delimited.profile import Profile
from mzarc.readers.delimited.records import Record, is_comment, split_names, trimmed

_LONGEST_ASIDE = 3
"""The most short rows that are taken for a part of the text on both sides of them."""


def text_lines(lines: list[str], records: list[Record], header: Header, profile: Profile) -> set[int]:
    """The indexes of the records that are not rows: notes, repeated preambles and headers, and other tables."""
    heading = {line.strip().lstrip("\ufeff") for line in lines[header.at : header.end] if not is_filler(line)}
    keys = (
        {pattern(line.split(profile.delimiter)[0]) for line in lines[: header.at]} - profile.labels - {"0", "0.0", ""}
    )
    text: set[int] = set()
    apart = foreign = False
    for at, cells in records:
        line = lines[at]
        if is_filler(line) and (profile.fields > 1 or len(line.strip()) not in (1, 2)):  # A lone dash is no value.
            text.add(at)
            apart = True
            continue
        if line.strip().lstrip("\ufeff") in heading:
            is_text, foreign = True, False
        elif cells is None:
            is_text = (
                apart
                or foreign
                or is_comment(line)
                or kind(line.split(profile.delimiter)[0]) == WORD != profile.columns[:1]
            )
        elif foreign or not (len(cells) == profile.fields and _starts_alike(cells, profile)):
            known = pattern(cells[0]) in keys and not (profile.filled > 2 and profile.is_full(cells))
            is_text = foreign or known or _is_note(line, cells, profile, apart, is_filler(lines[at - 1]))
            foreign = foreign or (is_text and not known and _is_other_header(line, header, profile, apart))
        else:
            is_text = False
        if is_text:
            text.add(at)
        apart = is_text
    return text | set(_enclosed(lines, records, text, profile))


def _starts_alike(cells: list[str], profile: Profile) -> bool:
    """The quick test that most rows pass."""
    return not profile.labelled and kind(profile.label(cells)) == profile.columns[profile.first]


def _is_note(line: str, cells: list[str], profile: Profile, apart: bool, after_blank: bool) -> bool:
    if is_comment(line) and kind(cells[0]) == WORD:
        return not (profile.labelled and count_values(profile.columns) and profile.is_full(cells))
    if not profile.labelled and kind(profile.label(cells)) == WORD and (profile.filled < 3 or not profile.numbered):
        return profile.filled > 1 or apart or " " in line.strip()  # Only a column of whole numbers may hold names too.
    if profile.labelled and after_blank and profile.filled > 2 and len(trimmed(cells)) == len(profile.columns):
        apart = any(map(is_column_name, cells))
    return not profile.is_row(cells, apart)


def _is_other_header(line: str, header: Header, profile: Profile, apart: bool) -> bool:
    """Whether a line names other columns than the header does, so that the rows below it are another table."""
    names = [name for name in trimmed(split_names(line, profile.delimiter, 0)) if name]
    if not header.names or is_comment(line) or len(set(names)) < 2 or set(kinds(names)) != {WORD}:
        return False
    if profile.delimiter.isspace() and profile.delimiter != "\t" and names[0] not in header.names:
        return False  # Any sentence would pass.
    if profile.labelled and names[0] not in header.names and not any(map(is_column_name, names)):
        return False  # It may be a row with words for values.
    return not names[0].endswith(":") and (names[0] in header.names or (apart and len(names) >= min(profile.filled, 3)))


def _enclosed(lines: list[str], records: list[Record], text: set[int], profile: Profile) -> Iterator[int]:
    """Short lines of numbers with text on both sides, such as the number of a scan."""
    stretch: list[Record] = []
    opened = False
    for at, cells in records if text else ():
        if at not in text:
            stretch.append((at, cells))
        elif stretch or not is_filler(lines[at]):
            worded = not is_filler(lines[at])
            short = len(stretch) <= _LONGEST_ASIDE and not any(profile.is_full(row or []) for _, row in stretch)
            if short and opened and worded:
                yield from (index for index, _ in stretch)
            stretch, opened = [], worded
