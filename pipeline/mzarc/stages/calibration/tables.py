"""The rows of a calibration table, from the calibration file itself or from a file that it names."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from mzarc.errors import InputError, nearest
from mzarc.readers.columns import name_key
from mzarc.readers.delimited import read_delimited
from mzarc.readers.files import Files
from mzarc.stages.calibration.values import CalibrationTable, Row
from mzarc.stages.checking import Text, as_utc
from mzarc.stages.protocol import Settings
from mzarc.tables import Column

_TYPES = {"integer": int, "real": float, "text": str, "boolean": bool}
_WORDS = {int: "a whole number", float: "a finite number", str: "text in quotes", bool: "true or false"}
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class TableEntry(Settings):
    source: Text
    assumed: bool = False
    description: str = ""
    columns: list[str] | None = None
    rows: list[list[Any]] | None = None
    file: str | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.columns is None) != (self.rows is None) or (self.file is None) == (self.rows is None):
            raise ValueError("a table has columns and rows, or else a file")
        return self


def typed(value: Any, kind: type) -> Any:
    number = isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
    if (kind is float and number) or (kind is int and number and value == int(value)):
        return kind(value)
    if kind in (str, bool) and isinstance(value, kind):
        return value
    raise ValueError(f"{value!r} is not {_WORDS[kind]}")


def bounded(value: Any, minimum: float | None, maximum: float | None) -> Any:
    if minimum is not None and value < minimum:
        raise ValueError(f"{value} is below the least valid value, {minimum}")
    if maximum is not None and value > maximum:
        raise ValueError(f"{value} is above the greatest valid value, {maximum}")
    return value


def read_rows(table: CalibrationTable, entry: TableEntry, path: Path, files: Files) -> tuple[Row, ...]:
    if entry.file is None:
        given = _inline(table, entry, path)
    else:
        path = _named_file(table, entry.file, path, files)
        parsed = table.read(path, files) if table.read else None
        given = _delimited(table, path, files) if parsed is None else [(f"row {n}", r) for n, r in enumerate(parsed, 1)]
    rows: list[Row] = []
    seen: dict[tuple[Any, ...], str] = {}
    for place, cells in given:
        row = {}
        for column in table.columns:
            try:
                row[column.name] = _cell(column, cells.get(column.name), column.name in table.optional, files)
            except ValueError as error:
                raise InputError(path, str(error), place=f"{place}, {column.name}", remedy="Correct it.") from None
        if table.key and seen.setdefault(key := tuple(row[name] for name in table.key), place) != place:
            raise InputError(
                path, f"repeats the {', '.join(table.key)} of {seen[key]}", place=place, remedy="Keep one."
            )
        rows.append(row)
    return tuple(rows)


def _named_file(table: CalibrationTable, name: str, path: Path, files: Files) -> Path:
    found: Path | None = path.parent
    for part in name.replace("\\", "/").split("/"):
        found = files.find(found, part) if found else None
    if found is None:
        remedy = "Put the file in the calibration folder, or correct its name."
        raise InputError(path, f"there is no file '{name}'", place=f"tables.{table.name}.file", remedy=remedy)
    return found


def _inline(table: CalibrationTable, entry: TableEntry, path: Path) -> Sequence[tuple[str, Row]]:
    known = {name_key(column.name): column.name for column in table.columns}
    place = f"tables.{table.name}"
    names: list[str] = []
    for name in entry.columns or ():
        if name_key(name) not in known:
            raise InputError(path, f"unknown column '{name}'", place=place, remedy=nearest(name, known.values()))
        if known[name_key(name)] in names:
            raise InputError(path, f"names the column '{name}' twice", place=place, remedy="Keep one.")
        names.append(known[name_key(name)])
    if absent := [name for name in known.values() if name not in names and name not in table.optional]:
        raise InputError(path, f"lacks the column(s) {', '.join(absent)}", place=place, remedy="Add them.")
    rows = []
    for number, cells in enumerate(entry.rows or (), 1):
        if len(cells) != len(names):
            cause = f"has {len(cells)} cells for {len(names)} columns"
            raise InputError(path, cause, place=f"{place}, row {number}", remedy='Write a blank cell as "".')
        rows.append((f"{place}, row {number}", dict(zip(names, cells, strict=True))))
    return rows


def _delimited(table: CalibrationTable, path: Path, files: Files) -> Sequence[tuple[str, Row]]:
    sheet = read_delimited(path, files, [column.name for column in table.columns if column.name not in table.optional])
    if below := [line for line in sheet.aside if line.place == "below" and not line.text.lstrip().startswith("#")]:
        remedy = "Complete the row, or put # and a blank before a comment."
        raise InputError(path, "the line is not a row of the table", place=f"line {below[0].line}", remedy=remedy)
    readers = {"integer": sheet.reals, "real": sheet.reals, "utc": sheet.times}
    values = {c.name: readers.get(c.type, sheet.text)(c.name).tolist() for c in table.columns if sheet.has(c.name)}
    return [(sheet.place(row), {name: cells[row] for name, cells in values.items()}) for row in range(len(sheet))]


def _cell(column: Column, value: Any, optional: bool, files: Files) -> Any:
    value = value.item() if hasattr(value, "item") else value
    if value is None or value == "" or value != value:
        if not optional:
            raise ValueError("is blank")
        return None
    if column.type == "utc":
        return as_utc(value, files.form.date_order)
    if column.type == "boolean":
        value = _TRUTH.get(str(value).lower(), value)
    return bounded(typed(value, _TYPES[column.type]), column.valid_minimum, column.valid_maximum)
