"""A row of units under the header. It is passed over only where it agrees with the recipe."""

import re
from collections.abc import Sequence

from mzarc.errors import InputError
from mzarc.instruments.tables.options import ColumnDeclaration
from mzarc.readers.delimited.header import looks_like_data, looks_like_units
from mzarc.readers.delimited.reader import Sheet
from mzarc.readers.numbers import BLANKS, readings

_UNIT = re.compile(r"(?:[^\W\d]|[%°‰]|1/).{0,30}")
_TIME = re.compile(r"utc?|gmt|(?=.*(?:yy|hh))[-ymdhstz:./ ]+", re.IGNORECASE)
_NOTE = "a row of units"


def take_units(sheet: Sheet) -> list[str]:
    """For a draft: remove the first row if it looks like the units of the numbers below, and return them."""
    cells = _worded_row(sheet)
    if not looks_like_units([cell for cell in cells if cell.lower() not in BLANKS]):
        return []
    units = list(map(_bare, cells))
    numeric = [_holds_numbers(sheet.strings(position)[1:]) for position in range(len(units))]
    fitting = (
        not unit or (_UNIT if number else _TIME).fullmatch(unit) for unit, number in zip(units, numeric, strict=True)
    )
    if not (any(numeric) and all(fitting)):
        return []
    sheet.drop_first_row(_NOTE)
    return [unit if number else "" for unit, number in zip(units, numeric, strict=True)]


def skip_units(sheet: Sheet, columns: Sequence[ColumnDeclaration], positions: Sequence[int]) -> None:
    """Remove the first row if it cannot be data and gives the declared units. Other units are an error."""
    if not (cells := _worded_row(sheet)):
        return
    pairs = [(column, cells[position]) for column, position in zip(columns, positions, strict=True)]
    if all(cell.lower() in BLANKS for column, cell in pairs if column.type != "text"):
        return
    others = [(column, cell) for column, cell in pairs if not _is_unit(cell, column)]
    if not others:
        sheet.drop_first_row(_NOTE)
    elif all(column.type != "text" for column, _ in others):  # A word in a text column may well be data.
        column, cell = others[0]
        cause = f"'{cell[:40]}' is neither a value nor the column's unit ({column.unit or 'it has none'})"
        remedy = "Correct it. If it is a unit, and means the `unit` in bundle.toml, add it there as `header_unit`."
        if column.type == "utc":
            remedy = "Correct it. Times must be in UTC, or each carry its offset."
        raise InputError(sheet.path, cause, place=f"{sheet.place(0)}, column {column.source}", remedy=remedy)


def _is_unit(cell: str, column: ColumnDeclaration) -> bool:
    unit = _bare(cell)
    declared = ("", _bare(column.unit.strip()), _bare(column.header_unit or ""))
    return unit in declared or bool(not column.numeric and _TIME.fullmatch(unit))


def _worded_row(sheet: Sheet) -> list[str]:
    """The first row, if it has no number or date and others follow it."""
    if len(sheet) < 2 or sheet.numbers is not None:
        return []
    cells = [cell.strip() for cell in sheet.cells[: sheet.width]]
    return [] if any(looks_like_data(cell) or cell.lower() in ("true", "false") for cell in cells) else cells


def _bare(cell: str) -> str:
    """Without brackets; empty for the usual signs of no unit."""
    unit = cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]") else cell
    return "" if unit.lower() in BLANKS or not unit.strip("-\u2013\u2014") else unit


def _holds_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.lower() not in BLANKS]
    return bool(filled) and all(map(readings, filled))
