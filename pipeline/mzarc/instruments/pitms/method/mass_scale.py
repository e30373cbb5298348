"""From bin to mass: the linear, drift and bending corrections of section 6.2 of the users' guide.

Each quantity is rounded as it is published before it is used, so that the published values give the masses.
"""

from typing import NamedTuple

import numpy as np

from mzarc.instruments.pitms.method.scan import Array, Scan


class Line(NamedTuple):
    """CALIB_INT and CALIB_SLOPE: the reference bin of mass zero, and reference bins per amu."""

    intercept: float
    slope: float

    def masses(self, scan: Scan) -> Array:
        """The linear mass of each bin of the measurement phase."""
        return ((scan.bins + scan.offset) / scan.divisor - self.intercept) / self.slope


class LineConstants(NamedTuple):
    intercept_gain: float
    intercept_offset: float
    slope_gain: float
    slope_offset: float


def line_of(start_scaling: float, final_scaling: float, constants: LineConstants) -> Line:
    intercept = constants.intercept_gain * start_scaling + constants.intercept_offset
    slope = constants.slope_gain * (final_scaling - start_scaling) + constants.slope_offset
    return Line(round(intercept, 4), round(slope, 6))


class Drift(NamedTuple):
    """A shift, and a stretch about the mass `p1r`. The default changes nothing."""

    shift: float = 0.0
    stretch: float = 1.0
    p1r: int | None = None
    p2r: float | None = None
    p1m: float | None = None
    p2m: float | None = None

    def apply(self, linear: Array) -> Array:
        pivot = self.p1r or 0
        return (linear + self.shift - pivot) * self.stretch + pivot

    def shift_at(self, mass: float) -> float:
        """The shift that gives the same scale with the stretch taken about another mass."""
        return self.shift + (mass - (self.p1r or 0)) * (1.0 - 1.0 / self.stretch)


def drift_of(p1r: int, p2r: float, p1m: float, p2m: float) -> Drift:
    """The drift that takes two measured masses to their reference masses."""
    p1m, p2m = round(p1m, 4), round(p2m, 4)
    return Drift(round(p1r - p1m, 4), round((p2r - p1r) / (p2m - p1m), 6), p1r, p2r, p1m, p2m)


def drift_between(time: float, neighbours: list[tuple[float, Drift]]) -> Drift:
    """The drift of one neighbour, or that of two in order of time, interpolated."""
    times = [when for when, _ in neighbours]
    pivot = neighbours[0][1].p1r or 0
    shift = np.interp(time, times, [drift.shift_at(pivot) for _, drift in neighbours])
    stretch = np.interp(time, times, [drift.stretch for _, drift in neighbours])
    return Drift(round(float(shift), 4), round(float(stretch), 6), pivot)


class Bend(NamedTuple):
    a: float
    b: float
    c: float

    def apply(self, mass: Array) -> Array:
        return self.a * mass**2 + self.b * mass + self.c
