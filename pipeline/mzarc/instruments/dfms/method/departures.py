"""Ways in which a real row departs from the paper's model. No archived value is fitted with them.

They say how far a value could move: the wing of a strong peak, if a little too high, looks just like a weak ion.
"""

from typing import NamedTuple

import numpy as np

from mzarc.instruments.dfms.method.joint_fit import Joint
from mzarc.instruments.dfms.method.peak_shape import Shape
from mzarc.instruments.dfms.method.scene import Scene
from mzarc.numerics.fitting import Array

_TAIL_LENGTHS = (0.7, 2.0)
"""In w2."""
_BASELINE_DEGREE = 3
_BASELINE_SIGMAS = 1.0
_GRID = np.linspace(-60.0, 60.0, 601)


class Departures(NamedTuple):
    """For one standard deviation of each: the change of `[departure, pixel]`, and the relative change of all areas."""

    signal: Array
    area: Array


def departures(scene: Scene, joint: Joint) -> Departures:
    """A lopsided response and tails to either side, which all ions share, and a baseline that is not level."""
    x, lines, shape = joint.target.points.x, scene.lines, joint.solution.shape
    centres = (lines.centre + shape.shift)[:, None] + lines.spacing(shape.tau)[:, None] * shape.mu
    size = scene.method.response_tolerance
    peaks = size * np.einsum(
        "k,j,dkjn->dn", joint.solution.intensity, shape.gamma, _responses(x - centres[:, :, None], shape)
    )
    area = size * _responses(_GRID, shape).sum(axis=1) * (_GRID[1] - _GRID[0]) / shape.area
    across = np.interp(x, (x.min(initial=0.0), x.max(initial=0.0)), (-1.0, 1.0))
    baselines = np.polynomial.legendre.legvander(across, _BASELINE_DEGREE).T * _BASELINE_SIGMAS * scene.noise.scatter
    return Departures(np.concatenate((peaks, baselines)), np.append(area, np.zeros(len(baselines))))


def _responses(x: Array, shape: Shape) -> Array:
    """Each Gaussian wider on one side and narrower on the other, by its whole width; and tails of unit height."""
    narrow, wide = (np.minimum((x / width) ** 2, 100.0) for width in (shape.w1, shape.w2))
    lopsided = [
        2.0 * np.sign(x) * share * square * np.exp(-square)
        for share, square in ((1.0 - shape.alpha, narrow), (shape.alpha, wide))
    ]
    tails = [-np.expm1(-narrow) * np.exp(-np.abs(x) / (length * shape.w2)) for length in _TAIL_LENGTHS]
    return np.array([*lopsided, *(tail * side for tail in tails for side in (x < 0.0, x > 0.0))])
