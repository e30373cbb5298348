import numpy as np
import pytest

from mzarc.instruments.sam.method.run import Flag, Kind, nominal_mass, on_mass
from mzarc.instruments.sam.simulator.spectrometer import count
from tests.instruments.sam.bench import EXCERPT, correct, in_turn, real


def folded(run):
    return run.flag & Flag.FOLDED > 0


def folded_masses(run):
    return set(nominal_mass(run.step[folded(run)]).tolist())


def test_water_folds_back_in_the_flight_excerpt(shared):
    run = real(shared / EXCERPT)
    assert run.step[run.flag > 0].tolist() == [*range(166, 175), *range(176, 185)]
    assert np.isnan(run.rate[folded(run)]).all()


def test_the_flight_excerpt_read_as_a_unit_scan_is_flagged_alike(shared):
    whole = real(shared / EXCERPT)
    rows = on_mass(whole.step)
    assert folded_masses(in_turn(whole.step[rows] / 10, whole.raw[rows])) == {17, 18}


def test_m18_of_the_test_bed_is_folded_throughout(shared):
    """It rises as m/z 17 falls, from 3e4 to 5.8e6 counts/s, so it never leaves the far side of the turnover."""
    run = real(shared / "real/sam_testbed/S1551.csv")
    assert folded_masses(run) == {18}
    assert folded(run)[run.step == 180].all()
    rows = run.kind == Kind.UNIT
    alone = correct(run.time[rows], run.step[rows] / 10, run.raw[rows])
    assert np.array_equal(folded(alone), alone.step == 180)


def test_a_sound_run_has_no_flag(shared):
    assert not real(shared / "real/sam_testbed/S0758.csv").flag.any()


def gaussians(steps, heights):
    return sum(height * np.exp(-0.5 * ((steps - mass) / 0.19) ** 2) for mass, height in heights.items())


@pytest.mark.parametrize("height", [1.5e7, 4e7, 2e8])
def test_a_hollow_needs_no_witness(height):
    amu = np.arange(625, 656) / 10
    raw = count(gaussians(amu, {63: 2e3, 64: height, 65: 3e5}), "EM1", np.random.default_rng(1))
    assert folded_masses(in_turn(amu, raw)) == {64}


@pytest.mark.parametrize("between", [0, 3e3, 1e5])
def test_a_weak_peak_between_two_strong_ones_is_no_hollow(between):
    amu = np.tile(np.arange(625, 656) / 10, 50)
    raw = count(gaussians(amu, {63: 5e6, 64: between, 65: 5e6}), "EM1", np.random.default_rng(1))
    assert not in_turn(amu, raw).flag.any()


def unit_scans(major, minor):
    """m/z 64 and 66 in unit scans, with nothing else."""
    true = np.column_stack([major, 0 * major, minor]).ravel()
    return in_turn(np.tile([64, 65, 66], len(major)), count(true, "EM1", np.random.default_rng(2)))


def test_a_release_of_gas_that_folds_is_found_by_its_isotope():
    major = 4e7 * np.exp(-0.5 * np.linspace(-4, 4, 200) ** 2)
    flags = folded(unit_scans(major, 0.05 * major))[::3]
    assert flags[major > 1.4e7].all()
    assert not flags[major < 8e6].any()


def test_two_releases_of_gas_are_not_one_hollow():
    major = 5.5e6 * np.sin(np.linspace(0, 2 * np.pi, 200)) ** 2
    assert not unit_scans(major, 0.05 * major).flag.any()


def test_unit_scans_follow_a_hollow_until_the_gas_goes():
    fractional, unit = np.arange(555, 655) / 10, np.arange(56.0, 66.0)
    sample, background = {57: 1e6, 63: 5e4, 64: 4e7}, {57: 1e3, 63: 5e4, 64: 5e3}
    scans = [(unit, background), (unit, sample), (fractional, sample), (unit, sample), (unit, background)]
    amu = np.concatenate([steps for steps, _ in scans])
    true = np.concatenate([gaussians(steps, gas) for steps, gas in scans])
    run = in_turn(amu, count(true, "EM1", np.random.default_rng(3)))
    assert folded(run)[run.step == 640].tolist() == [False, True, True, True, False]


@pytest.mark.parametrize(("reading", "flagged"), [(0, True), (2e6, True), (6.5e6, False)])
def test_a_witness_accuses_only_a_peak_that_reads_too_low(reading, flagged):
    assert in_turn([44, 45], [reading, 1e5]).flag.tolist() == [4 * flagged, 0]


def test_doubly_charged_argon_is_no_witness_of_water():
    assert not in_turn([17, 18, 20, 40], [2e4, 9e4, 4e5, 2.4e6]).flag.any()
