"""From level 1A readings to level 1B: scans, corrected rates, uncertainties and flags."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mzarc.instruments.sam.method.detector_correction import correct_rates, correction_error
from mzarc.instruments.sam.method.fold_back import Limits, find_folded
from mzarc.instruments.sam.method.run import Flag, Floats, Run, to_steps
from mzarc.instruments.sam.method.scans import classify_scans, number_scans


@dataclass(frozen=True)
class Counter:
    """A multiplier and its counter. `error_coefficients` and `error_valid_to` are those of `correction_error`."""

    a: float
    b: float
    integration_time: float
    error_coefficients: Sequence[float]
    error_valid_to: float


def correct_run(time: Floats, amu: Floats, raw: Floats, counter: Counter, limits: Limits, pause: float) -> Run:
    step = to_steps(amu)
    scan = number_scans(time, step, pause)
    read = np.isfinite(raw) & (raw >= 0)
    observed = np.where(read, raw, np.nan)
    corrected = correct_rates(observed, counter.a, counter.b)
    one_count = 1 / counter.integration_time
    flag = (
        (read & np.isnan(corrected.rate)) * int(Flag.NO_SOLUTION)
        + (step == 0) * int(Flag.NO_MASS)
        + ~read * int(Flag.NO_READING)
    )
    run = Run(
        time=time,
        step=step,
        scan=scan,
        kind=classify_scans(step, scan),
        raw=observed,
        rate=corrected.rate,
        variance=observed * one_count * corrected.slope**2,
        error=correction_error(observed, counter.error_coefficients, counter.error_valid_to),
        flag=flag,
        extrapolated=observed > counter.error_valid_to,
        one_count=one_count,
    )
    folded = find_folded(run, limits)
    return replace(run, rate=np.where(folded, np.nan, run.rate), flag=flag + folded * int(Flag.FOLDED))


def total_sigma(run: Run) -> Floats:
    """Counting noise and the correction's error in quadrature. A reading of zero has the noise of one count."""
    sigma = np.hypot(np.sqrt(np.maximum(run.variance, run.one_count**2)), run.error)
    return np.where(np.isnan(run.rate), np.nan, sigma)
