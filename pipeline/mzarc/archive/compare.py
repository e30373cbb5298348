"""Compares the tables of two versions of a product, column by column."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mzarc.archive.changes import ColumnChange
from mzarc.readers.pds4.tables import read_tables


def compare_labels(labels: tuple[str, Path, Path]) -> tuple[list[ColumnChange], list[str]]:
    """For a LID with its old and new label: the columns that changed, and remarks on changes of shape."""
    old, new = read_tables(labels[1]), read_tables(labels[2])
    columns, remarks = [], _came_and_went("table", old, new)
    for table in (name for name in new if name in old):
        remarks += _came_and_went(f"{table}: column", old[table], new[table])
        rows = [len(next(iter(tables[table].values()))) for tables in (old, new)]
        if rows[0] != rows[1]:
            remarks.append(f"{table}: {rows[0]} rows became {rows[1]}; the first {min(rows)} are compared by position")
        for name in (name for name in new[table] if name in old[table]):
            before, after = old[table][name][: min(rows)], new[table][name][: min(rows)]
            if before.shape != after.shape:
                remarks.append(f"{table}: {name} changed its number of repetitions")
            elif change := _compare(table, name, before, after):
                columns.append(change)
    return columns, remarks


def _came_and_went(what: str, old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    return [f"{what} {name} {'is new' if name in new else 'has gone'}" for name in sorted(old.keys() ^ new.keys())]


def _compare(table: str, name: str, old: NDArray[Any], new: NDArray[Any]) -> ColumnChange | None:
    numeric = old.dtype.kind in "iuf" and new.dtype.kind in "iuf"
    differs = (old != new) & ~(np.isnan(old) & np.isnan(new)) if numeric else old.astype(str) != new.astype(str)
    if not (changed := int(differs.reshape(len(old), -1).any(axis=1).sum())):
        return None
    if not numeric:
        return ColumnChange(table, name, len(old), changed)
    before = old[differs].astype(float)
    step = np.abs(new[differs] - before)
    relative = step[before != 0] / np.abs(before[before != 0])
    return ColumnChange(table, name, len(old), changed, _largest(step), _largest(relative))


def _largest(values: NDArray[np.float64]) -> float | None:
    finite = values[np.isfinite(values)]
    return float(finite.max()) if len(finite) else None
