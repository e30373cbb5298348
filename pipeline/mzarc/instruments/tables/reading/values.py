"""A raw column as the type that its declaration gives, with every digit that it had."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mzarc.errors import InputError
from mzarc.instruments.tables.method.digits import first_inexact, second_fraction
from mzarc.instruments.tables.options import ColumnDeclaration, TableDeclaration
from mzarc.instruments.tables.reading.added import split_mark
from mzarc.notices.tables import NO_VALUE, NOT_A_NUMBER, PERCENT, ZONE_ASSUMED
from mzarc.readers.delimited.aside import line_ranges
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.numbers import BLANKS, INFINITIES
from mzarc.readers.units import same_unit
from mzarc.readers.workbook_cells import percent_rows, show_percent
from mzarc.readers.zones import unzoned_row
from mzarc.tables import Column

BOOLEANS = {"true": True, "false": False, "1": True, "0": False}
_WHOLE = re.compile(r"[-+]?[0-9]{1,19}")
_AS_TEXT = 'Declare the column with type = "text" in bundle.toml.'


def read_column(sheet: Sheet, position: int, column: Column, rounded: bool, clocks: int | None) -> tuple[Column, Any]:
    """The values, and the column with a finer format if the declared one would round them."""
    if column.type in ("real", "integer"):
        try:
            numbers = (read_reals if column.type == "real" else read_integers)(sheet, position)
        except InputError:
            _check_marks(sheet, position, column)
            raise
        _check_range(sheet, position, column, numbers)
        return column if rounded or column.type == "integer" else _fit_format(column, numbers), numbers
    if column.type == "utc":
        return _read_times(sheet, position, column, rounded, clocks)
    if column.type == "boolean":
        return column, _read_booleans(sheet, position)
    return column, [cell or None for cell in sheet.strings(position)] if column.missing else sheet.strings(position)


def clock_position(table: TableDeclaration, name: str | None, positions: Sequence[int]) -> int | None:
    """Where the column that a key `time_of_day` names is in the file."""
    return None if name is None else positions[[column.name for column in table.columns].index(name)]


def blank_cells(sheet: Sheet, columns: Sequence[ColumnDeclaration], positions: Sequence[int]) -> list[str]:
    """Empty the cells that hold a word for "no value" or an infinity, and say what each held."""
    replaced = []
    for column, position in zip(columns, positions, strict=True):
        words = {*column.no_value, *(INFINITIES if column.numeric and sheet.numbers is None else ())}
        cells = sheet.strings(position) if words else []
        if cells and (rows := sheet.blank(position, words)):
            replaced += [f"{sheet.place(row)}, column {column.name}: {cells[row]}" for row in rows]
            declared = {word.lower() for word in column.no_value}
            held, where = ", ".join(sorted({cells[row] for row in rows})), line_ranges(sheet.lines[row] for row in rows)
            unknown = [row for row in rows if cells[row].lower() not in declared]
            text = f"Column {column.name} has {held} on {where}, archived as missing."
            sheet.remark(text, NOT_A_NUMBER if unknown else NO_VALUE, sheet.lines[(unknown or rows)[0]])
    return replaced


def settle_percents(sheet: Sheet, columns: Sequence[ColumnDeclaration], positions: Sequence[int]) -> None:
    """Read a workbook's percentages as they are shown where the declared unit is percent, and else as fractions."""
    for column, position in zip(columns, positions, strict=True):
        if "%" in column.unit or same_unit(column.unit, "%"):
            show_percent(sheet, position)
        elif rows := percent_rows(sheet, position):
            text = f"Column {column.name} is shown in percent, and is archived as fractions, since its unit is not %."
            sheet.remark(text, PERCENT, sheet.lines[rows[0]])


def _check_marks(sheet: Sheet, position: int, column: Column) -> None:
    """Raise an error with its own remedy if a column of numbers has a mark that no column is declared for."""
    for row, cell in enumerate(sheet.strings(position)):
        if split_mark(cell)[1]:
            remedy = f'To keep the mark beside it, declare a text column with mark_of = "{column.name}" in bundle.toml.'
            raise _error(sheet, position, row, "is a number with a mark", remedy)


def read_reals(sheet: Sheet, position: int) -> NDArray[np.float64]:
    values = sheet.reals(position)
    if (row := first_inexact(sheet.strings(position), values.tolist())) is not None:
        raise _error(sheet, position, row, "has more digits than a real number holds", _AS_TEXT)
    return values


def read_integers(sheet: Sheet, position: int) -> NDArray[np.int64]:
    """Blank cells are masked."""
    cells = sheet.strings(position)
    blank = [cell.lower() in BLANKS for cell in cells]
    if not any(blank):
        return sheet.integers(position)
    reals = np.where(blank, 0, sheet.reals(position)).tolist()
    values = [int(cell) if _WHOLE.fullmatch(cell) else real for cell, real in zip(cells, reals, strict=True)]
    for row, value in enumerate(values):
        if value % 1 or not (-(2**63) <= value < 2**63 if isinstance(value, int) else abs(value) < 2**53):
            raise _error(sheet, position, row, "is not a whole number that fits 64 bits", "Correct it, or its type.")
    return np.ma.masked_array(list(map(int, values)), blank, np.int64)


def _read_booleans(sheet: Sheet, position: int) -> list[bool | None]:
    cells = [cell.lower() for cell in sheet.strings(position)]
    for row, cell in enumerate(cells):
        if cell not in BOOLEANS and cell not in BLANKS:
            raise _error(sheet, position, row, "is neither true nor false", _AS_TEXT)
    return [BOOLEANS.get(cell) for cell in cells]


def _fit_format(column: Column, values: NDArray[Any]) -> Column:
    form = column.format
    if form is None or all(float(form % value) == value for value in values.tolist() if value == value):
        return column
    return replace(column, format=None)


def _read_times(sheet: Sheet, position: int, column: Column, rounded: bool, clocks: int | None) -> tuple[Column, Any]:
    times, cells = sheet.moments(position, clocks), sheet.time_cells(position, clocks)
    word = sheet.zone(position, clocks)
    if not word and (row := unzoned_row(cells)) is not None:
        ask_for_zone(sheet, f"The times of column {column.name}", cells[row], sheet.lines[row])
    if not rounded:
        places = [len(second_fraction(cell).rstrip("0")) for cell in cells]
        if (most := max(places)) > 6:
            remedy = 'Set round = true for the column in bundle.toml, or type = "text".'
            raise _error(sheet, position, places.index(most), "is finer than a microsecond", remedy)
        column = replace(column, decimals=most) if most > column.decimals else column
    leaps = np.flatnonzero(times.astype(np.int64) % 86_400_000_000 == 86_399_999_999)
    return column, _with_leap_seconds(times, cells, leaps, column.decimals) if len(leaps) else times


def ask_for_zone(sheet: Sheet, what: str, example: str, line: int) -> None:
    """Ask whether times that name no zone are UTC, unless the recipe gives their zone."""
    if not sheet.form.time_zone:
        sheet.remark(f"{what} name no zone, and are labelled as UTC: '{example[:40]}'.", ZONE_ASSUMED, line)


def _with_leap_seconds(
    times: NDArray[np.datetime64], cells: list[str], rows: NDArray[np.intp], decimals: int
) -> list[str | None]:
    """As ISO text, since `datetime64` has no second 60 and the reader gives the microsecond before it."""
    texts = np.datetime_as_string(times, "us").tolist()
    for row in rows:
        if (fraction := second_fraction(cells[row])) != "999999" or ":60" in cells[row]:
            texts[row] = f"{texts[row][:17]}60.{fraction:0<6}"
    return [None if text == "NaT" else text[: 20 + decimals].rstrip(".") + "Z" for text in texts]


def _check_range(sheet: Sheet, position: int, column: Column, values: NDArray[Any]) -> None:
    for limit, beyond in ((column.valid_minimum, np.less), (column.valid_maximum, np.greater)):
        if limit is not None and (bad := np.ma.filled(beyond(values, limit) & (values != column.missing), False)).any():
            remedy = "Correct the value, or the column's valid range in bundle.toml."
            raise _error(sheet, position, int(bad.argmax()), f"is beyond the valid limit of {limit}", remedy)


def _error(sheet: Sheet, position: int, row: int, fault: str, remedy: str) -> InputError:
    place = f"{sheet.place(row)}, column {sheet.names[position] or position + 1}"
    return InputError(sheet.path, f"'{sheet.strings(position)[row][:40]}' {fault}", place=place, remedy=remedy)
