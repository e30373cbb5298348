"""The reader of every CSV-like file, however it was saved."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from mzarc.errors import InputError
from mzarc.readers.columns import NameIndex, missing_column
from mzarc.readers.delimited import rows
from mzarc.readers.delimited.footer import footer_start, summary_rows
from mzarc.readers.delimited.header import Header, bare_name, lacking, named_header
from mzarc.readers.delimited.kinds import WORD, count_values, is_filler, kinds
from mzarc.readers.delimited.profile import Profile
from mzarc.readers.delimited.ragged import RaggedBlock
from mzarc.readers.delimited.records import split_line
from mzarc.readers.delimited.shape import Shape, find_table, read_shaped
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.delimited.source import Source, read_sources
from mzarc.readers.files import Files
from mzarc.readers.units import bare_unit, looks_like_units, same_unit

Names = str | Sequence[str]


def read_delimited(
    path: str | os.PathLike[str],
    files: Files | None = None,
    expect: Sequence[Names] = (),
    *,
    tail: int = 0,
    ragged: Names = (),
    skip_bad_rows: bool = False,
    units: Mapping[str, Names] | Mapping[tuple[str, ...], Names] | None = None,
    sheet: str | None = None,
) -> Sheet:
    """Read a table from a text file or a workbook. In a stage, pass `context.files`.

    `expect` lists the columns that must be there, each by a name or by aliases; without it the table is found by its
    shape. With `units`, a name may end in a unit, as in `TIME (s)`, and a row of units may follow the header; the
    columns that it maps must then be in the unit given, and `Sheet.unit` tells of the others. `sheet` names one of a
    workbook's several sheets.

    The last `tail` fields of each row are a numeric block, which the header names once or one by one. `ragged` names
    such a block whose length varies instead; shorter rows are filled with blanks. With both, columns may follow a
    block of that name and length. With `skip_bad_rows`, rows that have the wrong number of fields or a broken quote
    go to `bad_rows`.

    Lines that are not data are in `Sheet.aside`, and in a build the summary names them.
    """
    files = files or Files()
    source = _chosen(read_sources(path if isinstance(path, Path) else Path(path), files), sheet)
    if expect or tail or ragged or skip_bad_rows:
        table = read_named(source, files, expect, tail, ragged, skip_bad_rows, units is not None)
    else:
        table = read_shaped(source, files, Shape())
    for names, allowed in units.items() if units else ():
        _check_unit(table, _aliases(names), _aliases(allowed))
    table.announce(kept=False)
    return table


def read_named(
    source: Source,
    files: Files,
    expect: Sequence[Names],
    tail: int = 0,
    ragged: Names = (),
    skip_bad_rows: bool = False,
    any_unit: bool = False,
) -> Sheet:
    """Read a table that has one line of names. Between its rows it may have only blank lines and comments."""
    wanted, lines = [_aliases(item) for item in expect], source.lines
    header = _header(source, wanted, any_unit)
    if any_unit:
        header = _with_units(lines, header)
    sheet = Sheet(source, header, files, tail, any_unit)
    widths = [len(header.names)] * (len(header.names) >= tail) + [len(header.names) - 1 + tail] * (tail > 1)
    end, profile = len(lines), None
    if not _ends_as_it_starts(lines, header) and (profile := _profile(lines, header)):
        end = footer_start(lines, header.end, end, profile, loose=False)
    body = lines[header.end : end]
    if ragged and (not tail or _has_columns_after(header.names, _aliases(ragged), tail)):
        index = NameIndex([bare_name(name, any_unit) for name in header.names])
        expected = [(NameIndex(header.names).find(aliases) or index.find(aliases))[0] for aliases in wanted]
        block = RaggedBlock(header.names, _aliases(ragged), expected)
        rows.fill_ragged(sheet, lines, rows.data_records(sheet, lines, header, end, None), header, block, tail)
    elif not (rows.fill_numbers(sheet, body, header.end, widths) or rows.fill_plain(sheet, body, header.end, widths)):
        profile = profile or _profile(lines, header)
        rows.fill(sheet, lines, rows.data_records(sheet, lines, header, end, profile), widths, profile)
    if sheet.bad_rows and not skip_bad_rows:
        raise sheet.bad_rows[0]
    sheet.drop_empty_columns()
    if count := summary_rows(sheet, loose=False):
        sheet.keep_rows(0, len(sheet) - count)
    if count or end < len(lines):
        sheet.notes.add("lines below the table")
    sheet.profile = profile
    return sheet


def _has_columns_after(names: Sequence[str], aliases: Sequence[str], tail: int) -> bool:
    block = RaggedBlock(names, aliases, [len(names)]).block
    return len(block) in (1, tail) and len(names) - min(block) not in (len(block), tail)


def _chosen(sources: list[Source], tab: str | None) -> Source:
    found = sources if tab is None else [source for source in sources if source.tab == tab]
    if len(found) != 1:
        cause = f"its sheets are: {', '.join(source.tab for source in sources) or 'none'}"
        raise InputError(sources[0].path, cause, remedy="Name one as `sheet`, or save it as a file of its own.")
    return found[0]


def _aliases(item: Names) -> Sequence[str]:
    return (item,) if isinstance(item, str) else item


def _header(source: Source, wanted: list[Sequence[str]], any_unit: bool) -> Header:
    """The first line that has the names. One name alone may as well be a word in a title, so the shape goes first."""
    best, whole = named_header(source, wanted, any_unit) if wanted else (None, False)
    if best and whole and (len(wanted) > 1 or (not best.at and len(best.names) == 1)):
        return best
    shaped = find_table(source, Shape())[0]
    if shaped.rows > 1:
        shaped = find_table(source, Shape(shaped.delimiter, shaped.at, 1))[0]
    if shaped.rows and not lacking(shaped, wanted, any_unit):
        return shaped
    if best and whole:
        return best
    if not (header := best or shaped).rows:
        place, remedy = f"line {header.at + 1}", "Add a first line that names the columns."
        raise InputError(source.path, "has no header: its first row is data", place=place, remedy=remedy)
    raise missing_column(source.path, lacking(header, wanted, any_unit), header.names, f"line {header.at + 1}")


def _with_units(lines: list[str], header: Header) -> Header:
    at = next((at for at in range(header.end, len(lines)) if lines[at].strip()), len(lines))
    cells = split_line(lines[at].lstrip("#"), header.delimiter) or [] if at < len(lines) else []
    letters = kinds(cells)
    if (
        not (WORD in letters or (letters and is_filler(lines[at])))
        or count_values(letters)
        or not looks_like_units(cells)
    ):
        return header
    if len(cells) != len(header.names) and (header.delimiter == " " or lines[at].startswith("#")):
        return header  # Which column each is for is not known.
    return header._replace(end=at + 1, rows=2, units=list(map(bare_unit, cells)))


def _ends_as_it_starts(lines: list[str], header: Header) -> bool:
    """The quick test that a file has no footer: its first and last rows start with a digit and are equally wide."""
    if header.end >= len(lines):
        return True
    first, last, mark = lines[header.end], lines[-1], header.delimiter
    return first[:1].isdigit() and last[:1].isdigit() and first.count(mark) == last.count(mark) and mark != " "


def _profile(lines: list[str], header: Header) -> Profile | None:
    """From the lines that are as wide as the header, among the first ones."""
    sample = [split_line(line, header.delimiter) or [] for line in lines[header.end : header.end + 40] if line.strip()]
    wide = [cells for cells in sample if len(cells) >= len(header.names) and "".join(cells).strip()]
    valued = [cells for cells in wide if count_values(kinds(cells))]
    chosen = valued if 2 * len(valued) >= len(wide) else wide
    return Profile.of(chosen, header.delimiter) if chosen else None


def _check_unit(sheet: Sheet, names: Sequence[str], allowed: Sequence[str]) -> None:
    stated = sheet.unit(*names) if sheet.has(*names) else None
    if stated and not any(same_unit(stated, unit) for unit in allowed):
        cause = f"the column {names[0]} is in '{stated[:40]}', where {' or '.join(allowed)} is expected"
        remedy = f"Export it in {allowed[0]}: units are not converted."
        raise InputError(sheet.path, cause, place=sheet.at(sheet.header_line), remedy=remedy)
