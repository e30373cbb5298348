"""From a stream of points to hops: the short sweeps across one peak."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.tega.method.fit import Integers, Reals


class Grouping(NamedTuple):
    """The numbers of points that a whole hop has, and the pause and the step in m/z that end one."""

    sizes: tuple[int, ...]
    pause_ms: float
    mass_step: float


class Points(NamedTuple):
    """Measurements in the order of the file. Times are in ms, `utc` since 1970; `hop` is NaN where it is unknown."""

    utc: Reals
    tega_time: Reals
    channel: Reals
    hop: Reals
    mass: Reals
    counts: Reals
    dwell_time: Reals

    def take(self, places: NDArray[Any]) -> "Points":
        return Points(*(values[places] for values in self))


class Hops(NamedTuple):
    """One hop a row. The times are the medians of its points', and `points` is padded with NaN."""

    utc: Reals
    tega_time: Reals
    channel: Integers
    middle: Reals
    size: Integers
    points: Points


def join(parts: Sequence[Points]) -> Points:
    """The points of a run's files. A point that a later file repeats is taken once."""
    if len(parts) == 1:
        return parts[0]
    points = Points(*(np.concatenate(values) for values in zip(*parts, strict=True)))
    file = np.repeat(np.arange(len(parts)), [len(part.mass) for part in parts])
    keys = np.nan_to_num(np.column_stack(points._replace(hop=np.zeros(len(file)))), nan=-1)
    _, first, same = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return points.take(file == file[first][same.ravel()])


def find_hops(points: Points, settings: Grouping) -> Hops:
    """Group points into hops, in order of time. Those of an unexpected size are among them, perhaps cut short."""
    label = _label(points, settings)
    order = np.argsort(label, kind="stable")
    size = np.bincount(label)
    slots = np.arange(max(settings.sizes))
    places = order[np.minimum((np.cumsum(size) - size)[:, None] + slots, len(order) - 1)]
    grid = Points(*(np.where(slots < size[:, None], values[places], np.nan) for values in points))
    utc, tega_time, middle = (_median(values, size) for values in (grid.utc, grid.tega_time, grid.mass))
    channel = grid.channel[:, 0].astype(np.int64)
    by_time = np.lexsort((middle, channel, tega_time, utc))
    return Hops(utc[by_time], tega_time[by_time], channel[by_time], middle[by_time], size[by_time], grid.take(by_time))


def _label(points: Points, settings: Grouping) -> Integers:
    """Number the hops from 0. A hop number that more points share than a hop has was reused, and is split too."""
    group = _number(points.channel, np.nan_to_num(points.hop, nan=-np.inf))
    loose = np.isnan(points.hop) | (np.bincount(group)[group] > max(settings.sizes))
    if not loose.any():
        return group
    part = np.zeros(len(group), np.int64)
    part[loose] = _split(points.take(loose), group[loose], settings)
    return _number(group, part)


def _number(major: NDArray[Any], minor: NDArray[Any]) -> Integers:
    """Number the distinct pairs from 0."""
    order = np.lexsort((minor, major))
    major, minor = major[order], minor[order]
    return _cut(order, (major[1:] != major[:-1]) | (minor[1:] != minor[:-1]))


def _cut(order: Integers, ends: NDArray[np.bool_]) -> Integers:
    label = np.zeros(len(order), np.int64)
    label[order[1:]] = np.cumsum(ends)
    return label


def _split(points: Points, group: Integers, settings: Grouping) -> Integers:
    """Split by time and mass. The file's order outlives a wrong time, and the order of time a sorted file."""
    orders = np.argsort(group, kind="stable"), np.lexsort((points.tega_time, points.utc, group))
    labels = [_cut(order, _ends(points.take(order), group[order], settings)) for order in orders]
    return max(labels, key=lambda label: int(np.isin(np.bincount(label)[label], settings.sizes).sum()))


def _ends(points: Points, group: Integers, settings: Grouping) -> NDArray[np.bool_]:
    """Whether a hop ends after each point: at a pause, a jump in m/z, or a step against the sweep's direction."""
    step = np.diff(points.mass)
    pause = np.abs(np.diff(points.tega_time)) - points.dwell_time[:-1]
    apart = (np.diff(group) != 0) | (np.abs(step) > settings.mass_step) | (pause > settings.pause_ms)
    direction = -1 if np.sign(step[~apart]).sum() < 0 else 1
    ends: NDArray[np.bool_] = apart | (step * direction < 0)
    return ends


def _median(grid: Reals, size: Integers) -> Reals:
    ordered, rows, held = np.sort(grid, axis=1), np.arange(len(grid)), np.minimum(size, grid.shape[1])
    middle: Reals = (ordered[rows, (held - 1) // 2] + ordered[rows, held // 2]) / 2
    return middle
