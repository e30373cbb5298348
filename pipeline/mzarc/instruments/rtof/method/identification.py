"""Which peaks are those of the search table: the ones in its windows, unless the spectrum shows otherwise."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mzarc.instruments.rtof.method.corrections import Background, Spectrum
from mzarc.instruments.rtof.method.mass_calibration import Peaks
from mzarc.instruments.rtof.method.mass_scale import Scale
from mzarc.instruments.rtof.method.pattern_search import Limits, candidates, find_scale
from mzarc.instruments.rtof.method.peak_finding import Peak, Rules, measure
from mzarc.instruments.rtof.method.search_windows import Window, WindowRule

_DWARFS = 2.0
"""A neighbour that is so many times higher dwarfs a peak."""


class Search(NamedTuple):
    """Peaks agree if their mean deviance is below `limit_ppm`, and agree closely if each is within `close_ppm`.

    Only close agreement can prove a t0 beyond `limits`, up to `far_t0` bins from the expected one.
    """

    rules: Rules
    windows: WindowRule
    limits: Limits
    limit_ppm: float
    close_ppm: float
    far_t0: float
    by_pattern: bool


class Identified(NamedTuple):
    """`refused` is a scale that the peaks gave and that was given up. `rival` says that they may be the wrong ones."""

    peaks: Peaks
    refused: Scale | None = None
    rival: bool = False


def identify(spectrum: Spectrum, table: Sequence[Window], background: Background, search: Search) -> Identified:
    peaks = find_peaks(spectrum, table, background, search.rules)
    proven = None
    if search.by_pattern:
        peaks = _recover(peaks, spectrum, background, search)
        proven = _far_reading(peaks, spectrum, background, search)
    if _is_sound(peaks, search):
        return Identified(peaks, rival=proven not in (None, peaks))
    if proven:
        return Identified(proven)
    refused = peaks.refuse_unlikely_scale(search.limits, search.limit_ppm)
    return Identified(peaks, refused, rival=2 * _dwarfed(peaks, spectrum) > len(peaks.found))


def find_peaks(spectrum: Spectrum, table: Sequence[Window], background: Background, rules: Rules) -> Peaks:
    return Peaks(table, [measure(spectrum, window, background, rules) for window in table])


def _recover(first: Peaks, spectrum: Spectrum, background: Background, search: Search) -> Peaks:
    """The peaks in windows placed by the pattern search, if these are other and better peaks than the `first`."""

    def merit(peaks: Peaks) -> tuple[bool, int, float]:
        return peaks.are_consistent(search.limits, search.limit_ppm), len(peaks.found), _strength(peaks)

    if all(peak and peak.width for _, peak in first.rows) and merit(first)[0]:
        return first
    second = _by_pattern(first, spectrum, background, search, search.limits)
    return second if second and merit(second) > merit(first) else first


def _far_reading(near: Peaks, spectrum: Spectrum, background: Background, search: Search) -> Peaks | None:
    """Peaks that prove a scale beyond the usual limits, or one that the neighbours of the right peaks had hidden.

    A shift of all masses by 1 u is nearly a change of t0 by 600 bins. The right reading shows itself by closer
    agreement and by stronger peaks.
    """
    if _is_sound(near, search) and _leads(near, spectrum):
        return None
    limits = search.limits._replace(t0_range=search.far_t0, witnessed=True)
    far = _by_pattern(near, spectrum, background, search, limits) or near
    if far.disagreement() > search.close_ppm or not _leads(far, spectrum):
        return None
    if far is near:
        return near if near.scale and limits.allow(*near.scale[:2]) and not _dwarfed(near, spectrum) else None
    return far if _strength(far) > _strength(near) and not _dwarfed(far, spectrum) else None


def _by_pattern(
    first: Peaks, spectrum: Spectrum, background: Background, search: Search, limits: Limits
) -> Peaks | None:
    """None if the pattern gives no scale, or the same peaks."""
    table = [window for window, _ in first.rows]
    seen = candidates(spectrum, background, search.rules.significance)
    if (scale := find_scale(*seen, [row.mass for row in table], limits)) is None:
        return None
    moved = search.windows.update(table, scale)
    left = [not _holds(old, peak, new.expected) for (old, peak), new in zip(first.rows, moved, strict=True)]
    if not any(left):
        return None
    peaks = [measure(spectrum, window, background, search.rules) for window in moved]
    peaks = [peak if _holds(window, peak, window.expected) else None for window, peak in zip(moved, peaks, strict=True)]
    second = Peaks(moved, peaks, by_pattern=True)
    changed = any(has_left and (old or new) for has_left, (_, old), new in zip(left, first.rows, peaks, strict=True))
    return second if changed and second.scale else None


def _holds(window: Window, peak: Peak | None, centre: int) -> bool:
    """Whether a window gave the peak that the pattern puts at `centre` or, giving none, at least looked there."""
    quarter = (window.stop - window.start) / 4
    if peak is None:
        return window.start + quarter <= centre <= window.stop - quarter
    return abs(peak.centre - centre) < quarter


def _strength(peaks: Peaks) -> float:
    return sum(peak.height for _, peak in peaks.found)


def _leads(peaks: Peaks, spectrum: Spectrum) -> bool:
    """Whether one of them is among the strongest of the spectrum, as section 5.2 asks of calibration peaks."""
    return _DWARFS * max((peak.height for _, peak in peaks.found), default=0.0) >= _top(spectrum)


def _is_sound(peaks: Peaks, search: Search) -> bool:
    """Whether they agree closely on a usual scale."""
    return peaks.disagreement() <= search.close_ppm and peaks.are_consistent(search.limits, search.limit_ppm)


def _dwarfed(peaks: Peaks, spectrum: Spectrum) -> int:
    """The most peaks that are dwarfed by a neighbour at one and the same distance in mass."""
    if (scale := peaks.scale) is None:
        return 0

    def dwarfs(mass: float, peak: Peak) -> bool:
        start, stop = scale.bin([max(mass - 0.15, 0), max(mass + 0.15, 0)]).tolist()
        return _top(spectrum.between(start, stop)) > _DWARFS * peak.height

    return max(sum(dwarfs(row.mass + step, peak) for row, peak in peaks.found) for step in (-2, -1, 1, 2))


def _top(part: Spectrum) -> float:
    """The greatest signal that three bins in a row reach, which no spike does."""
    signal = part.signal
    return float(np.fmax.reduce(np.minimum(np.minimum(signal[:-2], signal[1:-1]), signal[2:]), initial=0.0))
