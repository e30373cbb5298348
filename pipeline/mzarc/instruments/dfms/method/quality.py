"""The verdict on a fit: its flags, and which ions it has detected."""

from collections.abc import Sequence
from enum import IntFlag

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.dfms.method.constants import Method
from mzarc.instruments.dfms.method.estimates import Estimated, Goodness
from mzarc.instruments.dfms.method.joint_fit import Joint
from mzarc.instruments.dfms.method.scene import Scene

_POOR_CHI_SQUARE = 3.0
_POOR_ION_CHI_SQUARE = 5.0
"""Higher, since one ion has fewer pixels."""
_MOST_DOUBT = 3.0
"""A signal that has not the shape of a peak must be up to so many times as significant to be detected."""


class Quality(IntFlag):
    NO_CONVERGENCE = 1
    ACTIVE_BOUND = 2
    LOW_SIGNAL = 4
    ROWS_DISAGREE = 8
    POOR_FIT = 16
    UNLISTED_PEAK = 32
    BAD_PIXELS = 64
    WIDE_DEFORMATION = 128
    AMBIGUOUS_ION = 256

    @property
    def text(self) -> str:
        return "+".join(str(flag.name) for flag in self) or "GOOD"


def detections(found: Estimated, method: Method) -> NDArray[np.bool_]:
    unlike_a_peak = np.sqrt([ion.reduced_chi_square for ion in found.by_ion]).clip(1.0, _MOST_DOUBT)
    return np.asarray(found.value.area > method.detection_sigmas * found.sigma.area * unlike_a_peak)


def is_poor(judged: Goodness, method: Method, limit: float = _POOR_CHI_SQUARE) -> bool:
    return judged.reduced_chi_square > limit and judged.misfit > method.misfit_tolerance


def quality_of(
    scene: Scene, joint: Joint, judged: Goodness, by_ion: Sequence[Goodness], bounds: Sequence[str]
) -> Quality:
    poor = is_poor(judged, scene.method)
    poor |= any(is_poor(ion, scene.method, _POOR_ION_CHI_SQUARE) for ion in by_ion)
    raised = {
        Quality.NO_CONVERGENCE: not joint.solution.converged,
        Quality.ACTIVE_BOUND: bool(bounds),
        Quality.POOR_FIT: poor,
        Quality.UNLISTED_PEAK: joint.unlisted.any(),
        Quality.BAD_PIXELS: scene.has_bad_pixels(),
    }
    return Quality(sum(flag for flag, applies in raised.items() if applies))
