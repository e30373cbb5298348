"""Reads and checks the files of `RECIPE/calibration`."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import Field

from mzarc.errors import InputError, nearest
from mzarc.readers.files import Files
from mzarc.stages.calibration.tables import TableEntry, bounded, read_rows, typed
from mzarc.stages.calibration.values import Calibration, CalibrationFile, CalibrationType, Constant, Rows, Value
from mzarc.stages.checking import Moment, Text, check, read_versioned
from mzarc.stages.protocol import Settings

Shipped = Callable[[], Sequence[CalibrationFile]]
"""Gives the calibration of the instrument's own recipe, which is read only if it is needed."""


class _ConstantEntry(Settings):
    value: Any
    uncertainty: float | None = Field(None, ge=0)
    unit: str | None = None
    source: Text
    assumed: bool = False
    description: str = ""


class _File(Settings):
    type: str | None = None
    description: str = ""
    valid_from: Moment | None = None
    valid_to: Moment | None = None
    simulated: bool = False
    constants: dict[str, _ConstantEntry] = {}
    tables: dict[str, TableEntry] = {}


def read_calibration(
    path: Path, types: Mapping[str, CalibrationType], files: Files, faults: list[InputError], shipped: Shipped
) -> CalibrationFile | None:
    """One checked file; or None, with every fault added to `faults`."""
    content = check(_File, read_versioned(path, files), path, files, faults)
    if content is None:
        return None
    name = content.type or path.stem
    if name not in types:
        remedy = f'Name the file after its type, or give it `type = "..."`. {nearest(name, types)}'
        raise InputError(path, f"the instrument has no calibration of type '{name}'", remedy=remedy)
    kind, before = types[name], len(faults)
    if content.valid_from and content.valid_to and content.valid_from >= content.valid_to:
        faults.append(InputError(path, "is not after valid_from", place="valid_to", remedy="Correct the window."))
    constants, tables = _supplied(kind, content, path.stem, shipped)
    supplied = (*constants, *tables)
    _check_names(
        path, "constants", content.constants | constants, [constant.name for constant in kind.constants], faults
    )
    _check_names(path, "tables", content.tables | tables, [table.name for table in kind.tables], faults)

    for constant in kind.constants:
        if entry := content.constants.get(constant.name):
            try:
                constants[constant.name] = _value(constant, entry)
            except ValueError as error:
                faults.append(InputError(path, str(error), place=f"constants.{constant.name}", remedy="Correct it."))
    for table in kind.tables:
        if given := content.tables.get(table.name):
            try:
                tables[table.name] = Rows(read_rows(table, given, path, files), given.source, given.assumed)
            except InputError as error:
                faults.append(error)
    if len(faults) > before:
        return None
    window = content.valid_from, content.valid_to
    file = CalibrationFile(
        path.stem, kind, content.description, constants, tables, *window, content.simulated, supplied
    )
    try:
        if kind.check:
            kind.check(Calibration(file))
    except ValueError as error:
        raise InputError(path, str(error), remedy="Correct it.") from None
    return file


def shipped_calibration(recipe: Path | None, types: Mapping[str, CalibrationType]) -> list[CalibrationFile]:
    paths = sorted((recipe / "calibration").glob("*.toml")) if recipe else []
    return [file for path in paths if (file := read_calibration(path, types, Files(), [], list))]


def _supplied(
    kind: CalibrationType, content: _File, name: str, shipped: Shipped
) -> tuple[dict[str, Value], dict[str, Rows]]:
    """What was added since the file was written, from the shipped file of its name, or else the first of its type."""
    constants = [c.name for c in kind.constants if c.added and c.name not in content.constants]
    tables = [table.name for table in kind.tables if table.added and table.name not in content.tables]
    alike = [file for file in shipped() if file.type.name == kind.name] if constants or tables else []
    if not alike:
        return {}, {}
    source = next((file for file in alike if file.name == name), alike[0])
    return {key: source.constants[key] for key in constants}, {key: source.tables[key] for key in tables}


def _check_names(path: Path, group: str, given: Mapping[str, Any], known: list[str], faults: list[InputError]) -> None:
    for name in given:
        if name not in known:
            faults.append(InputError(path, "unknown key", place=f"{group}.{name}", remedy=nearest(name, known)))
    for name in known:
        if name not in given:
            faults.append(InputError(path, "is missing", place=f"{group}.{name}", remedy="Add it, with its source."))


def _value(constant: Constant, entry: _ConstantEntry) -> Value:
    if (entry.unit or None) != constant.unit:
        wanted = f"'{constant.unit}'" if constant.unit else "none"
        raise ValueError(f"its unit is '{entry.unit or ''}' where {wanted} is needed, and units are not converted")
    value = bounded(typed(entry.value, constant.type), constant.minimum, constant.maximum)
    if constant.positive and value <= 0:
        raise ValueError(f"{value} is not above zero")
    if constant.choices and value not in constant.choices:
        raise ValueError(f"{value!r} is not a valid choice. {nearest(value, constant.choices)}")
    return Value(value, entry.uncertainty, entry.source, entry.assumed)
