"""Draws one panel."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.patches import Patch

from mzarc.plots.spec import Cells, Line, Mark, Panel, Points, Span, Sticks

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7B3294", "#8C510A", "#B8B000", "#01665E")


def colour(place: int) -> str:
    return {-1: "black", -2: "#8C8C8C"}.get(place) or PALETTE[place % len(PALETTE)]


def draw_panel(axes: Axes, panel: Panel) -> None:
    handles: dict[str, Any] = {}
    if panel.log_y:
        axes.set_yscale("log", nonpositive="mask")
    for number, layer in enumerate(panel.layers):
        if isinstance(layer, Mark):
            _mark(axes, layer)
        elif isinstance(layer, Cells):
            handles |= _cells(axes, layer)
        else:
            handle = _series(axes, layer, colour(number if layer.colour is None else layer.colour), panel.log_y)
            handles.setdefault(layer.label, handle)
    axes.set_xlabel(panel.x_label, parse_math=False)
    axes.set_ylabel(panel.y_label, parse_math=False)
    axes.set_title(panel.title, fontsize=10, parse_math=False)
    if panel.x_range:
        axes.set_xlim(*panel.x_range)
    if panel.y_range:
        axes.set_ylim(*panel.y_range)
    if isinstance(locator := axes.xaxis.get_major_locator(), AutoDateLocator):
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    handles.pop("", None)
    if handles:
        legend = axes.legend(handles.values(), handles, loc="upper left", bbox_to_anchor=(1.005, 1), frameon=False)
        for text in legend.get_texts():
            text.set_parse_math(False)


def _series(axes: Axes, layer: Line | Points | Sticks | Span, colour: str, log: bool) -> Any:
    if isinstance(layer, Span):
        return axes.axvspan(layer.start, layer.stop, color=colour, alpha=0.15, linewidth=0)
    x, y = np.asarray(layer.x), np.asarray(layer.y, float)
    if log:
        y = np.where(y > 0, y, np.nan)
    if isinstance(layer, Sticks):
        foot = np.nanmin(y) / 2 if log and np.isfinite(y).any() else 0
        return axes.vlines(x, foot, y, colors=colour, linewidth=1)
    if isinstance(layer, Points):
        return axes.errorbar(x, y, layer.error, fmt=layer.marker, color=colour, markersize=layer.size, elinewidth=0.7)
    steps = layer.style == "steps"
    style = {"linestyle": "solid" if steps else layer.style, "drawstyle": "steps-mid" if steps else "default"}
    return axes.plot(x, y, color=colour, linewidth=layer.width, **style)[0]


def _mark(axes: Axes, mark: Mark) -> None:
    style: dict[str, Any] = {"textcoords": "offset points", "fontsize": 8, "parse_math": False}
    if mark.y is None:
        axes.axvline(mark.x, color=colour(-2), linewidth=0.5, linestyle="dotted")
        top = axes.get_xaxis_transform()
        axes.annotate(mark.text, (mark.x, 1), (-1, -4), xycoords=top, rotation=90, ha="right", va="top", **style)
    else:
        axes.annotate(mark.text, (mark.x, mark.y), (0, 3), ha="center", **style)


def _cells(axes: Axes, cells: Cells) -> dict[str, Any]:
    colours = ["#F2F2F2", "#9ECAE1", "#08519C", *PALETTE[1:]][: len(cells.categories)]
    axes.imshow(cells.values, cmap=ListedColormap(colours), vmin=-0.5, vmax=len(colours) - 0.5, aspect="auto")
    axes.set_xticks(range(len(cells.columns)), cells.columns, fontsize=7, rotation=90 * (len(cells.columns) > 16))
    axes.set_yticks(range(len(cells.rows)), cells.rows, fontsize=7)
    return {name: Patch(facecolor=fill, edgecolor="grey") for name, fill in zip(cells.categories, colours, strict=True)}
