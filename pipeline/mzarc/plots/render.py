"""Draws a plot, the same to the byte whatever was drawn before and whatever the user's matplotlib settings."""

from io import BytesIO

from PIL import Image

from mzarc.plots.canvas import Canvas
from mzarc.plots.compact import compact_png
from mzarc.plots.layers import CELL_COLOURS, PALETTE
from mzarc.plots.panel import PanelLayout
from mzarc.plots.spec import Plot
from mzarc.plots.text import TITLE, line_height, wrapped

_MARGIN, _RIGHT = 14, 28
_WIDTH, _LEAST_COLUMN = 1200, 520


def render(plot: Plot, title: str, format: str, compact: bool = False) -> bytes:
    """A PNG or JPEG, with no date or software version in it. `compact` is quicker and smaller, and looks the same."""
    image, stream = _draw(plot, title, compact), BytesIO()
    if compact and format == "png":
        return compact_png(image, PALETTE, CELL_COLOURS)
    if format == "jpg":
        image.save(stream, "JPEG", quality=90, subsampling=0)
    else:
        image.save(stream, "PNG", compress_level=3)
    return stream.getvalue()


def _draw(plot: Plot, title: str, compact: bool) -> Image.Image:
    columns = max(1, min(plot.columns, len(plot.panels)))
    column_width = max(_WIDTH // columns, _LEAST_COLUMN)
    frame_height = 440 if len(plot.panels) == 1 else 280 if len(plot.panels) <= 3 * columns else 220
    panels = [PanelLayout(panel, frame_height) for panel in plot.panels]
    for column in range(columns):
        left = max((panel.left for panel in panels[column::columns]), default=0)
        for panel in panels[column::columns]:
            panel.fit(left, column_width - _MARGIN - left - _RIGHT)

    width = columns * column_width
    heading = wrapped(title, TITLE, width - 2 * _RIGHT)
    y = _MARGIN + len(heading) * line_height(TITLE)
    tops = []
    for row in (panels[start : start + columns] for start in range(0, len(panels), columns)):
        tops.append(y := y + 10 + max(panel.above for panel in row))
        y += max(panel.height + panel.below for panel in row)

    canvas = Canvas(width, y + _MARGIN // 2, compact)
    canvas.paragraph(heading, width / 2, _MARGIN, TITLE, 0.5)
    for number, panel in enumerate(panels):
        panel.draw(canvas, number % columns * column_width + _MARGIN + panel.left, tops[number // columns])
    return canvas.image()
