"""Which declaration describes a file: the one that has just its columns."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

from mzarc.errors import InputError
from mzarc.instruments.tables.options import TableDeclaration
from mzarc.instruments.tables.reading.added import split_mark
from mzarc.notices.tables import FOUND_ELSEWHERE
from mzarc.readers.columns import name_key
from mzarc.readers.delimited.header import Wanted, named_header
from mzarc.readers.delimited.kinds import WORD, kind
from mzarc.readers.delimited.reader import read_table
from mzarc.readers.delimited.records import GAPS, SPACES, split_names, trimmed
from mzarc.readers.delimited.shape import Shape
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.delimited.source import Source
from mzarc.readers.files import Files


class Match(NamedTuple):
    name: str
    sheet: Sheet
    positions: list[int]
    """Of each declared column."""
    faults: list[str]


def pair_columns(wanted: Sequence[str], found: Sequence[str]) -> list[int | None]:
    """The position in `found` of each wanted name. Exact spellings pair first, and a repeated name in its order."""
    if tuple(wanted) == tuple(found):
        return list(range(len(found)))
    positions: list[int | None] = [None] * len(wanted)
    spellings: tuple[Callable[[str], str], ...] = (str, name_key)
    for spell in spellings:
        free: dict[str, list[int]] = {}
        for position in sorted(set(range(len(found))) - set(positions)):
            free.setdefault(spell(found[position]), []).append(position)
        for place, name in enumerate(wanted):
            if positions[place] is None and free.get(spell(name)):
                positions[place] = free[spell(name)].pop(0)
    return positions


def holds_a_table(sheet: Sheet, small: bool = True) -> bool:
    """Whether what was found in a file that may as well be prose, such as a README, is a table.

    With `small`, a workbook's sheet needs only a header and a row: one with a value, or with nothing else beside it.
    """
    values, rows = sheet.profile.values, len(sheet)
    most = 2 * rows > len(sheet.aside)
    if small and sheet.source.tab and sheet.header.rows and sheet.width > 1 and rows:
        is_plain = sheet.header.plain and (rows > 1 or sheet.width > 2)
        if is_plain or rows * values > 1:
            return True
    if sheet.delimiter in (SPACES, GAPS) or sheet.width == 1:
        numeric = 2 * values > sheet.width
        return (numeric and (rows > 2 or most)) or (bool(values and sheet.header.rows) and rows > 1 and most)
    return (most and (rows > 2 or values > 0)) or (values > 0 and rows > 2)


def is_hidden(source: Source) -> bool:
    return bool(source.workbook and source.workbook.hidden)


def sort_sheets(sources: list[Source], files: Files, small: bool = True) -> tuple[list[Source], list[Source]]:
    """The sheets of a workbook that hold a table, and those that hold only notes."""

    def is_notes(source: Source) -> bool:
        try:
            return not holds_a_table(read_table(source, files), small)
        except InputError:
            return False

    notes = list(filter(is_notes, sources)) if len(sources) > 1 else []
    tables = [source for source in sources if source not in notes]
    return (tables, notes) if tables else (sources[:1], sources[1:])


def read_declared(source: Source, files: Files, tables: Mapping[str, TableDeclaration], conventions: int) -> Match:
    """Each declaration's likeliest reading of the file is tried before any declaration's next."""

    @cache
    def read(shape: Shape, plain: bool | None) -> Sheet:
        return read_table(source, files, shape, plain=plain)

    def shaped(table: TableDeclaration, shape: Shape) -> Sheet:
        found = table.found.shape().skip_footer if table.found else None
        if found and shape.skip_footer is not None and shape.skip_footer < found:  # the user has called a line a row
            return read(shape, True)
        sheet = read(shape, None)
        return read(shape, False) if sheet.header.plain and _expects_text(table, sheet) else sheet

    readings = {
        name: _readings(source, files, table, partial(shaped, table), conventions) for name, table in tables.items()
    }
    missed: list[Match] = []
    errors: list[InputError] = []
    for attempt in range(3):
        matches = []
        for name, table in tables.items():
            try:
                if reading := next(readings[name], None):
                    matches.append(_match(name, table, reading()))
            except InputError as error:
                errors.append(error)
        missed += matches
        if good := [match for match in matches if not match.faults]:
            best = _only([match for match in good if match.sheet.header.rows] or good)
            if attempt and tables[best.name].is_corrected():
                text = "Its columns are not where the recipe's keys say, and were found elsewhere."
                best.sheet.remark(text, FOUND_ELSEWHERE, best.sheet.header_line)
            return best
    if errors:
        raise errors[0]
    raise _mismatch(min(missed, key=lambda match: len(match.faults)))


def match_other(sheet: Sheet, tables: Mapping[str, TableDeclaration]) -> Match | None:
    """Return the declaration of a further table of a file, if its header has the columns of one."""
    matches = [_match(name, table, sheet) for name, table in tables.items()] if sheet.header.rows else []
    good = [match for match in matches if not match.faults]
    return _only(good) if good else None


def _expects_text(table: TableDeclaration, sheet: Sheet) -> bool:
    """Return whether a declaration rules out the plain reading: by its shape, or by the type of its first column."""
    if table.shape().skip_footer or table.shape().header == 0:
        return True
    first = [one for one in table.file_columns if sheet.names and name_key(one.source) == name_key(sheet.names[0])]
    if sheet.numbers is not None or not first or first[0].type in ("text", "boolean"):
        return False
    cells = {cell.strip() for cell in sheet.cells[:: sheet.width] if not cell[:1].isdigit()}
    return any(kind(split_mark(cell)[0]) == WORD for cell in cells - set(first[0].no_value))


def _readings(
    source: Source, files: Files, table: TableDeclaration, shaped: Callable[[Shape], Sheet], conventions: int
) -> Iterator[Callable[[], Sheet]]:
    if table.has_shape(conventions):
        shapes = [table.shape(), Shape()] if table.is_corrected() else [Shape(), table.shape()]
        yield partial(shaped, shapes[0])
        if shapes[1] != shapes[0] and shapes[1].header != 0:  # With no names to check it by, any file would pass.
            yield lambda: _quietly(shaped, *shapes[::-1])
    expect = [[column.source] for column in table.file_columns if column.source]
    header, whole = named_header(source, expect, any_unit=False)
    if header and whole and table.has_shape(conventions):
        yield partial(shaped, Shape(header.delimiter, header.at, 1))
    elif not table.has_shape(conventions):
        texts = {name_key(column.source) for column in table.file_columns if column.type == "text"}
        labelled = bool(header and header.names and name_key(header.names[0]) in texts)
        yield partial(read_table, source, files, wanted=Wanted(expect if whole else (), labelled=labelled))


def _quietly(shaped: Callable[[Shape], Sheet], shape: Shape, otherwise: Shape) -> Sheet:
    """A second guess that makes no sense of the file must not be what the user is told of."""
    try:
        return shaped(shape)
    except InputError:
        return shaped(otherwise)


def _match(name: str, table: TableDeclaration, sheet: Sheet) -> Match:
    """Without a header, columns pair by position. Of several header rows, the first alone may give the names."""
    wanted, left_out = [column.source for column in table.file_columns], set(map(name_key, table.leave_out))
    positions = pair_columns(wanted, sheet.names)
    if table.shape().header == 0 == sheet.header.rows and None in positions:
        free = (at for at, own in enumerate(sheet.names) if at not in positions and name_key(own) not in left_out)
        positions = [next(free, None) if position is None else position for position in positions]
    elif sheet.header.rows > 1 and None in positions:
        first = trimmed(split_names(sheet.source.lines[sheet.header.at], sheet.delimiter, sheet.width))
        if len(first) == sheet.width and None not in (others := pair_columns(wanted, first)):
            positions = others
    lacking = [source for source, position in zip(wanted, positions, strict=True) if position is None]
    paired = set(positions)
    extra = [own for at, own in enumerate(sheet.names) if at not in paired and name_key(own) not in left_out]
    faults = [f"lacks '{source}'" for source in lacking] + [f"has '{own}'" for own in extra]
    return Match(name, sheet, [position for position in positions if position is not None], faults)


def _only(matches: list[Match]) -> Match:
    best, *others = matches
    if others:
        cause = f"both '{best.name}' and '{others[0].name}' declare its columns"
        remedy = "Tell their files apart with `files` patterns in bundle.toml."
        raise InputError(best.sheet.path, cause, place=best.sheet.at(best.sheet.header_line), remedy=remedy)
    return best


def _mismatch(nearest: Match) -> InputError:
    sheet = nearest.sheet
    cause = (
        f"no declaration has its columns; against the nearest, '{nearest.name}', it {', '.join(nearest.faults[:20])}"
    )
    remedy = "Declare its columns under [options.tables] in bundle.toml, or list extra ones in `leave_out`."
    extra = [fault[5:-1] for fault in nearest.faults if fault.startswith("has ")]
    if 0 < len(extra) < len(nearest.faults):
        remedy += f' A column that is renamed there needs its name in the file, such as header = "{extra[0]}".'
    if not sheet.header.rows:
        remedy = "It seems to have no header: declare its columns in their order, with header = 0, in bundle.toml."
    return InputError(sheet.path, cause, place=sheet.at(sheet.header_line), remedy=remedy)
