"""This module picks from two versions of a column what a picture of both needs."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from mzarc.archive.changes.column_roles import Columns, Declared, uncertainty_columns
from mzarc.archive.changes.row_keys import Key, is_mass
from mzarc.archive.changes.row_matching import Numbers, Pairs

_MOST_NAMED = 48
_STRETCHES = 512


class Series(NamedTuple):
    x: Numbers
    y: Numbers


class Overlay(NamedTuple):
    """An overlay has both versions of a column along one axis, with the change of each value that both have."""

    table: str
    column: str
    unit: str
    axis: str
    kind: Literal["line", "points"]
    is_time: bool
    names: Sequence[str]
    """If there are few rows and each has a name, these are the names of the places 0, 1, 2 and so on."""
    old: Series
    new: Series
    difference: Series
    relative: Series

    def thinned(self, *later: "Overlay") -> "Overlay":
        """Return this overlay continued by those of later blocks, with only the extremes of each stretch."""
        parts = zip(*((one.old, one.new, one.difference, one.relative) for one in (self, *later)), strict=True)
        old, new, difference, relative = map(_extremes, parts)
        return self._replace(old=old, new=new, difference=difference, relative=relative)


class Block(NamedTuple):
    """A block is both versions of a table, or of some rows of a very large one, with their rows paired."""

    old: Columns
    new: Columns
    key: Key
    pairs: Pairs
    start: int = 0
    """So many rows come before it."""

    def row_name(self, columns: Columns, row: int) -> str:
        """Return what a row of one version is, such as "H2O+" or "AMU 44"."""
        parts, named = [], self.key.columns
        if self.key.names and is_mass(self.key.axis) and not columns[self.key.axis].is_integer:
            alike = np.all([columns[name].stored == columns[name].stored[row] for name in self.key.names], axis=0)
            named = self.key.names if alike.sum() == 1 else named  # a species needs no mass to tell it
        for name in named:
            value = columns[name].stored[row]
            parts.append(f"{name} {value:.12g}" if columns[name].is_number else str(value))
        return ", ".join(filter(None, parts)) or f"row {self.start + row + 1}"


def overlay_of(table: str, column: str, block: Block) -> Overlay | None:
    """Return the overlay of a column, unless it holds no numbers."""
    old, new, key, pairs, start = block
    before, after = old[column].numbers, new[column].numbers
    if before is None or after is None or not new[column].is_number or new[column].is_flag:
        return None
    axis, names = _axis(block, column), list[str]()
    if after.ndim == 1 and key.names and max(len(before), len(after)) <= _MOST_NAMED and not _is_series(block):
        old_x, new_x, names = _named_places(block, len(before), len(after))
        axis = ""
    elif axis and after.ndim == 1:
        old_x, new_x = np.asarray(old[axis].numbers), np.asarray(new[axis].numbers)
    else:
        first = 1.0 + start * int(np.prod(after.shape[1:]))
        old_x, new_x = (
            np.arange(first, first + one.size, dtype=np.float64).reshape(one.shape) for one in (before, after)
        )
        axis = ""
    x, step = new_x[pairs.new].ravel(), (after[pairs.new] - before[pairs.old]).ravel()
    is_line = after.size > _MOST_NAMED and not (axis and key.names) and bool((np.diff(new_x.ravel()) >= 0).all())
    counted = "Row" if after.ndim == 1 else "Value, counted row by row"
    return Overlay(
        table,
        column,
        new[column].field.unit,
        _title(axis, new) if axis else ", ".join(key.names) if names else counted,
        "line" if is_line else "points",
        bool(axis) and new[axis].is_time,
        names,
        Series(old_x.ravel(), before.ravel()),
        Series(new_x.ravel(), after.ravel()),
        Series(x, step),
        Series(x, step / np.abs(before[pairs.old].ravel())),
    )


def _title(axis: str, columns: Columns) -> str:
    unit = columns[axis].field.unit
    return f"{axis} ({unit})" if unit else axis


def _is_series(block: Block) -> bool:
    """Return whether the rows follow each other in time, so that their names are no good places."""
    return bool(block.key.axis) and not is_mass(block.key.axis)


def _axis(block: Block, column: str) -> str:
    """Return the column to draw along: the key's axis, or a rising m/z where that only counts bins or pixels."""
    axis = block.key.axis
    if axis and block.new[axis].is_integer and not is_mass(axis):
        stated = uncertainty_columns(block.new, Declared()).values()
        columns = [(name, values) for name, values in block.new.items() if name == column or name not in stated]
        place = [name for name, _ in columns].index(column)
        for name, values in (*reversed(columns[:place]), *columns[place:]):  # the nearest to its left comes first
            is_shared = name != column and name in block.old and block.old[name].is_number
            is_scale = is_shared and is_mass(name) and values.is_number and values.stored.ndim == 1
            if is_scale and not block.key.names and _rises(values.stored):
                return name
    return "" if axis == column else axis


def _rises(values: Numbers) -> bool:
    return len(values) > 1 and bool(values[-1] > values[0] and (np.diff(values) >= 0).all())


def _named_places(block: Block, old_rows: int, new_rows: int) -> tuple[Numbers, Numbers, list[str]]:
    """Give each new row a place, and after them each row that has gone. Parts that all names share are left out."""
    old_x = np.full(old_rows, -1.0)
    old_x[block.pairs.old] = block.pairs.new
    gone = np.flatnonzero(old_x < 0)
    old_x[gone] = new_rows + np.arange(len(gone))
    telling = [name for name in block.key.names if len({*block.old[name].stored, *block.new[name].stored}) > 1]
    is_numbered = bool(block.key.axis) and block.new[block.key.axis].is_integer
    short = block._replace(key=Key(tuple(telling or block.key.names), block.key.axis if is_numbered else ""))
    names = [short.row_name(block.new, row) for row in range(new_rows)]
    return old_x, np.arange(float(new_rows)), names + [short.row_name(block.old, row) for row in gone.tolist()]


def _extremes(parts: Sequence[Series]) -> Series:
    x, y = (np.concatenate(one) for one in zip(*parts, strict=True))
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    stretches = np.array_split(np.arange(len(y)), _STRETCHES)
    kept = np.unique([one[pick(y[one])] for one in stretches if len(one) for pick in (np.argmin, np.argmax)])
    return Series(x[kept.astype(int)], y[kept.astype(int)])
