"""From fitted peaks to species, partial pressures and number densities."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mzarc.instruments.pitms.method.deconvolution import Widths
from mzarc.instruments.pitms.method.peak_fit import Peak, Signal
from mzarc.instruments.pitms.method.scan import Array
from mzarc.numerics.peaks import gaussian_area

UNIDENTIFIED = "unidentified"

BOLTZMANN = 1.380649e-23
PASCALS_PER_MILLIBAR = 100.0


class Species(NamedTuple):
    name: str
    mass: float
    tolerance: float


class Amount(NamedTuple):
    """A detected peak, or for an `upper_limit` the counts of a peak that would just have been detected."""

    species: str
    mass: float
    mass_error: float
    counts: float
    counts_error: float
    upper_limit: bool = False
    saturated: bool = False


def amounts(
    signal: Signal, peaks: list[Peak], widths: Widths, species: Sequence[Species], limit: float, doubt: float = 0.0
) -> list[Amount]:
    """Each peak that reaches the height `limit`, and an upper limit for each other species that was measured.

    A limit is higher on the flank of a peak, and there is none where the detector was saturated.
    `doubt` is the error in amu of a mass scale that has no drift correction. No peak is then given a name.
    """
    detected = sorted((peak for peak in peaks if peak.height >= limit), reverse=True)
    free, rows = list(species), []
    for peak in detected:
        near = [one for one in free if abs(one.mass - peak.centre) <= one.tolerance and not doubt]
        match = min(near, key=lambda one: abs(one.mass - peak.centre), default=None)
        if match:
            free.remove(match)
        if signal.covers(peak.centre, peak.sigma):
            name = match.name if match else UNIDENTIFIED
            rows.append(Amount(name, peak.centre, peak.centre_error, peak.area, peak.area_error, False, peak.saturated))
    for one in free:
        sigma = widths.at(one.mass)
        hidden = doubt and any(abs(one.mass - peak.centre) <= one.tolerance + doubt for peak in detected)
        saturated = signal.saturated[np.abs(signal.mass - one.mass) <= sigma].any()
        if signal.covers(one.mass, sigma + doubt) and not hidden and not saturated:
            flanks = sum((peak.at(np.array(one.mass)) for peak in detected), np.zeros(()))
            height = limit * math.sqrt(signal.variance_at(flanks)) / signal.noise
            most = gaussian_area(height, sigma) / signal.step(one.mass)
            rows.append(Amount(one.name, one.mass, math.nan, most, math.nan, upper_limit=True))
    return sorted(rows, key=lambda row: row.mass)


def pressure(counts: float, counts_error: float, factor: float, factor_error: float) -> tuple[float, float]:
    """The partial pressure and its uncertainty (sections 6.3.4 and 6.3.5 of the users' guide)."""
    return counts * factor, math.hypot(counts_error * factor, counts * factor_error)


def density(millibars: float, kelvin: float) -> float:
    """Molecules per cubic metre of an ideal gas."""
    return millibars * PASCALS_PER_MILLIBAR / (BOLTZMANN * kelvin)


def deck_temperature(times: Any, kelvin: Array, time: np.datetime64, gap: float) -> float | None:
    """Kelvin at `time`, from the reading before and the reading after, of which those within `gap` seconds count."""
    after = int(np.searchsorted(times, time))
    pair = slice(max(after - 1, 0), after + 1)
    seconds = (times[pair] - time) / np.timedelta64(1, "s")
    near = np.abs(seconds) <= gap
    return float(np.interp(0.0, seconds[near], kelvin[pair][near])) if near.any() else None
