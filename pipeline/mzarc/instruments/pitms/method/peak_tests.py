"""Whether a fitted peak is that of an ion: above the scatter around it, and with the width and shape of the others."""

import math
from enum import IntFlag
from typing import NamedTuple

import numpy as np

from mzarc.instruments.pitms.method.noise import robust_sigma, running_mean
from mzarc.instruments.pitms.method.peak_fit import Peak, Signal
from mzarc.instruments.pitms.method.refinement import CROWDED, Refined, counterpart
from mzarc.instruments.pitms.method.scan import Array
from mzarc.instruments.pitms.method.tail_fit import strong_peaks
from mzarc.numerics.peaks import FWHM_PER_SIGMA

_SIGNIFICANT, _SIGNIFICANT_IF_FREE = 4.5, 2.5
"""An area over its error: in the fit that was taken, and in that where any tail is allowed."""
_PROMINENT = 5.0
"""In standard deviations of a bin."""
_MISFIT = 4.0
"""The mean chi-square of a peak's bins beyond which the model does not describe it."""
_DISTURBED = 3.0
"""The excess of scatter around a peak beyond which no error is to be believed."""
_NARROW, _USUAL, _WIDE = (0.25, 0.42), (0.7, 0.85, 1.0, 1.2, 1.45), (2.0, 3.0)
"""Trial widths, relative to that of the spectrum's peaks."""
_NARROWER, _WIDER = 2.0, 6.0
"""By how much chi-square must favour a narrow or a wide trial."""
_COMPARABLE = 0.25
_MOST_STRAY = 3
_NEXT_MASS, _SMOOTH_ORDER = 1.3, 4
"""Within this many amu of a peak, a polynomial of this order follows a hump of the baseline but no row of peaks."""
_SURROUNDINGS = 6.0
"""In amu, to each side."""


class Flag(IntFlag):
    GOOD = 0
    SATURATED = 1
    MASS_SCALE = 2
    SHAPE = 4
    MISSING_BINS = 8


class Verdict(NamedTuple):
    """`peak` has its final errors. One that is `significant` but no `ion` is listed, and not named."""

    peak: Peak
    significant: bool
    ion: bool
    flag: Flag


class Scatter:
    """What a fit leaves, in standard deviations of each bin."""

    def __init__(self, refined: Refined, spread: float) -> None:
        self.signal, self.weights = refined.signal, refined.signal.weights(refined.fit.total)
        peaks = sum(peak.at(self.signal.mass) for peak in refined.fit.peaks)
        self.rest = self.signal.counts - refined.fit.pedestal - peaks
        self.scores = self.rest * np.sqrt(self.weights)
        points = 2 * round(1.5 * spread / self.signal.step(self.signal.mass[0])) + 1
        self._sums = running_mean(self.scores, points) * math.sqrt(points)
        self._overall = robust_sigma(self._sums) ** 2

    def excess(self, mass: float) -> float:
        """By what factor sums over the width of a peak scatter more than the noise explains, there or all over."""
        near = (self.weights > 0) & (np.abs(self.signal.mass - mass) <= _SURROUNDINGS)
        return math.sqrt(max(1.0, self._overall, float(self._sums[near] @ self._sums[near]) / max(near.sum(), 1)))

    def height_left(self, shape: Peak) -> tuple[float, float]:
        """The height, and its error, of one more peak of this `shape` and unit height, on a level of its own."""
        near = self.signal.within(shape.centre, _NEXT_MASS)
        weights, trial = self.weights[near], shape.at(self.signal.mass[near])
        trial -= trial @ weights / max(weights.sum(), 1e-30)
        precision = max(float(trial**2 @ weights), 1e-30)
        return float(trial * self.rest[near] @ weights) / precision, self.excess(shape.centre) / math.sqrt(precision)

    def misfit(self, mass: float, spread: float) -> float:
        near = self.scores[(np.abs(self.signal.mass - mass) <= 3.0 * spread) & (self.weights > 0)]
        return float(near @ near) / max(len(near), 1)

    def misshapen(self, mass: float, spread: float) -> bool:
        return self.misfit(mass, spread) > _MISFIT or self.excess(mass) > _DISTURBED

    def lacks_bins(self, mass: float, spread: float) -> bool:
        """Whether a peak there would lie in or beside a dropout, which may reach further than it shows."""
        near = self.signal.within(mass, 4.0 * spread)
        return int(np.broadcast_to(self.signal.stray, self.scores.shape)[near].sum()) > _MOST_STRAY


def usual_peak(refined: Refined, mass: float, peak_width: float) -> Peak:
    """A peak of unit height at `mass`, with the width and the profile that the spectrum's peaks have there."""
    nominal = peak_width / FWHM_PER_SIGMA
    peaks = [peak for peak in refined.fit.peaks if nominal / 2.2 < peak.spread < nominal * 2.2]
    if not peaks:
        return Peak(1.0, mass, nominal)
    middle = sorted(peaks, key=lambda peak: peak.spread)[len(peaks) // 2]
    ratio = refined.widths.at(mass) / refined.widths.at(middle.centre)
    return Peak(1.0, mass, middle.sigma * float(np.clip(ratio, 0.7, 1.4)), middle.skew, profile=middle.profile)


def scatter_of(refined: Refined, peak_width: float) -> Scatter:
    middle = float(np.median([peak.centre for peak in refined.fit.peaks] or refined.signal.mass))
    return Scatter(refined, usual_peak(refined, middle, peak_width).spread)


def judge(refined: Refined, scatter: Scatter, peak_width: float) -> list[Verdict]:
    peaks = refined.fit.peaks
    misfits = [scatter.misfit(peak.centre, peak.spread) for peak in peaks]
    strongest = [misfit for _, misfit in sorted(zip(peaks, misfits, strict=True), reverse=True)[:4]]
    shared_misfit = max(1.0, sorted(strongest)[(len(strongest) - 1) // 2]) if len(strongest) > 1 else 1.0
    verdicts, strong = [], {peak.centre for peak in strong_peaks(refined.signal, peaks)}
    for peak, misfit in zip(peaks, misfits, strict=True):
        excess = scatter.excess(peak.centre)
        close = [other for other in peaks if 0 < abs(other.centre - peak.centre) < CROWDED]
        widening = max(excess, math.sqrt(misfit) if peak.profile else 1.0)
        free = counterpart(peak, refined.freest)
        holds = free is not None and free.area > _SIGNIFICANT_IF_FREE * free.area_error
        significant = _stands_out(peak, refined.signal) or (
            holds and peak.area > _SIGNIFICANT * peak.area_error * widening
        )
        lacking = scatter.lacks_bins(peak.centre, peak.spread)
        ion = (
            misfit <= _MISFIT * shared_misfit
            and (not lacking or peak.centre in strong)
            and all(other.height < _COMPARABLE * peak.height for other in close)
            and (peak.saturated or not _part_of_hump(peak, peaks, scatter))
            and (peak.saturated or _usual_width(peak, usual_peak(refined, peak.centre, peak_width), scatter))
        )
        flag = Flag.SATURATED if peak.saturated else Flag.GOOD
        if not ion or scatter.misshapen(peak.centre, peak.spread):
            flag |= Flag.SHAPE
        if lacking:
            flag |= Flag.MISSING_BINS
        error = math.hypot(peak.area_error * widening, sum(other.area for other in close if other < peak))
        final = peak._replace(area_error=error, centre_error=peak.centre_error * widening)
        verdicts.append(Verdict(final, significant, ion, flag))
    return verdicts


def _stands_out(peak: Peak, signal: Signal) -> bool:
    """Whether the counts themselves fall clearly to both sides of it, so that it can be no tail of another peak."""
    counts, side = running_mean(signal.counts, 3), CROWDED / 2
    top = float(np.interp(peak.centre, signal.mass, counts))
    valley = max(counts[signal.within(peak.centre + way, side)].min(initial=top) for way in (-side, side))
    return peak.saturated or bool(top - valley > _PROMINENT * np.sqrt(signal.variance_at(np.array(max(top, 0.0)))))


def _part_of_hump(peak: Peak, peaks: list[Peak], scatter: Scatter) -> bool:
    """Whether it is one of several side by side, where a smooth curve explains the counts better than they do."""
    signal, near = scatter.signal, scatter.signal.within(peak.centre, _NEXT_MASS)
    if not any(0 < abs(other.centre - peak.centre) < _NEXT_MASS for other in peaks):
        return False
    roots = np.sqrt(scatter.weights[near])
    basis, counts = np.vander(signal.mass[near] - peak.centre, _SMOOTH_ORDER + 1) * roots[:, None], signal.counts[near]
    left = counts * roots - basis @ np.linalg.lstsq(basis, counts * roots)[0]
    return bool(left @ left < scatter.scores[near] @ scatter.scores[near])


def _usual_width(peak: Peak, usual: Peak, scatter: Scatter) -> bool:
    """Whether no much narrower or much wider peak, on a level of its own, explains these bins better."""
    near = np.abs(scatter.signal.mass - peak.centre) <= 7.0 * usual.spread
    mass, weights = scatter.signal.mass[near], scatter.weights[near]
    if not weights.any():
        return True
    counts = scatter.rest[near] + peak.at(mass)
    ratios = np.array([*_NARROW, *_USUAL, *_WIDE])[:, None, None]
    offsets = usual.spread * np.linspace(-0.6, 0.6, 7)[:, None]
    trials: Array = usual.at(usual.centre + (mass - peak.centre - offsets) / ratios)
    trials -= (trials @ weights)[..., None] / weights.sum()
    gains = (np.maximum(trials @ (weights * counts), 0.0) ** 2 / np.maximum(trials**2 @ weights, 1e-30)).max(axis=1)
    narrow, fitting, wide = (part.max() for part in np.split(gains, [len(_NARROW), -len(_WIDE)]))
    return bool(narrow < fitting + _NARROWER and wide < fitting + _WIDER)
