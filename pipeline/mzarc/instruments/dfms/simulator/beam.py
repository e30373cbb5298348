"""The simulator's ion beam: peaks that an unsteady analyser moves about during the exposure.

It shares no code with the correction. Each pixel adds up the detector's response over time.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_INSTANTS = 96


class Beam(NamedTuple):
    """Widths and `wander`, the displacement at equally likely instants, are in u."""

    w1: float
    w2: float
    alpha: float
    tau: float
    wander: Array


def harmonic(amplitude: float, beta: float) -> Array:
    """Equation 1 of the paper, over one period."""
    time = (np.arange(_INSTANTS) + 0.5) * (2.0 * math.pi / _INSTANTS)
    return np.asarray(amplitude * (np.sin(time) - beta * np.cos(2.0 * time)))


def square(amplitude: float, duty: float) -> Array:
    """Two levels, twice the amplitude apart, with a mean of zero. `duty` is the share of time at the upper one."""
    wave = np.where(np.arange(_INSTANTS) < duty * _INSTANTS, amplitude, -amplitude)
    return np.asarray(wave - wave.mean())


def triangle(amplitude: float) -> Array:
    """A steady drift to and fro, which is none of the waveforms that the correction fits."""
    return amplitude * ((2.0 * np.arange(_INSTANTS) + 1.0) / _INSTANTS - 1.0)


def ion_rates(mass: Array, heights: Mapping[float, float], beam: Beam) -> dict[float, Array]:
    """The ions/s in each pixel, by the mass of the ion. `heights` are those of the steady beam; the first is M1."""
    middle, half = (mass[0] + mass[-1]) / 2.0, (mass[-1] - mass[0]) / 2.0
    dispersion = [1.0 + beam.tau * ((centre - middle) / half) ** 2 for centre in heights]
    levels, dwell = np.unique(beam.wander.round(12), return_counts=True)
    rates = {}
    for (centre, height), stretch in zip(heights.items(), dispersion, strict=True):
        lit = np.abs(mass - centre) < 5.0 * beam.w2 + np.abs(levels).max() * stretch / dispersion[0]
        miss = (mass[lit, None] - centre - levels * stretch / dispersion[0]) ** 2
        flux = (1.0 - beam.alpha) * np.exp(-miss / beam.w1**2) + beam.alpha * np.exp(-miss / beam.w2**2)
        rates[centre] = np.zeros(len(mass))
        rates[centre][lit] = height * (flux * dwell).sum(axis=1) / dwell.sum()
    return rates


def counted(rate: Array, exposure: float, random: np.random.Generator) -> Array:
    """The rate that one exposure measures."""
    return random.poisson(rate * exposure) / exposure
