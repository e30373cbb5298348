"""Simulated detector rows whose truth is known. The numbers here describe the simulated instrument only."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mzarc.instruments.dfms.simulator.beam import Array, Beam, counted, harmonic, ion_rates, square, triangle

EXPOSURE = 19.8
PIXELS = np.arange(1, 513)
WAVEFORMS = ("square", "beta 0", "beta 0.2", "beta 0.6")

COMA: Mapping[int, Mapping[str, tuple[float, float]]] = {
    16: {"16O+": (15.994366, 1.0), "32S++": (15.985487, 0.01), "14NH2+": (16.018175, 0.05), "12CH4+": (16.030752, 0.2)},
    17: {"16OH+": (17.002191, 1.0), "14NH3+": (17.026001, 0.06)},
    18: {"H2O+": (18.010016, 1.0)},
    28: {"12C16O+": (27.994366, 0.3), "12C2H4+": (28.030752, 0.03)},
}
"""By commanded mass: each ion's mass, and its height as a share of the main peak of the water group."""


class Sample(NamedTuple):
    """`rate` is in ions/s with counting noise. `heights` and `areas` are the truth, by ion."""

    mass: Array
    rate: Array
    heights: Mapping[str, float]
    areas: Mapping[str, float]


def mass_scale(commanded: int, centre: float = 256.5, zoom: float = 6.4) -> Array:
    return np.asarray(commanded * np.exp(25.0 * (PIXELS - centre) / (127_000.0 * zoom)))


def random_beam(random: np.random.Generator, commanded: int, waveform: str, zoom: float = 6.4) -> Beam:
    """Double peaks 6 to 8 pixels apart, as in the paper's figure 3; half that at m/z 18. "steady" has none."""
    pixel = commanded * 25.0 / (127_000.0 * zoom)
    amplitude = random.uniform(3.0, 4.0) * pixel * (0.5 if commanded == 18 else 1.0) * zoom / 6.4
    if waveform == "steady":
        wander = np.zeros(1)
    elif waveform == "square":
        wander = square(amplitude, random.uniform(0.4, 0.65))
    elif waveform == "triangle":
        wander = triangle(amplitude * 3.0**0.5)
    else:
        wander = harmonic(amplitude * 2.0**0.5, float(waveform.removeprefix("beta")))
    w1 = random.uniform(3.4, 4.1) * pixel
    return Beam(w1, w1 * random.uniform(2.3, 2.7), random.uniform(0.11, 0.2), random.uniform(0.0, 4.0), wander)


def sample(
    random: np.random.Generator,
    mass: Array,
    ions: Mapping[str, tuple[float, float]],
    beam: Beam,
    main: float = 3000.0,
    floor: float = 0.7,
) -> Sample:
    """`ions` is as in `COMA`, `main` the height of the main peak and `floor` the background, both in ions/s."""
    rates = ion_rates(mass, {centre: share * main for centre, share in ions.values()}, beam)
    return Sample(
        mass,
        counted(np.sum(list(rates.values()), axis=0) + floor, EXPOSURE, random),
        {name: share * main for name, (_, share) in ions.items()},
        {name: float(rates[centre].sum()) for name, (centre, _) in ions.items()},
    )
