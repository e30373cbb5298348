"""Finding the two reference peaks of the drift correction (section 6.2.2 of the users' guide).

The drift can exceed 1 amu, so neither the nearest nor the strongest peak is safe to take. Instead, each way of giving
whole masses to two strong peaks is scored by how well it puts all the peaks on whole and expected masses.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mzarc.instruments.pitms.method.mass_scale import Bend, Drift, drift_of
from mzarc.instruments.pitms.method.peak_fit import Peak
from mzarc.instruments.pitms.method.scan import Array

_STRONGEST = 10
_SHORTEST_BASE = 4.0
_CENTRE_ERROR = 0.04
"""In amu: mass defects, and the pull of neighbouring peaks."""
_UNEXPECTED, _FADING = 0.9, 3.5
"""The chance that a faint peak is no expected ion, and by how many powers of e it is less for the highest peak."""
_STRAY = 0.02
"""The odds that a peak is no ion at all."""
_UNUSUAL = 10.0
"""How fast the logarithm of the odds falls beyond the usual drift, for each half of that range."""
_PREFERRED = 1.0
"""The logarithm of the odds that favour a reading with both peaks of the first pair, which the guide presupposes."""
_SURE, _SURE_IF_ODD = 1.0, 6.0
"""The least lead, as the logarithm of the odds, that the best reading must have over one that contradicts it.
A reading is odd if its drift is outside the usual range, or an unexpected peak is half as high as a reference."""


class Search(NamedTuple):
    """`pairs` are (P1R, P2R) in order of preference, and `ions` the weights of the whole masses that are expected."""

    pairs: Sequence[tuple[int, float]]
    ions: Mapping[int, float]
    bend: Bend
    shift: tuple[float, float]
    stretch: tuple[float, float]
    pivot: int
    """The usual ranges of the drift, and the mass at which the shift is taken."""

    @property
    def highest(self) -> float:
        """The linear mass up to which peaks can help."""
        return self.stretch[1] * max(*self.ions, *(second for _, second in self.pairs))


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
    whole_pairs = np.rint(search.bend.apply(np.array(search.pairs, np.float64)))
    scores += _PREFERRED * (masses[:, :, None] == whole_pairs[0]).any(axis=1).all(axis=1)
    best = masses[np.argmax(scores)]
    stranger = height[~np.isin(best, list(search.ions))].max(initial=0.0)
    for (p1r, p2r), wanted in zip(search.pairs, whole_pairs, strict=True):
        if np.isin(wanted, best).all():
            first, second = (int(np.argmax(height * (best == mass))) for mass in wanted)
            rivals = scores[(masses[:, [first, second]] != wanted).any(axis=1)]
            drift = drift_of(p1r, p2r, float(centre[first]), float(centre[second]))
            odd = 2.0 * stranger > height[[first, second]].min() or max(_excesses(drift, search)) > 1.0
            lead = scores.max() - rivals.max(initial=-np.inf)
            return Found(drift, bool(lead >= (_SURE_IF_ODD if odd else _SURE)))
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
                    excess = _excesses(Drift(first - low, (second - first) / (high - low), first), search)
                    if max(excess) <= 1.5:
                        penalty = sum(part**2 + _UNUSUAL * max(part - 1.0, 0.0) for part in excess)
                        rows.append((low, high, first, second, -penalty))
    return np.array(rows)


def _possible(centre: float, search: Search) -> list[int]:
    """The expected masses that a peak could have, generously."""
    reach = 1.5 * (max(map(abs, search.shift)) + abs(centre - search.pivot) * float(np.ptp(search.stretch)) / 2)
    return [mass for mass in search.ions if abs(mass - centre) <= reach]


def _excesses(drift: Drift, search: Search) -> list[float]:
    """For the shift and the stretch: 0 in the middle of the usual range, and 1 at its ends."""
    both = ((drift.shift_at(search.pivot), search.shift), (drift.stretch, search.stretch))
    return [abs(2.0 * value - least - most) / (most - least) for value, (least, most) in both]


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
    unexpected = _UNEXPECTED * np.exp(-_FADING * height / height.max())
    odds = density * ((1.0 - unexpected) * span * expected + unexpected) + _STRAY
    return np.log(odds).sum(axis=1) + prior[:, 0], np.where(np.abs(miss) <= 4.0, whole, 0.0)
