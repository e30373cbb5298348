"""From ADC counts to ions/s, and from pixels to mass, for one detector row."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.dfms.locate import locate
from mzarc.instruments.dfms.noise import inliers
from mzarc.numerics.fitting import Array

_ROUNDING = 12.0**-0.5
"""The scatter, in counts, that rounding alone gives."""
_MOST_PASSES = 20
_MINOR_PEAK = 0.8
"""A lone peak is taken for the main one."""


class Scale(NamedTuple):
    """m(p) = commanded exp(step (p - pixel0))."""

    commanded: float
    step: float
    pixel0: float

    def mass(self, pixel: Array) -> Array:
        return self.commanded * np.exp(self.step * (pixel - self.pixel0))

    def pixel(self, mass: Array) -> Array:
        return self.pixel0 + np.log(mass / self.commanded) / self.step


def fit_offset(pixel: Array, counts: Array, quiet: NDArray[np.bool_], degree: int) -> tuple[Array, float]:
    """The polynomial through the `quiet` pixels, less any peaks among them, at every pixel; and their scatter."""
    kept = quiet
    for _ in range(_MOST_PASSES):
        offset = np.polynomial.Polynomial.fit(pixel[kept], counts[kept], degree)(pixel)
        before, kept = kept, quiet.copy()
        kept[quiet] = inliers((counts - offset)[quiet], _ROUNDING)
        if (kept == before).all():
            break
    return offset, max(float((counts - offset)[kept].std()), _ROUNDING)


def saturated(counts: Array, full_scale: int) -> NDArray[np.bool_]:
    """The pixels at full scale. A row that exceeds it is a sum of readings, in which saturation cannot be told."""
    return np.asarray((counts == full_scale) & ~(counts > full_scale).any())


def ions_per_second(net_counts: Array, gain: Array, electrons_per_count: float, exposure: float) -> Array:
    """`gain` is the overall gain times that of each pixel. A dead pixel has no value."""
    return net_counts * electrons_per_count / np.where(gain > 0.0, gain, np.nan) / exposure


def refine(
    scale: Scale, pixel: Array, signal: Array, peaks: Array, width: float, search: tuple[int, int], least: float
) -> tuple[Scale, int | None]:
    """Move pixel0 so that the centroid of the strongest of the `peaks` lies at its mass, and tell which that is.

    The main peak, the first, lies within the pixels `search`. Without a peak higher than `least` the scale stays.
    """
    known = np.isfinite(signal)
    if not len(peaks) or not known.any():
        return scale, None
    expected = scale.pixel(peaks)
    favour = np.where(np.arange(len(peaks)) == 0, 1.0, _MINOR_PEAK)
    offsets = search[0] - expected[0], search[1] - expected[0]
    found = locate(pixel, np.interp(pixel, pixel[known], signal[known]), expected, width, offsets, favour)
    if found.height <= least:
        return scale, None
    return scale._replace(pixel0=scale.pixel0 + found.offset), found.which
