"""The paralysable counter: observed = true * exp(-true * tau).

Rates and the dead time `tau` may be in any matching units, and broadcast against each other. The observed rate
peaks at 1 / (e tau) and then falls again, so each reading has two solutions. `correct` gives the lower one.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


class Corrected(NamedTuple):
    """The true rate and its partial derivatives. All are NaN where no true rate gives the reading."""

    rate: Floats
    by_observed: Floats
    by_tau: Floats


def correct(observed: ArrayLike, tau: ArrayLike) -> Corrected:
    """The solution -W(-observed * tau) / tau, on the principal branch of Lambert's W."""
    from scipy.special import lambertw

    reading = np.asarray(observed, dtype=np.float64)
    with np.errstate(invalid="ignore", over="ignore"):
        load = reading * np.asarray(tau, dtype=np.float64)
    solvable = (load >= 0) & (load < np.exp(-1.0))
    argument: Any = -np.where(solvable, load, 0.0)  # mypy does not match arrays to the stubs of lambertw
    loss = np.where(solvable, -lambertw(argument).real, np.nan)  # true * tau
    gain = np.exp(loss)  # true / observed, which stays exact as tau goes to zero
    rate = reading * gain
    return Corrected(rate, gain / (1 - loss), rate**2 / (1 - loss))
