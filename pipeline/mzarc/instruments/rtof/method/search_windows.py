"""Mass peak search tables: which peaks to look for, and in which bins (sections 5 and 5.6)."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from mzarc.instruments.rtof.method.mass_scale import Scale


class Window(NamedTuple):
    """A row of a search table. `type` is 0 for a calibration peak and 1 for a verification peak."""

    formula: str
    mass: float
    type: int
    expected: int
    start: int
    stop: int
    minimum_width: int


class WindowRule(NamedTuple):
    """A window reaches slope * sqrt(mass) + offset, in u/e, to either side of its mass."""

    slope: float
    offset: float

    def place(self, window: Window, scale: Scale) -> Window:
        reach = self.slope * math.sqrt(window.mass) + self.offset
        bins = scale.bin([window.mass, max(window.mass - reach, 0.0), window.mass + reach])
        expected, start, stop = (max(round(bin), 1) for bin in bins.tolist())
        return window._replace(expected=expected, start=start, stop=stop)

    def update(self, table: Iterable[Window], scale: Scale) -> list[Window]:
        return [self.place(window, scale) for window in table]
