"""Browse plots: a spectrum with its peaks, and the mass scale over time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mzarc.instruments.rtof.conversion import Level3
from mzarc.instruments.rtof.finder import Peak
from mzarc.instruments.rtof.mass_calibration import Quality
from mzarc.instruments.rtof.products import SOURCES
from mzarc.instruments.rtof.search import Window
from mzarc.numerics.peaks import gaussian
from mzarc.plots.spec import Layer, Line, Mark, Panel, Plot, Points

_MASS, _SIGNAL = "Mass per charge (u/e)", "Signal (ions/s)"
_MARKERS: Sequence[Any] = ("o", "s", "^", "D", "x", "v")
_MOST_PEAK_PANELS = 5


def spectrum_plot(result: Level3) -> Plot:
    retained, floor = result.signal.retained, result.signal.background.ion / 2
    mass = result.scale.mass(retained.bins)
    layers: list[Layer] = [Line(mass, np.maximum(retained.signal, floor), colour=-1, width=0.5)]
    for window, peak in result.peaks.found:
        layers.append(Mark(float(result.scale.mass(peak.centre)), window.formula.replace("^", ""), peak.height))
    top = 8 * float(np.nanmax(retained.signal, initial=floor))
    title = f"Quality {result.quality.text}; gaps are masked bins"
    whole = Panel(_MASS, _SIGNAL, layers, title, log_y=True, y_range=(floor, top))
    peaks = [_peak_panel(result, *row) for row in result.peaks.rows[:_MOST_PEAK_PANELS]]
    return Plot([whole, *peaks], columns=2)


def _peak_panel(result: Level3, window: Window, peak: Peak | None) -> Panel:
    part = result.signal.undistorted.between(window.start, window.stop)
    layers: list[Layer] = [Line(part.bins, part.signal, "Signal", colour=-2, style="steps", width=0.8)]
    if peak and peak.width:
        layers.append(Line(part.bins, gaussian(part.bins, peak.height, peak.centre, peak.width), "Fit", colour=0))
    elif peak:
        layers.append(Points([peak.centre], [peak.height], "Peak finder", colour=1, marker="x"))
    state = f"off by {result.scale.deviance(peak.centre, window.mass):.0f} ppm" if peak else "not found"
    title = f"{window.formula.replace('^', '')} window: {state}"
    return Panel("Bin", _SIGNAL, layers, title, x_range=(window.start, window.stop))


def history_plot(source: str, points: Sequence[Sequence[Any]]) -> Plot:
    """`points` holds the time, C, t0 and quality of each spectrum."""
    times = np.array([point[0] for point in points], "datetime64[s]")
    c, t0, flags = np.array([point[1:] for point in points]).T
    panels = []
    for values, label in ((c, "C (bins per √(u/e))"), (t0, "t₀ (bins)")):
        layers = [
            Points(times[chosen], values[chosen], "" if panels else flag.text, flag.value, marker=_MARKERS[flag])
            for flag in Quality
            if (chosen := flags == flag).any()
        ]
        panels.append(Panel("Time (UTC)", label, layers, "" if panels else f"Adopted scale, {SOURCES[source]}"))
    return Plot(panels)
