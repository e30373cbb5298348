"""Simulates a PDS3 volume of RTOF and COPS level 2 files, with a table of the true mass scales."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice

import numpy as np

from mzarc.instruments.rtof.options import Options
from mzarc.instruments.rtof.simulator import files
from mzarc.instruments.rtof.simulator.faults import FAULTS, untidy
from mzarc.instruments.rtof.simulator.physics import CO, CO2, COMA, GCU_GAS, SECONDS, WATER, Scene, counts
from mzarc.stages import Simulation

_START = datetime(2014, 10, 25, 6, 0, 0, 250_000)
_FOLDER = "DATA/MTP09"


def demonstration() -> list[Scene]:
    """Both sources, all six values of quality, and a jump in C that no GCU spectrum announces."""
    c, jumped = 3112.5, 3112.5 * 0.98
    blended = {mass * (1.004 if mass == CO else 1): height for mass, height in COMA.items()}
    return [
        Scene("SS", "M0181", GCU_GAS, c, 27.5),
        Scene("SS", "M0521", COMA, c, 27.5),
        Scene("OS", "M0183", GCU_GAS, 3053.5, 29.4),
        Scene("OS", "M0523", COMA, 3053.5, 29.4),
        Scene("SS", "M0521", COMA, c + 2, 27.5),
        Scene("SS", "M0521", blended, c, 27.5),
        Scene("SS", "M0521", {mass: 3 * height for mass, height in COMA.items()}, c, 27.5, background=150),
        Scene("SS", "M0521", {WATER: 400}, c, 27.5),
        Scene("OS", "M0523", {WATER: 2000, CO2: 400}, 3053.5, 29.4),
        Scene("SS", "M0521", COMA, jumped, 27.5),
    ]


def routine(random: np.random.Generator) -> Iterator[Scene]:
    """Runs of twenty spectra, from each source in turn. Each opens with a GCU spectrum, and then drifts."""
    while True:
        for source, gcu, survey, usual in (("SS", "M0181", "M0521", 3114.0), ("OS", "M0183", "M0523", 3054.0)):
            c, t0 = usual + random.uniform(-3, 3), random.uniform(22, 30)
            yield Scene(source, gcu, GCU_GAS, c, t0)
            for step in range(19):
                yield Scene(source, survey, COMA, c + 0.05 * step, t0)


def simulate(simulation: Simulation[Options]) -> None:
    random = np.random.default_rng(simulation.seed)
    scenes = demonstration() if simulation.products is None else islice(routine(random), simulation.products)
    if simulation.untidy:
        scenes = islice(untidy(random), simulation.products or 2 * len(FAULTS))
    for name, content in files.format_files().items():
        simulation.write(f"LABEL/{name}", content)
    pressures = ["utc,nude_gauge_mbar,ram_gauge_mbar"]
    truth = ["file,c,t0"]
    for number, scene in enumerate(scenes):
        start = _START + timedelta(minutes=4 * number)
        name = files.file_name(scene.source, start, scene.mode)
        content = files.spectrum_file(scene.source, start, scene.mode, SECONDS, *counts(scene, random))
        simulation.write(f"{_FOLDER}/RTOF/{scene.source}/{name}", content)
        truth.append(f"{name},{scene.c:.4f},{scene.t0:.4f}")
        nude = 2e-10 * random.uniform(0.8, 1.2)
        if number == 0:
            content = files.cops_file(start, "M0326", nude, 0.0)
            simulation.write(f"{_FOLDER}/COPS/BG/{files.file_name('BG', start, 'M0326')}", content)
        else:
            times = (start + timedelta(minutes=minute) for minute in (1, 2, 3))
            pressures += [f"{time:%Y-%m-%dT%H:%M:%S},{nude:.2E},{3 * nude:.2E}" for time in times]
    if len(pressures) > 1:
        simulation.write("COPS/cops_pressures.csv", "\n".join([*pressures, ""]))
    simulation.write_recipe("simulated_scales.csv", "\n".join([*truth, ""]))
