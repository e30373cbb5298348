"""Calibration values as a stage sees them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from mzarc.stages.calibration_spec import CalibrationType, Row


class Value(NamedTuple):
    value: Any
    uncertainty: float | None
    source: str
    assumed: bool


class Rows(NamedTuple):
    rows: tuple[Row, ...]
    source: str
    assumed: bool


@dataclass(frozen=True, eq=False)
class CalibrationFile:
    """One checked file of `RECIPE/calibration`, valid from `valid_from` up to but not including `valid_to`."""

    name: str
    type: CalibrationType
    description: str
    constants: Mapping[str, Value]
    tables: Mapping[str, Rows]
    valid_from: datetime | None = None
    valid_to: datetime | None = None
    simulated: bool = False


Query = tuple[str, str, tuple[tuple[str, Any], ...]]
"""What was read: "value", "uncertainty" or "rows"; of which constant or table; and which rows."""


class Calibration:
    """Reads one calibration file, and remembers what was read."""

    def __init__(self, file: CalibrationFile) -> None:
        self.file = file
        self.queries: dict[Query, None] = {}

    def __getitem__(self, name: str) -> Any:
        """The value of a constant."""
        return self._read(("value", name, ()))

    def uncertainty(self, name: str) -> float:
        """The one-sigma uncertainty of a constant; 0 where the file gives none."""
        return float(self._read(("uncertainty", name, ())) or 0.0)

    def rows(self, table: str, /, **where: Any) -> list[Row]:
        """The rows of a table, or those with the given cells. Only these become a dependency."""
        plain = ((name, cell.item() if hasattr(cell, "item") else cell) for name, cell in sorted(where.items()))
        return list(self._read(("rows", table, tuple(plain))))

    def column(self, table: str, name: str, /, **where: Any) -> list[Any]:
        return [row[name] for row in self.rows(table, **where)]

    def _read(self, query: Query) -> Any:
        result = answer(self.file, query)
        self.queries[query] = None
        return result


def answer(file: CalibrationFile, query: Query) -> Any:
    what, name, where = query
    if what == "rows":
        return [row for row in file.tables[name].rows if all(row[column] == cell for column, cell in where)]
    return getattr(file.constants[name], what)
