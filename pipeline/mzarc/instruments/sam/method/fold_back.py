"""Find peaks so strong that the multiplier has lost its gain, and reads them low or as zero.

A reading alone cannot show this, so four kinds of evidence are used. A peak is judged by its reading at the integer
m/z, and all its steps in that scan share the verdict.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mzarc.instruments.sam.method.run import STEPS_PER_MASS, Floats, Ints, Kind, Mask, Run, groups, on_mass, same_scan
from mzarc.instruments.sam.method.scans import windows

_SIGMAS = 4.0
"""How far evidence must stand out of the counting noise."""
_COMPANIONS = 3
_HALF = STEPS_PER_MASS // 2


class Witness(NamedTuple):
    """The true rate at `mass` is at least `least_ratio` times that at `witness`, less a `share` of that at `other`."""

    mass: int
    witness: int
    least_ratio: float
    other: int | None = None
    share: float = 0.0


@dataclass(frozen=True)
class Limits:
    """The constants of the calibration type `saturation`, which describes them."""

    onset: float
    high_shoulder: float
    low_shoulder: float
    hollow_depth: float
    neighbour_rate: float
    neighbour_rise: float
    neighbour_fall: float
    witnesses: Sequence[Witness]


def find_folded(run: Run, limits: Limits) -> Mask:
    """Which rows belong to a peak that has folded back."""
    peaks = _Peaks(run, limits)
    peaks.find_hollows()
    peaks.hear_witnesses()
    for mass in peaks.rows:
        for direction in (1, -1):
            peaks.follow_turnover(mass, direction)
            peaks.follow_fold(mass, direction)
    peaks.hear_witnesses()
    return peaks.all_steps()


class _Peaks:
    def __init__(self, run: Run, limits: Limits) -> None:
        self.run, self.limits = run, limits
        self.centres = np.flatnonzero(on_mass(run.step) & (run.raw >= 0))
        self.rows = {mass: self.centres[at] for mass, at in groups(run.step[self.centres] // STEPS_PER_MASS)}
        self.folded = np.zeros(len(run.raw), dtype=np.bool_)
        self.level = np.fmax(run.rate, run.raw)  # a reading with no solution is at least what was observed

    def find_hollows(self) -> None:
        """In a fractional scan: a core that lies below a shoulder on either side."""
        centres = self.centres[self.run.kind[self.centres] != Kind.UNIT]
        rows, present = windows(self.run.step, self.run.scan, centres, _HALF + 1)
        profile = np.where(present, np.nan_to_num(self.run.raw[rows]), 0.0)
        middle = _HALF + 1
        core = profile[:, middle]
        sides = _shoulder(profile[:, middle::-1]), _shoulder(profile[:, middle:])
        low, high = np.minimum(*sides), np.maximum(*sides)
        deep = (core < self.limits.hollow_depth * low) & (low - core > _SIGMAS * self._noise(low + core))
        self.folded[centres[deep & (low >= self.limits.low_shoulder) & (high >= self.limits.high_shoulder)]] = True

    def hear_witnesses(self) -> None:
        """In any scan: an isotope or fragment implies a rate past the onset, and the peak reads less."""
        for rule in self.limits.witnesses:
            rows = self.rows.get(rule.mass)
            if rows is None:
                continue
            witness, lost = self._beside(rows, rule.witness)
            witness = np.where(lost, np.maximum(witness, self.limits.onset), witness - _SIGMAS * self._noise(witness))
            if rule.other is not None:
                other, other_lost = self._beside(rows, rule.other)
                witness = np.where(other_lost, np.nan, witness - rule.share * other)
            least = rule.least_ratio * witness
            self.folded[rows[(lost | (least >= self.limits.onset)) & (self.level[rows] < least)]] = True

    def follow_turnover(self, mass: int, direction: int) -> None:
        """In time: a peak passes the onset and then reads less, while its heavier isotope goes on rising."""
        rows = self.rows[mass][::direction]
        raw = self.run.raw[rows]
        if raw.max() < self.limits.onset:
            return
        isotopes = self._sound_beside(rows, (mass + 1, mass + 2))
        top = None
        for at, row in enumerate(rows):
            if raw[at] >= self.limits.onset and (top is None or raw[at] > raw[top]):
                top = at
            elif top is not None:
                if raw[at] < self.limits.hollow_depth * raw[top] and self._risen(isotopes[top], isotopes[at]):
                    self.folded[row] = True
                elif raw[at] < self.limits.onset:
                    top = None

    def follow_fold(self, mass: int, direction: int) -> None:
        """In time: a folded peak stays folded until it reads high again, or other peaks show that the gas has gone."""
        rows = self.rows[mass][::direction]
        if not self.folded[rows].any():
            return
        neighbours = self._sound_beside(rows, (mass - 2, mass - 1, mass + 1, mass + 2, *self._companions(rows)))
        low = self.run.raw[rows] < self.limits.onset / 2
        anchor = None
        for at, row in enumerate(rows):
            if low[at] and self.folded[row]:
                anchor = at
            elif low[at] and anchor is not None and self._held(neighbours[anchor], neighbours[at]):
                self.folded[row] = True
            else:
                anchor = None

    def all_steps(self) -> Mask:
        rows, present = windows(self.run.step, self.run.scan, np.flatnonzero(self.folded), _HALF - 1)
        folded = np.zeros_like(self.folded)
        folded[rows[present]] = True
        return folded

    def _companions(self, rows: Ints) -> list[int]:
        """The strongest sound masses of the scans in which a peak is folded."""
        others = self.centres[np.isin(self.run.scan[self.centres], self.run.scan[rows[self.folded[rows]]])]
        sums = np.bincount(
            self.run.step[others] // STEPS_PER_MASS, np.where(self.folded[others], 0, self.level[others])
        )
        return [int(mass) for mass in np.argsort(-sums, kind="stable")[:_COMPANIONS]]

    def _risen(self, before: Floats, now: Floats) -> bool:
        strongest = int(np.argmax(np.nan_to_num(before)))
        was, value = before[strongest], now[strongest]
        clear = value - was > _SIGMAS * np.sqrt((value + was) * self.run.one_count)
        return bool(clear and value > self.limits.neighbour_rise * was)

    def _held(self, before: Floats, now: Floats) -> bool:
        strong = (before >= self.limits.neighbour_rate) & np.isfinite(now)
        return bool(strong.any() and (now[strong] >= self.limits.neighbour_fall * before[strong]).all())

    def _beside(self, rows: Ints, mass: int) -> tuple[Floats, Mask]:
        """The rate at another mass in the scans of `rows`, NaN where it was not read; and where it is saturated."""
        level, lost = np.full(len(rows), np.nan), np.zeros(len(rows), dtype=np.bool_)
        if mass in self.rows:
            here, there = same_scan(self.run.scan[rows], self.run.scan[self.rows[mass]])
            others = self.rows[mass][there]
            level[here], lost[here] = self.level[others], self.folded[others] | np.isnan(self.run.rate[others])
        return level, lost

    def _sound_beside(self, rows: Ints, masses: Sequence[int]) -> Floats:
        readings = (self._beside(rows, mass) for mass in masses)
        return np.column_stack([np.where(lost, np.nan, level) for level, lost in readings])

    def _noise(self, rate: Floats) -> Floats:
        return np.sqrt(np.abs(rate) * self.run.one_count)


def _shoulder(outwards: Floats) -> Floats:
    """The highest crest on one side of a peak. The tail of the next peak rises outwards, and so is no crest."""
    inner, outer = outwards[:, 1:-1], outwards[:, 2:]
    return np.asarray(np.where(inner >= outer, inner, 0.0).max(axis=1))
