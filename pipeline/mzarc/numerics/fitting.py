"""Bounded Levenberg-Marquardt least squares, for small problems with an analytic Jacobian."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

Model = Callable[[Array], tuple[Array, Array]]
"""From parameters to the model's values and their Jacobian, of the shape (points, parameters)."""

_FIRST_DAMPING = 1e-3
_LEAST_DAMPING = 1e-12
_MOST_DAMPING = 1e12


class Fit(NamedTuple):
    """`chi_square` is the weighted sum of squared residuals, and `curvature` is J'WJ at the parameters."""

    parameters: Array
    chi_square: float
    curvature: Array
    degrees_of_freedom: int
    iterations: int
    converged: bool
    at_bound: NDArray[np.bool_]

    def covariance(self, *, absolute: bool = False) -> Array:
        """The covariance of the parameters, taking no account of bounds; NaN where the data do not determine it.

        With `absolute` the weights count as 1 / variance. Otherwise they are relative, and the scatter sets the scale.
        """
        unknown = np.full_like(self.curvature, np.nan)
        if not absolute and self.degrees_of_freedom < 1:
            return unknown
        try:
            inverse = np.linalg.inv(self.curvature)
        except np.linalg.LinAlgError:
            return unknown
        if not (inverse.diagonal() > 0).all():
            return unknown
        return np.asarray(inverse if absolute else inverse * (self.chi_square / self.degrees_of_freedom))

    def uncertainties(self, *, absolute: bool = False) -> Array:
        """One standard deviation of each parameter."""
        return np.sqrt(self.covariance(absolute=absolute).diagonal())


def least_squares(
    model: Model,
    data: Array,
    start: ArrayLike,
    *,
    weights: Array | None = None,
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
    tolerance: float = 1e-9,
    max_iterations: int = 100,
) -> Fit:
    """Minimise sum(weights * (data - model)**2) within the bounds. Equal bounds hold a parameter fixed.

    It has converged when a lightly damped step promises to lower chi-square by less than the fraction `tolerance`, or
    when no step lowers it. `max_iterations` limits the calls of the model. Bad data give `converged=False`, no error.
    """
    low, high = np.asarray(lower, dtype=np.float64), np.asarray(upper, dtype=np.float64)
    parameters = np.minimum(np.maximum(np.array(start, dtype=np.float64), low), high)
    damping, iterations, converged = _FIRST_DAMPING, 0, False
    with np.errstate(all="ignore"):
        chi_square, slope, curvature = _evaluate(model, parameters, data, weights)
        while iterations < max_iterations and math.isfinite(chi_square):
            held = np.where(slope < 0, parameters <= low, parameters >= high)
            step = _step(slope, curvature, damping, held)
            promise = float(step @ slope)
            if not math.isfinite(promise):
                break
            if (damping <= 1.0 and promise <= tolerance * chi_square) or damping > _MOST_DAMPING:
                converged = True
                break
            trial = np.minimum(np.maximum(parameters + step, low), high)
            result = _evaluate(model, trial, data, weights)
            iterations += 1
            if result[0] < chi_square:
                parameters, (chi_square, slope, curvature) = trial, result
                damping = max(damping / 10.0, _LEAST_DAMPING)
            else:
                damping *= 10.0
    points = len(data) if weights is None else int(np.count_nonzero(weights))
    free = int(np.count_nonzero(np.broadcast_to(low < high, parameters.shape)))
    at_bound = (parameters <= low) | (parameters >= high)
    return Fit(parameters, chi_square, curvature, points - free, iterations, converged, at_bound)


def _evaluate(model: Model, parameters: Array, data: Array, weights: Array | None) -> tuple[float, Array, Array]:
    """Chi-square, J'Wr (which points downhill) and J'WJ."""
    values, jacobian = model(parameters)
    residuals = data - values
    weighted = jacobian.T if weights is None else jacobian.T * weights
    chi_square = residuals @ (residuals if weights is None else residuals * weights)
    return float(chi_square), weighted @ residuals, weighted @ jacobian


def _step(slope: Array, curvature: Array, damping: float, held: NDArray[np.bool_]) -> Array:
    """Marquardt's step. Parameters that press against a bound, or have no effect, do not move."""
    matrix = curvature.copy()
    matrix.flat[:: len(slope) + 1] *= 1.0 + damping
    still = held | (curvature.diagonal() == 0)
    if still.any():
        matrix[still, :] = matrix[:, still] = 0.0
        matrix[still, still] = 1.0
        slope = np.where(still, 0.0, slope)
    try:
        return np.asarray(np.linalg.solve(matrix, slope), dtype=np.float64)
    except np.linalg.LinAlgError:
        return np.full_like(slope, np.nan)
