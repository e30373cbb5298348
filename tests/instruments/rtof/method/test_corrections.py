import numpy as np
import pytest

from mzarc.instruments.rtof.calibration import declarations
from mzarc.instruments.rtof.calibration.records import noise_list
from mzarc.instruments.rtof.method import corrections
from mzarc.instruments.rtof.simulator.physics import COMA, Scene, counts
from tests.instruments.rtof.support import shipped, signal_of

ONES = np.ones(16)


def listing(counts, mask):
    """Section 4.2, loop for loop, with masked bins left out of the sums."""
    sums = [0.0] * 16
    for i in range(3392, len(counts) - 16, 16):
        for k in range(16):
            sums[k] += 0 if mask[i + k] else counts[i + k]
    norm = sum(total / 16 for total in sums)
    return np.array([count / (sums[(bin - 1) % 16] / norm) for bin, count in enumerate(counts, 1)])


@pytest.mark.parametrize("length", [4000, 4001, 4015])
def test_factors_are_those_of_the_listing(length):
    values = np.random.default_rng(length).poisson(5 + np.arange(length) % 16)
    mask = corrections.noise_mask(1, length, [3700], 48)
    values[mask] = 10**6
    expected = listing(values.tolist(), mask)
    channels = corrections.equalise(values, 1, mask, ONES, 3393)
    signal = corrections.to_signal(values, 1, mask, channels.factors, 1.0).signal
    assert signal[~mask] == pytest.approx(expected[~mask], rel=1e-12)
    assert channels.total == pytest.approx(expected[~mask].sum())
    assert np.flatnonzero(np.isnan(signal)).tolist() == list(range(3651, 3748))


def test_channels_follow_the_bin_number_and_listed_factors_divide():
    gains = 1 + np.arange(16) / 10
    values, mask = 100 * gains[(np.arange(6, 4000) - 1) % 16], np.zeros(3994, bool)
    own = corrections.equalise(values, 6, mask, ONES, 3393)
    assert own.factors == pytest.approx(gains / gains.mean())
    listed = corrections.equalise(values, 6, mask, gains, None)
    assert corrections.to_signal(values, 6, mask, listed.factors, 1.0).signal == pytest.approx(100)


def test_a_channel_without_counts_leaves_the_counts_alone():
    values = np.zeros(5000)
    values[4000] = 7
    assert corrections.equalise(values, 1, values < 0, ONES, 3393)[1:] == (7.0, False)


@pytest.mark.parametrize(("source", "mode"), [("SS", "M0521"), ("OS", "M0523")])
def test_signal_and_background_follow_section_4(source, mode):
    scene = Scene(source, mode, COMA, 3112.0)
    histogram, events = counts(scene, np.random.default_rng(1), 36_000)
    bins = np.arange(1, 36_001)
    centres = shipped(declarations.NOISE).column("bins", "BIN", LIST="10kHz-4")
    mask = np.abs(bins[:, None] - centres).min(axis=1) <= 48
    expected, factor = listing(events.tolist(), mask), 1 / 200
    if source == "SS":
        corrected = listing(histogram.tolist(), mask)
        expected, factor = corrected, 1 / (corrected[~mask].sum() / expected[~mask].sum() * 200)
    expected = np.where(mask, np.nan, expected * factor)
    _, signal = signal_of(scene)
    assert signal.factor == pytest.approx(factor)
    assert signal.retained.first == 2950
    np.testing.assert_allclose(signal.retained.signal, expected[2949:35000], rtol=1e-12)
    region = expected[6499:8000]
    assert signal.background[:2] == pytest.approx((np.nanmean(region), np.nanstd(region, ddof=1)))


def test_no_signal_factor_without_counts():
    assert np.isnan(corrections.signal_factor(0, 0, 200))
    with pytest.raises(ValueError, match="event counts are all zero"):
        corrections.signal_factor(10, 0, 200)


def test_noise_list_by_rate_and_period():
    noise = shipped(declarations.NOISE)
    chosen = {mtp: noise_list(noise, 10, mtp)[-1] for mtp in (0, 2, 3, 4, 5, 6, 18, 19, 24, 25)}
    assert chosen == {0: "4", 2: "1", 3: "2", 4: "1", 5: "2", 6: "4", 18: "4", 19: "3", 24: "3", 25: "4"}
    assert (noise_list(noise, 5, 20), noise_list(noise, 2, 20)) == ("5kHz", None)
    assert noise.rows("bins", LIST="10kHz-3", BIN=18109)
