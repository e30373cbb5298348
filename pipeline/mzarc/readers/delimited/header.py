"""Finding the header of a delimited file by the names that it must have."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mzarc.readers.columns import name_key
from mzarc.readers.delimited.records import DELIMITERS, SPACES, is_comment, split_names, split_records, trimmed
from mzarc.readers.delimited.source import Source
from mzarc.readers.units import split_unit
from mzarc.readers.zones import zone_word

_SOUGHT = 200
"""How many lines that mention an expected name are tried as the header."""


class Header(NamedTuple):
    at: int
    """The index of its first line."""
    delimiter: str
    names: list[str]
    end: int
    """The index of the line after it."""
    rows: int = 1
    units: Sequence[str] = ()
    plain: bool = False
    """This says that the header opens the file, and that every later line is as wide."""


class Wanted(NamedTuple):
    """This is what a caller knows of a table's columns. `read_delimited` explains each field."""

    names: Sequence[Sequence[str]] = ()
    tail: int = 0
    ragged: Sequence[str] = ()
    skip_bad_rows: bool = False
    any_unit: bool = False
    labelled: bool = False
    """The first column is known to hold text, so a line that begins with a word may be a row."""


def bare_name(name: str, any_unit: bool) -> str:
    """A name without the time zone in its brackets; with `any_unit`, without whatever they hold."""
    bare, unit = split_unit(name)
    return bare if unit and (any_unit or zone_word(f"({unit})")) else name


def lacking(header: Header, expect: Sequence[Sequence[str]], any_unit: bool) -> list[Sequence[str]]:
    keys = set(map(name_key, header.names))
    absent = [aliases for aliases in expect if keys.isdisjoint(map(name_key, aliases))]
    if absent:
        keys = {name_key(bare_name(name, any_unit)) for name in header.names}
    return [aliases for aliases in absent if keys.isdisjoint(map(name_key, aliases))]


def named_header(source: Source, expect: Sequence[Sequence[str]], any_unit: bool) -> tuple[Header | None, bool]:
    """The first line that names every expected column, or else the one that names most; and whether it names all."""
    best, fewest = None, len(expect)
    for header in _candidates(source, expect):
        if not (count := len(lacking(header, expect, any_unit))):
            return header, True
        if count < fewest:
            best, fewest = header, count
    return best, False


def _candidates(source: Source, expect: Sequence[Sequence[str]]) -> Iterator[Header]:
    """Every reading of every line as a header, the likelier kinds first."""
    lines, delimiters = source.lines, (source.delimiter,) if source.delimiter else DELIMITERS
    plainest = source.delimiter or ","
    for index in _mentions(lines, expect):
        if lines[index] and not is_comment(lines[index]):
            for delimiter in [mark for mark in delimiters if mark in lines[index]] or [plainest]:
                cells = next(split_records(lines, index, delimiter))[1] or []
                yield Header(index, delimiter, trimmed(cells), index + 1 + "".join(cells).count("\n"))
    for index in _mentions(lines, expect):
        below = next((line for line in lines[index + 1 : index + 4] if line.strip()), "")
        for delimiter in (*delimiters, SPACES) if is_comment(lines[index]) else (SPACES,):
            for line, fields in ((lines[index].lstrip("# "), 0), (lines[index], len(below.split()))):
                yield Header(index, delimiter, trimmed(split_names(line, delimiter, fields)), index + 1)


def _mentions(lines: list[str], expect: Sequence[Sequence[str]]) -> Iterator[int]:
    """The first lines, and then those that hold the first word of each expected name, or of two of them."""
    yield from range(min(len(lines), 20))
    words = [{name_key(alias).partition("_")[0].partition('"')[0] for alias in aliases} for aliases in expect[:8]]
    tried = 0
    for index in range(20, len(lines)):
        line = lines[index].casefold()
        count = sum(any(word in line for word in spellings) for spellings in words)
        if count == len(words) or (count > 1 and tried < _SOUGHT):
            tried += 1
            yield index
        if tried > 50 * _SOUGHT:
            return
