"""The numbers that are reported from the joint fit, with their uncertainties."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.dfms.method.joint_fit import Joint
from mzarc.instruments.dfms.method.peak_shape import ALPHA, TAU, W1, W2, Profiles, Shape
from mzarc.instruments.dfms.method.scene import Scene
from mzarc.numerics.fitting import Array

_STEP = 1e-6


class Estimates(NamedTuple):
    """Masses and widths are in u, and areas are sums over pixels. The mu have a mean of zero: theirs is in `offset`."""

    intensity: Array
    area: Array
    mass: Array
    mu: Array
    gamma: Array
    w1: float
    w2: float
    alpha: float
    tau: float
    offset: float


class Goodness(NamedTuple):
    """`misfit` is the sum of the absolute residuals over that of the peaks."""

    reduced_chi_square: float
    misfit: float


def estimate(scene: Scene, joint: Joint, reduced_chi_square: float) -> tuple[Estimates, Estimates]:
    """Values and one-sigma uncertainties. These ignore the bounds, and grow where the scatter exceeds the noise."""
    target, fit = joint.target, joint.solution
    vector = np.concatenate((fit.shape.packed(), fit.intensity))
    size = len(target.lower)
    pixel = np.interp(scene.lines.centre, scene.x, np.gradient(scene.x))

    def flat(point: Array) -> Array:
        return np.hstack(_derive(scene, fit.shape.unpack(point[:size]), point[size:], pixel))

    varied = np.concatenate((target.free, np.arange(size, len(vector))))
    directions = np.eye(len(vector))
    if target.ties is not None:
        directions[:size, :size] = target.ties.T
    nudges = _STEP * directions[varied]
    values = flat(vector)
    gradient = np.array([flat(vector + nudge) - values for nudge in nudges]) / _STEP
    variance = np.einsum("pi,pq,qi->i", gradient, _covariance(joint), gradient)
    sigmas = np.sqrt(np.maximum(variance, 0.0) * max(reduced_chi_square, 1.0))
    value, sigma = _split(values, fit.shape), _split(sigmas, fit.shape)
    if joint.is_sweep and joint.alternative is not None:
        # Two levels are what the paper finds. Nothing but a count of parameters speaks for a sweep.
        sigma = sigma._replace(intensity=np.hypot(sigma.intensity, value.intensity - joint.alternative))
    return value, sigma


def goodness(joint: Joint) -> Goodness:
    """Over the pixels within the peaks, where counting noise exceeds that of the floor; or all, if those are few."""
    points, fit = joint.target.points, joint.solution
    peaks = Profiles(points.x, joint.target.lines, fit.shape).spectrum(fit.intensity)
    residual = points.f - fit.shape.baseline - peaks
    bright = points.root_weight**2 < points.root_weight.max() ** 2 / 2.0
    if np.count_nonzero(bright) < 2 * len(joint.target.free) + len(fit.intensity):
        bright[:] = True
    chi_square = np.sum((residual * points.root_weight)[bright] ** 2)
    total = float(peaks[bright].sum())
    misfit = float(np.abs(residual[bright]).sum()) / total if total > 0.0 else math.nan
    freedom = max(int(np.count_nonzero(bright)) - len(joint.target.free) - len(fit.intensity), 1)
    return Goodness(float(chi_square) / freedom, misfit)


def active_bounds(scene: Scene, joint: Joint, detected: NDArray[np.bool_]) -> list[str]:
    """The parameters that ended on a bound. Tau = 0, and the mass of an ion that is not seen, are no fault."""
    target, shape = joint.target, joint.solution.shape
    vector = shape.packed()
    active = (target.lower < target.upper) & ((vector <= target.lower) | (vector >= target.upper))
    mu, _, shift = shape.places()
    named = {"w1": active[W1], "w2": active[W2], "alpha": active[ALPHA], "tau": active[TAU] and shape.tau > 0.0}
    named["mu"] = active[mu].any()
    named |= {ion.name: hit and seen for ion, hit, seen in zip(scene.ions, active[shift], detected, strict=True)}
    return [name for name, hit in named.items() if hit]


def _covariance(joint: Joint) -> Array:
    """A parameter that the data leave open is limited by the range between its bounds."""
    target = joint.target
    curvature = target.curvature(joint.solution)
    places = np.arange(len(target.free))
    curvature[places, places] += (target.upper - target.lower)[target.free] ** -2.0
    scale = np.sqrt(np.maximum(curvature.diagonal(), np.finfo(float).tiny ** 0.25))
    norm = np.outer(scale, scale)
    return np.asarray(np.linalg.inv(curvature / norm + 1e-12 * np.eye(len(scale))) / norm)


def _derive(scene: Scene, shape: Shape, intensity: Array, pixel: Array) -> Estimates:
    total, w0 = shape.gamma.sum(), scene.w0
    mean = float(np.sum(shape.gamma * shape.mu) / total)
    shift = shape.shift + (scene.lines.spacing(shape.tau) - 1.0) * mean
    return Estimates(
        intensity * total,
        intensity * total * shape.area / pixel,
        np.array([ion.mass for ion in scene.ions]) + shift * w0,
        (shape.mu - mean) * w0,
        shape.gamma / total,
        shape.w1 * w0,
        shape.w2 * w0,
        shape.alpha,
        shape.tau,
        scene.offset + mean * w0,
    )


def _split(flat: Array, shape: Shape) -> Estimates:
    ions, components = len(shape.shift), len(shape.mu)
    intensity, area, mass, mu, gamma, rest = np.split(flat, np.cumsum([ions, ions, ions, components, components]))
    return Estimates(intensity, area, mass, mu, gamma, *rest.tolist())
