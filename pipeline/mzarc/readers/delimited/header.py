"""Finding the header line and the delimiter of a delimited file."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from pathlib import Path
from typing import NamedTuple

from mzarc.errors import InputError
from mzarc.readers.columns import missing_column, name_key
from mzarc.readers.delimited.records import SPACES, is_comment, split_line, split_records, trimmed
from mzarc.readers.numbers import readings

MAX_LINES_ABOVE = 1000
"""How far down the header may be."""

_DELIMITERS = ("\t", ";", ",", "|")
_SEP = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_DATE = re.compile(r"\s*(\d+[-/.]\d+[-/.]\d|\d{4}-\d{3}T)")
_SYMBOL = (
    r"(?:[fpnu\u00b5\u03bcmchkMG]?(?:[smgKAVWJ]|Hz|Pa|bar|Torr|eV|mol|Da|[Oo]hms?)|\u00b0[CF]?|%"
    r"|(?i:utc|amu|u|min|sec|hr?|deg ?[cf]?|rad|counts?|cts|cps|dn|pp[mb]v?|sccm|volts?|seconds?|kelvin))"
    r"(?:(?:\*\*|\^)?-?[1-3\u00b2\u00b3])?"
)
_UNIT = re.compile(rf"[-\u2013\u2014]+|\(.*\)|\[.*\]|(?i:.*(?:yyyy|hh:mm).*)|(?:1/)?{_SYMBOL}(?:[/* ]{_SYMBOL}){{0,4}}")
_SAMPLE = 200

Rows = list[tuple[int, list[str]]]


class Header(NamedTuple):
    at: int
    """The index of its first line."""
    delimiter: str
    names: list[str]
    height: int = 1


def top_lines(lines: list[str]) -> list[str]:
    """The lines among which the header is sought: fewer if they are very long."""
    top = lines[:MAX_LINES_ABOVE]
    return top[: max(bisect(list(accumulate(map(len, top))), 2**18), 20)]


def looks_like_data(cell: str) -> bool:
    """Whether a cell is a number or starts with a date."""
    return bool(readings(cell) or _DATE.match(cell))


def looks_like_units(cells: Sequence[str]) -> bool:
    """Whether most of a row's filled cells are common units, dashes or words in brackets."""
    filled = [cell for cell in map(str.strip, cells) if cell]
    return 2 * sum(bool(_UNIT.fullmatch(cell[:60])) for cell in filled) > len(filled)


def find_header(path: Path, lines: list[str], expect: Sequence[Sequence[str]]) -> Header:
    """The first line that names every expected column; with none expected, the first that looks like a header."""
    delimiters: Sequence[str] = _DELIMITERS
    if lines and (declared := _SEP.fullmatch(lines[0])):
        delimiters, lines = (declared[1],), ["", *lines[1:]]
    wanted = [{name_key(alias) for alias in aliases} for aliases in expect]

    def lacking(header: Header) -> list[Sequence[str]]:
        keys = set(map(name_key, header.names))
        return [aliases for aliases, known in zip(expect, wanted, strict=True) if keys.isdisjoint(known)]

    if len(expect) < 2:  # One name alone may as well be a word in a title.
        try:
            if not lacking(header := _by_shape(path, lines, delimiters)):
                return header
        except InputError:
            if not expect:
                raise
    best, fewest = None, len(expect)
    for header in _candidates(lines, delimiters):
        if not (count := len(lacking(header))):
            return header
        if count < fewest:
            best, fewest = header, count
    header = best or _by_shape(path, lines, delimiters)
    raise missing_column(path, lacking(header), header.names, f"line {header.at + 1}")


def _candidates(lines: list[str], delimiters: Sequence[str]) -> Iterator[Header]:
    """Every reading of every line as a header, the likelier kinds first."""
    for index, line in enumerate(lines):
        if line and not is_comment(line):
            for delimiter in [mark for mark in delimiters if mark in line] or [_plainest(delimiters)]:
                yield _header(lines, index, delimiter)
    for index, line in enumerate(lines):
        for delimiter in (*delimiters, SPACES) if is_comment(line) else (SPACES,):
            yield _commented_header(lines, index, delimiter)


def _plainest(delimiters: Sequence[str]) -> str:
    return "," if "," in delimiters else delimiters[0]


def _header(lines: list[str], index: int, delimiter: str) -> Header:
    cells = next(split_records(lines, index, delimiter))[1] or []
    return Header(index, delimiter, trimmed(cells), 1 + sum(cell.count("\n") for cell in cells))


def _commented_header(lines: list[str], index: int, delimiter: str) -> Header:
    return Header(index, delimiter, trimmed(split_line(lines[index].lstrip("# "), delimiter) or []))


def _by_shape(path: Path, lines: list[str], delimiters: Sequence[str]) -> Header:
    """Take the delimiter that splits most rows alike, then the row of words that is as wide as the data."""
    splits = {mark: _rows(lines, mark) for mark in delimiters if any(mark in line for line in lines[:_SAMPLE])}
    delimiter = max(splits, key=lambda mark: _fit(splits[mark]), default=_plainest(delimiters))
    if not _fit(splits.get(delimiter, [])):
        delimiter = _plainest(delimiters)
    rows = splits.get(delimiter) or _rows(lines, delimiter)
    if not rows:
        raise InputError(path, "is empty: it has no header line", remedy="Put the data in it, or remove the file.")
    above = rows[: _first_data_row(rows)]
    if above:
        return _header(lines, _likeliest(above, rows), delimiter)
    index, cells = rows[0]
    if index and len((header := _commented_header(lines, index - 1, delimiter)).names) == len(trimmed(cells)):
        return header
    if all(map(looks_like_data, trimmed(cells))) or any(map(_DATE.match, cells)):
        remedy = "Add a first line that names the columns."
        raise InputError(path, "has no header: its first row is data", place=f"line {index + 1}", remedy=remedy)
    return _header(lines, index, delimiter)


def _rows(lines: list[str], delimiter: str) -> Rows:
    records = split_records(lines, 0, delimiter)
    filled = ((at, cells) for at, cells in records if cells and "".join(cells).strip() and not is_comment(cells[0]))
    return list(islice(filled, _SAMPLE))


def _fit(rows: Rows) -> int:
    """High where a delimiter splits many rows, and many of them alike; 0 if it leaves most of them whole."""
    counts = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    if not counts or (counts.total() <= len(rows) / 2 and len(rows[-1][1]) == 1):
        return 0
    return counts.total() + max(counts.values())


def _first_data_row(rows: Rows) -> int:
    """The position of the first row that has numbers or dates wherever the last such row has them."""
    for _, last in reversed(rows):
        if numeric := [at for at, cell in enumerate(last[:50]) if looks_like_data(cell)]:
            for position, (_, cells) in enumerate(rows):
                if len(cells) > numeric[-1] and all(looks_like_data(cells[at]) for at in numeric):
                    return position
    return len(rows)


def _likeliest(above: Rows, rows: Rows) -> int:
    """The line of the header among the rows above the data, which may also be titles, notes and units."""
    width = len(trimmed(rows[-1][1]))
    full = [(index, cells) for index, cells in above if len(trimmed(cells)) >= width]
    worded = [index for index, cells in full if not any(map(looks_like_data, cells))]
    if not worded:
        return (full or above)[-1][0] if len(above) < len(rows) else above[0][0]
    if len(above) == len(rows) or (len(worded) > 2 and len(above) > len(rows) / 2):
        return worded[0]  # A table of words.
    # The first of the last unbroken run, since units and data come after the names; but not a title.
    row = dict(full)
    return next(at for at in reversed(worded) if at - 1 not in worded or _is_title(row[at - 1], row[at]))


def _is_title(cells: list[str], below: list[str]) -> bool:
    """A sentence has a blank after its commas, and a note a colon, where the names below have neither."""

    def prose(row: list[str]) -> bool:
        return any(cell[:1] == " " for cell in row[1:]) or any(cell.endswith(":") or ": " in cell for cell in row)

    return prose(cells) and not prose(below) and not looks_like_units(below)
