"""Fitted constants as calibration files, which a user may adopt by copying them into a recipe."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from mzarc.pds4.identifiers import file_stem
from mzarc.stages import CalibrationType, Context, SideFile
from mzarc.stages.calibration.values import Rows, Value
from mzarc.stages.checking import FORMAT_VERSION


def export_calibration(
    context: Context[Any],
    run: str,
    type: CalibrationType,
    constants: Mapping[str, Value],
    tables: Mapping[str, Rows] | None = None,
) -> SideFile:
    lines = [
        f"# Not in use. To adopt it, copy it to RECIPE/calibration/{type.name}.toml. To use it for a span of time",
        "# only, give it another name, and give it and the file in force valid_from and valid_to.",
        f"format_version = {FORMAT_VERSION}",
        f"type = {_toml(type.name)}",
        *(["simulated = true"] if context.simulated else []),
    ]
    for constant in type.constants:
        entry = {**constants[constant.name]._asdict(), "unit": constant.unit}
        lines += ["", f"[constants.{constant.name}]"]
        lines += [f"{key} = {_toml(value)}" for key, value in entry.items() if value is not None and value is not False]
    for name, table in (tables or {}).items():
        lines += ["", f"[tables.{name}]", f"source = {_toml(table.source)}", f"columns = {_toml(list(table.rows[0]))}"]
        lines += ["rows = [", *(f"    {_toml(list(row.values()))}," for row in table.rows), "]"]
    return SideFile(f"exports/{file_stem(run)}/{type.name}.toml", "\n".join([*lines, ""]))


def fitted(value: float, sigma: float, source: str) -> Value:
    return Value(float(f"{value:.6g}"), float(f"{sigma:.3g}"), source, assumed=False)


def _toml(value: float | str | Sequence[float | str]) -> str:
    """JSON spells numbers, strings and their lists as TOML does."""
    return json.dumps(value, ensure_ascii=False)
