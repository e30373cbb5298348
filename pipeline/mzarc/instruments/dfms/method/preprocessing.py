"""The noise level of a detector row, its faulty pixels, and the paper's interpolation."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mzarc.numerics.fitting import Array

_FEWEST_QUIET = 40
_FEWEST_CLIPPED = 3
_FILL_SIGMAS = 30.0
"""Well beyond the noise even of aged pixels, which their gain correction enlarges."""
_OUTLIER_SIGMAS = 6.0
_OUTLIER_FACTOR = 3.0
"""The narrowest peak allowed differs from its running median by a factor of 1.4."""
_STUCK_CHANCE = 1e-3
_LEAST_SHARE = 0.02
_NORMAL_80TH_PERCENTILE = 1.2816


class Noise(NamedTuple):
    """Away from peaks: the `mean` signal, its `scatter`, and the paper's f_noise (`level`) and f_threshold.

    `quantum` is the signal of one ion in the exposure, and `pixels` the number measured.
    """

    mean: float
    scatter: float
    level: float
    threshold: float
    quantum: float
    pixels: int

    def sigma(self, signal: Array) -> Array:
        """The standard deviation of a pixel that expects `signal` above the mean."""
        return np.sqrt(self.scatter**2 + self.quantum * np.maximum(signal, 0.0))


def measure_noise(f: Array, clearance: Array, exposure: float, threshold_sigmas: float) -> Noise:
    """From the pixels of positive `clearance` from the listed ions, or else the clearest, without other peaks."""
    quiet, quantum = _clearest(f, clearance), 1.0 / exposure
    quiet = quiet[inliers(quiet, quantum)]
    mean, scatter = float(quiet.mean()), max(float(quiet.std()), quantum)
    level = max(float(np.abs(quiet).mean()), quantum)
    return Noise(mean, scatter, level, max(mean, 0.0) + threshold_sigmas * scatter, quantum, len(quiet))


def inliers(values: Array, least_scatter: float) -> NDArray[np.bool_]:
    """The values near their median. The scale is no median, since half of a row clipped at zero is equal."""
    deviation = np.abs(values - np.median(values))
    scale = max(float(np.quantile(deviation, 0.8)) / _NORMAL_80TH_PERCENTILE, least_scatter)
    return np.asarray(deviation <= _OUTLIER_SIGMAS * scale)


def faulty_pixels(f: Array, noise: Noise) -> NDArray[np.bool_]:
    """Dead and hot pixels, one or two wide: far too sharp to be ions. And fill values, far below the noise."""
    usual = np.median(sliding_window_view(np.pad(f, 2, mode="reflect"), 5), axis=1)
    margin = _OUTLIER_SIGMAS * noise.sigma(usual - noise.mean)
    dead = (f < usual - margin) & (f < usual / _OUTLIER_FACTOR)
    hot = (f > usual + margin) & (f - noise.mean > _OUTLIER_FACTOR * (usual - noise.mean))
    return np.asarray(dead | hot | (f < min(noise.mean, 0.0) - _FILL_SIGMAS * noise.scatter))


def stuck_pixels(f: Array, clearance: Array) -> NDArray[np.bool_]:
    """A dropout near the ions: a run of equal values, longer than the noise of the other pixels gives by chance."""
    quiet = _clearest(f, clearance)
    commonest = max(np.unique(quiet, return_counts=True)[1].max() / len(quiet), _LEAST_SHARE)
    run = np.cumsum(np.diff(f, prepend=np.nan) != 0.0)
    chance = len(f) * commonest ** (np.bincount(run)[run] - 1.0)
    stuck = (chance < _STUCK_CHANCE) & (clearance <= 0.0)
    return np.asarray(stuck & (np.count_nonzero(stuck) < len(f) / 2))


def _clearest(f: Array, clearance: Array) -> Array:
    count = max(int(np.count_nonzero(clearance > 0)), min(_FEWEST_QUIET, len(f)))
    return f[np.argsort(-clearance, kind="stable")[:count]]


def clipped_pixels(f: Array, least_height: float) -> NDArray[np.bool_]:
    """The top of a peak that was cut off flat. Counting noise leaves no three pixels alike there."""
    top = f == f.max()
    return np.asarray(top & (np.count_nonzero(top) >= _FEWEST_CLIPPED) & (f > least_height))


def interpolate(x: Array, f: Array, factor: int, floor: float) -> tuple[Array, Array]:
    """A cubic spline of log f at `factor` times as many points. Values below `floor`, zero among them, count as it."""
    from scipy.interpolate import CubicSpline

    fine = np.interp(np.arange((len(x) - 1) * factor + 1) / factor, np.arange(len(x)), x)
    logarithm = np.log(np.maximum(f, floor))
    return fine, np.exp(np.minimum(CubicSpline(x, logarithm)(fine), logarithm.max() + 1.0))
