"""Sigma clipping, and the noise that it leaves (section 5.4.2)."""

import math
from typing import NamedTuple

import numpy as np

from mzarc.instruments.sam.method.run import Floats, Mask

_LEAST_COUNTS = 3.0
"""Nothing this close is clipped. In a signal of mostly zeros, every single count would be an outlier."""
_SKEWED_COUNTS = 30.0
_GROSS_SIGMAS = 4.0
"""Counting noise is skewed upwards, so a cut at two sigma lowers a mean by about 0.15 of a count: for 38Ar, several
percent. Within `_SKEWED_COUNTS` of the curve, only what is `_GROSS_SIGMAS` beyond `_LEAST_COUNTS` is clipped."""


class Clipper(NamedTuple):
    """Discards, in one pass, what lies more than `sigmas` standard deviations of the residuals away; 0 keeps all."""

    sigmas: float
    one_count: float

    def clip(self, residuals: Floats, parameters: int) -> tuple[Mask, float]:
        """Which readings stay, and the scatter s for which s / sqrt(kept) is the standard error of their mean.

        The plain scatter of what stays would be 18% too small at two sigma: clipping narrows the sample, but makes
        its mean no steadier. Both effects are known in closed form for normal noise, and are undone here.
        """
        everything = np.ones(len(residuals), dtype=np.bool_)
        if len(residuals) <= parameters:
            return everything, 0.0
        whole = math.sqrt(float(residuals @ residuals) / (len(residuals) - parameters))
        if not self.sigmas or len(residuals) - parameters <= self.sigmas**2:
            return everything, whole
        gross = _GROSS_SIGMAS * whole + _LEAST_COUNTS * self.one_count
        cut = max(self.sigmas * whole, min(gross, _SKEWED_COUNTS * self.one_count))
        kept = np.abs(residuals) <= cut
        if kept.sum() <= parameters:
            return everything, whole
        inside = residuals[kept] - residuals[kept].mean()
        narrowed = math.sqrt(float(inside @ inside) / (len(inside) - parameters))
        if narrowed == 0:
            return kept, 0.0
        sigma = narrowed
        for _ in range(8):
            share, second_moment, edge = _truncated_normal(cut / sigma)
            sigma = min(narrowed * math.sqrt(share / second_moment), max(whole, narrowed))
        return kept, sigma * math.sqrt((second_moment * (1 + 2 * edge) + edge**2) / share)


def _truncated_normal(cut: float) -> tuple[float, float, float]:
    """Within +-cut of a unit normal: its share, its second moment, and how a shift of the window moves its sum."""
    share = math.erf(cut / math.sqrt(2))
    edge = 2 * cut * math.exp(-(cut**2) / 2) / math.sqrt(2 * math.pi)
    return share, share - edge, edge
