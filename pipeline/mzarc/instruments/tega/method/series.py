"""Records of oven temperature and of valve states, and the temperature at the time of a hop."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mzarc.instruments.tega.method.fit import Reals


class Series(NamedTuple):
    """Samples by column. Times are in ms, `utc` since 1970, and NaN where the file gives none."""

    utc: Reals
    tega_time: Reals
    values: Mapping[str, Reals]


def merge(parts: Sequence[Series]) -> Series:
    """One record in order of time, in which a sample that several files repeat stands once."""
    names = list(dict.fromkeys(name for part in parts for name in part.values))
    rows = np.vstack([_matrix(part, names) for part in parts])
    keys = np.nan_to_num(rows, nan=-np.inf)
    rows = rows[np.sort(np.unique(keys, axis=0, return_index=True)[1])]
    dated = not np.isnan(rows[:, 0]).any()
    utc, tega_time, *values = rows[np.lexsort((rows[:, 1], rows[:, 0]) if dated else (rows[:, 1],))].T
    return Series(utc, tega_time, dict(zip(names, values, strict=True)))


def _matrix(series: Series, names: list[str]) -> Reals:
    absent = np.full(len(series.utc), np.nan)
    return np.column_stack([series.utc, series.tega_time, *(series.values.get(name, absent) for name in names)])


def during(series: Series, start: float, stop: float) -> Series:
    """The samples between two times of UTC, with the last one before and the first one after."""
    rows = slice(max(int(np.searchsorted(series.utc, start, "right")) - 1, 0), np.searchsorted(series.utc, stop) + 1)
    return Series(series.utc[rows], series.tega_time[rows], {name: v[rows] for name, v in series.values.items()})


def value_at(series: Series, name: str, utc: Reals, tega_time: Reals, gap_factor: float) -> Reals:
    """Interpolate at times given on both clocks, in order of time; NaN outside the record and within its gaps.

    The instrument's clock is used unless it is absent or was reset, when it would name two moments.
    """
    known = ~np.isnan(series.values[name])
    steady = all(not np.isnan(t).any() and (np.diff(t) >= 0).all() for t in (series.tega_time[known], tega_time))
    apart = series.utc.max() < utc.min() or series.utc.min() > utc.max()  # Then it is the clock of another session.
    sampled, wanted = (series.tega_time, tega_time) if steady and not apart else (series.utc, utc)
    known &= ~np.isnan(sampled)
    return _interpolate(sampled[known], series.values[name][known], wanted, gap_factor)


def _interpolate(times: Reals, values: Reals, at: Reals, gap_factor: float) -> Reals:
    if not len(times):
        return np.full(len(at), np.nan)
    result: Reals = np.interp(at, times, values, left=np.nan, right=np.nan)
    steps = np.diff(times)
    if (steps > 0).any():
        gaps = np.append(steps > gap_factor * np.median(steps[steps > 0]), False)
        before = np.searchsorted(times, at, "right") - 1
        result[gaps[before] & (at != times[before])] = np.nan
    return result
