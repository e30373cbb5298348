"""A simulated DFMS, which scans the water group in turn and writes level 2 and level 3 files."""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from mzarc.instruments.dfms.options import Options
from mzarc.instruments.dfms.simulator import files
from mzarc.instruments.dfms.simulator.beam import Array
from mzarc.instruments.dfms.simulator.samples import (
    COMA,
    EXPOSURE,
    PIXELS,
    WAVEFORMS,
    Sample,
    mass_scale,
    random_beam,
)
from mzarc.instruments.dfms.simulator.untidy import FAULTS, Setting, spoiled, untidy_sample
from mzarc.stages import Simulation

_START = np.datetime64("2014-10-20T19:54:20.000")
_INTERVAL = np.timedelta64(1800, "s")
_ELECTRONS_PER_COUNT = 2.5 / 4095 * 4.22e-12 / 1.602176634e-19
_GAIN_STEP = 8
_OVERALL_GAIN = (640.0, 610.0)
_CYCLE = ((16, 2, 3), (17, 2, 2), (18, 2, 3), (16, 2, 2), (28, 2, 2), (16, 0, 3), (18, 7, 3))
"""Commanded mass, last digit of the mode, and level."""
_GAIN_FILE = """format_version = 1
type = "gain"
simulated = true

[tables.overall]
source = "The simulator"
columns = ["GAIN_STEP", "GAIN_A", "GAIN_B"]
rows = [[{}, {}, {}]]

[tables.pixels]
source = "The simulator"
file = "simulated_pixel_gain.csv"
"""


class Shot(NamedTuple):
    """One simulated spectrum, with the truth of its two rows."""

    name: str
    level: int
    start: np.datetime64
    commanded: int
    rows: list[Sample]


def simulate(simulation: Simulation[Options]) -> None:
    options, random = simulation.options, np.random.default_rng([simulation.seed, 1])
    gains = _pixel_gains(simulation)
    _write_formats(simulation)
    count = len(FAULTS if simulation.untidy else _CYCLE) if simulation.products is None else simulation.products
    for shot in shots(simulation.seed, count, simulation.untidy):
        settings = {options.housekeeping.commanded_mass: shot.commanded, options.housekeeping.gain_step: _GAIN_STEP}
        columns = [[str(pixel) for pixel in PIXELS.tolist()]]
        for row, gain in zip(shot.rows, gains, strict=True):
            if shot.level == 2:
                columns.append([str(count) for count in _digitised(row.rate, gain, random)])
            else:
                signal = row.rate * (1.0 if options.level3.per_second else EXPOSURE)
                columns += [[f"{m:.7f}" for m in row.mass.tolist()], [f"{f:.6E}" for f in signal.tolist()]]
        present = np.isfinite(shot.rows[0].mass + shot.rows[1].mass).tolist()
        columns = [list(compress(column, present)) for column in columns]
        data = (options.level2 if shot.level == 2 else options.level3).table, columns
        content = files.spectrum_file(
            shot.name, shot.level, shot.start, EXPOSURE, (options.housekeeping.table, settings), data
        )
        simulation.write(f"DATA/DFMS/MC/{shot.name}.TAB", content)


def shots(seed: int, count: int, untidy: bool = False) -> Iterator[Shot]:
    """The coma waxes and wanes with the comet's rotation. Untidy spectra are of level 3, with each fault in turn."""
    for number in range(count):
        random = np.random.default_rng([seed, 0, number])
        commanded, digit, level = (16 + number % 2, 2, 3) if untidy else _CYCLE[number % len(_CYCLE)]
        start, zoom = _START + number * _INTERVAL, 1.0 if digit == 0 else 6.4
        waveform = WAVEFORMS[number % len(WAVEFORMS)] if commanded <= 18 else "steady"
        beam = random_beam(random, commanded, waveform, zoom)
        main = 3000.0 * (1.0 + 0.2 * np.sin(2.0 * np.pi * number / 12.4))
        mass = mass_scale(commanded, random.uniform(245.0, 275.0), zoom)
        setting, fault = Setting(mass, COMA[commanded], beam, main), FAULTS[number % len(FAULTS)] if untidy else ""
        setting = spoiled(random, setting, fault) if untidy else setting
        rows = [untidy_sample(random, setting.widened(factor), fault) for factor in (1.0, 1.1)]
        clock = "".join(filter(str.isdigit, str(start)))
        name = f"MC_{clock[:8]}_{clock[8:] if level == 2 else clock[8:14] + '_3'}_M022{digit}"
        yield Shot(name, level, start, commanded, rows)


def _pixel_gains(simulation: Simulation[Options]) -> list[Array]:
    """Electrons per ion in each pixel of each row: the plate has aged most in the middle. Writes the gain tables."""
    random = np.random.default_rng(0)
    aged = 1.0 - 0.3 * np.exp(-(((PIXELS - 265.0) / 40.0) ** 2))
    relative = np.round(aged * random.normal(1.0, 0.02, (2, len(PIXELS))), 4)
    lines = [f"{_GAIN_STEP},{pixel},{a},{b}\n" for pixel, a, b in zip(PIXELS, *relative, strict=True)]
    simulation.write_recipe(
        "calibration/simulated_pixel_gain.csv", "".join(["GAIN_STEP,PIXEL,GAIN_A,GAIN_B\n", *lines])
    )
    simulation.write_recipe("calibration/simulated_gain.toml", _GAIN_FILE.format(_GAIN_STEP, *_OVERALL_GAIN))
    return [overall * row for overall, row in zip(_OVERALL_GAIN, relative, strict=True)]


def _digitised(rate: Array, gain: Array, random: np.random.Generator) -> list[int]:
    across = (PIXELS - 256.0) / 256.0
    offset = 310.0 + 12.0 * across - 8.0 * across**2 + 5.0 * across**3
    counts = offset + rate * EXPOSURE * gain / _ELECTRONS_PER_COUNT + random.normal(0.0, 0.25, len(rate))
    return [int(count) for count in np.clip(np.rint(counts), 0, 4095)]


def _write_formats(simulation: Simulation[Options]) -> None:
    """A column that the recipe gives by number gets a name of the simulator's."""
    two, three = simulation.options.level2, simulation.options.level3
    level2 = {"PIXELNUMBER": two.pixel, "LEDA_A": two.counts_a, "LEDA_B": two.counts_b}
    level3 = {name.upper(): getattr(three, name) for name in ("pixel", "mass_a", "ions_a", "mass_b", "ions_b")}
    simulation.write("LABEL/DFMS_HK.FMT", files.housekeeping_format())
    levels = {3} if simulation.untidy else {level for _, _, level in _CYCLE[: simulation.products]}
    for level, given, integers in ((2, level2, 3), (3, level3, 1)):
        if level in levels:
            names = [name if isinstance(name, str) else usual for usual, name in given.items()]
            simulation.write(f"LABEL/DFMS_L{level}_DATA.FMT", files.data_format(names, integers))
