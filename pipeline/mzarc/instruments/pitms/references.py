"""Finding the two reference peaks of the drift correction (section 6.2.2 of the users' guide).

The drift can exceed 1 amu, so neither the nearest nor the strongest peak is safe to take. Instead, each way of giving
whole masses to two strong peaks is scored by how well it puts all the peaks on whole and expected masses.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mzarc.instruments.pitms.mass_scale import Bend, Drift, drift_of
from mzarc.instruments.pitms.peak_fit import Peak
from mzarc.instruments.pitms.scan import Array

_STRONGEST = 10
_SHORTEST_BASE = 4.0
_CENTRE_ERROR = 0.04
"""In amu: mass defects, and the pull of neighbouring peaks."""
_EXPECTED, _UNEXPECTED, _STRAY = 0.8, 0.18, 0.02
"""The odds that a peak is an expected ion, another ion, or no ion at all."""
_SURE = 1.0
"""The least lead, as the logarithm of the odds, that the best reading must have over one that contradicts it."""


class Search(NamedTuple):
    """`pairs` are (P1R, P2R) in order of preference, and `ions` the weights of the whole masses that are expected."""

    pairs: Sequence[tuple[int, float]]
    ions: Mapping[int, float]
    bend: Bend
    shift: tuple[float, float]
    stretch: tuple[float, float]
    pivot: int
    """The usual ranges of the drift, and the mass at which the shift is taken."""


class Found(NamedTuple):
    drift: Drift
    sure: bool


def find_references(peaks: list[Peak], search: Search) -> Found | None:
    """The drift from the first pair whose peaks are both there. `peaks` are on the linear scale."""
    peaks = sorted(peaks, reverse=True)
    readings = _readings(peaks[:_STRONGEST], search)
    if not len(readings):
        return None
    centre, error, height = np.array([(peak.centre, peak.centre_error, peak.height) for peak in peaks]).T
    scores, masses = _score(readings, centre, error, height, search)
    best = masses[np.argmax(scores)]
    for p1r, p2r in search.pairs:
        wanted = np.rint(search.bend.apply(np.array([p1r, p2r], np.float64)))
        if np.isin(wanted, best).all():
            first, second = (int(np.argmax(height * (best == mass))) for mass in wanted)
            rivals = scores[(masses[:, [first, second]] != wanted).any(axis=1)]
            sure = bool(scores.max() - rivals.max(initial=-np.inf) >= _SURE)
            return Found(drift_of(p1r, p2r, float(centre[first]), float(centre[second])), sure)
    return None


def _readings(peaks: list[Peak], search: Search) -> Array:
    """Rows of two centres, the whole masses given to them, and the logarithm of the prior odds of that drift."""

    rows = []
    for low, high in combinations(sorted(peak.centre for peak in peaks), 2):
        if high - low < _SHORTEST_BASE:
            continue
        for first in _possible(low, search):
            for second in _possible(high, search):
                if second > first:
                    stretch = (second - first) / (high - low)
                    shift = Drift(first - low, stretch, first).shift_at(search.pivot)
                    excess = (_excess(shift, search.shift), _excess(stretch, search.stretch))
                    if max(excess) <= 1.5:
                        rows.append((low, high, first, second, -2.0 * (excess[0] ** 2 + excess[1] ** 2)))
    return np.array(rows)


def _possible(centre: float, search: Search) -> list[int]:
    """The expected masses that a peak could have, generously."""
    reach = 1.5 * (max(map(abs, search.shift)) + abs(centre - search.pivot) * float(np.ptp(search.stretch)) / 2)
    return [mass for mass in search.ions if abs(mass - centre) <= reach]


def _excess(value: float, usual: tuple[float, float]) -> float:
    """0 in the middle of the usual range, and 1 at its ends."""
    return abs(2.0 * value - usual[0] - usual[1]) / (usual[1] - usual[0])


def _score(readings: Array, centre: Array, error: Array, height: Array, search: Search) -> tuple[Array, Array]:
    """The logarithm of the odds of each reading, and the whole mass that it gives to each peak, or 0 for none."""
    low, high, first, second, prior = readings.T[:, :, None]
    mass = first + (centre - low) * (second - first) / (high - low)
    # The true scale is curved. The bend gives the sign and the rough size of that, so it is also the uncertainty.
    curve = -search.bend.a * (mass - first) * (mass - second)
    along = (mass - first) / (second - first)
    spread = np.sqrt(_CENTRE_ERROR**2 * (1 + along**2 + (1 - along) ** 2) / 2 + curve**2 + error**2)
    whole = np.rint(mass - curve)
    miss = (mass - curve - whole) / spread
    span = max(search.ions) - min(search.ions) + 1
    expected = sum((whole == ion) * weight for ion, weight in search.ions.items()) / sum(search.ions.values())
    density = np.exp(-0.5 * miss**2) / (spread * math.sqrt(2.0 * math.pi))
    surprise = 1.0 - 0.8 * np.sqrt(height / height.max())  # The stronger a peak, the likelier that it is expected.
    odds = density * (_EXPECTED * span * expected + _UNEXPECTED * surprise) + _STRAY
    return np.log(odds).sum(axis=1) + prior[:, 0], np.where(np.abs(miss) <= 4.0, whole, 0.0)
