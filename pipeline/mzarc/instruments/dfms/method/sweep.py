"""A beam that sweeps by the paper's equation 1, as components of equal share that three parameters place."""

import math
from dataclasses import replace

import numpy as np

from mzarc.instruments.dfms.method.peak_shape import Shape
from mzarc.instruments.dfms.method.target_function import Target
from mzarc.numerics.fitting import Array

_NARROWING = 0.95
"""A few levels imitate a sweep with a response that is too wide by about this much."""
_FEWEST_INSTANTS = 9
_INSTANTS_PER_WIDTH = 6.0
"""For each w1 of rms displacement. More change the peak by less than its counting noise."""


def swept(shape: Shape) -> Shape:
    """The sweep whose peak has about the mean, variance and skew of this one."""
    share = shape.gamma / shape.gamma.sum()
    mean = float(np.sum(share * shape.mu))
    variance = float(np.sum(share * (shape.mu - mean) ** 2)) + (1.0 - _NARROWING**2) * shape.w1**2 / 2.0
    skew = float(np.sum(share * (shape.mu - mean) ** 3)) / variance**1.5
    beta = min(max(skew / 2.0, -0.6), 0.6)
    amplitude = math.sqrt(2.0 * variance / (1.0 + beta**2))
    count = max(_FEWEST_INSTANTS, math.ceil(_INSTANTS_PER_WIDTH * math.sqrt(variance) / shape.w1))
    mu = _terms(count) @ [mean, amplitude, amplitude * beta]
    return shape._replace(w1=shape.w1 * _NARROWING, mu=mu, gamma=np.full(count, 1.0 / count))


def held_to_sweep(target: Target) -> Target:
    """The target, which starts from a sweep, with the shares held and all mu tied to the first, middle and last."""
    mu, gamma, _ = target.start.places()
    count = len(target.start.mu)
    terms, leading = _terms(count), np.array([0, count // 2, count - 1])
    ties = np.eye(len(target.lower))
    ties[mu, mu] = 0.0
    ties[mu, mu.start + leading] = terms @ np.linalg.inv(terms[leading])
    held = np.zeros(len(ties), dtype=bool)
    held[mu] = held[gamma] = True
    held[mu.start + leading] = False
    lower, upper = (np.where(held, target.start.packed(), bound) for bound in (target.lower, target.upper))
    return replace(target, lower=lower, upper=upper, ties=ties)


def _terms(count: int) -> Array:
    """1, sin t and -cos 2t at even instants of half a period; the other half retraces it."""
    time = math.pi * ((np.arange(count) + 0.5) / count - 0.5)
    return np.stack((np.ones(count), np.sin(time), -np.cos(2.0 * time)), axis=1)
