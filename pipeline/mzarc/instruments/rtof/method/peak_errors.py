"""How well a peak's centre is known. This step is ours."""

import math

import numpy as np

from mzarc.instruments.rtof.method.corrections import Background, Spectrum

_REACH = 3.0
"""In standard deviations of the peak."""
_PULSE_SPREAD = 1.25
"""Unequal pulse heights add to the variance of counted ions."""
_NOISE = 3.0
_SHAPE = 0.08
"""Flanks may differ by `_NOISE` standard deviations and by this share of the peak's height, and be sound."""


def centre_sigma(spectrum: Spectrum, centre: float, width: float, background: Background) -> float:
    """One standard deviation of a centre, in bins: that of counting, and the shift that damage may have caused.

    A sound peak is its own mirror image, whatever its wings. A spike, a dropout or a neighbour makes the flanks
    differ, and each difference beyond noise counts in full, as if all had pulled the same way.
    """
    width = max(width, 1.0)
    near = spectrum.between(centre - _REACH * width - 1, centre + _REACH * width + 2)
    z = (near.bins - centre) / width
    bell = np.exp(-z * z / 2)
    seen = ~np.isnan(near.signal)
    height = (near.signal[seen] - background.level) @ bell[seen] / (bell[seen] @ bell[seen])
    if not height > 0:
        return width
    slope = np.where(seen, height * bell * z / width, 0.0)
    variance = max(background.unit, _PULSE_SPREAD * background.ion) * (height * bell + background.level)
    difference = np.abs(near.signal - np.interp(-z, z, near.signal, left=np.nan, right=np.nan))
    damage = np.nan_to_num(difference - _NOISE * np.sqrt(2 * variance) - _SHAPE * height).clip(0)
    return math.hypot(math.sqrt(slope**2 @ variance), np.abs(slope) @ damage / 2) / float(slope @ slope)
