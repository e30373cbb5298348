import numpy as np
import pytest
from scipy import optimize

from mzarc.numerics.fitting import least_squares
from mzarc.numerics.peaks import FWHM_PER_SIGMA, gaussian, gaussian_area, gaussian_with_jacobian

X = np.linspace(-20, 30, 201)


def shape(x, height, centre, sigma):
    return height * np.exp(-((x - centre) ** 2) / (2 * sigma**2))


def model(parameters):
    return gaussian_with_jacobian(X, *parameters)


@pytest.fixture
def noisy():
    return shape(X, 7.0, 3.0, 2.5) + np.random.default_rng(1).normal(0, 0.1, X.size)


def test_width_area_and_derivatives():
    assert gaussian(3 + FWHM_PER_SIGMA, 8, 3, 2) == pytest.approx(4)
    assert gaussian_area(8, 2) == pytest.approx(np.trapezoid(shape(X, 8, 3, 2), X))
    expected = optimize.approx_fprime([8, 3, 2], lambda p: shape(X, *p))
    assert model([8, 3, 2])[1] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("absolute", [False, True])
def test_agrees_with_curve_fit(noisy, absolute):
    sigma = np.linspace(0.05, 0.2, X.size)
    best, covariance = optimize.curve_fit(shape, X, noisy, [5, 2, 3], sigma=sigma, absolute_sigma=absolute)
    fit = least_squares(model, noisy, [3, 0, 8], weights=sigma**-2)
    assert fit.converged
    assert fit.parameters == pytest.approx(best, rel=1e-5)
    assert fit.uncertainties(absolute=absolute) == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-3)


def test_bounds_agree_with_scipy(noisy):
    lower, upper = [0, -5, 3.0], [np.inf, 2.8, 9]
    best, _ = optimize.curve_fit(shape, X, noisy, [5, 1, 5], bounds=(lower, upper))
    fit = least_squares(model, noisy, [5, 1, 5], lower=lower, upper=upper)
    assert fit.converged
    assert fit.parameters == pytest.approx(best, rel=1e-5)
    assert fit.at_bound.tolist() == [False, True, True]


def test_exact_data_converge():
    fit = least_squares(model, shape(X, 7, 3, 2.5), [5, 1, 5])
    assert fit.converged
    assert fit.parameters == pytest.approx([7, 3, 2.5], rel=1e-9)


def test_bad_data_give_no_error(noisy):
    assert np.isnan(least_squares(model, np.zeros(X.size), [0, 1, 5]).uncertainties()).all()
    noisy[5] = np.nan
    assert not least_squares(model, noisy, [5, 1, 5]).converged
