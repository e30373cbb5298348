"""From the first deconvolution to peaks that can be relied on: without stray bins, and with tails where they show."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mzarc.instruments.pitms.method.deconvolution import Widths, deconvolve, distinct, rises
from mzarc.instruments.pitms.method.noise import bins_in
from mzarc.instruments.pitms.method.peak_fit import Peak, PeakFit, Signal
from mzarc.instruments.pitms.method.scan import Array, Mask
from mzarc.instruments.pitms.method.stray_bins import stray_bins, stray_residuals, without
from mzarc.instruments.pitms.method.tail_fit import fit_tails, strong_peaks

_ROUNDS = 4
_TAILS, _OWN_TAILS = 14.0, 20.0
"""By how much chi-square must fall for shared tails to be taken, and by how much more for those of single peaks."""
_SAME_PEAK = 0.35
CROWDED = 0.85
"""In amu. Ions are a whole mass apart, so peaks that are closer are pieces of something else."""
_MISFIT, _SKEW, _FAINT = 2.2, 0.15, 0.1
"""Signs of tails: the mean chi-square under a peak, the skew, and the height of a peak over that of its neighbour."""


class Refined(NamedTuple):
    """`signal` has its stray bins marked. `freest` are the peaks if each strong one may have any tail."""

    signal: Signal
    fit: PeakFit
    widths: Widths
    freest: list[Peak]


def refine(signal: Signal, baseline: Array, first: tuple[PeakFit, Widths], peak_width: float) -> Refined:
    """`first` is the deconvolution of `signal` as it is."""
    stray = stray_bins(signal, baseline)
    for _ in range(_ROUNDS):
        signal = without(signal, stray)
        plain, widths = deconvolve(signal, peak_width) if stray.any() else first
        refined = _with_tails(signal, plain, widths, bins_in(peak_width, signal.mass) - 1)
        stray = stray_residuals((signal.counts - refined.fit.total) * np.sqrt(signal.weights(refined.fit.total)))
        if not stray.any():
            break
    return refined


def _with_tails(signal: Signal, plain: PeakFit, widths: Widths, points: int) -> Refined:
    """The simplest of three models that no freer one beats. Its errors take in what another one leaves open."""
    best, guesses, freest = plain, plain.peaks, plain.peaks
    for _ in range(_ROUNDS):
        if not guesses:
            return Refined(signal, best._replace(peaks=[]), widths, [])
        weights, shared = signal.weights(best.total), fit_tails(signal, guesses, best)
        alike = best is plain and not suspect(signal, plain) and not _overshadowed(plain.peaks)
        own = shared if alike else fit_tails(signal, shared.peaks, best, separately=True)
        simple, common, free = (weights * (signal.counts - fit.total) ** 2 for fit in (plain, shared, own))
        near = _around(signal, strong_peaks(signal, guesses))
        freest = own.peaks
        if min(simple[near].sum() - _TAILS, common[near].sum()) - free[near].sum() > _OWN_TAILS:
            best = own._replace(peaks=[_widened(peak, shared.peaks, 0.0) for peak in own.peaks])
        elif simple.sum() - common.sum() > _TAILS or best is not plain:
            best = shared._replace(peaks=[_widened(peak, own.peaks, 0.0) for peak in shared.peaks])
        else:
            peaks = [_widened(peak, shared.peaks, 1.0) for peak in plain.peaks]
            return Refined(signal, plain._replace(peaks=peaks), widths, freest)
        kept = _kept(signal, best.peaks)
        added = [_like(peak, kept) for peak in rises(signal, kept, best.total, widths.at(0.0), points)]
        if len(kept) == len(guesses) and not added:
            break
        guesses = kept + added
    peaks = sorted(_kept(signal, best.peaks), key=lambda peak: peak.centre)
    return Refined(signal, best._replace(peaks=peaks), widths, freest)


def _kept(signal: Signal, peaks: list[Peak]) -> list[Peak]:
    """A strong peak is there, however much of its area the tails of its neighbours leave open."""
    strong = {peak.centre for peak in strong_peaks(signal, peaks)}
    judged = [peak._replace(area_error=0.0) if peak.centre in strong else peak for peak in peaks]
    by_centre = {peak.centre: peak for peak in peaks}
    return [by_centre[peak.centre] for peak in distinct(signal, judged)]


def _around(signal: Signal, peaks: list[Peak]) -> Mask:
    near = np.zeros(len(signal.mass), bool)
    for peak in peaks:
        near[signal.within(peak.centre, 2 * CROWDED)] = True
    return near


def suspect(signal: Signal, fit: PeakFit) -> bool:
    """Whether a fit without tails shows signs of them, or of stray bins."""
    if not fit.peaks:
        return False
    scores = (signal.counts - fit.total) * np.sqrt(signal.weights(fit.total))
    centres = np.array([peak.centre for peak in fit.peaks])
    under = np.abs(signal.mass[:, None] - centres) < CROWDED
    misshapen = abs(fit.peaks[0].skew) > _SKEW or (scores**2 @ under > _MISFIT * under.sum(axis=0)).any()
    return bool(misshapen or (np.diff(centres) < CROWDED).any() or stray_residuals(scores).any())


def _overshadowed(peaks: list[Peak]) -> bool:
    """Whether a peak is so faint beside its neighbour that it could be that one's tail."""
    beside = (pair for pair in pairwise(peaks) if pair[1].centre - pair[0].centre < 2 * CROWDED)
    return any(min(pair).height < _FAINT * max(pair).height for pair in beside)


def counterpart(peak: Peak, others: list[Peak]) -> Peak | None:
    """The same peak in another fit."""
    return max((other for other in others if abs(other.centre - peak.centre) < _SAME_PEAK), default=None)


def _widened(peak: Peak, others: list[Peak], share: float) -> Peak:
    """With the change of its area in another fit added to its error, which is at least `share` of the error there."""
    other = counterpart(peak, others)
    area, error = (other.area, other.area_error) if other else (0.0, 0.0)
    return peak._replace(area_error=max(math.hypot(peak.area_error, area - peak.area), share * error))


def _like(guess: Peak, peaks: list[Peak]) -> Peak:
    """With the width and the profile of the weakest peak."""
    return guess._replace(sigma=min(peaks).sigma, profile=min(peaks).profile) if peaks else guess
