"""The numbers that are reported from the joint fit, with their uncertainties."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.dfms.method.departures import departures
from mzarc.instruments.dfms.method.jitter import left_open
from mzarc.instruments.dfms.method.joint_fit import Joint
from mzarc.instruments.dfms.method.peak_shape import ALPHA, TAU, W1, W2, Profiles, Shape
from mzarc.instruments.dfms.method.scene import Scene
from mzarc.numerics.fitting import Array

_STEP = 1e-6
_LOCAL_CHANCE = 1.5
"""The reduced chi-square that the dozen pixels of one peak may well reach by chance."""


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


class Estimated(NamedTuple):
    """`by_ion` judges the fit over the pixels on which each area rests."""

    value: Estimates
    sigma: Estimates
    by_ion: list[Goodness]


def estimate(scene: Scene, joint: Joint, reduced_chi_square: float) -> Estimated:
    """Values and one-sigma uncertainties, which ignore the bounds.

    An uncertainty is that of a fit in which the departures from the model are free too. It grows where the scatter
    exceeds the noise, and includes how far that fit would move the value, and what the waveform leaves open.
    """
    shape, points = joint.solution.shape, joint.target.points
    values, gradient = _with_gradient(scene, joint)
    value, count = _split(values, shape), len(points.x)
    areas = slice(len(value.area), 2 * len(value.area))
    terms, slopes = joint.target.linearised(joint.solution)
    prior = np.append((joint.target.upper - joint.target.lower)[joint.target.free] ** -2.0, np.zeros(len(value.area)))
    response = np.einsum("pi,pq->iq", gradient, _covariance(slopes, prior))
    settled, own_variance = _product(response, _product(slopes, terms)), np.einsum("iq,qi->i", response, gradient)

    more = departures(scene, joint)
    slopes = np.concatenate((slopes, np.pad(more.signal * points.root_weight, ((0, 0), (0, len(terms) - count)))))
    gradient = np.pad(gradient, ((0, len(more.area)), (0, 0)))
    gradient[-len(more.area) :, areas] = np.outer(more.area, value.area)
    covariance = _covariance(slopes, np.append(prior, np.ones(len(more.area))))
    step = _product(covariance, _product(slopes, terms))
    response = np.einsum("pi,pq->iq", gradient, covariance)

    influence = np.einsum("iq,qn->in", response, slopes[:, :count])
    residual = (terms - _product(slopes.T, step))[:count]
    local = _product(influence**2, residual**2) / np.maximum(np.sum(influence**2, axis=1), np.finfo(float).tiny)
    scatter = np.maximum(np.where(local > _LOCAL_CHANCE, local, 1.0), reduced_chi_square)
    moved = np.maximum(own_variance, 0.0) * scatter + (_product(gradient.T, step) - settled) ** 2
    sigma = _split(np.sqrt(np.maximum(np.einsum("iq,qi->i", response, gradient) * scatter, moved)), shape)
    missed = _product(np.abs(influence[areas]), np.abs(residual)) / np.maximum(value.area, sigma.area)
    by_ion = [Goodness(*pair) for pair in zip(local[areas].tolist(), missed.tolist(), strict=True)]
    return Estimated(value, _with_waveform(scene, joint, value, sigma), by_ion)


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


def _with_gradient(scene: Scene, joint: Joint) -> tuple[Array, Array]:
    """All estimates in a row, and their derivatives by the free parameters and the intensities."""
    target, fit, pixel = joint.target, joint.solution, scene.pitch()
    vector, size = np.concatenate((fit.shape.packed(), fit.intensity)), len(target.lower)

    def flat(point: Array) -> Array:
        return np.hstack(_derive(scene, fit.shape.unpack(point[:size]), point[size:], pixel))

    directions = np.eye(len(vector))
    if target.ties is not None:
        directions[:size, :size] = target.ties.T
    nudges = _STEP * directions[np.concatenate((target.free, np.arange(size, len(vector))))]
    values = flat(vector)
    return values, np.array([flat(vector + nudge) - values for nudge in nudges]) / _STEP


def _with_waveform(scene: Scene, joint: Joint, value: Estimates, sigma: Estimates) -> Estimates:
    """Areas and masses do not depend on the waveform."""
    ratio_sigma = math.hypot(sigma.w1 / value.w1, sigma.w2 / value.w2) * value.w2 / value.w1
    unknown = left_open(joint.solution.shape, ratio_sigma, scene.method)
    other = 0.0 if joint.alternative is None else np.abs(value.intensity - joint.alternative)
    return sigma._replace(
        intensity=np.hypot(sigma.intensity, np.maximum(unknown.height * value.intensity, other)),
        w1=math.hypot(sigma.w1, unknown.w1 * scene.w0),
        w2=math.hypot(sigma.w2, unknown.w2 * scene.w0),
        alpha=math.hypot(sigma.alpha, unknown.alpha),
    )


def _product(matrix: Array, vector: Array) -> Array:
    """By einsum, whose sums do not depend on a number of threads."""
    return np.asarray(np.einsum("pq,q->p", matrix, vector))


def _covariance(slopes: Array, prior: Array) -> Array:
    """`prior` limits a parameter that the data leave open, such as by the range between its bounds."""
    curvature = np.einsum("pn,qn->pq", slopes, slopes) + np.diag(prior)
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
