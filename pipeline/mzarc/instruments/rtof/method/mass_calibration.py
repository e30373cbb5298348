"""From a spectrum's peaks to its mass scale and quality (sections 5.2, 5.3 and 5.5)."""

from collections.abc import Sequence
from enum import IntEnum
from statistics import fmean

from mzarc.instruments.rtof.method.corrections import Background, Spectrum
from mzarc.instruments.rtof.method.mass_scale import Scale, fit_scale
from mzarc.instruments.rtof.method.pattern_search import Limits, candidates, find_scale
from mzarc.instruments.rtof.method.peak_finding import Peak, Rules, measure
from mzarc.instruments.rtof.method.search_windows import Window, WindowRule

CALIBRATES, VERIFIES = 0, 1


class Quality(IntEnum):
    NOMINAL = 0
    SELF_CALIBRATED = 1
    SCALE_OFF = 2
    ENHANCED_NOISE = 3
    TOO_FEW_PEAKS = 4
    ONLY_TWO_PEAKS = 5

    @property
    def text(self) -> str:
        return f"{self.value} {self.name.lower().replace('_', ' ').replace('self ', 'self-')}"


class Peaks:
    """What was found for each row of a search table, and the scale that follows from that alone.

    The calibration peaks give the scale. If fewer than two of them were found, the verification peaks help.
    """

    def __init__(self, table: Sequence[Window], peaks: Sequence[Peak | None], *, by_pattern: bool = False) -> None:
        self.rows = list(zip(table, peaks, strict=True))
        self.found = [(window, peak) for window, peak in self.rows if peak]
        self.by_pattern = by_pattern
        calibrating = [row for row in self.found if row[0].type == CALIBRATES]
        used = calibrating if len(calibrating) >= 2 else self.found
        centres, errors = [peak.centre for _, peak in used], [peak.centre_error for _, peak in used]
        self.scale = fit_scale([window.mass for window, _ in used], centres, errors)
        self.used = len(used) if self.scale else 0

    def deviance(self, scale: Scale) -> float | None:
        """The mean deviance of all peaks found, in ppm."""
        return _mean_deviance(self.found, scale)

    def verify(self, scale: Scale) -> float | None:
        """The mean deviance of the verification peaks found or, with none of these, of all."""
        return _mean_deviance([row for row in self.found if row[0].type == VERIFIES] or self.found, scale)

    def are_consistent(self, limits: Limits, limit_ppm: float) -> bool:
        """Whether they agree on a scale that the instrument can have."""
        return self.scale is not None and bool(limits.allow(self.scale.c, self.scale.t0)) and self._agree(limit_ppm)

    def refuse_unlikely_scale(self, limits: Limits, limit_ppm: float) -> Scale | None:
        """Give up, and return, a scale that the instrument is not known to have, unless four or more peaks agree on it.

        After a jump, the neighbours of three masses can fill their windows and agree as well as the right peaks do:
        17, 27 and 43 pass for 18, 28 and 44. Only t0, which is then hundreds of bins off, shows it.
        """
        scale = self.scale
        if scale is None or limits.allow(scale.c, scale.t0) or (len(self.found) > 3 and self._agree(limit_ppm)):
            return None
        self.scale, self.used = None, 0
        return scale

    def _agree(self, limit_ppm: float) -> bool:
        return self.scale is not None and (self.deviance(self.scale) or 0.0) < limit_ppm


def find_peaks(spectrum: Spectrum, table: Sequence[Window], background: Background, rules: Rules) -> Peaks:
    return Peaks(table, [measure(spectrum, window, background, rules) for window in table])


def recover(
    first: Peaks,
    spectrum: Spectrum,
    background: Background,
    rules: Rules,
    windows: WindowRule,
    limits: Limits,
    limit_ppm: float,
) -> Peaks:
    """The peaks in windows placed by the pattern search, if these are other and better peaks than the `first`."""

    def merit(peaks: Peaks) -> tuple[bool, int, float]:
        return peaks.are_consistent(limits, limit_ppm), len(peaks.found), sum(peak.height for _, peak in peaks.found)

    if all(peak and peak.width for _, peak in first.rows) and first.are_consistent(limits, limit_ppm):
        return first
    table = [window for window, _ in first.rows]
    scale = find_scale(*candidates(spectrum, background, rules.significance), [row.mass for row in table], limits)
    if scale is None:
        return first
    moved = windows.update(table, scale)
    left = [not _holds(old, peak, new.expected) for (old, peak), new in zip(first.rows, moved, strict=True)]
    if not any(left):
        return first
    peaks = [measure(spectrum, window, background, rules) for window in moved]
    peaks = [peak if _holds(window, peak, window.expected) else None for window, peak in zip(moved, peaks, strict=True)]
    second = Peaks(moved, peaks, by_pattern=True)
    changed = any(has_left and (old or new) for has_left, (_, old), new in zip(left, first.rows, peaks, strict=True))
    return second if changed and second.scale and merit(second) > merit(first) else first


def adopts_own(peaks: Peaks, reference: Scale | None, *, gcu: bool, allowed: bool, limit_ppm: float) -> bool:
    """Whether a spectrum takes the scale of its own peaks, and not that of its reference."""
    if peaks.scale is None or not (gcu or allowed):
        return False
    return gcu or reference is None or (peaks.verify(reference) or 0.0) >= limit_ppm


def quality(*, noisy: bool, found: int, deviance: float | None, self_calibrated: bool, limit_ppm: float) -> Quality:
    """`deviance` is that of the adopted scale. A GCU spectrum, being its own reference, is not `self_calibrated`."""
    if noisy:
        return Quality.ENHANCED_NOISE
    if found < 2 or deviance is None:
        return Quality.TOO_FEW_PEAKS
    if found == 2:
        return Quality.ONLY_TWO_PEAKS
    if deviance >= limit_ppm:
        return Quality.SCALE_OFF
    return Quality.SELF_CALIBRATED if self_calibrated else Quality.NOMINAL


def _holds(window: Window, peak: Peak | None, centre: int) -> bool:
    """Whether a window gave the peak that the pattern puts at `centre` or, giving none, at least looked there."""
    quarter = (window.stop - window.start) / 4
    if peak is None:
        return window.start + quarter <= centre <= window.stop - quarter
    return abs(peak.centre - centre) < quarter


def _mean_deviance(rows: Sequence[tuple[Window, Peak]], scale: Scale) -> float | None:
    return fmean(scale.deviance(peak.centre, window.mass) for window, peak in rows) if rows else None
