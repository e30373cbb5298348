"""Browse plots: hops with their fits, and evolved gas against time and temperature."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mzarc.instruments.tega.method.coverage import State
from mzarc.instruments.tega.method.fit import Integers, Reals, profile
from mzarc.instruments.tega.method.hops import Hops
from mzarc.instruments.tega.method.maxima import Curve, Maxima
from mzarc.plots import Cells, Line, Panel, Plot, Points, Span

_RATE = "Count rate (counts/s)"
_TIME = "TEGA time (min)"
_TEMPERATURE = "Oven temperature (°C)"
_MINUTE = 60_000
_MOST_HOPS = 2000


def to_plot(curves: Sequence[Curve], named: Sequence[str], count: int) -> list[Curve]:
    """The masses that the recipe names, or else the `count` strongest."""
    strongest = sorted(sorted(curves, key=lambda curve: -curve.rate.max())[:count], key=lambda curve: curve[:2])
    return [curve for curve in curves if curve.name in named] or strongest


def hops_plot(hops: Hops, maxima: Maxima, place: int) -> Plot:
    """Every hop of one mass against time, and the highest against m/z."""
    kept = maxima.kept(place)
    highest = kept[maxima.fits.rate[kept].argmax(axis=0, keepdims=True)]
    return Plot([_hops_in_time(hops, maxima, kept[:: len(kept) // _MOST_HOPS + 1]), _one_hop(hops, maxima, highest)])


def _rates(hops: Hops, rows: Integers) -> Reals:
    return hops.points.counts[rows] / hops.points.dwell_time[rows] * 1000


def _sweep(values: Reals, steps: int) -> Reals:
    """Even steps from each hop's first point to its last, then NaN, which ends the line."""
    last = values[np.arange(len(values)), np.count_nonzero(~np.isnan(values), axis=1) - 1]
    return np.column_stack([np.linspace(values[:, 0], last, steps, axis=1), np.full(len(values), np.nan)])


def _hops_in_time(hops: Hops, maxima: Maxima, rows: Integers) -> Panel:
    times, rate = hops.points.tega_time[rows] / _MINUTE, maxima.fits.rate[rows]
    fitted = rate[:, None] * profile(_sweep(hops.points.mass[rows], 15), maxima.shapes.take(rows))
    layers = (
        Line(_sweep(times, 15).ravel(), fitted.ravel(), "Fitted curves", 2, width=0.5),
        Points(times.ravel(), _rates(hops, rows).ravel(), "Hop points", 0, marker="x", size=2.5),
        Points(hops.tega_time[rows] / _MINUTE, rate, "Peak maxima", 1),
    )
    return Panel(_TIME, _RATE, layers, y_range=(0, None))


def _one_hop(hops: Hops, maxima: Maxima, row: Integers) -> Panel:
    shape, rate = maxima.shapes.take(row), maxima.fits.rate[row]
    center, reach, mass = shape.center[0], shape.reach[0], hops.points.mass[row][0]
    half = 1.25 * max(shape.width[0], reach, np.nanmax(np.abs(mass - center)))
    grid = np.linspace(center - half, center + half, 200)
    layers = (
        Span(center - reach, center + reach, "Mass box", -2),
        Line(grid, rate[0] * profile(grid[None], shape)[0], "Fitted curve", 2, "dashed"),
        Points(mass, _rates(hops, row)[0], "Hop points", 0, marker="x", size=6),
        Points([center], rate, "Peak maximum", 1, maxima.fits.sigma[row], size=5),
    )
    title = f"The highest hop, at {hops.tega_time[row][0] / _MINUTE:.2f} min"
    return Panel("m/z", _RATE, layers, title, y_range=(0, None))


def gas_plot(data: Mapping[str, Any], masses: Sequence[str]) -> Plot:
    """`data` holds the columns of an evolved gas table. The temperature panels need a temperature that changes."""
    minutes, temperature = data["TEGA_TIME"] / _MINUTE, data["OVEN_TEMP"]
    panels = [Panel(_TIME, _RATE, _curves(data, masses, minutes), log_y=True)]
    if len(np.unique(temperature[~np.isnan(temperature)])) > 1:
        panels.append(Panel(_TIME, _TEMPERATURE, [Line(minutes, temperature, colour=-1)]))
        panels.append(Panel(_TEMPERATURE, _RATE, _curves(data, masses, temperature), log_y=True))
    return Plot(panels)


def _curves(data: Mapping[str, Any], masses: Sequence[str], x: Reals) -> list[Line | Points]:
    layers: list[Line | Points] = []
    for colour, name in enumerate(masses):
        rows, (channel, mass) = data["CHANNEL_MASS"] == name, name.split("_")
        layer = Line if rows.sum() > 1 else Points
        layers.append(layer(x[rows], data["CPS"][rows], f"m/z {mass}, channel {channel}", colour))
    return layers


def coverage_plot(states: dict[int, dict[str, State]], masses: dict[str, list[int]], low_rate: float) -> Plot:
    grid = [[sol[name] for sol in states.values()] for name in masses]
    categories = ["Not measured", f"Up to {low_rate:g} counts/s", f"Over {low_rate:g} counts/s"]
    if any(State.NO_RESULT in row for row in grid):
        categories.append("No result")
    rows = [f"m/z {mass}, channel {channel}" for channel, mass in masses.values()]
    return Plot([Panel("Sol", "Peak", [Cells(grid, rows, [str(sol) for sol in states], categories)])])
