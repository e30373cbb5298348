"""The quality of a spectrum (section 5.5), and our own test of whether its peaks bear that quality out."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from mzarc.instruments.rtof.method.corrections import Array
from mzarc.instruments.rtof.method.identification import Identified
from mzarc.instruments.rtof.method.ion_rate import Signal
from mzarc.instruments.rtof.method.mass_scale import Scale
from mzarc.instruments.rtof.method.peak_finding import Peak
from mzarc.instruments.rtof.method.search_windows import Window

_SURE = 2.6
"""An error stays within so many standard deviations 99 times in 100."""
_BEYOND = 4.0
"""A mass is wrong if it is off by so many times its stated precision."""
_EXTRAPOLATION = 2.0
"""An own scale must keep that precision up to this multiple of the heaviest mass sought, or to the last bin."""
_LEAST_SIGMA = 0.1
"""In bins. Unequal channels shift the centres of the strongest peaks by about this much."""

RIVAL = "stronger peaks lie next to those that were found, which may therefore be the wrong ones"
WEAK = "its peaks are too weak or too damaged to fix the mass scale"
DISCORDANT = "its peaks agree with the mass scale on average, but not at every mass"


class Quality(IntEnum):
    NOMINAL = 0
    SELF_CALIBRATED = 1
    SCALE_OFF = 2
    ENHANCED_NOISE = 3
    TOO_FEW_PEAKS = 4
    ONLY_TWO_PEAKS = 5

    @property
    def text(self) -> str:
        return f"{self.value} {self.name.lower().replace('_', ' ').replace('self ', 'self-')}"


class Standard(NamedTuple):
    """A good scale is within `limit_ppm`, and the precision of a mass is stated as `precision` u/e."""

    limit_ppm: float
    precision: float
    enhanced_noise: float


class Verdict(NamedTuple):
    """`doubt` is why the peaks do not bear out the scale, if so. `error_ppm` is its greatest relative error."""

    quality: Quality
    doubt: str = ""
    error_ppm: float | None = None
    lowered: bool = False
    """Whether the doubt took a quality of 0 or 1 away."""


def judge(found: Identified, scale: Scale, signal: Signal, standard: Standard, *, gcu: bool) -> Verdict:
    """The quality of the adopted `scale`."""
    peaks, own = found.peaks, scale is found.peaks.scale
    flag = quality(
        noisy=signal.background.level > standard.enhanced_noise,
        found=len(peaks.found),
        deviance=peaks.deviance(scale),
        self_calibrated=own and not gcu,
        limit_ppm=standard.limit_ppm,
    )
    if len({window.mass for window, _ in peaks.found}) < 2:
        return Verdict(flag)
    sought = np.array([window.mass for window, _ in peaks.rows])
    last = float(scale.mass(signal.retained.first + len(signal.retained.signal)))
    masses = np.append(sought, min(_EXTRAPOLATION * sought.max(), last))
    offset, counted, scattered = _errors(peaks.found, scale, masses)
    limit, doubt = standard.limit_ppm, ""
    unproven = (offset + np.maximum(_SURE * counted, scattered))[:-1].max() >= limit
    if found.rival:
        doubt = RIVAL
    elif own and not _holds_precision(peaks.calibrating, scale, masses, standard):
        doubt = WEAK
    elif unproven:
        doubt = WEAK if 2 * _SURE * counted[:-1].max() >= limit else DISCORDANT
    error = float(np.hypot(offset, np.maximum(counted, scattered)).max())
    lowered = bool(doubt) and flag <= Quality.SELF_CALIBRATED
    return Verdict(Quality.SCALE_OFF if lowered else flag, doubt, error, lowered)


def quality(*, noisy: bool, found: int, deviance: float | None, self_calibrated: bool, limit_ppm: float) -> Quality:
    """`deviance` is that of the adopted scale. A GCU spectrum, being its own reference, is not `self_calibrated`."""
    if noisy:
        return Quality.ENHANCED_NOISE
    if found < 2 or deviance is None:
        return Quality.TOO_FEW_PEAKS
    if found == 2:
        return Quality.ONLY_TWO_PEAKS
    if deviance >= limit_ppm:
        return Quality.SCALE_OFF
    return Quality.SELF_CALIBRATED if self_calibrated else Quality.NOMINAL


def _errors(found: Sequence[tuple[Window, Peak]], scale: Scale, masses: Array) -> tuple[Array, Array, Array]:
    """In ppm at each mass: how far `scale` is from the weighted line through all peaks, and the error of that line,
    as the errors of the centres give it and as their scatter does.
    """
    known, centres, sigmas = _columns(found)
    weights = _line_weights(known, masses, sigmas)
    residuals = (centres - _line_weights(known, known, sigmas) @ centres) / sigmas
    counted = np.sqrt(weights**2 @ sigmas**2)
    scattered = counted * np.sqrt(residuals @ residuals / max(len(known) - 2, 1))
    to_ppm = 2e6 / (scale.c * np.sqrt(masses))
    return np.abs(weights @ centres - scale.bin(masses)) * to_ppm, counted * to_ppm, scattered * to_ppm


def _holds_precision(used: Sequence[tuple[Window, Peak]], scale: Scale, masses: Array, standard: Standard) -> bool:
    """Whether the unweighted line through the peaks `used` is sure to be right within the stated precision."""
    known, _, sigmas = _columns(used)
    bins = np.sqrt(_line_weights(known, masses, np.ones(len(known))) ** 2 @ sigmas**2)
    return bool((_SURE * bins * 2 * np.sqrt(masses) / scale.c <= _BEYOND * standard.precision).all())


def _columns(found: Sequence[tuple[Window, Peak]]) -> tuple[Array, Array, Array]:
    known, centres, sigmas = np.array([(window.mass, peak.centre, peak.centre_sigma) for window, peak in found]).T
    return known, centres, np.hypot(sigmas, _LEAST_SIGMA)


def _line_weights(known: Array, masses: Array, sigmas: Array) -> Array:
    """The matrix that turns the centres of the `known` masses into the bins of `masses`, by weighted least squares."""
    fit = np.linalg.pinv(np.vander(np.sqrt(known), 2) / sigmas[:, None]) / sigmas
    return np.asarray(np.vander(np.sqrt(masses), 2) @ fit)
