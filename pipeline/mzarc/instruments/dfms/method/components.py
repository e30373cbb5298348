"""Adding and merging the double Gaussians of a deformed peak, to give a fit its start."""

from collections.abc import Callable

import numpy as np

from mzarc.instruments.dfms.method.peak_shape import Lines, Profiles, Shape
from mzarc.instruments.dfms.method.target_function import Points, Solution

_SEED_SHARE = 0.05
_SEED_STEP = 0.25
_SPLIT = 0.3
_GAP_SHARE = 0.15


def grown(fit: Solution, points: Points, lines: Lines, reach: float, refit: Callable[[Shape], Solution]) -> Solution:
    """The best of several fits with one more component. Any one start alone often ends in a local minimum."""
    starts = [_with_component(fit, points, lines, reach), _with_split(fit.shape)]
    if len(fit.shape.mu) > 1:
        starts.append(_with_gap_filled(fit.shape))
    return min(map(refit, starts), key=lambda trial: trial.value)


def _with_split(shape: Shape) -> Shape:
    """The strongest component in two halves, all narrowed so that it keeps its variance."""
    strongest, step = int(shape.gamma.argmax()), _SPLIT * shape.w1
    mu, gamma = np.append(shape.mu, shape.mu[strongest] + step), np.append(shape.gamma, 0.0)
    mu[strongest] -= step
    gamma[[strongest, -1]] = shape.gamma[strongest] / 2.0
    return shape._replace(w1=shape.w1 * (1.0 - 2.0 * _SPLIT**2) ** 0.5, mu=mu, gamma=gamma)


def _with_gap_filled(shape: Shape) -> Shape:
    """A component in the middle of the widest gap, as a sweeping beam needs."""
    mu = np.sort(shape.mu)
    widest = int(np.diff(mu).argmax())
    middle = (mu[widest] + mu[widest + 1]) / 2.0
    gamma = np.append(shape.gamma * (1.0 - _GAP_SHARE), _GAP_SHARE)
    mu = np.append(middle + (shape.mu - middle) / (1.0 - _GAP_SHARE) ** 0.5, middle)
    return shape._replace(mu=mu, gamma=gamma)


def _with_component(solution: Solution, points: Points, lines: Lines, reach: float) -> Shape:
    """A small new component where the model falls shortest, judged over all ions together."""
    shape = solution.shape
    model = Profiles(points.x, lines, shape).spectrum(solution.intensity) + shape.baseline
    shortfall = (points.f - model) * points.root_weight
    places = np.linspace(-reach, reach, int(2.0 * reach / _SEED_STEP) + 1)
    centres = (lines.centre + shape.shift)[:, None] + lines.spacing(shape.tau)[:, None] * places
    score = (np.sqrt(solution.intensity)[:, None] * np.interp(centres, points.x, shortfall)).sum(axis=0)
    gamma = np.append(shape.gamma / shape.gamma.sum() * (1.0 - _SEED_SHARE), _SEED_SHARE)
    return shape._replace(mu=np.append(shape.mu, places[score.argmax()]), gamma=gamma)


def merged(shape: Shape) -> Shape:
    """One component fewer: the two whose union changes the peak least become one, keeping its mean and variance."""
    first, second = np.triu_indices(len(shape.mu), 1)
    joint = shape.gamma[first] + shape.gamma[second]
    share = shape.gamma[second] / np.where(joint > 0.0, joint, 1.0)
    gap = shape.mu[second] - shape.mu[first]
    variance = shape.gamma[first] * share * gap**2
    best = int(variance.argmin())
    mu, gamma = shape.mu.copy(), shape.gamma.copy()
    mu[first[best]] += share[best] * gap[best]
    gamma[first[best]] = joint[best]
    w1, w2 = (float(np.sqrt(width**2 + 2.0 * variance[best])) for width in (shape.w1, shape.w2))
    return shape._replace(w1=w1, w2=w2, mu=np.delete(mu, second[best]), gamma=np.delete(gamma, second[best]))


def comb(shape: Shape, points: Points, reach: float, most: int) -> Shape:
    """Components about one w0 apart across the reference peak, each as strong as the signal at its place."""
    count = min(most, int(2.0 * reach))
    mu = reach * ((2.0 * np.arange(count) + 1.0) / count - 1.0)
    signal = np.maximum(np.interp(mu, points.x, points.f) - shape.baseline, 0.0) + np.finfo(float).eps
    return shape._replace(mu=mu, gamma=signal / signal.sum())
