"""How well the DFMS correction recovers simulated ions. Run it as `python -m benchmarks.dfms_accuracy`."""

from typing import NamedTuple

import numpy as np

from benchmarks.dfms import shipped_constants
from mzarc.instruments.dfms.method.correction import correct_row
from mzarc.instruments.dfms.simulator.samples import COMA, WAVEFORMS, mass_scale, random_beam, sample
from mzarc.numerics.fitting import Array


class Errors(NamedTuple):
    """Each is `[spectrum, ion]`: the relative errors, and those over their sigma."""

    area: Array
    intensity: Array
    pull: Array
    area_pull: Array


def trial(waveform: str, count: int, commanded: int = 16, seed: int = 1) -> tuple[Errors, int]:
    """The errors of single rows with a main peak of 3000 ions/s, and how many rows were flagged."""
    random = np.random.default_rng([seed, commanded, *waveform.encode()])
    ions, method = shipped_constants(commanded)
    errors, flagged = [], 0
    for _ in range(count):
        mass = mass_scale(commanded, random.uniform(245.0, 275.0))
        row = sample(random, mass, COMA[commanded], random_beam(random, commanded, waveform))
        fit = correct_row(row.mass, row.rate, ions, method)
        area, height = np.array([(row.areas[ion.name], row.heights[ion.name]) for ion in ions]).T
        miss = fit.value.intensity - height
        area_miss = fit.value.area - area
        errors.append((area_miss / area, miss / height, miss / fit.sigma.intensity, area_miss / fit.sigma.area))
        flagged += bool(fit.quality)
    return Errors(*np.swapaxes(errors, 0, 1)), flagged


if __name__ == "__main__":
    print("waveform  ion     area 95%  within 1 sigma  intensity bias  within 1 sigma  flagged")
    for commanded in (16, 17, 18):
        for waveform in (*WAVEFORMS, "triangle"):
            errors, flagged = trial(waveform, 100, commanded)
            for ion, area, intensity, pull, area_pull in zip(
                shipped_constants(commanded)[0], *np.transpose(errors, (0, 2, 1)), strict=True
            ):
                figures = f"{np.quantile(abs(area), 0.95):8.1%}{np.mean(abs(area_pull) < 1):16.0%}"
                figures += f"{intensity.mean():16.1%}{np.mean(abs(pull) < 1):16.0%}"
                print(f"{waveform:10}{ion.name:8}{figures}{flagged:9}")
