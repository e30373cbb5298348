"""From peaks to species: a name for each peak of an ion, and an upper limit for each other species."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mzarc.instruments.pitms.method.deconvolution import Widths
from mzarc.instruments.pitms.method.peak_fit import Peak, Signal
from mzarc.instruments.pitms.method.peak_tests import Flag, Scatter, Verdict, judge, scatter_of, usual_peak
from mzarc.instruments.pitms.method.refinement import Refined
from mzarc.numerics.peaks import gaussian_area

UNIDENTIFIED = "unidentified"

_MARGIN = 3.0
"""In standard errors: of an upper limit over what is there, and of an area from its check."""
_LOOSEST_LIMIT = 2.0


class Species(NamedTuple):
    name: str
    mass: float
    tolerance: float


class Amount(NamedTuple):
    """A detected peak, or for an `upper_limit` the counts of a peak that would just have been detected."""

    species: str
    mass: float
    mass_error: float
    counts: float
    counts_error: float
    upper_limit: bool = False
    saturated: bool = False
    flag: Flag = Flag.GOOD


class Naming(NamedTuple):
    """`limit` is the height of detection. `doubt` is by how many amu the mass scale may be wrong, if it is in doubt."""

    species: Sequence[Species]
    limit: float
    doubt: float = 0.0


def untested_amounts(signal: Signal, peaks: list[Peak], widths: Widths, naming: Naming) -> list[Amount]:
    """The amounts if every peak is taken for that of an ion."""
    return _amounts(signal, [Verdict(peak, True, True, Flag.GOOD) for peak in peaks], widths, naming)


def amounts(refined: Refined, naming: Naming, peak_width: float) -> list[Amount]:
    """The amounts of the peaks that pass their tests, and limits that are above whatever else is there."""
    scatter = scatter_of(refined, peak_width)
    verdicts = judge(refined, scatter, peak_width)
    found = _amounts(refined.signal, verdicts, refined.widths, naming)
    named = {row.mass for row in found if not row.upper_limit and row.species != UNIDENTIFIED}
    others = [verdict for verdict in verdicts if verdict.peak.centre not in named]
    tolerances = {one.name: one.tolerance for one in naming.species}
    rows = []
    for row in found:
        if row.upper_limit:
            usual = usual_peak(refined, row.mass, peak_width)
            if scatter.lacks_bins(row.mass, usual.spread):
                continue
            near = [other for other in others if abs(other.peak.centre - row.mass) <= tolerances[row.species]]
            row = _raised(row, usual, near, scatter, naming.limit)
        rows.append(row._replace(flag=row.flag | Flag.MASS_SCALE) if naming.doubt else row)
    return rows


def _amounts(signal: Signal, verdicts: list[Verdict], widths: Widths, naming: Naming) -> list[Amount]:
    """A limit is higher on the flank of a peak, and there is none where the detector was saturated."""
    detected = sorted((one for one in verdicts if one.significant and one.peak.height >= naming.limit), reverse=True)
    free, doubt, rows = list(naming.species), naming.doubt, []
    for peak, _, ion, flag in detected:
        near = [one for one in free if abs(one.mass - peak.centre) <= one.tolerance and ion and not doubt]
        match = min(near, key=lambda one: abs(one.mass - peak.centre), default=None)
        if match:
            free.remove(match)
        if signal.covers(peak.centre, peak.spread):
            measured = (peak.centre, peak.centre_error, peak.area, peak.area_error)
            rows.append(Amount(match.name if match else UNIDENTIFIED, *measured, False, peak.saturated, flag))
    peaks = [verdict.peak for verdict in detected]
    for one in free:
        sigma = widths.at(one.mass)
        hidden = doubt and any(abs(one.mass - peak.centre) <= one.tolerance + doubt for peak in peaks)
        saturated = signal.saturated[signal.within(one.mass, sigma)].any()
        if signal.covers(one.mass, sigma + doubt) and not hidden and not saturated:
            flanks = np.array(sum(peak.level(one.mass) for peak in peaks))
            height = naming.limit * math.sqrt(signal.variance_at(flanks)) / signal.noise
            most = gaussian_area(height, sigma) / signal.step(one.mass)
            rows.append(Amount(one.name, one.mass, math.nan, most, math.nan, upper_limit=True))
    return sorted(rows, key=lambda row: row.mass)


def _raised(row: Amount, usual: Peak, near: list[Verdict], scatter: Scatter, limit: float) -> Amount:
    """An upper limit that allows for tails, for excess scatter, and for the unnamed peaks `near` its mass."""
    area, (height, error) = float(usual.at(scatter.signal.mass).sum()), scatter.height_left(usual)
    there = (height + _MARGIN * error) * area
    unnamed = sum(other.peak.area + (_MARGIN + 1.0) * other.peak.area_error for other in near)
    flawed = any(other.significant and other.flag for other in near)
    flag = Flag.SHAPE if flawed or scatter.misshapen(row.mass, usual.spread) else Flag.GOOD
    return row._replace(counts=max(row.counts, limit * area, there, unnamed), flag=flag)


def bears_out(tested: list[Amount], untested: list[Amount], told: Flag) -> bool:
    """Whether the tests found nothing wrong with the `untested` amounts, beyond the flags that are `told` anyway."""
    if [(row.species, row.upper_limit) for row in tested] != [(row.species, row.upper_limit) for row in untested]:
        return False
    for new, old in zip(tested, untested, strict=True):
        if new.upper_limit:
            agrees = new.counts <= _LOOSEST_LIMIT * old.counts
        else:
            agrees = abs(new.counts - old.counts) <= _MARGIN * old.counts_error
        if new.flag & ~told or not agrees:
            return False
    return True
