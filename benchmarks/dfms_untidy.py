"""Whether good DFMS values hold on untidy rows. Run it as `python -m benchmarks.dfms_untidy`."""

import sys
from typing import NamedTuple

import numpy as np

from benchmarks.dfms import shipped_constants
from mzarc.instruments.dfms.method.correction import correct_row
from mzarc.instruments.dfms.simulator.samples import COMA, WAVEFORMS, mass_scale, random_beam
from mzarc.instruments.dfms.simulator.untidy import FAULTS, Setting, spoiled, untidy_sample


class Tally(NamedTuple):
    """Of the `values` (AREA and INTENSITY) in `good` rows, those `beyond` 4 sigma.

    Of the `absent` ions in good rows, those `named`; and those `named_flagged` in the other rows.
    """

    rows: int
    good: int
    values: int
    beyond: int
    absent: int
    named: int
    named_flagged: int


def trial(fault: str, count: int, seed: int = 1) -> Tally:
    """Single rows, so that no comparison with the other row helps. A `fault` that is not listed gives sound rows."""
    return Tally(*np.sum([_row(fault, number, seed) for number in range(count)], axis=0).tolist())


def fitted(fault: str, number: int, seed: int):
    random, commanded = np.random.default_rng([seed, number, *fault.encode()]), (16, 17, 16, 17, 18)[number % 5]
    beam = random_beam(random, commanded, WAVEFORMS[number % len(WAVEFORMS)])
    setting = Setting(mass_scale(commanded, random.uniform(245.0, 275.0)), COMA[commanded], beam)
    row = untidy_sample(random, spoiled(random, setting, fault), fault)
    present = np.isfinite(row.mass)
    return row, correct_row(row.mass[present], row.rate[present], *shipped_constants(commanded))


def _row(fault: str, number: int, seed: int) -> Tally:
    row, fit = fitted(fault, number, seed)
    area, height = np.array([(row.areas[ion.name], row.heights[ion.name]) for ion in fit.scene.ions]).T
    named = fit.detected[area == 0].sum()
    if fit.quality:
        return Tally(1, 0, 0, 0, 0, 0, named)
    pulls = np.abs([(fit.value.area - area) / fit.sigma.area, (fit.value.intensity - height) / fit.sigma.intensity])
    return Tally(1, 1, pulls.size, (pulls > 4).sum(), (area == 0).sum(), named, 0)


if __name__ == "__main__":
    print(f"{'fault':14}", *(f"{name:>7}" for name in Tally._fields))
    for fault in sys.argv[1:] or ("none", *FAULTS):
        print(f"{fault:14}", *(f"{figure:7}" for figure in trial(fault, 20, seed=11)), flush=True)
