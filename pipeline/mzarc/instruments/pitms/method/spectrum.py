"""One raw spectrum on the linear mass scale."""

from typing import Any, NamedTuple

from mzarc.instruments.pitms.method.mass_scale import Line
from mzarc.instruments.pitms.method.scan import Array, Mask, Scan


class Spectrum(NamedTuple):
    """`raw`, `lost` and `usable` cover all 2048 bins; the rest only the usable ones of the measurement phase."""

    scan: Scan
    line: Line
    raw: Any
    lost: Mask
    usable: Mask
    linear: Array
    counts: Array
    saturated: Mask
