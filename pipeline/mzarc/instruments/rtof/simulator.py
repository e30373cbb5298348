"""Simulates a PDS3 volume of RTOF and COPS level 2 files, with a table of the true mass scales."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.rtof import simulated_files as files
from mzarc.instruments.rtof.options import Options
from mzarc.stages import Simulation

BINS = 131_099
SECONDS = 200
_START = datetime(2014, 10, 25, 6, 0, 0, 250_000)
_FOLDER = "DATA/MTP09"

# Ion mass: ions in the highest bin of its peak.
WATER, CO, CO2 = 18.0100161, 27.9943660, 43.9892807
COMA = {1.0072765: 150, 11.9994514: 60, 15.9943660: 300, 17.0021911: 1500, WATER: 6000, CO: 1500, 31.9892807: 200}
COMA[CO2] = 1000
GCU_GAS = {4.0020547: 1500, 11.9994514: 900, 15.9943660: 1000, CO: 1800, CO2: 5000, 79.9158295: 130}
GCU_GAS |= {81.9129342: 640, 82.9135786: 630, 83.9109491: 3100, 85.9100621: 950}

_RINGING = (3285, 6241, 6780, 7409, 7947, 10455, 12248, 13414, 15208, 16373, 21758, 24717, 25888, 26511, 34232)
"""Some of the bins at which the electronics ring at 10 kHz in MTP 9."""


class Scene(NamedTuple):
    """What one spectrum sees. `width` is the standard deviation in bins of a peak at mass 18."""

    source: str
    mode: str
    gas: Mapping[float, float]
    c: float
    t0: float = 26.0
    background: float = 0.5
    width: float = 9.0
    lorentzian: float = 0.1
    ringing: tuple[int, ...] = _RINGING


def counts(scene: Scene, random: np.random.Generator, bins: int = BINS) -> tuple[NDArray[Any], NDArray[Any]]:
    """Histogram and event counts: pseudo-Voigt peaks, Poisson noise, unequal channels and ringing."""
    ions = np.full(bins, scene.background, dtype=np.float64)
    ions[36_000:] /= 10
    for mass, height in scene.gas.items():
        centre, sigma = scene.t0 + scene.c * mass**0.5, scene.width * (0.6 + 0.4 * (mass / 18) ** 0.5)
        near = np.arange(max(int(centre) - 1500, 0), min(int(centre) + 1500, bins))
        z2 = ((near + 1 - centre) / sigma) ** 2
        ions[near] += height * ((1 - scene.lorentzian) * np.exp(-z2 / 2) + scene.lorentzian / (1 + z2 / 1.386))
    channel = np.arange(bins) % 16
    events = random.poisson(ions * (1 + 0.03 * np.cos(channel * 2.4)))
    histogram = np.zeros(bins, np.int64)
    if scene.source == "SS":
        hit = np.flatnonzero(events)
        histogram[hit] = random.gamma(4 * events[hit], 6 * (1 + 0.06 * np.sin(channel[hit] * 1.7))).round()
    for centre in (bin for bin in scene.ringing if bin + 40 < bins):
        burst = random.poisson(40 * np.cos(np.arange(-40, 40) / 4) ** 2)
        events[centre - 40 : centre + 40] += burst
        histogram[centre - 40 : centre + 40] += 24 * burst * (scene.source == "SS")
    return histogram, events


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
