import numpy as np
import pytest

from mzarc.instruments.sam.method.level_1b import total_sigma
from mzarc.instruments.sam.method.mean_spectrum import mean_spectrum
from mzarc.instruments.sam.method.run import Flag, Kind
from mzarc.instruments.sam.method.series import area_series
from tests.instruments.sam.bench import correct, in_turn, real

OBSERVED = [5e5, 2e6, 4e6]


@pytest.mark.parametrize(
    ("detector", "true"), [("EM1", [507220.4, 2127817.9, 4597557.0]), ("EM2", [501773.5, 2064472.7, 4960494.8])]
)
def test_check_values(detector, true):
    run = in_turn([60, 70, 80], OBSERVED, detector=detector)
    assert run.rate == pytest.approx(true, abs=0.05)
    assert not run.flag.any()


def test_em2_has_no_solution_past_its_turnover():
    run = in_turn([60, 70], [5.012e6, 5.014e6], detector="EM2")
    assert run.flag.tolist() == [Flag.NEAR_CEILING, Flag.NO_SOLUTION]
    assert np.isnan(run.rate[1]) and np.isnan(total_sigma(run)[1])


@pytest.mark.parametrize(
    ("basis", "equation"),
    [
        ("preflight", lambda r: -2.09e-22 * r**4 + 1.37e-15 * r**3 - 7.41e-10 * r**2 + 6.78e-4 * r),
        ("flight", lambda r: 1.677e-15 * r**3 + 2.397e-10 * r**2 + 2.064e-3 * r),
    ],
)
def test_sigma_is_counting_noise_and_the_correction_error(basis, equation):
    r = np.array(OBSERVED)
    slope = (in_turn([60, 70, 80], r + 1).rate - in_turn([60, 70, 80], r - 1).rate) / 2
    expected = np.hypot(np.sqrt(r * 0.017) / 0.017 * slope, equation(r))
    assert total_sigma(in_turn([60, 70, 80], r, basis=basis)) == pytest.approx(expected, rel=1e-6)


def test_the_error_does_not_vanish_where_equation_4_does():
    assert in_turn([60], [6.05e6]).error[0] > 0.005 * 6e6


def test_a_reading_of_zero_has_the_noise_of_one_count():
    assert total_sigma(in_turn([60], [0])) == pytest.approx(1 / 0.017)


def test_rows_without_a_mass_or_a_rate_are_flagged():
    run = in_turn([0, np.nan, -3, 12.05, 13, 14, 15], [59, 59, 59, 59, np.nan, -1, 59])
    assert run.flag.tolist() == [2, 2, 2, 2, 8, 8, 0]


def test_scans_and_their_kinds_are_inferred():
    scans = [
        ([0, *range(2, 20)], Kind.UNIT),
        ([*range(5, 12), *range(30, 40)], Kind.UNIT),
        (np.arange(15, 60) / 10, Kind.FRACTIONAL),
        ([2, 14, 22, 39, 40, 44], Kind.VECTOR),
        ([35, 35.8, 35.9, 36, 37, 151.1, 151, 152], Kind.VECTOR),
    ]
    amu = np.concatenate([masses for masses, _ in scans])
    run = in_turn(amu, np.zeros(len(amu)))
    assert run.scan.tolist() == [number for number, (masses, _) in enumerate(scans, 1) for _ in masses]
    assert run.kind.tolist() == [kind for masses, kind in scans for _ in masses]


def test_a_pause_ends_a_scan():
    assert correct([0, 0.02, 60, 60.02], [2, 3, 4, 5], [0] * 4).scan.tolist() == [1, 1, 2, 2]


def test_the_scans_of_the_test_bed(shared):
    run = real(shared / "real/sam_testbed/S1551.csv")
    assert len(np.unique(run.scan[run.kind == Kind.FRACTIONAL])) == 5
    assert not (run.kind == Kind.VECTOR).any()
    run = real(shared / "real/sam_testbed/S0758.csv")
    assert run.scan[-1] == 1 + np.count_nonzero(run.step == 19)


def test_the_spectrum_has_means_and_areas_of_whole_sound_peaks():
    steps = np.arange(395, 413) / 10
    levels = np.repeat([100.0, 200.0, 600.0, 300.0], len(steps))
    levels[3 * len(steps) + 3] = np.nan
    run = in_turn(np.tile(steps, 4), levels)
    lines = {line.amu: line for line in mean_spectrum(run, area_series(run, 0.4, {}))}
    assert lines[40.0][1:5] == pytest.approx((4, 0, 300, np.std([1, 2, 6, 3], ddof=1) * 50), rel=1e-4)
    assert lines[40.0][5:] == pytest.approx((3, 2700, np.std([9, 18, 54], ddof=1) * 100 / 3**0.5, 8), rel=1e-4)
    assert lines[39.8][1:3] == (3, 1)
    assert lines[41.0].areas == 0 and np.isnan(lines[41.0].area)


def test_adopted_tuning_moves_the_window_of_an_area():
    run = in_turn(np.arange(390, 411) / 10, np.arange(21.0))
    assert area_series(run, 0.1, {})[40].rate == pytest.approx([9 + 10 + 11], rel=1e-5)
    assert area_series(run, 0.1, {40: -0.17})[40].rate == pytest.approx([7 + 8 + 9], rel=1e-5)
