"""Bins that hold no measurement of ions: spikes, which are too narrow to be peaks, and dropouts."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mzarc.instruments.pitms.method.noise import running_maximum
from mzarc.instruments.pitms.method.peak_fit import Signal
from mzarc.instruments.pitms.method.scan import Array, Mask, runs

_SIGNIFICANCE = 5.0
_LEFT_OVER = 4.5
"""In standard deviations of a bin: before any fit, and in what a fit leaves."""
_STEEPEST = 2.5
"""No peak falls by this factor from its highest bins to the next."""
_WIDEST = 3


def stray_bins(signal: Signal, baseline: Array) -> Mask:
    """Those that show without a fit."""
    counts, least = signal.counts, _SIGNIFICANCE * signal.noise
    stray = np.zeros(len(counts), bool)
    for start, stop in runs(counts < -least):  # A dropout has an edge; a baseline that is too high has none.
        stray[start:stop] = np.abs(np.diff(counts[max(start - 1, 0) : stop + 1])).max(initial=0.0) > least
    raw = counts + baseline
    for start, stop in runs(raw < 0.5):
        beside = raw[max(start - 1, 0) : stop + 1].max()
        stray[start:stop] |= beside > 2.0 * least + _SIGNIFICANCE**2
    around = np.pad(np.maximum(np.where(stray, np.inf, counts), 0.0), 1, constant_values=np.inf)
    for width in range(1, _WIDEST + 1):
        lowest = sliding_window_view(counts, width).min(axis=1)
        beside = np.maximum(around[: -width - 1], around[width + 1 :])
        for start in np.flatnonzero(lowest - _STEEPEST * width**0.5 * beside > least).tolist():
            stray[start : start + width] = True
    return stray


def stray_residuals(scores: Array) -> Mask:
    """Those that stand out from their neighbours in `scores`, the residuals of a fit over their standard deviations."""
    size = np.abs(scores)
    if size.max() <= _LEFT_OVER:
        return np.zeros(len(scores), bool)
    apart = np.abs(scores - np.median(sliding_window_view(np.pad(scores, 3, "reflect"), 7), axis=1))
    return (np.minimum(size, apart) > _LEFT_OVER) & (size > 0.7 * running_maximum(size, 3))


def without(signal: Signal, stray: Mask) -> Signal:
    """The signal with these bins marked, and bridged so that they do not mislead the search for peaks."""
    stray = stray | signal.stray
    if not stray.any() or stray.all():
        return signal
    counts = np.interp(signal.mass, signal.mass[~stray], signal.counts[~stray])
    return signal._replace(counts=counts, saturated=signal.saturated & ~stray, stray=stray)
