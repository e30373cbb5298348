"""The range of each axis of a panel, and the way from data to pixels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.plots.canvas import Box
from mzarc.plots.spec import Cells, Layer, Line, Mark, Panel, Points, Span, Sticks, Values
from mzarc.plots.ticks import Ticks, linear_ticks, log_ticks, time_ticks

Reals = NDArray[np.float64]
Kind = Literal["linear", "log", "time"]

_TICKS = {"linear": linear_ticks, "log": log_ticks, "time": time_ticks}
_HUGE = 1e300
_FAR = 1e4
"""In lengths of the axis. What lies further out is drawn as if it lay there."""


def _is_time(array: NDArray[Any]) -> bool:
    return array.dtype.kind in "MU" or (array.dtype.kind == "O" and any(hasattr(v, "isoformat") for v in array.flat))


def reals(values: Values) -> Reals:
    """Times become seconds since 1970. What is masked or not finite becomes NaN."""
    array = np.atleast_1d(np.asarray(values))
    if _is_time(array):
        array = (array.astype("datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s")
    numbers = array.astype(float)
    return np.where((np.abs(numbers) < _HUGE) & ~np.ma.getmask(values), numbers, np.nan)


def _logarithms(values: Reals) -> Reals:
    logarithms: Reals = np.log10(np.where(values > 1 / _HUGE, values, np.nan))
    return logarithms


@dataclass(frozen=True)
class Axis:
    """On a logarithmic axis the ends are logarithms. An `empty` one has nothing to take its range from."""

    kind: Kind
    start: float
    stop: float
    empty: bool = False

    def fractions(self, places: Values) -> Reals:
        length = self.stop - self.start
        offsets: Reals = np.clip(np.asarray(places, float) - self.start, -_FAR * abs(length), _FAR * abs(length))
        return offsets / length

    def places(self, values: Values) -> Reals:
        return _logarithms(reals(values)) if self.kind == "log" else reals(values)

    def ticks(self, most: int) -> Ticks:
        return (
            Ticks() if self.empty else _TICKS[self.kind](min(self.start, self.stop), max(self.start, self.stop), most)
        )


class Frame(NamedTuple):
    """A pair of axes at their place on the canvas."""

    box: Box
    x_axis: Axis
    y_axis: Axis

    def across(self, places: Values) -> Reals:
        return self.box.left + self.x_axis.fractions(places) * (self.box.right - self.box.left)

    def up(self, places: Values) -> Reals:
        return self.box.bottom - self.y_axis.fractions(places) * (self.box.bottom - self.box.top)

    def x(self, values: Values) -> Reals:
        return self.across(self.x_axis.places(values))

    def y(self, values: Values) -> Reals:
        return self.up(self.y_axis.places(values))


def axes_of(panel: Panel) -> tuple[Axis, Axis]:
    """The range of y suits the data within the range of x. With no positive value, a logarithmic axis is linear."""
    if cells := cells_of(panel):
        columns, rows = len(cells.columns), len(cells.rows)
        return Axis("linear", -0.5, max(columns, 1) - 0.5, not columns), Axis(
            "linear", max(rows, 1) - 0.5, -0.5, not rows
        )
    xs = [_xs(layer) for layer in panel.layers]
    timed = any(_is_time(np.asarray(x)) for x in (*xs, *(panel.x_range or ())))
    x_axis = _axis("time" if timed else "linear", _joined(map(reals, xs)), panel.x_range, 0.02, 0.02)
    ys = _joined(_visible_ys(layer, x_axis, panel.log_y) for layer in panel.layers)
    marks = [layer for layer in panel.layers if isinstance(layer, Mark)]
    headroom = 0.05 if not marks else 0.12 if all(mark.y is not None for mark in marks) else 0.3
    sticks = any(isinstance(layer, Sticks) for layer in panel.layers)
    if panel.log_y and (ys > 1 / _HUGE).any():
        return x_axis, _axis("log", _logarithms(ys), panel.y_range, 0.05, headroom)
    grounded = sticks and len(ys) > 0
    footroom = 0.0 if grounded and ys.min() >= 0 else 0.05
    limits = None if panel.log_y and len(ys) else panel.y_range
    return x_axis, _axis("linear", np.append(ys, [0.0] * grounded), limits, footroom, headroom)


def cells_of(panel: Panel) -> Cells | None:
    return next((layer for layer in panel.layers if isinstance(layer, Cells)), None)


def _xs(layer: Layer) -> Values:
    return (layer.start, layer.stop) if isinstance(layer, Span) else () if isinstance(layer, Cells) else layer.x


def _visible_ys(layer: Layer, x_axis: Axis, log: bool) -> Reals:
    if not isinstance(layer, Line | Points | Sticks | Mark) or layer.y is None:
        return np.empty(0)
    x, y = x_axis.fractions(reals(layer.x)), reals(layer.y)
    if x.shape != y.shape:
        raise ValueError(f"a layer of the plot has {x.size} values of x and {y.size} of y")
    inside = (x >= 0) & (x <= 1)
    if isinstance(layer, Line) and len(x) > 1 and not inside.any():
        inside[1:] = np.minimum(x[:-1], x[1:]) * np.maximum(x[:-1], x[1:]) < 0  # it crosses the whole panel
    if isinstance(layer, Points) and layer.error is not None:
        error = np.abs(reals(layer.error))
        lower = np.maximum(y - error, y / 10) if log else y - error
        return np.concatenate((y[inside], lower[inside], np.where(log & (y <= 0), y, y + error)[inside]))
    return y[inside]


def _joined(arrays: Iterable[Reals]) -> Reals:
    joined: Reals = np.concatenate([np.empty(0), *arrays])
    return joined[~np.isnan(joined)]


def _axis(kind: Kind, places: Reals, limits: Sequence[Any] | None, below: float, above: float) -> Axis:
    start, stop = (np.nan if end is None else Axis(kind, 0, 1).places(end)[0] for end in limits or (None, None))
    if _apart(kind, start, stop):
        return Axis(kind, start, stop)
    if not len(places := _joined([places, np.array([start, stop])])):
        return Axis(kind, 0, 1, empty=True)
    low, high = (start if start < places.max() else places.min()), (stop if stop > places.min() else places.max())
    if not _apart(kind, low, high):
        half = {"time": 60.0, "log": 0.5, "linear": abs(low) / 10 if abs(low) > 1e-290 else 1.0}[kind]
        return Axis(kind, low - half * (low != start or start == stop), high + half)
    span = high - low
    start, stop = low - below * span * (low != start), high + above * span * (high != stop)
    return Axis(kind, max(start, -305), min(stop, 305)) if kind == "log" else Axis(kind, start, stop)


def _apart(kind: Kind, one: float, other: float) -> bool:
    least = {"time": 2e-3, "log": 1e-9, "linear": max(1e-12 * abs(one), 1e-290)}[kind]
    return bool(abs(other - one) > least)
