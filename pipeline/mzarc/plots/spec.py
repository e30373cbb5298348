"""A plot described as data. One renderer draws them all, so that they share a style and repeat byte for byte."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

Values = Any
"""An array or a sequence of numbers; `numpy.datetime64` is allowed along x. NaN leaves a gap."""


@dataclass(frozen=True)
class Line:
    """`colour` is a place in the palette, so that related series can match; -1 is black and -2 grey."""

    x: Values
    y: Values
    label: str = ""
    colour: int | None = None
    style: Literal["solid", "dashed", "dotted", "steps"] = "solid"
    width: float = 1.0


@dataclass(frozen=True)
class Points:
    x: Values
    y: Values
    label: str = ""
    colour: int | None = None
    error: Values | None = None
    marker: Literal["o", "s", "^", "v", "x", "D"] = "o"
    size: float = 3.5


@dataclass(frozen=True)
class Sticks:
    """Vertical lines from the foot of the panel, as in a unit-mass spectrum."""

    x: Values
    y: Values
    label: str = ""
    colour: int | None = None


@dataclass(frozen=True)
class Span:
    """A shaded range of x. Spans with one label share a legend entry."""

    start: Any
    stop: Any
    label: str = ""
    colour: int | None = None


@dataclass(frozen=True)
class Mark:
    """Text above the point (x, y), or with no y at the top of a thin vertical line."""

    x: Any
    text: str
    y: float | None = None


@dataclass(frozen=True)
class Cells:
    """A grid of categories: `values[row][column]` is a place in `categories`, of which the first is drawn palest."""

    values: Values
    rows: Sequence[str]
    columns: Sequence[str]
    categories: Sequence[str]


Layer = Line | Points | Sticks | Span | Mark | Cells


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Labels carry their unit, as in "Count rate (counts/s)". All text is plain Unicode."""

    x_label: str
    y_label: str
    layers: Sequence[Layer]
    title: str = ""
    log_y: bool = False
    x_range: tuple[Any, Any] | None = None
    y_range: tuple[float | None, float | None] | None = None


@dataclass(frozen=True)
class Plot:
    """Panels in reading order, `columns` to a row."""

    panels: Sequence[Panel]
    columns: int = 1
