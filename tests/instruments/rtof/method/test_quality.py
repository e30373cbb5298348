"""No wrong scale under a quality of 0 or 1."""

import numpy as np
import pytest

from mzarc.instruments.rtof.method.corrections import Background, Spectrum
from mzarc.instruments.rtof.method.mass_scale import Scale
from mzarc.instruments.rtof.method.peak_errors import centre_sigma
from mzarc.instruments.rtof.method.quality import DISCORDANT, RIVAL, WEAK
from mzarc.instruments.rtof.simulator.faults import FAULTS
from mzarc.instruments.rtof.simulator.physics import CO, CO2, COMA, GCU_GAS, WATER, Scene
from tests.instruments.rtof.support import calibrated, worst_ppm
from tests.instruments.rtof.trials import trial

NEIGHBOURS = {19.018: 3000, 29.03: 1200, 44.998: 900}


def test_the_error_of_a_centre_is_that_of_counting():
    """An unweighted fit of a Gaussian has 1.24 times the error of the mean of its ions."""
    signal = 100 * np.exp(-(((np.arange(200) - 99.0) / 10) ** 2) / 2)
    sigma = centre_sigma(Spectrum(1, signal), 100.0, 10.0, Background(0.0, 0.0, 1.0))
    assert sigma == pytest.approx(1.24 * 10 * np.sqrt(1.25 / signal.sum()), rel=0.01)


@pytest.mark.parametrize("ions", [2, 5, 15])
def test_a_weak_gcu_spectrum_is_right_or_flagged(ions):
    verdicts = []
    for seed in range(10):
        gas = {mass: ions for mass in GCU_GAS if round(mass) in (4, 12, 28, 44, 84)}
        scene = Scene("SS", "M0181", gas, 3125.0, background=0.02, width=5 + 2 * seed)
        scale, verdict, _ = calibrated(scene, seed)
        verdicts.append(verdict)
        assert verdict.quality > 1 or worst_ppm(*scale[:2], scene) < 240
    assert any(verdict.lowered and verdict.doubt == WEAK for verdict in verdicts)


@pytest.mark.parametrize(
    ("mode", "gas"),
    [
        ("M0181", GCU_GAS),
        ("M0521", COMA),
        ("M0521", COMA | NEIGHBOURS),
        ("M0521", {float(mass): 300 for mass in range(12, 60) if mass not in (18, 28, 44)} | COMA),
    ],
)
@pytest.mark.parametrize("reference", [None, Scale(3122.7, 27.2)])
def test_the_odd_scale_of_section_2_3_is_found(mode, gas, reference):
    scene = Scene("SS", mode, gas, 3225.78, -588.2)
    scale, verdict, _ = calibrated(scene, reference=reference)
    assert verdict.quality <= 1
    assert worst_ppm(*scale[:2], scene) < 50


def test_the_neighbours_of_lost_peaks_are_doubted():
    """With water lost, 19, 29 and 45 lie in line on a usual scale."""
    gas = COMA | {19.018: 300, 29.04: 200, 44.998: 100}
    scene = Scene("SS", "M0521", gas, 3225.78, -530.0)
    _, verdict, _ = calibrated(scene._replace(dropouts=((round(scene.t0 + scene.c * WATER**0.5) - 80, 160),)))
    assert (verdict.quality, verdict.doubt) == (2, RIVAL)


def test_one_displaced_peak_does_not_hide_in_the_mean():
    scene = Scene("SS", "M0521", {WATER * 1.002: 6000, CO: 1500, CO2: 1000}, 3125.0)
    scale, verdict, peaks = calibrated(scene)
    assert peaks.deviance(scale) < 500
    assert (verdict.quality, verdict.doubt) == (2, DISCORDANT)


def test_drift_from_the_reference_is_stated():
    _, verdict, _ = calibrated(Scene("SS", "M0521", COMA, 3125 * (1 + 150e-6)), reference=Scale(3125, 26))
    assert (verdict.quality, verdict.error_ppm) == (0, pytest.approx(300, abs=25))


@pytest.mark.parametrize("fault", FAULTS)
def test_untidy_spectra(fault):
    good = [one for seed in range(12) if (one := trial(fault, seed)).good]
    assert len(good) >= (12 if fault == "none" else 3)
    assert max(one.sigmas for one in good) < 4
    assert not any(one.absent_named for one in good)
