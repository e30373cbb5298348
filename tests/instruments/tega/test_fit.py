import re

import numpy as np
import pytest
from scipy.optimize import curve_fit

from mzarc.instruments.tega.method.dead_time import correct_rate
from mzarc.instruments.tega.method.hops import find_hops
from mzarc.instruments.tega.method.maxima import Fate, Limits, find_maxima
from mzarc.instruments.tega.options import TegaOptions
from mzarc.instruments.tega.stages.peak_maxima import fitting, grouping
from tests.instruments.tega.samples import PEAKS, TABLE_1_COUNTS, TABLE_1_MASS, TABLE_4, points, shipped_rows, sweep


def maxima(measured, **settings):
    options = TegaOptions(**settings)
    return find_maxima(
        find_hops(measured, grouping(options)), lambda *mass: PEAKS.get(mass), Limits(2, 0.9), fitting(options)
    )


def model(peak):
    def bell(x, height):
        return height * np.exp(-(((x - peak.center) / peak.width) ** peak.order)) * (1 + peak.slope * (x - peak.center))

    return bell


@pytest.mark.parametrize(("weights", "expected"), [("counting", (875.88, 15.91)), ("uniform", (883.02, 47.63))])
@pytest.mark.parametrize("dwell", [1000, 40])
def test_table_1(weights, expected, dwell):
    fits = maxima(points(TABLE_1_MASS, TABLE_1_COUNTS, dwell=dwell), weights=weights).fits
    assert fits.points.tolist() == [4]
    assert (fits.rate[0] * dwell / 1000, fits.sigma[0] * dwell / 1000) == pytest.approx(expected, abs=0.005)


def test_table_2_gives_the_widths_of_table_3_except_for_water():
    channels = {row["CHANNEL"]: row for row in shipped_rows("channels")}
    widths = {key: channels[key[0]]["W0"] + peak.center * channels[key[0]]["W1"] for key, peak in PEAKS.items()}
    assert len(PEAKS) == 51
    assert [key for key, peak in PEAKS.items() if abs(peak.width - widths[key]) > 1e-4] == [(3, 18)]
    assert [key for key, peak in PEAKS.items() if peak.order != channels[key[0]]["ORDER"]] == [(3, 18), (3, 28)]


def test_table_3_is_that_of_the_document(shared):
    text = (shared / "sources/tega_peak_maxima.txt").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^(\d)_(\d+)\t[^\t]+\t([35])\t(.*)$", text)
    printed = [[*row[:3], *(cell if cell != "-" else 0 for cell in row[3].split("\t"))] for row in rows]
    ours = [[value or 0 for name, value in row.items() if name != "ION"] for row in shipped_rows("peaks")]
    assert ours == np.array(printed, float).tolist()


@pytest.mark.parametrize(("rate", "sigma"), TABLE_4)
def test_table_4_is_counting_statistics_in_a_half_width_box(rate, sigma):
    mass = sweep(16.01, 5)
    measured = points(mass, model(PEAKS[3, 16])(mass, rate * 0.040), channel=3)
    fits = maxima(measured).fits
    assert fits.rate[0] == pytest.approx(rate)
    assert fits.sigma[0] ** 2 / rate == pytest.approx(5.020, abs=0.0005)
    assert fits.sigma[0] == pytest.approx(sigma, rel=0.0015)
    assert maxima(measured, mass_box="full_width").fits.points.tolist() == [3]


@pytest.mark.parametrize("weights", ["counting", "uniform"])
def test_every_peak_agrees_with_curve_fit(weights):
    random = np.random.default_rng(7)
    for (channel, _), peak in PEAKS.items():
        mass = peak.center + peak.box * (np.linspace(-1.2, 1.2, 7) + random.uniform(-0.1, 0.1))
        dwell = random.choice([20.0, 40.0], 7)
        counts = random.poisson(model(peak)(mass, random.uniform(0.2, 50)) * dwell)
        inside = np.abs(mass - peak.center) <= peak.box
        errors = (np.sqrt(np.maximum(counts, 1)) / dwell * 1000)[inside] if weights == "counting" else None
        rates = (counts / dwell * 1000)[inside]
        (rate,), ((variance,),) = curve_fit(model(peak), mass[inside], rates, [rates.max()], errors, errors is not None)
        fits = maxima(points(mass, counts, channel=channel, dwell=dwell), weights=weights).fits
        assert (fits.rate[0], fits.sigma[0]) == pytest.approx((rate, variance**0.5), rel=1e-5)


@pytest.mark.parametrize(
    ("measured", "fate"),
    [
        (points(sweep(43.99, 5)), Fate.KEPT),
        (points(sweep(43.99, 6)), Fate.WRONG_SIZE),
        (points(sweep(43.99, 9)), Fate.WRONG_SIZE),
        (points(sweep(50.0)), Fate.UNMATCHED),
        (points(sweep(44.4)), Fate.UNMATCHED),
        (points(sweep(43.99), channel=2), Fate.UNMATCHED),
        (points(sweep(44.08)), Fate.KEPT),
        (points(sweep(44.10)), Fate.TOO_FEW_POINTS),
        (points(sweep(44.20)), Fate.TOO_FEW_POINTS),
        (points(sweep(43.99), [1, 1, np.nan, 1, np.nan, 1, 1]), Fate.KEPT),
        (points(sweep(43.99), [0, 0, 0, 1, 0, 0, 0]), Fate.LARGE_SIGMA),
        (points(sweep(43.99), 0), Fate.LARGE_SIGMA),
    ],
)
def test_fate(measured, fate):
    assert maxima(measured).fate.tolist() == [fate]


@pytest.mark.parametrize(("counts", "bias", "spread"), [(1000, 0.001, 0.03), (100, 0.012, 0.04), (10, 0.12, 0.3)])
def test_accuracy_on_poisson_counts(counts, bias, spread):
    """Weights from the observed counts leave A0 about one count low."""
    mass = np.tile(sweep(16.01, 5), 20_000)
    measured = points(mass, np.random.default_rng(1).poisson(model(PEAKS[3, 16])(mass, counts)), channel=3, dwell=1000)
    fits = maxima(measured).fits
    assert -bias < fits.rate.mean() / counts - 1 < 0
    assert fits.rate.std() / fits.sigma.mean() == pytest.approx(1, abs=spread)


def test_dead_time():
    observed, none = np.array([1e5, 1e6, 6e6]), np.zeros(3)
    rate, from_tau = correct_rate(observed, none, 71, 25)
    assert rate[:2] == pytest.approx([100717.7, 1079671.3], abs=0.05)
    assert np.isnan(rate[2])
    by_tau = (correct_rate(observed, none, 71.001, 0)[0] - rate) / 0.001
    by_rate = correct_rate(observed + 1, none, 71, 0)[0] - rate
    assert from_tau[:2] == pytest.approx(25 * by_tau[:2], rel=1e-4)
    assert correct_rate(observed, none + 900, 71, 25)[1][:2] == pytest.approx(np.hypot(from_tau, 900 * by_rate)[:2])
