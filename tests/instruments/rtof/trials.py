"""Seeded trials of the method on untidy spectra, for the tests and for `benchmarks/rtof_accuracy.py`."""

from typing import NamedTuple

import numpy as np

from mzarc.instruments.rtof.method.mass_scale import Scale
from mzarc.instruments.rtof.simulator.faults import FAULTS, sound_scene
from tests.instruments.rtof.support import MASSES, calibrated, worst_ppm


class Trial(NamedTuple):
    """`sigmas` and `precisions` are the greatest error from 12 to 84 u/e, over the stated error and over 0.005 u/e."""

    good: bool
    ppm: float
    sigmas: float
    precisions: float
    absent_named: bool


def trial(fault, seed):
    """By the seed: a GCU spectrum, a coma spectrum with no reference, or one with the scale before the fault."""
    random = np.random.default_rng([seed, list(FAULTS).index(fault)])
    sound = sound_scene(random, gcu=seed % 3 == 0)
    scene = FAULTS[fault](sound, random)
    scale, verdict, peaks = calibrated(scene, seed, Scale(sound.c, sound.t0) if seed % 3 == 2 else None)
    errors = np.abs(scale.mass(scene.t0 + scene.c * np.sqrt(MASSES)) - MASSES)
    stated = np.maximum(0.005, (verdict.error_ppm or 0) * 1e-6 * MASSES)
    absent = any(min(abs(mass - window.mass) for mass in scene.gas) > 0.1 for window, _ in peaks.found)
    ppm = worst_ppm(*scale[:2], scene)
    return Trial(verdict.quality <= 1, ppm, (errors / stated).max(), errors.max() / 0.005, absent)
