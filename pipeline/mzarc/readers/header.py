"""Finding the header line and the delimiter of a delimited file."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mzarc.errors import InputError
from mzarc.readers.columns import missing_column, name_key
from mzarc.readers.numbers import readings
from mzarc.readers.records import SPACES, is_comment, split_line, split_records, trimmed

MAX_LINES_ABOVE = 1000
"""How far down the header may be."""

_DELIMITERS = ("\t", ";", ",", "|")
_SEP = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)


class Header(NamedTuple):
    at: int
    """The index of its first line."""
    delimiter: str
    names: list[str]
    height: int = 1


def find_header(path: Path, lines: list[str], expect: Sequence[Sequence[str]]) -> Header:
    """The first line that names every expected column; with none expected, the first that looks like a header."""
    declared = _SEP.fullmatch(lines[0]) if lines else None
    delimiters = (declared[1],) if declared else _DELIMITERS
    top = lines[:MAX_LINES_ABOVE]
    if declared:
        top[0] = ""
    wanted = [{name_key(alias) for alias in aliases} for aliases in expect]
    best, most = None, 0
    for header in _candidates(top, delimiters) if wanted else ():
        keys = set(map(name_key, header.names))
        score = sum(not keys.isdisjoint(aliases) for aliases in wanted)
        if score == len(wanted):
            return header
        if score > most:
            best, most = header, score
    header = best or _by_shape(path, top, delimiters)
    if wanted:
        keys = set(map(name_key, header.names))
        lacking = [aliases for aliases, known in zip(expect, wanted, strict=True) if keys.isdisjoint(known)]
        if lacking:
            raise missing_column(path, lacking, header.names, f"line {header.at + 1}")
    return header


def _candidates(lines: list[str], delimiters: Sequence[str]) -> Iterator[Header]:
    """Every reading of every line as a header, the likelier kinds first."""
    for index, line in enumerate(lines):
        if line and not is_comment(line):
            for delimiter in [mark for mark in delimiters if mark in line] or delimiters[-2:][:1]:
                yield _header(lines, index, delimiter)
    for index, line in enumerate(lines):
        bare = line.lstrip("# ")
        for delimiter in (*delimiters, SPACES) if is_comment(line) else (SPACES,):
            yield Header(index, delimiter, trimmed(split_line(bare, delimiter) or []))


def _header(lines: list[str], index: int, delimiter: str) -> Header:
    cells = next(split_records(lines, index, delimiter))[1] or []
    return Header(index, delimiter, trimmed(cells), 1 + sum(cell.count("\n") for cell in cells))


def _by_shape(path: Path, lines: list[str], delimiters: Sequence[str]) -> Header:
    """Take the delimiter that splits most rows alike, then the first row that is as wide as the rest."""
    shapes = [_shape(lines, mark) for mark in delimiters if any(mark in line for line in lines[:200])]
    _, delimiter, width, rows = max(shapes, key=lambda shape: shape[0], default=(0.0, "", 0, []))
    if width < 2 or (len(rows[0][1]) == 1 and sum(len(cells) > 1 for _, cells in rows) <= len(rows) / 2):
        _, delimiter, width, rows = _shape(lines, delimiters[-2:][0])
    if not rows:
        raise InputError(path, "is empty: it has no header line", remedy="Put the data in it, or remove the file.")
    worded = [(index, cells) for index, cells in rows[: _first_data_row(rows)]]
    full = [index for index, cells in worded if len(trimmed(cells)) >= width]
    wide = [index for index, cells in worded if len(trimmed(cells)) > 1]
    if not worded:
        above = rows[0][0] - 1
        if above >= 0 and len(names := trimmed(split_line(lines[above].lstrip("# "), delimiter) or [])) == width:
            return Header(above, delimiter, names)
        return _header(lines, rows[0][0], delimiter)
    found = full or wide[-1:] or [worded[-1][0]]
    if len(found) > 1 and (width == 1 or not lines[found[0] + 1].strip(f" {delimiter}")) and len(worded) < len(rows):
        found = found[1:]  # A title that happens to be as wide as the table.
    return _header(lines, found[0], delimiter)


def _shape(lines: list[str], delimiter: str) -> tuple[float, str, int, list[tuple[int, list[str]]]]:
    """How well a delimiter fits, the usual number of filled columns, and the first rows that it gives."""
    records = (
        (index, cells)
        for index, cells in split_records(lines, 0, delimiter)
        if cells and "".join(cells).strip() and not is_comment(cells[0])
    )
    rows = list(islice(records, 200))
    if not rows:
        return 0.0, delimiter, 0, rows
    counts = Counter(len(cells) for _, cells in reversed(rows))
    usual = counts.most_common(1)[0][0]
    width = max(len(trimmed(cells)) for _, cells in rows if len(cells) == usual)
    split = sum(len(cells) > 1 for _, cells in rows)
    return (counts[usual] + split if usual > 1 else split / len(rows)), delimiter, width, rows


def _first_data_row(rows: list[tuple[int, list[str]]]) -> int:
    """The number of rows above the data, which start after the last wide row of words before the numbers."""
    for position, (_, cells) in enumerate(rows):
        numeric = any(readings(cell) or re.match(r"\s*\d+[-/.]\d+[-/.]\d", cell) for cell in cells[:50])
        if numeric and len(cells) >= len(rows[-1][1]) - 1 and len(trimmed(cells)) > len(trimmed(rows[-1][1])) / 2:
            return position
    return len(rows)
