"""The simulator's ion beam: peaks that an unsteady analyser moves about during the exposure.

It shares no code with the correction. Each pixel adds up the detector's response over time.
"""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_INSTANTS = 96
_QUANTILES = 40


class Beam(NamedTuple):
    """Widths and `wander`, the displacement at equally likely instants, are in u.

    The other fields spoil the response: `lopsided` is how much wider its low side is, and `tail` the height of an
    exponential tail, which falls over `tail_length` u, to low masses if that is negative. `wings` is a Lorentzian's.
    """

    w1: float
    w2: float
    alpha: float
    tau: float
    wander: Array
    lopsided: float = 0.0
    tail: float = 0.0
    tail_length: float = 1.0
    wings: float = 0.0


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


def jittered(wander: Array, rms: float) -> Array:
    """With normal jitter on top, as its quantiles."""
    quantiles = np.array([NormalDist().inv_cdf((step + 0.5) / _QUANTILES) for step in range(_QUANTILES)])
    return np.asarray(wander[:: max(len(wander) // 24, 1), None] + rms * quantiles / quantiles.std()).ravel()


def _response(miss: Array, beam: Beam) -> Array:
    square = (miss / np.where(miss < 0.0, 1.0 + beam.lopsided, 1.0)) ** 2
    flux = (1.0 - beam.alpha) * np.exp(-square / beam.w1**2) + beam.alpha * np.exp(-square / beam.w2**2)
    if beam.tail:
        flux += beam.tail * np.exp(-np.abs(miss / beam.tail_length)) * (miss * beam.tail_length > 0.0) * (1.0 - flux)
    if beam.wings:
        flux += beam.wings * (1.0 / (1.0 + square / beam.w1**2) - flux)
    return np.asarray(flux)


def ion_rates(mass: Array, heights: Mapping[float, float], beam: Beam) -> dict[float, Array]:
    """The ions/s in each pixel, by the mass of the ion. `heights` are those of the steady beam; the first is M1."""
    middle, half = (mass[0] + mass[-1]) / 2.0, (mass[-1] - mass[0]) / 2.0
    dispersion = [1.0 + beam.tau * ((centre - middle) / half) ** 2 for centre in heights]
    levels, dwell = np.unique(beam.wander.round(12), return_counts=True)
    rates = {}
    for (centre, height), stretch in zip(heights.items(), dispersion, strict=True):
        lit = np.abs(mass - centre) < 5.0 * beam.w2 + np.abs(levels).max() * stretch / dispersion[0]
        lit |= bool(beam.tail or beam.wings)
        flux = _response(mass[lit, None] - centre - levels * stretch / dispersion[0], beam)
        rates[centre] = np.zeros(len(mass))
        rates[centre][lit] = height * (flux * dwell).sum(axis=1) / dwell.sum()
    return rates


def counted(rate: Array, exposure: float, random: np.random.Generator) -> Array:
    """The rate that one exposure measures."""
    return random.poisson(rate * exposure) / exposure
