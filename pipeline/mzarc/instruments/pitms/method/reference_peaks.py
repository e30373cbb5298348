"""Finding the two reference peaks of the drift correction (section 6.2.2 of the users' guide).

The drift can exceed 1 amu, so neither the nearest nor the strongest peak is safe to take. Instead, each way of giving
whole masses to two strong peaks is scored by how well it puts all the peaks on whole and expected masses. The
expected ions are a guess, so the best reading is then set against all others with less faith in them: one that comes
close is a rival.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mzarc.instruments.pitms.method.mass_scale import Bend, Drift, drift_of
from mzarc.instruments.pitms.method.peak_fit import Peak
from mzarc.instruments.pitms.method.scan import Array, Mask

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
_OPEN_MINDED = 0.2
"""In the search for rivals, the least chance that a peak is no expected ion."""
_NO_RIVAL, _NO_RIVAL_OTHERWISE = 3.3, 7.0
"""The lead that a reading needs there: with both peaks of the first pair, and without them."""
_BETTER = 2.0
"""The lead there with which a rival takes the place of the first choice."""
_MOST_RIVALS = 12
_ON_SCALE = 0.2
"""In amu, the mean distance of peaks from whole masses that a right scale can leave (section 6.2.4)."""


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
    """It is not `sure` after a close call among the expected ions. `rivals` are the drifts of other readings."""

    drift: Drift
    sure: bool
    rivals: tuple[Drift, ...] = ()

    @property
    def certain(self) -> bool:
        return self.sure and not self.rivals


class _Readings(NamedTuple):
    """Ways to give the whole masses `first` and `second` to peaks at `low` and `high`: one row for each."""

    low: Array
    high: Array
    first: Array
    second: Array

    def excesses(self, search: Search) -> tuple[Array, Array]:
        stretch = (self.second - self.first) / (self.high - self.low)
        return _excesses(self.first - self.low + (search.pivot - self.first) * (1.0 - 1.0 / stretch), stretch, search)

    def take(self, rows: Mask) -> "_Readings":
        return _Readings(*(column[rows] for column in self))

    def drift(self, row: int) -> Drift:
        return drift_of(int(self.first[row]), *(float(column[row]) for column in (self.second, self.low, self.high)))


def find_references(peaks: list[Peak], search: Search) -> Found | None:
    """The drift from the first pair whose peaks are both there. `peaks` are on the linear scale."""
    peaks = sorted(peaks, reverse=True)
    readings = _readings(peaks[:_STRONGEST], search)
    ions = list(search.ions)
    expected = np.isin(readings.first, ions) & np.isin(readings.second, ions)
    if not expected.any():
        return None
    centre, error, height = np.array([(peak.centre, peak.centre_error, peak.height) for peak in peaks]).T
    masses, density, likely = _whole_masses(readings, centre, error, search)
    whole_pairs = np.rint(search.bend.apply(np.array(search.pairs, np.float64)))
    preferred = (masses[:, :, None] == whole_pairs[0]).any(axis=1).all(axis=1)
    shift, stretch = readings.excesses(search)
    unusual = _UNUSUAL * (np.maximum(shift - 1.0, 0.0) + np.maximum(stretch - 1.0, 0.0))
    unexpected = _UNEXPECTED * np.exp(-_FADING * height / height.max())
    scores = _odds(density, likely, unexpected) - unusual - shift**2 - stretch**2 + _PREFERRED * preferred
    scores[~expected] = -np.inf
    # The ends of the usual range of the stretch count as three standard deviations: Table 4 keeps to its inner half.
    wary = _odds(density, likely, np.maximum(unexpected, _OPEN_MINDED)) - unusual - (3.0 * stretch) ** 2 / 2
    chosen = int(np.argmax(scores))
    if wary[expected].max() > wary[expected & (masses == masses[chosen]).all(axis=1)].max() + _BETTER:
        better = int(np.argmax(np.where(expected, wary, -np.inf)))
        chosen = better if _pair(masses[better], whole_pairs) is not None else chosen
    best = masses[chosen]
    if (pair := _pair(best, whole_pairs)) is None:
        return None
    first, second = (int(np.argmax(height * (best == mass))) for mass in whole_pairs[pair])
    drift = drift_of(*search.pairs[pair], float(centre[first]), float(centre[second]))
    other = (masses[:, [first, second]] != whole_pairs[pair]).any(axis=1)
    stranger = height[~np.isin(best, ions)].max(initial=0.0)
    beyond = max(_excesses(drift.shift_at(search.pivot), drift.stretch, search)) > 1.0
    odd = beyond or 2.0 * stranger > height[[first, second]].min()
    lead = scores[~other].max() - scores[other].max(initial=-np.inf)
    close = other & (wary > wary[~other].max() - (_NO_RIVAL if preferred[chosen] else _NO_RIVAL_OTHERWISE))
    distinct = {masses[row].tobytes(): row for row in sorted(np.flatnonzero(close).tolist(), key=lambda row: wary[row])}
    rivals = sorted(distinct.values(), key=lambda row: -wary[row])[:_MOST_RIVALS]
    return Found(drift, bool(lead >= (_SURE_IF_ODD if odd else _SURE)), tuple(map(readings.drift, rivals)))


def fits_scale(peaks: list[Peak], search: Search) -> bool:
    """Whether calibrated `peaks` bear out a drift from elsewhere: on whole masses, and no likelier 1 amu away."""
    low = [peak for peak in peaks if peak.centre < max(search.ions) + 1.5]
    if not low:
        return True
    centre, height = np.array([(peak.centre, peak.height) for peak in low]).T
    if np.average(np.abs(centre - np.rint(centre)), weights=np.sqrt(height)) > _ON_SCALE:
        return False
    likely = _likelihoods(np.rint(centre) + np.array([[0.0], [-1.0], [1.0]]), search)
    here, *away = _odds(np.ones_like(likely), likely, np.full(len(low), _OPEN_MINDED))
    return bool(here >= max(away))


def _pair(masses: Array, whole_pairs: Array) -> int | None:
    return next((at for at, wanted in enumerate(whole_pairs) if np.isin(wanted, masses).all()), None)


def _readings(peaks: list[Peak], search: Search) -> _Readings:
    """All whose drift is no more than half as far again from the middle of the usual range as its ends are."""
    centres = np.sort([peak.centre for peak in peaks])
    reach = 1.5 * (max(map(abs, search.shift)) + np.abs(centres - search.pivot) * float(np.ptp(search.stretch)) / 2)
    wholes = np.arange(1.0, 2 * search.highest)
    peak, whole = np.nonzero(np.abs(wholes - centres[:, None]) <= reach[:, None])
    centre, mass = centres[peak], wholes[whole]
    lower, upper = np.nonzero((centre - centre[:, None] >= _SHORTEST_BASE) & (mass > mass[:, None]))
    readings = _Readings(centre[lower], centre[upper], mass[lower], mass[upper])
    return readings.take(np.maximum(*readings.excesses(search)) <= 1.5)


def _excesses(shift: Any, stretch: Any, search: Search) -> tuple[Any, Any]:
    """For the shift and the stretch: 0 in the middle of the usual range, and 1 at its ends."""
    both = ((shift, search.shift), (stretch, search.stretch))
    one, other = (abs(2.0 * value - least - most) / (most - least) for value, (least, most) in both)
    return one, other


def _whole_masses(readings: _Readings, centre: Array, error: Array, search: Search) -> tuple[Array, Array, Array]:
    """By reading and peak: its whole mass or 0 for none, the density of its distance from that, and its odds."""
    low, high, first, second = (column[:, None] for column in readings)
    mass = first + (centre - low) * (second - first) / (high - low)
    # The true scale is curved. The bend gives the sign and the rough size of that, so it is also the uncertainty.
    curve = -search.bend.a * (mass - first) * (mass - second)
    along = (mass - first) / (second - first)
    spread = np.sqrt(_CENTRE_ERROR**2 * (1 + along**2 + (1 - along) ** 2) / 2 + curve**2 + error**2)
    whole = np.rint(mass - curve)
    miss = (mass - curve - whole) / spread
    density = np.exp(-0.5 * miss**2) / (spread * math.sqrt(2.0 * math.pi))
    return np.where(np.abs(miss) <= 4.0, whole, 0.0), density, _likelihoods(whole, search)


def _likelihoods(whole: Array, search: Search) -> Array:
    """The odds of an expected ion at each whole mass, against those of one that could be anywhere among them."""
    table = np.zeros(max(search.ions) + 2)
    table[list(search.ions)] = list(search.ions.values())
    table *= (max(search.ions) - min(search.ions) + 1) / table.sum()
    return table[whole.clip(0, len(table) - 1).astype(np.intp)]


def _odds(density: Array, likely: Array, unexpected: Array) -> Array:
    """The logarithm of the odds of each reading, if each peak has the chance `unexpected` of being no expected ion."""
    return np.asarray(np.log(density * ((1.0 - unexpected) * likely + unexpected) + _STRAY).sum(axis=1))
