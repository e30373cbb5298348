"""What the files of ROSINA's three sensors share: their names and their housekeeping tables."""

import math
import re
from typing import NamedTuple

import numpy as np

from mzarc.errors import InputError, nearest
from mzarc.readers.columns import Columns, name_key
from mzarc.readers.numbers import BadCell, parse_reals
from mzarc.readers.times import parse_time

_NAME = re.compile(r"([A-Z]{2})_(\d{8})_(\d{6})(?:(\d{3})|_(3))_(M\d{4})(?:\.\w+)*", re.IGNORECASE | re.ASCII)


class RosinaName(NamedTuple):
    prefix: str
    """The detector or source, in upper case: SS, OS, MC, NG and so on."""
    time: np.datetime64
    level: int
    mode: str
    """Like M0521."""


def parse_name(name: str) -> RosinaName | None:
    """The parts of XX_YYYYMMDD_hhmmssmmm_Mnnnn (level 2) or XX_YYYYMMDD_hhmmss_3_Mnnnn, with any extensions.

    None for any other name, and for a date that does not exist.
    """
    if not (found := _NAME.fullmatch(name)):
        return None
    prefix, day, clock, milliseconds, level, mode = found.groups()
    try:
        time = parse_time(f"{day}T{clock}.{milliseconds or 0}")
    except ValueError:
        return None
    return RosinaName(prefix.upper(), time, int(level or 2), mode.upper())


class Parameter(NamedTuple):
    name: str
    status: str
    value: str
    unit: str


class Housekeeping:
    """One row a parameter, found by name in any letter case. Each method takes the first name that is there."""

    def __init__(self, table: Columns) -> None:
        self._table = table
        columns = [table.text(position).ravel().tolist() for position in range(4)]
        if any(len(cells) != len(table) for cells in columns):
            remedy = "Check that the table has the columns name, status, value and unit."
            raise InputError(table.path, "the housekeeping table has repeated items", remedy=remedy)
        self.rows = tuple(map(Parameter._make, zip(*columns, strict=True)))
        self._rows: dict[str, list[int]] = {}
        for row, parameter in enumerate(self.rows):
            self._rows.setdefault(name_key(parameter.name), []).append(row)

    def has(self, *names: str) -> bool:
        return any(name_key(name) in self._rows for name in names)

    def text(self, *names: str) -> str | None:
        """The value, or the status where the value is blank. None if there is no such parameter."""
        if not self.has(*names):
            return None
        parameter = self.rows[self._row(names)]
        return parameter.value or parameter.status

    def number(self, *names: str) -> float:
        """The value as a number. It is an error if the parameter is absent or has none: ask `has` first."""
        row = self._row(names)
        parameter = self.rows[row]
        try:
            value = float(parse_reals([parameter.value or parameter.status])[0])
        except BadCell:
            value = math.nan
        if math.isnan(value):
            cause = f"{parameter.name} is '{parameter.value or parameter.status}', which is not a number"
            remedy = "Copy the file again, or leave it out."
            raise InputError(self._table.path, cause, place=self._table.place(row), remedy=remedy)
        return value

    def _row(self, names: tuple[str, ...]) -> int:
        rows = next((self._rows[key] for key in map(name_key, names) if key in self._rows), None)
        if rows is None:
            hint = nearest(names[0], [parameter.name for parameter in self.rows])
            raise InputError(self._table.path, f"the housekeeping has no {' or '.join(names)}", remedy=hint)
        for other in rows[1:]:
            if self.rows[other][1:] != self.rows[rows[0]][1:]:
                cause = f"{self.rows[other].name} is in the housekeeping twice, with different values"
                raise InputError(self._table.path, cause, place=self._table.place(other), remedy="Remove one of them.")
        return rows[0]


def housekeeping(table: Columns) -> Housekeeping:
    """Read a table whose first four columns are name, status, value and unit."""
    return Housekeeping(table)
