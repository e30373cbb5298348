"""The detector correction r = n exp(-n tau), tau = a exp(b r), and its uncertainty (equations 1, 2, 4 and 5)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mzarc.instruments.sam.method.run import Floats
from mzarc.numerics.dead_time import correct


class Correction(NamedTuple):
    """The true rate, and its derivatives by the observed rate, by ln(a) and by b. NaN where there is no solution."""

    rate: Floats
    slope: Floats
    by_log_a: Floats
    by_b: Floats


def correct_rates(observed: Floats, a: float, b: float) -> Correction:
    distinct, places = np.unique(observed, return_inverse=True)  # rates are whole counts, and most repeat
    with np.errstate(over="ignore", invalid="ignore"):
        tau = a * np.exp(b * distinct)
        solution = correct(distinct, tau)
        by_log_a = solution.by_tau * tau
    parts = (solution.rate, solution.by_observed + by_log_a * b, by_log_a, by_log_a * distinct)
    return Correction(*(part[places] for part in parts))


def correction_error(observed: Floats, coefficients: Sequence[float], valid_to: float) -> Floats:
    """A polynomial whose coefficients begin with that of r. Past `valid_to` the relative error stays as it is there.

    Equation 4 would fall to zero at 6.0e6 counts/s, and real runs come close to that.
    """
    relative = np.polynomial.polynomial.polyval(np.minimum(observed, valid_to), coefficients)
    return np.asarray(np.abs(relative) * observed)
