"""The history of each integer m/z in a run: its readings at the integer, or its peak areas."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from mzarc.instruments.sam.method.run import STEPS_PER_MASS, Floats, Ints, Kind, Mask, Run, groups, on_mass
from mzarc.instruments.sam.method.scans import windows

Mode = Literal["unit", "fractional"]


@dataclass(frozen=True)
class Series:
    """One value a scan, in order of time. The arrays mean what they do in a `Run`."""

    time: Floats
    scan: Ints
    rate: Floats
    variance: Floats
    error: Floats
    flag: Ints
    extrapolated: Mask

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, which: Mask | Ints | slice) -> "Series":
        return Series(*(getattr(self, field.name)[which] for field in fields(self)))

    def between(self, start: float, stop: float) -> "Series":
        return self[(self.time >= start) & (self.time < stop)]

    def sound(self) -> "Series":
        return self[self.flag == 0]


def unit_series(run: Run, *, with_fractional: bool) -> dict[int, Series]:
    """The readings at integer m/z of unit and vector scans, and perhaps of fractional ones."""
    rows = np.flatnonzero(on_mass(run.step) & (with_fractional | (run.kind != Kind.FRACTIONAL)))
    return _by_mass(run, rows[:, None], run.step[rows] // STEPS_PER_MASS)


def area_series(run: Run, half_width: float, offsets: Mapping[int, float]) -> dict[int, Series]:
    """Peak areas: the sum of the rates within `half_width` of each integer m/z, where every step was read.

    `offsets` are the peaks' distances from their integers; they move the window by whole steps.
    """
    shift = np.zeros(int(run.step.max()) // STEPS_PER_MASS + 1, dtype=np.int64)
    for mass, offset in offsets.items():
        if mass < len(shift):
            shift[mass] = round(offset * STEPS_PER_MASS)
    integers = np.flatnonzero(on_mass(run.step) & (run.kind != Kind.UNIT))
    masses = run.step[integers] // STEPS_PER_MASS
    centres = np.clip(integers + shift[masses], 0, len(run.step) - 1)
    rows, present = windows(run.step, run.scan, centres, round(half_width * STEPS_PER_MASS))
    whole = present.all(axis=1) & (run.step[centres] == run.step[integers] + shift[masses])
    return _by_mass(run, rows[whole], masses[whole])


def _by_mass(run: Run, rows: Ints, masses: Ints) -> dict[int, Series]:
    """Sum each line of `rows`, and sort the sums by mass."""
    middle = rows[:, rows.shape[1] // 2]
    rate, variance, error = (values[rows].sum(axis=1) for values in (run.rate, run.variance, run.error))
    flag = np.bitwise_or.reduce(run.flag[rows], axis=1)
    extrapolated = np.logical_or.reduce(run.extrapolated[rows], axis=1)
    every = Series(run.time[middle], run.scan[middle], rate, variance, error, flag, extrapolated)
    return {mass: every[at[np.argsort(every.time[at], kind="stable")]] for mass, at in groups(masses)}
