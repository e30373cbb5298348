"""From counts to partial pressures and number densities."""

import math
from typing import Any

import numpy as np

from mzarc.instruments.pitms.method.scan import Array

BOLTZMANN = 1.380649e-23
PASCALS_PER_MILLIBAR = 100.0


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
