"""This module lays out the comparison's figures as paths and texts, which a page turns into SVG."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.archive.changes.overlays import Series
from mzarc.plots.ticks import Ticks, linear_ticks, log_ticks, time_ticks

Numbers = NDArray[np.float64]

_WIDTH, _LEFT, _RIGHT, _TITLE, _GAP = 1000, 84, 976, 22, 10
_MOST_POINTS = 1200
_LETTER = 7
_LONGEST_NAME = 30
_LARGEST = 1e300


class Figure(NamedTuple):
    """A path is a class of report.css and its outline. A text is a class, x, y, an angle and its words."""

    width: int
    height: int
    paths: list[tuple[str, str]]
    texts: list[tuple[str, int, int, int, str]]


class Layer(NamedTuple):
    style: str
    series: Series
    is_line: bool = False


class Panel(NamedTuple):
    title: str
    height: int
    layers: Sequence[Layer]
    is_log: bool = False
    has_zero: bool = False


class Axis(NamedTuple):
    """This is the horizontal axis, which the panels share. It spans the layers and `covers`."""

    title: str
    is_time: bool = False
    names: Sequence[str] = ()
    covers: Sequence[float] = ()


class _Scale(NamedTuple):
    low: float
    high: float
    start: int
    stop: int

    def pixels(self, values: Numbers | Sequence[float]) -> NDArray[np.int64]:
        share = (np.asarray(values, np.float64) - self.low) / (self.high - self.low)
        return np.rint(self.start + share * (self.stop - self.start)).astype(np.int64)


def draw(axis: Axis, panels: Sequence[Panel]) -> Figure | None:
    """Return panels one below the other, or None if they hold no number."""
    panels = [one._replace(layers=[_shown(layer, one.is_log) for layer in one.layers]) for one in panels]
    panels = [one for one in panels if any(len(layer.series.x) for layer in one.layers)]
    if not panels:
        return None
    places = np.concatenate([axis.covers, *(layer.series.x for one in panels for layer in one.layers)])
    places = places[np.isfinite(places)]
    limits = (-0.5, len(axis.names) - 0.5) if axis.names else _limits(places, 0.015, 1.0 if axis.is_time else 0.0)
    across = _Scale(*limits, _LEFT, _RIGHT)
    if axis.names:
        ticks = Ticks(range(len(axis.names)), [_cut(name) for name in axis.names])
    else:
        ticks = (time_ticks if axis.is_time else linear_ticks)(*limits, 8)
    columns = across.pixels(ticks.major).tolist()
    figure, bottom = Figure(_WIDTH, 0, [], []), -_GAP
    for panel in panels:
        top = bottom + _GAP + _TITLE
        bottom = top + panel.height
        _draw_panel(figure, panel, across, columns, top, bottom)
    return figure._replace(height=_label_axis(figure, axis, columns, ticks.labels, bottom))


def _cut(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"…{name[1 - _LONGEST_NAME :]}"


def _shown(layer: Layer, is_log: bool) -> Layer:
    """Return a layer without the values that cannot be drawn."""
    x, y = layer.series
    if is_log:
        y = np.log10(np.where(y > 0, y, np.nan))
    drawable = (np.abs(x) < _LARGEST) & (np.abs(y) < _LARGEST)
    return layer._replace(series=Series(x[drawable], y[drawable]))


def _limits(values: Numbers, margin: float, least: float = 0.0) -> tuple[float, float]:
    """Return the range of some values with a margin. Values that are all but equal get a range around them."""
    low, high = float(values.min()), float(values.max())
    size = max(abs(low), abs(high))
    room = (high - low) * margin if high - low > max(1e-12 * size, 1 / _LARGEST, least) else least or size / 10
    room = room if room > 1 / _LARGEST else 1.0
    return low - room, high + room


def _draw_panel(figure: Figure, panel: Panel, across: _Scale, columns: Sequence[int], top: int, bottom: int) -> None:
    values = np.concatenate([[0.0] * panel.has_zero, *(layer.series.y for layer in panel.layers)])
    low, high = _limits(values, 0.07, 0.05 * panel.is_log)
    up = _Scale(low, high, bottom, top)
    ticks = (log_ticks if panel.is_log else linear_ticks)(low, high, max(4, panel.height // 36))
    rows = up.pixels(ticks.major).tolist()
    grid = [f"M{_LEFT} {row}H{_RIGHT}" for row in rows] + [f"M{column} {top}V{bottom}" for column in columns]
    figure.paths.append(("grid", "".join(grid)))
    zero = f"M{_LEFT} {up.pixels([0.0])[0]}H{_RIGHT}" * panel.has_zero
    figure.paths.append(("frame", f"M{_LEFT} {top}V{bottom}H{_RIGHT}{zero}"))
    figure.texts.append(("title", _LEFT, top - 7, 0, panel.title))
    figure.texts.extend(("end", _LEFT - 7, row + 4, 0, label) for row, label in zip(rows, ticks.labels, strict=True))
    for style, (x, y), is_line in panel.layers:
        if len(x) > 1 and is_line:
            figure.paths.append((f"line {style}", _line(across.pixels(x), up.pixels(y))))
        elif len(x):
            size = "dots" if len(x) > _MOST_POINTS // 8 else "points"
            figure.paths.append((f"{size} {style}", _points(across.pixels(x), up.pixels(y))))


def _line(x: NDArray[np.int64], y: NDArray[np.int64]) -> str:
    """Return a line, of which each column of pixels keeps only its extremes."""
    if len(x) > _RIGHT - _LEFT:
        starts = np.flatnonzero(np.diff(x, prepend=-1))
        extremes = np.column_stack([np.maximum.reduceat(y, starts), np.minimum.reduceat(y, starts)])
        extremes[1::2] = extremes[1::2, ::-1]
        x, y = x[starts].repeat(2), extremes.ravel()
    steps = np.column_stack([np.diff(x), np.diff(y)])
    return f"M{x[0]} {y[0]}l0 0 " + " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist()))


def _points(x: NDArray[np.int64], y: NDArray[np.int64]) -> str:
    """Return a dot for each point. Of a crowd, one stands for each small square, so that no outlier is lost."""
    square = 1
    while len(kept := np.unique(x // square * _WIDTH + y // square, return_index=True)[1]) > _MOST_POINTS:
        square += 1
    return "".join([f"M{column} {row}h0" for column, row in zip(x[kept].tolist(), y[kept].tolist(), strict=True)])


def _label_axis(figure: Figure, axis: Axis, columns: Sequence[int], labels: Sequence[str], bottom: int) -> int:
    """Write the labels below the last panel, and return the height of the figure."""
    longest = _LETTER * max(map(len, labels), default=0)
    if axis.names and longest * len(labels) > _RIGHT - _LEFT:
        figure.texts.extend(("end", x + 4, bottom + 12, -60, text) for x, text in zip(columns, labels, strict=True))
        depth = 12 + longest * 7 // 8
    else:
        lines = [(x, *line) for x, text in zip(columns, labels, strict=True) for line in enumerate(text.split("\n"))]
        figure.texts.extend(("middle", x, bottom + 17 + 14 * number, 0, text) for x, number, text in lines)
        depth = 17 + 14 * max((number for _, number, _ in lines), default=0)
    figure.texts.append(("middle", (_LEFT + _RIGHT) // 2, bottom + depth + 18, 0, axis.title))
    return bottom + depth + 24
