"""What the waveform leaves open. Random jitter of the beam turns a double Gaussian into a wider, lower one.

No fit can tell the two apart. Only the usual width, and the usual ratio of the widths, limit how much jitter there was.
"""

from typing import NamedTuple

import numpy as np

from mzarc.instruments.dfms.method.constants import Method
from mzarc.instruments.dfms.method.peak_shape import Shape

_TRIALS = 64


class Open(NamedTuple):
    """Root mean square differences between the steady response and the fitted one. That of the height is relative."""

    height: float
    w1: float
    w2: float
    alpha: float


def left_open(shape: Shape, ratio_sigma: float, method: Method) -> Open:
    """Every rms of the jitter counts by how usual a response it leaves. `ratio_sigma` is the error of w2 / w1."""
    greatest = max(min(shape.w1, shape.w2) ** 2 - (method.w1_minimum / 2.0) ** 2, 0.0)
    widening = greatest * ((np.arange(_TRIALS) + 0.5) / _TRIALS) ** 2
    w1, w2 = np.sqrt(shape.w1**2 - widening), np.sqrt(shape.w2**2 - widening)
    narrow, wide = (1.0 - shape.alpha) * shape.w1 / w1, shape.alpha * shape.w2 / w2
    # Jitter cannot raise the ratio or narrow the peak. Where they are so, the response is itself that unusual.
    ratio_spread = np.linalg.norm(
        [method.width_ratio_spread, ratio_sigma, max(shape.w2 / shape.w1 - method.width_ratio, 0.0)]
    )
    width_spread = np.hypot(method.width_spread, max(1.0 - shape.w1, 0.0))
    unusual = ((w2 / w1 - method.width_ratio) / ratio_spread) ** 2 + ((w1 - 1.0) / width_spread) ** 2
    weight = np.exp((unusual.min() - unusual) / 2.0)
    changes = narrow + wide - 1.0, w1 - shape.w1, w2 - shape.w2, wide / (narrow + wide) - shape.alpha
    return Open(*np.sqrt(np.average(np.square(changes), axis=1, weights=weight)).tolist())
