"""Whether what a baseline leaves behind is noise: centred, symmetric and not wavy (section 6.3.2 of the guide)."""

import math

import numpy as np

from mzarc.instruments.pitms.method.noise import LEAST_NOISE
from mzarc.instruments.pitms.method.scan import Array

_FEWEST_BINS = 30
_BLOCK = 15
_SIGNIFICANCE = 4.0
"""How many standard errors from pure noise make a fault."""


def baseline_faults(mass: Array, noise: Array, boundary: float, centre_limit: float) -> list[str]:
    """Sentences on what is wrong with the corrected counts of peak-free bins, at low and at high mass."""
    regions = (("Low", noise[mass <= boundary]), ("High", noise[mass > boundary]))
    return [f"{name}-mass {fault}." for name, part in regions if len(part) for fault in _faults(part, centre_limit)]


def _faults(noise: Array, centre_limit: float) -> list[str]:
    if len(noise) < _FEWEST_BINS:
        return ["baseline has too few peak-free bins to be assessed"]
    faults = []
    centre = float(noise.mean())
    if abs(centre) > centre_limit:
        faults.append(f"baseline is {abs(centre):.1f} counts {'above' if centre > 0 else 'below'} zero")
    if noise.std() > 2.0 * LEAST_NOISE:
        scores = (noise - centre) / noise.std()
        if abs(scores**2 @ scores / len(scores)) > _SIGNIFICANCE * math.sqrt(6.0 / len(scores)):
            faults.append("noise is not symmetric")
        if _waviness(scores) > _SIGNIFICANCE:
            faults.append("noise is not randomly distributed")
    return faults


def _waviness(scores: Array) -> float:
    """By how many standard errors the means of blocks of bins scatter more than those of independent bins would."""
    blocks = len(scores) // _BLOCK
    sizes = len(scores) // blocks + (np.arange(blocks) < len(scores) % blocks)
    freedom = blocks - 1
    ratio = float((np.add.reduceat(scores, sizes.cumsum() - sizes) ** 2 / sizes).sum()) / freedom
    variance = 2.0 / (9.0 * freedom)  # The cube root of a chi-square is close to normal.
    return (math.cbrt(ratio) - 1.0 + variance) / math.sqrt(variance)
