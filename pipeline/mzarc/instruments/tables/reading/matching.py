"""Which declaration describes a file: the one that has just its columns."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from mzarc.errors import InputError
from mzarc.instruments.tables.options import TableDeclaration
from mzarc.readers.columns import name_key
from mzarc.readers.delimited.reader import Sheet, read_delimited
from mzarc.readers.files import Files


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


def read_declared(path: Path, files: Files, tables: Mapping[str, TableDeclaration]) -> tuple[str, Sheet, list[int]]:
    """The name of the file's declaration, its rows, and the position of each declared column."""
    try:
        return _choose(read_delimited(path, files), tables)
    except InputError:
        for table in tables.values():  # Knowing the names finds a header that the file's shape does not show.
            try:
                expect = [column.source for column in table.columns if column.source]
                return _choose(read_delimited(path, files, expect), tables)
            except InputError:
                continue
        raise


def _choose(sheet: Sheet, tables: Mapping[str, TableDeclaration]) -> tuple[str, Sheet, list[int]]:
    pairs = {name: pair_columns([c.source for c in table.columns], sheet.names) for name, table in tables.items()}
    faults = {name: _faults(sheet, tables[name], positions) for name, positions in pairs.items()}
    best, *others = sorted(faults, key=lambda name: len(faults[name]))
    if faults[best]:
        cause = f"no declaration has its columns; against the nearest, '{best}', it {', '.join(faults[best][:20])}"
        remedy = "Declare its columns under [options.tables] in bundle.toml, or list extra ones in `leave_out`."
    elif others and not faults[others[0]]:
        cause = f"both '{best}' and '{others[0]}' declare its columns"
        remedy = "Tell their files apart with `files` patterns in bundle.toml."
    else:
        return best, sheet, [position for position in pairs[best] if position is not None]
    raise InputError(sheet.path, cause, place=f"line {sheet.header_line}", remedy=remedy)


def _faults(sheet: Sheet, table: TableDeclaration, positions: list[int | None]) -> list[str]:
    left_out, paired = set(map(name_key, table.leave_out)), set(positions)
    lacking = [column.source for column, position in zip(table.columns, positions, strict=True) if position is None]
    extra = [name for at, name in enumerate(sheet.names) if at not in paired and name_key(name) not in left_out]
    return [f"lacks '{name}'" for name in lacking] + [f"has '{name}'" for name in extra]
