"""Lays out one panel: its frame, ticks, labels, title and legend."""

import math
from collections.abc import Sequence

import numpy as np

from mzarc.plots.axes import Frame, axes_of, cells_of
from mzarc.plots.canvas import INK, Box, Canvas
from mzarc.plots.layers import draw_cells, draw_marks, draw_series, styled
from mzarc.plots.legend import Legend
from mzarc.plots.spec import Mark, Panel, Span
from mzarc.plots.text import LABEL, TICK, line_height, shortened, text_width, wrapped
from mzarc.plots.ticks import Ticks

_PAD = 7
_LINE = line_height(TICK)


class PanelLayout:
    """Measured in two steps, since the panels of a column share a left margin: first `left`, then `fit` the rest."""

    def __init__(self, panel: Panel, height: int) -> None:
        self._panel, self._cells = panel, cells_of(panel)
        self._series = list(styled(panel.layers))
        self._x_axis, self._y_axis = axes_of(panel)
        if self._cells:
            self.height = int(np.clip(len(self._cells.rows) * (_LINE + 2), height // 2, 1600))
            self._y_ticks = _named_ticks(self._cells.rows, self.height, _LINE)
        else:
            self.height = height
            self._y_ticks = self._y_axis.ticks(max(height // 40, 6))
        self._y_label = wrapped(panel.y_label, LABEL, self.height + 30, most=3)
        self.left = len(self._y_label) * line_height(LABEL) + _widest(self._y_ticks.labels) + 2 * _PAD

    def fit(self, left: int, width: int) -> None:
        """Sets the room needed `above` and `below` a frame of this width."""
        self.left, self._width = left, width
        self._title = wrapped(self._panel.title, LABEL, width, most=3)
        self._legend = Legend(self._series, self._cells, width)
        self._x_label = wrapped(self._panel.x_label, LABEL, width, most=3)
        self._x_ticks, self._turned = self._fit_x_ticks()
        labels = self._x_ticks.labels
        self._ticks_height = _widest(labels) if self._turned else _LINE * (1 + any("\n" in label for label in labels))
        self.above = len(self._title) * line_height(LABEL) + self._legend.height + _PAD
        self.below = self._ticks_height + len(self._x_label) * line_height(LABEL) + 2 * _PAD

    def draw(self, canvas: Canvas, left: int, top: int) -> None:
        """`left` and `top` are those of the frame."""
        box = Box(left, top, left + self._width, top + self.height)
        frame = Frame(box, self._x_axis, self._y_axis)
        canvas.clip = box
        if self._cells:
            draw_cells(canvas, frame, self._cells)
        for series in sorted(self._series, key=lambda series: not isinstance(series, Span)):
            draw_series(canvas, frame, series)
        draw_marks(canvas, frame, [layer for layer in self._panel.layers if isinstance(layer, Mark)])
        canvas.clip = None
        if self._x_axis.empty or self._y_axis.empty:
            canvas.text("No data", left + self._width / 2, top + self.height / 2, LABEL, (0.5, 0.5))
        canvas.outline(box, INK, 0.7)
        if not self._cells:
            self._draw_ticks(canvas, frame)
        self._draw_labels(canvas, frame)
        self._legend.draw(canvas, left, canvas.paragraph(self._title, left, top - self.above, LABEL, 0) + 2)

    def _fit_x_ticks(self) -> tuple[Ticks, bool]:
        """As many as have room for their labels, and whether those are turned to read upwards."""
        if self._cells:
            ticks = _named_ticks(self._cells.columns, self._width, _LINE)
            return ticks, (_widest(ticks.labels) + 4) * len(ticks.labels) > self._width
        for most in range(max(self._width // 75, 7), 0, -1):
            ticks = self._x_axis.ticks(most)
            room = np.abs(np.diff(self._x_axis.fractions(ticks.major))) * self._width
            if (room > _widest(ticks.labels) + 16).all():
                break
        return ticks, False

    def _draw_ticks(self, canvas: Canvas, frame: Frame) -> None:
        box = frame.box
        for part, length in (("major", 8), ("minor", 4)):
            x, y = frame.across(getattr(self._x_ticks, part)), frame.up(getattr(self._y_ticks, part))
            canvas.segments(x, box.bottom, x, box.bottom - length, INK, 0.6)
            canvas.segments(x, box.top, x, box.top + length, INK, 0.6)
            canvas.segments(box.left, y, box.left + length, y, INK, 0.6)
            canvas.segments(box.right, y, box.right - length, y, INK, 0.6)

    def _draw_labels(self, canvas: Canvas, frame: Frame) -> None:
        box = frame.box
        for y, label in zip(frame.up(self._y_ticks.major), self._y_ticks.labels, strict=True):
            canvas.text(label, box.left - _PAD + 2, y, TICK, (1, 0.5))
        for x, label in zip(frame.across(self._x_ticks.major), self._x_ticks.labels, strict=True):
            if self._turned:
                canvas.text(label, x, box.bottom + 4, TICK, (0.5, 0), upright=False)
            else:
                x = min(x, box.right + 24 - _widest([label]) / 2)
                canvas.paragraph(label.split("\n"), x, box.bottom + _PAD - 2, TICK, 0.5)
        canvas.paragraph(self._x_label, (box.left + box.right) / 2, box.bottom + self._ticks_height + 10, LABEL, 0.5)
        for number, line in enumerate(self._y_label):
            x = box.left - self.left + number * line_height(LABEL)
            canvas.text(line, x, (box.top + box.bottom) / 2, LABEL, (0, 0.5), upright=False)


def _named_ticks(names: Sequence[str], length: int, each: int) -> Ticks:
    stride = max(1, math.ceil(len(names) * each / length))
    labels = [shortened(" ".join(str(name).split()), TICK, 220) for name in names[::stride]]
    return Ticks(range(0, len(names), stride), labels)


def _widest(labels: Sequence[str]) -> int:
    return max((text_width(line, TICK) for label in labels for line in label.split("\n")), default=0)
