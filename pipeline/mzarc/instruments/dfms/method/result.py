"""What the correction of one detector row gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.dfms.method.estimates import Estimates, Goodness
from mzarc.instruments.dfms.method.peak_shape import Shape
from mzarc.instruments.dfms.method.quality import Quality
from mzarc.instruments.dfms.method.scene import Scene
from mzarc.instruments.dfms.method.target_function import Solution
from mzarc.numerics.fitting import Array

_FEWEST_PEAK_PIXELS = 5


@dataclass(frozen=True)
class Correction:
    """`mass` is the input's scale less `realignment`. `steps` holds the paper's four, and none for a weak row.

    `shape`, `is_sweep` and `alternative` are those of the joint fit.
    """

    scene: Scene
    steps: Sequence[Solution]
    shape: Shape
    value: Estimates
    sigma: Estimates
    is_sweep: bool
    alternative: Array | None
    detected: NDArray[np.bool_]
    goodness: Goodness
    baseline: float
    bounds: Sequence[str]
    quality: Quality
    realignment: float
    mass: Array
    model: Array
    deconvolved: Array
    corrected: Array

    def flagged(self, flag: Quality) -> "Correction":
        return replace(self, quality=self.quality | flag)
