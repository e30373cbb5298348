"""Hop points from an EGHRDR product or a CSV file."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mzarc.errors import InputError
from mzarc.instruments.tega.method.fit import Reals
from mzarc.instruments.tega.method.hops import Points
from mzarc.instruments.tega.notices import POINTS_LEFT_OUT
from mzarc.instruments.tega.options import TegaOptions
from mzarc.instruments.tega.reading.cells import as_milliseconds, durations, numbers, open_label, report, require
from mzarc.notices.science import FLAGGED
from mzarc.readers.columns import Columns, missing_column
from mzarc.readers.delimited import read_delimited
from mzarc.readers.files import TextForm
from mzarc.readers.numbers import BadCell
from mzarc.readers.times import parse_times
from mzarc.stages import Context, RawFile

_LARGEST = 10_000
"""No channel or m/z comes near this, so a larger one shows a wrong column or byte layout."""


def read_points(file: RawFile, context: Context[TegaOptions]) -> Points:
    names = context.options.columns
    needed = [names.utc, names.tega_time, names.channel, names.mass, names.counts, names.dwell_time]
    table: Columns
    if product := open_label(file, context):
        table = product.table(*["TIME_SERIES"] * (len(product.table_names) > 1))
        if lacking := [aliases for aliases in needed if not table.has(*aliases)]:
            raise missing_column(product.path, lacking, table.names, table.name)
    else:
        table = read_delimited(
            context.path(file), context.files, needed, units={names.mass: "u", names.counts: "count"}
        )
    points, used = _decode(table, context.options, context.files.form)
    report(product, file, context)
    if lost := np.count_nonzero(~used & (points.counts > 0)):
        context.note(f"{file.name}: {lost} points have counts but no mass, and are left out.", POINTS_LEFT_OUT)
    if blank := np.count_nonzero(used & np.isnan(points.counts)):
        context.note(f"{file.name}: {blank} points have no counts, and are left out of the fits.", FLAGGED)
    if not used.any():
        raise InputError(table.path, "holds no hop point", remedy="Copy the file again, or leave it out.")
    return points.take(used)


def _decode(table: Columns, options: TegaOptions, form: TextForm) -> tuple[Points, NDArray[np.bool_]]:
    """Every slot of every record, and which slots hold a point: a short hop leaves the rest of its container empty."""
    names, fills = options.columns, options.fill_values
    mass = _masses(table, options)
    points = Points(
        *_spread(
            table,
            _utc(table, names.utc, mass > 0, form),
            durations(table, names.tega_time, fills),
            numbers(table, names.channel, fills),
            numbers(table, names.hop, fills) if table.has(*names.hop) else np.full(len(table), np.nan),
            mass,
            numbers(table, names.counts, fills),
            durations(table, names.dwell_time, fills),
        )
    )
    used = points.mass > 0
    for good, aliases, need in (
        (points.mass < _LARGEST, names.mass, "an m/z"),
        (np.isfinite(points.utc), names.utc, "a time"),
        (np.isfinite(points.tega_time), names.tega_time, "a time in ms"),
        (np.isin(points.channel, range(_LARGEST)), names.channel, "the number of a channel"),
        (~(points.counts < 0) & ~np.isinf(points.counts), names.counts, "a count, zero or more"),
        ((points.dwell_time > 0) & np.isfinite(points.dwell_time), names.dwell_time, "a positive time in ms"),
    ):
        require(table, good | ~used, next(name for name in aliases if table.has(name)), need)
    return points, used


def _masses(table: Columns, options: TegaOptions) -> Reals:
    """Zero beyond the number of points that a record says it has."""
    names = options.columns
    mass = numbers(table, names.mass, options.fill_values)
    if mass.ndim == 2 and table.has(*names.points):
        return np.where(np.arange(mass.shape[1]) >= table.reals(*names.points).reshape(len(table), -1), 0, mass)
    return mass


def _utc(table: Columns, names: Sequence[str], used: NDArray[np.bool_], form: TextForm) -> Any:
    """The empty slots of a container may hold anything in place of a time."""
    if used.ndim == 1 or (text := table.text(*names)).shape != used.shape:
        return as_milliseconds(table.times(*names))
    try:
        return as_milliseconds(parse_times(np.where(used, text, "").ravel().tolist(), form.date_order)).reshape(
            used.shape
        )
    except BadCell as bad:
        place = table.place(bad.row // used[0].size)
        raise InputError(table.path, bad.cause, place=place, remedy=bad.remedy) from None


def _spread(table: Columns, *columns: Reals) -> Sequence[Reals]:
    """A column outside a container holds for each of the container's repetitions."""
    depth = max(column.ndim for column in columns)
    try:
        return np.broadcast_arrays(*(column.reshape(column.shape + (1,) * (depth - column.ndim)) for column in columns))
    except ValueError:
        cause = "the columns of a hop point repeat different numbers of times"
        raise InputError(table.path, cause, remedy="Check [options.columns] in bundle.toml.") from None
