"""Draws the data of a panel."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from mzarc.plots.axes import Frame, reals
from mzarc.plots.canvas import INK, Box, Canvas
from mzarc.plots.compact import thinned
from mzarc.plots.spec import Cells, Layer, Line, Mark, Points, Span, Sticks
from mzarc.plots.text import SMALL, line_height, shortened, text_width

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7B3294", "#8C510A", "#B8B000", "#01665E")
CELL_COLOURS = ("#F2F2F2", "#9ECAE1", "#08519C")
GREY = "#8C8C8C"
SHADE = 0.17
"""The opacity of a span."""

Series = Line | Points | Sticks | Span


def colour(series: Series) -> str:
    place = series.colour or 0
    return {-1: INK, -2: GREY}.get(place) or PALETTE[place % len(PALETTE)]


def cell_colour(category: int) -> str:
    return CELL_COLOURS[category] if category < 3 else PALETTE[1 + (category - 3) % 9]


def styled(layers: Iterable[Layer]) -> Iterator[Series]:
    """Each with a colour. Once the palette has been used up, dashes and markers tell series apart."""
    for number, series in enumerate(layer for layer in layers if isinstance(layer, Series)):
        place = number if series.colour is None else series.colour
        lap = max(place, 0) // len(PALETTE)
        if isinstance(series, Line) and series.style == "solid":
            series = replace(series, style=("solid", "dashed", "dotted")[lap % 3])
        elif isinstance(series, Points) and series.marker == "o":
            series = replace(series, marker=("o", "^", "s", "x", "D", "v")[lap % 6])
        yield replace(series, colour=place)


def draw_series(canvas: Canvas, frame: Frame, series: Series) -> None:
    box, ink = frame.box, colour(series)
    if isinstance(series, Span):
        left, right = np.clip(np.sort(frame.x((series.start, series.stop))), box.left - 2, box.right + 2)
        if left <= right:
            canvas.fill([Box(left, box.top, max(right, left + 1), box.bottom)], ink, SHADE)
        return
    x, y = frame.x(series.x), frame.y(series.y)
    drawn = ~np.isnan(x + y)
    if isinstance(series, Sticks):
        foot = box.bottom if frame.y_axis.kind == "log" else frame.y(0)
        canvas.segments(x[drawn], foot, x[drawn], y[drawn], ink, 1.0)
    elif isinstance(series, Points):
        if series.error is not None:
            values, error = reals(series.y), np.abs(reals(series.error))
            lower = np.nan_to_num(frame.y(values - error), nan=box.bottom)
            canvas.segments(x[drawn], lower[drawn], x[drawn], frame.y(values + error)[drawn], ink, 0.7)
        canvas.markers(x[drawn], y[drawn], ink, series.marker, series.size)
    else:
        alone = drawn & ~np.append(drawn[1:], False) & ~np.append(False, drawn[:-1])[: len(drawn)]
        canvas.markers(x[alone], y[alone], ink, "o", 3.5 if drawn.sum() == 1 else series.width)
        if series.style == "steps":
            x, y = np.concatenate((x[:1], np.repeat((x[1:] + x[:-1]) / 2, 2), x[-1:])), np.repeat(y, 2)
        if canvas.compact and series.style == "solid":
            x, y = thinned(x, y)
        canvas.line(x, y, ink, series.width, series.style)


def draw_cells(canvas: Canvas, frame: Frame, cells: Cells) -> None:
    values = np.asarray(cells.values).reshape(len(cells.rows), len(cells.columns))
    x, y = frame.across(np.arange(len(cells.columns) + 1) - 0.5), frame.up(np.arange(len(cells.rows) + 1) - 0.5)
    for category in range(len(cells.categories)):
        boxes = [Box(x[c], y[r], x[c + 1], y[r + 1]) for r, c in np.argwhere(values == category)]
        canvas.fill(boxes, cell_colour(category))
    if values.size and min(x[1] - x[0], y[1] - y[0]) > 6:
        canvas.segments(x, y[0], x, y[-1], "#FFFFFF", 0.5)
        canvas.segments(x[0], y, x[-1], y, "#FFFFFF", 0.5)


def draw_marks(canvas: Canvas, frame: Frame, marks: Sequence[Mark]) -> None:
    """A text that would cover an earlier one is moved to the nearest free place."""
    box, height = frame.box, line_height(SMALL)
    taken: list[Box] = []
    for mark in marks:
        x = frame.x(mark.x)[0]
        if not box.left <= x <= box.right:
            continue
        text = shortened(mark.text, SMALL, 0.6 * (box.bottom - box.top))
        width = text_width(text, SMALL) + 4
        if mark.y is None:
            canvas.line((x, x), (box.top, box.bottom), GREY, 0.6, "dotted", snap=True)
            tries = [(x - side * height, box.top + 9 + down) for down in range(0, 200, 10) for side in (1, 0)]
            place = _free([Box(left, top, left + height, top + width) for left, top in tries], box, taken)
        else:
            y = np.clip(np.nan_to_num(frame.y(mark.y)[0], nan=box.bottom), box.top + height + 4, box.bottom) - 3
            left = np.clip(x - width / 2, box.left + 1, box.right - width - 1)
            tries = [(left + side * width, y - up * height) for side in (0, 0.6, -0.6, 1.2, -1.2) for up in range(6)]
            place = _free([Box(left, foot - height, left + width, foot) for left, foot in tries], box, taken)
            if place.bottom < y or place.left != left:
                canvas.line((x, (place.left + place.right) / 2), (y, place.bottom), GREY, 0.5)
        canvas.text(text, (place.left + place.right) / 2, place.top, SMALL, (0.5, 0), upright=mark.y is not None)
        taken.append(place)


def _free(tries: Sequence[Box], within: Box, taken: Sequence[Box]) -> Box:
    for box in tries:
        inside = within.left <= box.left and box.right <= within.right and within.top <= box.top
        if inside and box.bottom <= within.bottom and not any(map(box.overlaps, taken)):
            return box
    return tries[0]
