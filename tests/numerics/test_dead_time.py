import numpy as np
import pytest

from mzarc.numerics.dead_time import correct


def true_rate(observed, tau):
    return correct(observed, tau).rate


def test_the_correction_inverts_the_counter():
    true = np.array([0.0, 1.0, 1e4, 1e6, 9e6])
    assert true_rate(true * np.exp(-true * 1e-7), 1e-7) == pytest.approx(true, rel=1e-12)


def test_no_dead_time_changes_nothing():
    assert true_rate([0.0, 5e6], 0.0).tolist() == [0.0, 5e6]


@pytest.mark.parametrize("observed", [3.68e6, -1.0, np.nan, np.inf])
def test_an_impossible_reading_has_no_solution(observed):
    assert np.isnan(correct(observed, 1e-7)).all()


def test_derivatives_match_finite_differences():
    result = correct(3e6, 1e-7)
    assert result.by_observed == pytest.approx((true_rate(3e6 + 1, 1e-7) - true_rate(3e6 - 1, 1e-7)) / 2, rel=1e-6)
    by_tau = (true_rate(3e6, 1e-7 + 1e-13) - true_rate(3e6, 1e-7 - 1e-13)) / 2e-13
    assert result.by_tau == pytest.approx(by_tau, rel=1e-6)
