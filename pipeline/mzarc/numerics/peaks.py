"""The Gaussian peak shape. `sigma` is the standard deviation: for exp(-(x / w)**2), sigma is w / sqrt(2)."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

FWHM_PER_SIGMA = 2.0 * math.sqrt(2.0 * math.log(2.0))


def gaussian(x: ArrayLike, height: ArrayLike, centre: ArrayLike, sigma: ArrayLike) -> NDArray[np.float64]:
    """height * exp(-(x - centre)**2 / (2 sigma**2)). The arguments broadcast."""
    z = (np.asarray(x, dtype=np.float64) - np.asarray(centre)) / np.asarray(sigma)
    return np.asarray(np.asarray(height) * np.exp(-0.5 * z * z))


def gaussian_with_jacobian(
    x: NDArray[np.float64], height: float, centre: float, sigma: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The values, and their derivatives by height, centre and sigma in the shape (points, 3)."""
    z = (x - centre) / sigma
    derivatives = np.empty((3, len(x)))
    np.exp(-0.5 * z * z, out=derivatives[0])
    values = height * derivatives[0]
    np.multiply(values, z / sigma, out=derivatives[1])
    np.multiply(derivatives[1], z, out=derivatives[2])
    return values, derivatives.T


def gaussian_area(height: float, sigma: float) -> float:
    return height * abs(sigma) * math.sqrt(2.0 * math.pi)
