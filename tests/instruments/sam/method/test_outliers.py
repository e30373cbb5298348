import numpy as np
import pytest

from mzarc.instruments.sam.method.run import Flag
from mzarc.instruments.sam.simulator.spectrometer import count
from tests.instruments.sam.bench import in_turn


def scans(rates):
    """Vector scans of m/z 60, 70 and 80; the flags of each as a column."""
    return in_turn(np.tile([60, 70, 80], len(rates)), rates.ravel()).flag.reshape(-1, 3)


@pytest.mark.parametrize(("rows", "factor"), [([9], 10), ([9], 0.1), ([9], 0), ([9, 10], 0), (range(5, 15), 0)])
def test_what_one_mass_alone_does_is_flagged(rows, factor):
    rates = np.full((20, 3), 5e4)
    rates[rows, 1] *= factor
    assert np.array_equal(scans(rates), Flag.OUTLIER * (rates != 5e4))


def test_a_burst_of_gas_is_no_spike():
    rates = np.full((20, 3), 5e4)
    rates[9] *= [20, 2, 1]
    assert not scans(rates).any()


def test_a_closed_valve_is_no_dropout():
    rates = np.full((20, 3), 5e4)
    rates[5:15] = 0
    assert not scans(rates).any()


def test_counting_noise_is_not_flagged():
    assert not scans(np.random.default_rng(1).poisson([0.1, 3, 30], (20_000, 3)) / 0.017).any()


@pytest.mark.parametrize("repeats", [1, 6])
def test_a_dropout_at_the_top_of_a_peak_is_no_fold(repeats):
    amu = np.tile(np.arange(625, 656) / 10, repeats)
    raw = count(1e6 * np.exp(-0.5 * ((amu - 64) / 0.22) ** 2) + 2e4, "EM1", np.random.default_rng(1))
    lost = np.flatnonzero(amu == 64)[repeats // 2]
    raw[lost] = 0
    assert np.array_equal(in_turn(amu, raw).flag, Flag.OUTLIER * (np.arange(len(amu)) == lost))
