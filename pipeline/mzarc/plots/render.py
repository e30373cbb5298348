"""Draws a plot with matplotlib, the same to the byte whatever was drawn before and whatever the user's settings."""

from io import BytesIO
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from mzarc.plots.layers import draw_panel
from mzarc.plots.spec import Plot

_DPI = 110
_STYLE: dict[Any, Any] = {
    **{key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"},
    "font.size": 10,
    "text.parse_math": True,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "legend.fontsize": 8.5,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False,
}


def render(plot: Plot, title: str, format: str) -> bytes:
    """A PNG or JPEG, with no date or software version in it."""
    with matplotlib.rc_context(_STYLE):
        rows = -(-len(plot.panels) // plot.columns)
        width, height = (10.0 if plot.columns < 3 else 13.0), 1.6 + 3.0 * rows
        figure = Figure(figsize=(width, height), dpi=_DPI, layout="constrained")
        canvas = FigureCanvasAgg(figure)
        figure.suptitle(title, parse_math=False, wrap=True)
        for number, panel in enumerate(plot.panels, 1):
            draw_panel(figure.add_subplot(rows, plot.columns, number), panel)
        canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    stream = BytesIO()
    if format == "jpg":
        image.save(stream, "JPEG", quality=90, subsampling=0)
    else:
        image.save(stream, "PNG", compress_level=3)
    return stream.getvalue()
