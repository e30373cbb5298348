"""Lines, markers and text in pixels from the top left.

Shapes go straight to matplotlib's Agg renderer. No figure or artist is made, so no setting of the user's is read, and
nothing is left over from one plot to the next.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox
from PIL import Image

from mzarc.plots.spec import Values
from mzarc.plots.text import line_height, stencil

POINT = 5 / 3
"""In pixels, at 120 to the inch."""
INK = "#000000"

_DASHES = {"dashed": (4.5, 2.5), "dotted": (1.2, 2.2)}
_CHUNK = 10_000
"""Agg refuses a path that covers too many pixels."""
_CORNERS = {
    "s": ((-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)),
    "D": ((-1.2, 0), (0, -1.2), (1.2, 0), (0, 1.2)),
    "^": ((-1.1, -0.9), (1.1, -0.9), (0, 1.2)),
    "v": ((-1.1, 0.9), (1.1, 0.9), (0, -1.2)),
}
_MARKERS = {
    "o": Path.unit_circle(),
    "x": Path([(-1, -1), (1, 1), (-1, 1), (1, -1)], [Path.MOVETO, Path.LINETO] * 2),
    **{name: Path([*corners, corners[0]], closed=True) for name, corners in _CORNERS.items()},
}


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def overlaps(self, other: "Box") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )


class Canvas:
    """Shapes are cut to `clip`, if it is set. Text lies above all shapes."""

    def __init__(self, width: int, height: int, compact: bool) -> None:
        self.compact = compact
        self.clip: Box | None = None
        self._size = width, height
        self._agg = cast(Any, RendererAgg)(width, height, 72)
        self._flip = Affine2D().scale(1, -1).translate(0, height)
        self._texts: list[tuple[tuple[int, int], Image.Image]] = []
        np.asarray(self._agg.buffer_rgba()).fill(255)

    def line(self, x: Values, y: Values, colour: str, width: float, style: str = "solid", snap: bool = False) -> None:
        """NaN leaves a gap. `snap` moves a level or plumb line onto whole pixels, where it is sharp."""
        pen = self._pen(colour, width, snap)
        if style in _DASHES:
            pen.set_dashes(0, [length * max(width, 1.0) * POINT for length in _DASHES[style]])
        points = np.column_stack((x, y))
        for start in range(0, len(points) - 1, _CHUNK):
            path = Path(points[start : start + _CHUNK + 1])
            path.simplify_threshold = 0.1
            path = path.cleaned(remove_nans=True, simplify=len(points) > 500 and not snap)
            path.should_simplify = False
            self._agg.draw_path(pen, path, self._flip)

    def segments(self, x0: Values, y0: Values, x1: Values, y1: Values, colour: str, width: float) -> None:
        """Separate level or plumb lines."""
        x0, y0, x1, y1, gaps = np.broadcast_arrays(*np.atleast_1d(x0, y0, x1, y1, np.nan))
        x, y = np.column_stack((x0, x1, gaps)), np.column_stack((y0, y1, gaps))
        self.line(x.ravel(), y.ravel(), colour, width, snap=True)

    def markers(self, x: Values, y: Values, colour: str, shape: str, size: float) -> None:
        stroked = shape == "x"
        pen = self._pen(colour, min(1.1, size / 4) if stroked else 0.0, False)
        scale = Affine2D().scale((size + 0.8 * (not stroked)) * POINT / 2)
        places = Path(np.column_stack((x, y)))
        self._agg.draw_markers(pen, _MARKERS[shape], scale, places, self._flip, None if stroked else to_rgba(colour))

    def fill(self, boxes: Sequence[Box], colour: str, opacity: float = 1.0) -> None:
        if boxes:
            corners = np.round(np.array(boxes))[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
            path = Path.make_compound_path_from_polys(corners)
            self._agg.draw_path(self._pen(colour, 0.0, False), path, self._flip, to_rgba(colour, opacity))

    def outline(self, box: Box, colour: str, width: float) -> None:
        left, top, right, bottom = box
        x, y = (left, right, right, left, left, right), (top, top, bottom, bottom, top, top)
        self.line(x, y, colour, width, snap=True)

    def text(self, text: str, x: float, y: float, size: int, anchor: tuple[float, float], upright: bool = True) -> None:
        """`anchor` is the point of the text that lies at (x, y): (0, 0) is its top left, (1, 1) its bottom right."""
        mask = stencil(text, size, upright)
        self._texts.append(((round(x - anchor[0] * mask.width), round(y - anchor[1] * mask.height)), mask))

    def paragraph(self, lines: Sequence[str], x: float, y: float, size: int, across: float) -> float:
        """Returns the y of its foot."""
        for line in lines:
            self.text(line, x, y, size, (across, 0))
            y += line_height(size)
        return y

    def image(self) -> Image.Image:
        image = Image.frombytes("RGB", self._size, self._agg.buffer_rgba(), "raw", "RGBX")
        for corner, mask in self._texts:
            image.paste(INK, corner, mask)
        return image

    def _pen(self, colour: str, width: float, snap: bool) -> GraphicsContextBase:
        pen = GraphicsContextBase()
        pen.set_foreground(colour)
        pen.set_linewidth(max(1, round(width * POINT)) if snap else width * POINT)
        pen.set_snap(snap)
        if box := self.clip:
            height = self._size[1]
            pen.set_clip_rectangle(Bbox([[box.left, height - box.bottom], [box.right, height - box.top]]))
        return pen
