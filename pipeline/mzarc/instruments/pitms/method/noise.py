"""Telling the bins that hold peaks from those that hold only baseline and noise, with no list of species."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.chebyshev import chebvander

from mzarc.instruments.pitms.method.scan import Array, Mask, runs

LEAST_NOISE = 12**-0.5
"""Counts are whole numbers, so they scatter at least this much."""

_SIGMA_PER_MAD = 1.4826
_SIGNIFICANCE = 4.0
_OUTLIER = 6.0
_WIDEST_GROUP = 24
"""In peak widths. Whatever is wider than this is baseline."""
_EDGE = 3
"""In peak widths. At an end of the spectrum, whatever is narrower than this is a peak."""


def running_mean(values: Array, points: int, among: Mask | None = None) -> Array:
    """The mean over a centred window along the first axis, of the rows in `among`; 0 where it holds none."""
    weights = (np.ones(len(values)) if among is None else among * 1.0).reshape(-1, *[1] * (values.ndim - 1))
    rows = np.arange(len(values))
    low, high = np.maximum(rows - points // 2, 0), np.minimum(rows + points // 2 + 1, len(values))
    sums, counts = (np.insert(np.cumsum(part, axis=0), 0, 0.0, axis=0) for part in (values * weights, weights))
    return np.asarray((sums[high] - sums[low]) / np.maximum(counts[high] - counts[low], 1.0))


def running_maximum(values: Array, reach: int) -> Array:
    """The largest value within `reach` places."""
    return np.asarray(sliding_window_view(np.pad(values, reach, "edge"), 2 * reach + 1).max(axis=1))


def robust_sigma(values: Array) -> float:
    return _SIGMA_PER_MAD * float(np.median(np.abs(values - np.median(values))))


def chebyshev_basis(mass: Array, order: int) -> Array:
    """Chebyshev polynomials over the range of `mass`, in which a fit is well conditioned as it is not in powers."""
    return chebvander((2.0 * mass - mass[0] - mass[-1]) / (mass[-1] - mass[0]), order)


def bins_in(width: float, mass: Array) -> int:
    """How many bins span `width` amu; at least 3."""
    return max(3, round(width / float(np.median(np.diff(mass)))))


def quiet_bins(mass: Array, counts: Array, peak_width: float, order: int) -> Mask:
    """The bins free of peaks and spikes. A peak is whatever is narrow and stands well above its surroundings."""
    width = bins_in(peak_width, mass)
    basis = chebyshev_basis(mass, min(order, len(mass) // (4 * width)))
    trend = basis @ np.linalg.lstsq(basis, _floor(running_mean(counts, width - 1), width))[0]
    quiet = counts - trend <= np.quantile(counts - trend, 0.7)
    for _ in range(3):
        residual = counts - trend
        clear = ~_peak_bins(residual, quiet, width)
        if not clear.any():
            break
        spread = max(robust_sigma(residual[clear]), 1.0)
        quiet = clear & (np.abs(residual - np.median(residual[clear])) <= _OUTLIER * spread)
        held = basis[:, : max(1, int(quiet.sum()) // (4 * width))]
        trend = held @ np.linalg.lstsq(held[quiet], counts[quiet])[0]
    return quiet


def _peak_bins(residual: Array, quiet: Mask, width: int) -> Mask:
    """Each significant rise, out to where it meets the middle of the noise, and a margin."""
    smooth = running_mean(residual, width - 1)
    rise = smooth - _floor(smooth, width)
    rise -= np.median(rise[quiet])
    spread = max(robust_sigma(rise[quiet]), LEAST_NOISE)
    peaks = np.zeros(len(residual), bool)
    margin = width // 2
    for start, stop in runs(rise > 0.25 * spread):
        if rise[start:stop].max() > _SIGNIFICANCE * spread:
            peaks[max(start - margin, 0) : stop + margin] = True
    return peaks


def _floor(values: Array, width: int) -> Array:
    """The morphological opening: what is left when every narrow rise is cut off. It follows slopes exactly."""
    window, least = _WIDEST_GROUP * width, min(_EDGE * width, len(values))
    lowest = sliding_window_view(np.pad(values, window - least, "edge"), window).min(axis=1)
    return np.asarray(sliding_window_view(np.pad(lowest, least - 1, "edge"), window).max(axis=1))
