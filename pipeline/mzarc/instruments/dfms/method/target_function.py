"""A target function with the intensities projected out, and its minimisation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.dfms.method.peak_shape import W1, W2, Lines, Profiles, Shape
from mzarc.numerics.fitting import Array, least_squares

_TOLERANCE = 1e-6
_MOST_ITERATIONS = 200
_RIDGE = 1e-12
"""Keeps the linear system solvable when two peaks coincide."""


class Points(NamedTuple):
    """`root_weight` is the square root of the paper's beta, or one over the standard deviation."""

    x: Array
    f: Array
    root_weight: Array

    def select(self, chosen: NDArray[np.bool_]) -> "Points":
        return Points(self.x[chosen], self.f[chosen], self.root_weight[chosen])


class Solution(NamedTuple):
    """`value` is the target function, such as F3 squared."""

    shape: Shape
    intensity: Array
    value: float
    converged: bool


@dataclass(frozen=True)
class Target:
    """sum(beta (f - model)**2) + (sum(gamma) - 1)**2 + c (w2 / w1 / ratio - 1)**2 + sum((pull (p - anchor))**2).

    The first three terms are the paper's F3 squared. The second and third vanish in its other steps, where gamma is
    held and c is 0. The last holds the priors of the joint fit. A parameter with equal bounds is held.
    """

    points: Points
    lines: Lines
    start: Shape
    lower: Array
    upper: Array
    ratio: float
    ties: Array | None = None
    """Where some parameters follow others: the matrix that gives the whole packed shape from the independent ones."""
    c: float = 0.0
    pull: Array | float = 0.0
    anchor: Array | float = 0.0

    @cached_property
    def free(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.lower < self.upper)

    @cached_property
    def initial(self) -> Array:
        return np.clip(self.start.packed(), self.lower, self.upper)

    def residuals(self, parameters: Array, *, derivatives: bool) -> tuple[Array, Array]:
        """The terms whose squares are summed, and if asked their Jacobian by the free parameters (Kaufman's form)."""
        shape = self._shape(parameters)
        profiles = Profiles(self.points.x, self.lines, shape)
        basis, wanted = self._system(profiles, shape)
        intensity, inverse = _non_negative(basis, wanted)
        residuals = np.concatenate((np.einsum("k,kn->n", intensity, basis) - wanted, self._penalties(shape)))
        if not derivatives:
            return residuals, np.empty(0)
        slopes = self._slopes(profiles, shape, intensity)
        data = slopes[:, : len(wanted)]
        data -= np.einsum("pk,kn->pn", np.einsum("pn,kn->pk", data, basis) @ inverse, basis)
        return residuals, slopes.T

    def solution(self, parameters: Array, converged: bool) -> Solution:
        shape = self._shape(parameters)
        basis, wanted = self._system(Profiles(self.points.x, self.lines, shape), shape)
        intensity, _ = _non_negative(basis, wanted)
        misfit = np.einsum("k,kn->n", intensity, basis) - wanted
        return Solution(shape, intensity, float(np.sum(misfit**2) + np.sum(self._penalties(shape) ** 2)), converged)

    def linearised(self, solution: Solution) -> tuple[Array, Array]:
        """The terms, and their derivatives by the free parameters and then the intensities, none projected out."""
        profiles = Profiles(self.points.x, self.lines, solution.shape)
        slopes = self._slopes(profiles, solution.shape, solution.intensity)
        linear = np.zeros((len(solution.intensity), slopes.shape[1]))
        linear[:, : len(self.points.x)] = profiles.peaks * self.points.root_weight
        basis, wanted = self._system(profiles, solution.shape)
        misfit = np.einsum("k,kn->n", solution.intensity, basis) - wanted
        return np.concatenate((misfit, self._penalties(solution.shape))), np.concatenate((slopes, linear))

    def _shape(self, parameters: Array) -> Shape:
        vector = self.initial.copy()
        vector[self.free] = parameters
        return self.start.unpack(vector if self.ties is None else np.einsum("pq,q->p", self.ties, vector))

    def _system(self, profiles: Profiles, shape: Shape) -> tuple[Array, Array]:
        return profiles.peaks * self.points.root_weight, (self.points.f - shape.baseline) * self.points.root_weight

    def _penalties(self, shape: Shape) -> Array:
        paper = [shape.gamma.sum() - 1.0, self.c**0.5 * (shape.w2 / shape.w1 / self.ratio - 1.0)]
        return np.concatenate((paper, self.pull * (shape.packed() - self.anchor)))

    def _slopes(self, profiles: Profiles, shape: Shape, intensity: Array) -> Array:
        """The derivatives of all terms at fixed intensities, as `[free parameter, term]`."""
        count, size = len(self.points.x), len(self.lower)
        slopes = np.zeros((size, count + 2 + size))
        slopes[:, :count] = profiles.derivatives(intensity) * self.points.root_weight
        slopes[shape.places()[1], count] = 1.0
        slopes[W2, count + 1] = self.c**0.5 / shape.w1 / self.ratio
        slopes[W1, count + 1] = -slopes[W2, count + 1] * shape.w2 / shape.w1
        np.fill_diagonal(slopes[:, count + 2 :], self.pull)
        if self.ties is None:
            return slopes[self.free]
        return np.asarray(np.einsum("pq,pn->qn", self.ties[:, self.free], slopes))


Solver = Callable[[Target], Solution]


def minimise(target: Target) -> Solution:
    """By bounded Levenberg-Marquardt steps, with analytic derivatives."""
    free = target.free
    if not len(free):
        return target.solution(np.empty(0), True)
    fit = least_squares(
        lambda parameters: target.residuals(parameters, derivatives=True),
        np.zeros(len(target.points.x) + 2 + len(target.lower)),
        target.initial[free],
        lower=target.lower[free],
        upper=target.upper[free],
        tolerance=_TOLERANCE,
        max_iterations=_MOST_ITERATIONS,
    )
    return target.solution(fit.parameters, fit.converged)


def _non_negative(basis: Array, wanted: Array) -> tuple[Array, Array]:
    """Linear least squares, leaving out the most negative peak until none is; and the inverse of the normal matrix."""
    normal = np.einsum("kn,ln->kl", basis, basis)
    right = np.einsum("kn,n->k", basis, wanted)
    normal.flat[:: len(right) + 1] += _RIDGE * (normal.trace() + _RIDGE)
    out: list[int] = []
    while True:
        inverse = np.linalg.inv(normal)
        if out:
            inverse[out, out] = 0.0
        solution = inverse @ right
        worst = int(solution.argmin())
        if not solution[worst] < 0.0:
            return solution, inverse
        out.append(worst)
        normal[worst, :] = normal[:, worst] = 0.0
        normal[worst, worst] = 1.0
