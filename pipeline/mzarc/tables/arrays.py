"""Numeric arrays: one declaration gives the bytes, the label and the documentation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from mzarc.tables.layout import ArrayLayout, binary_type


@dataclass(frozen=True)
class ArraySpec:
    """An array of one to three named `axes`, of which the last varies fastest.

    `dtype` is the numpy type that is stored, little-endian unless it begins with `>`. A stored value times `scale`
    plus `shift` is in `unit`. NaN, infinity and masked values are written as `missing`, which an array of integers
    must declare if it has any. An array of reals without it keeps its NaN. Neither enters the statistics.
    """

    name: str
    description: str
    axes: tuple[str, ...]
    dtype: str = "<f8"
    unit: str | None = None
    missing: float | None = None
    scale: float | None = None
    shift: float | None = None

    def __post_init__(self) -> None:
        if not 1 <= len(self.axes) <= 3:
            raise ValueError(f"array {self.name}: needs one to three axes")
        if not binary_type(self.stored_type):
            raise ValueError(f"array {self.name}: PDS4 has no type for '{self.dtype}'")

    @property
    def stored_type(self) -> str:
        """The same on every machine."""
        import numpy as np

        return np.dtype(self.dtype).newbyteorder(">" if str(self.dtype).startswith(">") else "<").str

    def at(self, offset: int, shape: tuple[int, ...]) -> ArrayLayout:
        """The description of such an array in a file that exists, from the byte `offset`."""
        from mzarc.tables.binary import constant_text

        if len(shape) != len(self.axes):
            raise ValueError(f"array {self.name}: has {len(shape)} axes, but declares {len(self.axes)}")
        missing = () if self.missing is None else (("missing_constant", constant_text(self.missing, self.stored_type)),)
        return ArrayLayout(
            self.name,
            self.description,
            offset,
            binary_type(self.stored_type),
            tuple((axis, int(size)) for axis, size in zip(self.axes, shape, strict=True)),
            self.unit,
            self.scale,
            self.shift,
            missing,
        )


@dataclass(frozen=True)
class Array:
    """An array's stored values. They are read a piece at a time, so they may be a `numpy.memmap`."""

    spec: ArraySpec
    values: Any = field(repr=False)


_AT_A_TIME = 2**20


def array_pieces(array: Array) -> Iterator[Any]:
    """The values as they are stored, flat and in order."""
    import numpy as np

    from mzarc.tables.binary import stored_numbers

    values = np.asanyarray(array.values)
    rows = max(1, _AT_A_TIME // max(1, math.prod(values.shape[1:])))
    for first in range(0, len(values), rows):
        yield stored_numbers(values[first : first + rows].ravel(), array.spec.stored_type, array.spec.missing)


def array_layout(array: Array, offset: int) -> ArrayLayout:
    """With statistics. Raises ValueError for values that the declared type cannot hold."""
    import numpy as np

    from mzarc.tables.binary import extremes

    layout = array.spec.at(offset, np.shape(array.values))
    count, mean, squares, ends = 0, 0.0, 0.0, []
    infinite = False
    for piece in array_pieces(array):
        infinite = infinite or bool(np.isinf(piece).any())
        known = piece[np.isfinite(piece) & (piece != array.spec.missing)]
        if not len(known) or known.dtype.kind == "c":
            continue
        ends += [known.min(), known.max()]
        reals = known.astype(np.float64)
        with np.errstate(all="ignore"):
            step, share = reals.mean() - mean, len(known) / (count + len(known))
            squares += reals.var() * len(known) + step**2 * count * share
            mean += step * share
        count += len(known)
    if not count or infinite:
        return layout
    low, high = extremes(min(ends), max(ends))
    moments = (("mean", mean), ("standard_deviation", math.sqrt(squares / count)))
    rounded = tuple((name, f"{value:.7g}") for name, value in moments if math.isfinite(value))
    return layout._replace(statistics=(("maximum", high), ("minimum", low), *rounded))
