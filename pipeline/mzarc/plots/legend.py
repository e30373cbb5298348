"""The legend, which stands above its panel and so never hides data."""

from collections.abc import Sequence

from mzarc.plots.canvas import Box, Canvas
from mzarc.plots.layers import GREY, SHADE, Series, cell_colour, colour
from mzarc.plots.spec import Cells, Line, Points, Span
from mzarc.plots.text import SMALL, line_height, shortened, text_width

_KEY, _GAP = 30, 22
_ROW = line_height(SMALL) + 2


class Legend:
    """One row if the entries fit in `width`, and otherwise columns."""

    def __init__(self, series: Sequence[Series], cells: Cells | None, width: float) -> None:
        keys: dict[str, Series | str] = {}
        for each in series:
            keys.setdefault(each.label, each)
        keys |= {name: cell_colour(number) for number, name in enumerate(cells.categories if cells else ())}
        keys.pop("", None)
        texts = [shortened(label, SMALL, width - _KEY - 6) for label in keys]
        widths = [_KEY + 6 + text_width(text, SMALL) + _GAP for text in texts]
        columns: list[int] = []
        for count in range(len(texts), 0, -1):
            if sum(columns := [max(widths[column::count]) for column in range(count)]) - _GAP <= width:
                break
        self._entries = [
            (key, text, sum(columns[: number % len(columns)]), number // len(columns) * _ROW)
            for number, (key, text) in enumerate(zip(keys.values(), texts, strict=True))
        ]
        self.height = self._entries[-1][3] + _ROW if texts else 0

    def draw(self, canvas: Canvas, left: float, top: float) -> None:
        for key, text, x, y in self._entries:
            _draw_key(canvas, key, left + x, top + y + _ROW // 2)
            canvas.text(text, left + x + _KEY + 5, top + y + _ROW // 2, SMALL, (0, 0.5))


def _draw_key(canvas: Canvas, key: Series | str, x: float, y: float) -> None:
    patch, middle = Box(x + 4, y - 6, x + _KEY - 2, y + 6), x + _KEY - 7
    if isinstance(key, str):
        canvas.fill([patch], key)
        canvas.outline(patch, GREY, 0.5)
    elif isinstance(key, Span):
        canvas.fill([patch], colour(key), SHADE)
    elif isinstance(key, Line):
        canvas.line((x, x + _KEY), (y, y), colour(key), max(key.width, 1.0), key.style, snap=True)
    elif isinstance(key, Points):
        if key.error is not None:
            canvas.segments(middle, y - 8, middle, y + 8, colour(key), 0.7)
        canvas.markers([middle], [y], colour(key), key.marker, max(key.size, 4.0))
    else:
        canvas.segments(middle, y - 7, middle, y + 7, colour(key), 1.0)
