"""From ADC counts to ions/s, for one detector row."""

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.dfms.noise import inliers
from mzarc.numerics.fitting import Array

_ROUNDING = 12.0**-0.5
"""The scatter, in counts, that rounding alone gives."""
_MOST_PASSES = 20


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
