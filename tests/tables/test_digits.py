"""The array arithmetic against Python's own formatting."""

import numpy as np
import pytest

from mzarc.tables import digits


def texts(matrix):
    return [row.tobytes().lstrip(b"\0").decode() for row in matrix]


def awkward_reals():
    random = np.random.default_rng(1)
    spread = random.normal(size=3000) * 10.0 ** random.integers(-12, 20, 3000)
    ties = (random.integers(-(10**6), 10**6, 3000) + 0.5) / 10.0 ** random.integers(0, 7, 3000)
    powers = 10.0 ** np.arange(-110, 110)
    edges = [0.0, -0.0, -0.004, 9.9999996, 99.995, 5e-324, 1.7e308, -1e-7]
    return np.concatenate([spread, ties, powers, np.nextafter(powers, 0), -powers * 0.99999996, edges])


@pytest.mark.parametrize("decimals", [0, 1, 2, 3, 6, 8, 12, 15])
def test_reals(decimals):
    values = awkward_reals()
    assert texts(digits.fixed(values, decimals)) == [format(value, f"z.{decimals}f") for value in values]
    assert texts(digits.scientific(values, decimals, "E")) == [format(value, f"z.{decimals}E") for value in values]


@pytest.mark.parametrize("extreme", [0, 10**18 - 1, -(10**18), 2**63 - 1, -(2**63)])
def test_integers(extreme):
    values = np.array([*range(-1100, 1100), *(10**power for power in range(9)), extreme])
    matrix = digits.integers(values)
    assert texts(matrix) == [str(value) for value in values]
    assert matrix.shape[1] == max(len(str(value)) for value in values)


def test_shortest_gives_every_value_back():
    values = awkward_reals()
    assert [float(text) for text in texts(digits.shortest(values))] == list(values)
