"""The reader of every CSV-like file, however it was saved."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from mzarc.errors import InputError
from mzarc.readers.delimited import rows
from mzarc.readers.delimited.footer import footer_start
from mzarc.readers.delimited.header import Wanted
from mzarc.readers.delimited.lines import row_records
from mzarc.readers.delimited.plain import is_regular
from mzarc.readers.delimited.shape import ANY_SHAPE, Shape, find_named, find_table
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.delimited.source import Source, read_sources
from mzarc.readers.delimited.statistics import statistics_rows
from mzarc.readers.files import Files
from mzarc.readers.units import same_unit
from mzarc.readers.workbook_cells import show_as_seen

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
    wanted = None
    if expect or tail or ragged or skip_bad_rows:
        block = _aliases(ragged) if ragged else ()
        wanted = Wanted(list(map(_aliases, expect)), tail, block, skip_bad_rows, any_unit=units is not None)
    table = read_table(source, files, wanted=wanted)
    for names, allowed in units.items() if units else ():
        _check_unit(table, _aliases(names), _aliases(allowed))
    table.announce(kept=False)
    return table


def read_table(
    source: Source, files: Files, given: Shape = ANY_SHAPE, wanted: Wanted | None = None, *, plain: bool | None = None
) -> Sheet:
    """Find the header, tell the rows from the other lines, and split them into cells.

    With `wanted` the reading is strict: what may be a damaged row is refused, and not filled up or kept as text.
    If `plain` is False, a preamble, notes and a footer are looked for even if all lines are equally wide. If it is
    True, equally wide lines under the header are rows, whatever stands above it.
    """
    header, profile = (find_named(source, wanted), None) if wanted else find_table(source, given, plain is not False)
    end = len(source.lines) - (given.skip_footer or 0)
    if plain and header.end < end and is_regular(source.lines[:end], header.at, header.delimiter):
        header = header._replace(plain=True)
    sheet = Sheet(source, header, files, wanted, profile)
    end = footer_start(sheet, end)
    if not rows.fill_quickly(sheet, end):
        rows.fill(sheet, row_records(sheet, end))
    if sheet.bad_rows and not (wanted and wanted.skip_bad_rows):
        raise sheet.bad_rows[0]
    sheet.drop_empty_columns()
    statistics = statistics_rows(sheet)
    lines = [sheet.lines[row] for row in statistics]
    if statistics and given.skip_footer is None:
        sheet.statistics = lines
        sheet.drop_rows(statistics)
    else:
        sheet.doubtful += lines
    if wanted and (statistics or end < len(source.lines)):
        sheet.notes.add("lines below the table")
    if source.workbook:
        show_as_seen(sheet, source.workbook)
    return sheet


def _chosen(sources: list[Source], tab: str | None) -> Source:
    found = sources if tab is None else [source for source in sources if source.tab == tab]
    if len(found) != 1:
        cause = f"its sheets are: {', '.join(source.tab for source in sources) or 'none'}"
        raise InputError(sources[0].path, cause, remedy="Name one as `sheet`, or save it as a file of its own.")
    return found[0]


def _aliases(item: Names) -> Sequence[str]:
    return (item,) if isinstance(item, str) else item


def _check_unit(sheet: Sheet, names: Sequence[str], allowed: Sequence[str]) -> None:
    stated = sheet.unit(*names) if sheet.has(*names) else None
    if stated and not any(same_unit(stated, unit) for unit in allowed):
        cause = f"the column {names[0]} is in '{stated[:40]}', where {' or '.join(allowed)} is expected"
        remedy = f"Export it in {allowed[0]}: units are not converted."
        raise InputError(sheet.path, cause, place=sheet.at(sheet.header_line), remedy=remedy)
