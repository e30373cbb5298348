"""This module finds the header of a table: by the plain reading first, and else by its names or by a search."""

from typing import NamedTuple

from mzarc.errors import InputError
from mzarc.readers.columns import missing_column
from mzarc.readers.delimited.header import Header, Wanted, lacking, named_header
from mzarc.readers.delimited.heading import find_heading, heading_at
from mzarc.readers.delimited.kinds import WORD, count_values, is_filler, kinds
from mzarc.readers.delimited.plain import plain_above, plain_header, regular_form
from mzarc.readers.delimited.profile import Profile
from mzarc.readers.delimited.records import split_line
from mzarc.readers.delimited.source import Source
from mzarc.readers.delimited.survey import survey
from mzarc.readers.units import bare_unit, looks_like_units


class Shape(NamedTuple):
    """Where a table lies in its file. None stands for what is to be found."""

    delimiter: str | None = None
    skip_lines: int | None = None
    """The lines above the header, or above the rows if there is none."""
    header: int | None = None
    """The number of header rows."""
    skip_footer: int | None = None
    """The lines below the last row, without empty ones at the end of the file."""


ANY_SHAPE = Shape()


def find_table(source: Source, given: Shape, tries_plain: bool = True) -> tuple[Header, Profile]:
    """Return the header of a table whose columns are not known, and the look of its rows."""
    lines, start = source.lines, given.skip_lines or 0
    end, delimiter = len(lines) - (given.skip_footer or 0), source.delimiter or given.delimiter
    top, mark = regular_form(lines[:end], delimiter) if tries_plain else (0, None)
    plain = plain_header(lines, top, mark) if mark and given.skip_lines in (None, top) else None
    if plain and given.header in (None, plain[0].rows):
        return plain[0]._replace(plain=True), plain[1]
    rows = survey(lines, delimiter, start, end)
    if rows is None:
        if any(not is_filler(line) for line in lines) and (start or end < len(lines)):
            remedy = "Correct skip_lines and skip_footer in bundle.toml."
            raise InputError(source.path, "has no table between the lines that are skipped", remedy=remedy)
        remedy = "Put the data in it, or remove the file."
        raise InputError(source.path, "is empty: it has no header line", remedy=remedy)
    profile = rows.profile(lines)
    if given.skip_lines is not None and given.header is not None:
        header = heading_at(lines, start, given.header, profile)
    else:
        header = find_heading(lines, rows, profile, start)
        header, profile = plain_above(lines, header, profile, start) or (header, profile)
        if given.header is not None and given.header != header.rows:
            header = heading_at(lines, header.at if given.header else header.end, given.header, profile)
        elif given.skip_lines is not None and not all(map(is_filler, lines[start : header.at])):
            header = heading_at(lines, start, header.rows, profile)
    return header._replace(plain=bool(header.rows) and (header.at, header.delimiter) == (top, mark)), profile


def find_named(source: Source, wanted: Wanted) -> Header:
    """Return the first line that has the names. One name alone may be a word in a title, so the shape goes first."""
    header, whole = named_header(source, wanted.names, wanted.any_unit) if wanted.names else (None, False)
    if not (header and whole and (len(wanted.names) > 1 or (not header.at and len(header.names) == 1))):
        shaped = find_table(source, ANY_SHAPE)[0]
        if shaped.rows > 1:
            shaped = find_table(source, Shape(shaped.delimiter, shaped.at, 1))[0]
        if not header or (shaped.rows and not lacking(shaped, wanted.names, wanted.any_unit)):
            header = shaped._replace(plain=False)
        place = f"line {header.at + 1}"
        if not header.rows:
            remedy = "Add a first line that names the columns."
            raise InputError(source.path, "has no header: its first row is data", place=place, remedy=remedy)
        if absent := lacking(header, wanted.names, wanted.any_unit):
            raise missing_column(source.path, absent, header.names, place)
    return _with_units(source.lines, header) if wanted.any_unit else header


def _with_units(lines: list[str], header: Header) -> Header:
    at = next((at for at in range(header.end, len(lines)) if lines[at].strip()), len(lines))
    cells = split_line(lines[at].lstrip("#"), header.delimiter) or [] if at < len(lines) else []
    letters = kinds(cells)
    is_worded = WORD in letters or (letters and is_filler(lines[at]))
    if not is_worded or count_values(letters) or not looks_like_units(cells):
        return header
    if len(cells) != len(header.names) and (header.delimiter == " " or lines[at].startswith("#")):
        return header  # Which column each is for is not known.
    return header._replace(end=at + 1, rows=2, units=list(map(bare_unit, cells)))
