"""The shipped calibration, and the conversion of simulated counts without the runner."""

from functools import cache

import numpy as np

from mzarc.instruments.rtof import INSTRUMENT, calibration
from mzarc.instruments.rtof.conversion import pattern_limits, peak_rules
from mzarc.instruments.rtof.corrections import noise_mask
from mzarc.instruments.rtof.ion_rate import to_ions_per_second
from mzarc.instruments.rtof.level2 import Level2
from mzarc.instruments.rtof.mass_calibration import find_peaks, recover
from mzarc.instruments.rtof.options import Options
from mzarc.instruments.rtof.references import START, Reference, recipe_table, window_rule
from mzarc.instruments.rtof.scale import Scale
from mzarc.instruments.rtof.simulator import counts
from mzarc.stages import Calibration
from mzarc.stages.recipe import load_recipe

STARTING = Scale(3125.0, 26.0)
MASSES = np.array([12.0, 18.0, 28.0, 44.0, 84.0])


@cache
def recipe():
    return load_recipe(INSTRUMENT.recipe)


def shipped(type):
    return Calibration(next(file for file in recipe().calibration if file.type is type))


def signal_of(scene, seed=1, bins=36_000):
    histogram, events = counts(scene, np.random.default_rng(seed), bins)
    (mode,) = shipped(calibration.MODES).rows("modes", MODE=scene.mode, SOURCE=scene.source)
    mask = noise_mask(1, bins, shipped(calibration.NOISE).column("bins", "BIN", LIST="10kHz-4"), 48)
    raw = Level2(1, histogram if scene.source == "SS" else None, events, (), None, None, "", None)
    return mode, to_ions_per_second(raw, mode, mask, shipped(calibration.CHANNELS), True, [])


def peaks_of(scene, seed=1, expected=STARTING, options=None):
    """The peaks in the windows of the expected scale, and those after the pattern search."""
    mode, signal = signal_of(scene, seed)
    search, thresholds = shipped(calibration.PEAK_SEARCH), shipped(calibration.THRESHOLDS)
    table = recipe_table(search, mode, None, Reference(expected, START, ""))
    rules = peak_rules(thresholds, options or Options(), signal.factor)
    first = find_peaks(signal.undistorted, table.windows, signal.background, rules)
    limits = pattern_limits(thresholds, expected, 26.0)
    return first, recover(first, signal.undistorted, signal.background, rules, window_rule(search), limits, 500.0)


def worst_ppm(c, t0, scene, masses=MASSES):
    """The greatest error of a scale over the masses."""
    bins = scene.t0 + scene.c * np.sqrt(masses)
    return float(np.abs(((bins - t0) / c) ** 2 / masses - 1).max() * 1e6)
