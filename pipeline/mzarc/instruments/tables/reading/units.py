"""A row of units under the header. It is passed over only where it agrees with the recipe."""

import re
from collections.abc import Sequence

from mzarc.errors import InputError
from mzarc.instruments.tables.options import TODO, ColumnDeclaration
from mzarc.readers.delimited.kinds import NUMBER, count_values, kind, kinds
from mzarc.readers.delimited.names import is_settings
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.numbers import BLANKS
from mzarc.readers.units import bare_unit, looks_like_units, same_unit
from mzarc.readers.zones import zone_word

_TIME = re.compile(r"utc?|gmt|(?=.*(?:yy|hh))[-ymdhstz:./ ]+", re.IGNORECASE)


def check_units(sheet: Sheet, columns: Sequence[ColumnDeclaration], positions: Sequence[int]) -> None:
    """Another unit than the declared one is an error. A first row that gives the declared units is not data."""
    if sheet.units:
        stated = [*sheet.units, *[""] * sheet.width]
        for column, position in zip(columns, positions, strict=True):
            if column.numeric and TODO not in column.unit and not _is_unit(stated[position], column):
                raise _other_unit(sheet, sheet.at(sheet.header.end), column, stated[position])
        return
    if not (cells := _worded_row(sheet)):
        return
    pairs = [(column, cells[position]) for column, position in zip(columns, positions, strict=True)]
    if all(column.type == "text" for column, cell in pairs if cell) and _heads_numbers(sheet, cells):
        sheet.remark(f"Not read as data, since it belongs to the header: {sheet.place(0)}.", line=sheet.lines[0])
        sheet.take_units()
        return
    if all(cell.lower() in BLANKS or cell in column.no_value for column, cell in pairs if column.type != "text"):
        return
    others = [(column, cell) for column, cell in pairs if not _is_unit(cell, column)]
    if not others:
        sheet.take_units()
    elif all(column.type != "text" for column, _ in others):  # A word in a text column may well be data.
        raise _other_unit(sheet, sheet.place(0), *others[0])


def _heads_numbers(sheet: Sheet, cells: list[str]) -> bool:
    """Whether a row of units or settings stands over nothing but numbers, in columns that are declared as text."""
    if not (looks_like_units(cells) or is_settings(cells)):
        return False
    return all(set(map(kind, sheet.strings(at)[1:])) == {NUMBER} for at, cell in enumerate(cells) if cell)


def _other_unit(sheet: Sheet, line: str, column: ColumnDeclaration, cell: str) -> InputError:
    cause = f"'{cell[:40]}' is neither a value nor the column's unit ({column.unit or 'it has none'})"
    remedy = "Correct it. If it is a unit, and means the `unit` in bundle.toml, add it there as `header_unit`."
    if column.type == "utc":
        remedy = "Correct it, or set time_zone in bundle.toml if it names one."
    return InputError(sheet.path, cause, place=f"{line}, column {column.source}", remedy=remedy)


def _is_unit(cell: str, column: ColumnDeclaration) -> bool:
    unit = bare_unit(cell)
    if any(same_unit(unit, bare_unit(declared)) for declared in ("", column.unit, column.header_unit or "")):
        return True
    return not column.numeric and bool(_TIME.fullmatch(unit) or (column.type == "utc" and zone_word(f"({unit})")))


def _worded_row(sheet: Sheet) -> list[str]:
    """The first row, if it has no number or date and others follow it."""
    if len(sheet) < 2 or sheet.numbers is not None:
        return []
    cells = [cell.strip() for cell in sheet.row(0)]
    return [] if count_values(kinds(cells)) or any(cell.lower() in ("true", "false") for cell in cells) else cells
