"""The correction for a paralysable dead time."""

import numpy as np

from mzarc.instruments.tega.method.fit import Reals
from mzarc.numerics.dead_time import correct


def correct_rate(rate: Reals, sigma: Reals, tau_ns: float, tau_sigma_ns: float) -> tuple[Reals, Reals]:
    """The true rate, and its error to first order in those of the observed rate and the dead time."""
    true = correct(rate, tau_ns * 1e-9)
    return true.rate, np.hypot(true.by_observed * sigma, true.by_tau * tau_sigma_ns * 1e-9)
