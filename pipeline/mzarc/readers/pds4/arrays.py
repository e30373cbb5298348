"""What a label says of an array."""

from math import prod
from typing import NamedTuple

from mzarc.readers.pds4.elements import LayoutError, Parts
from mzarc.readers.pds4.types import BINARY_DTYPES, Constants, binary_size, constants_of

MAX_AXES = 16


class Array(NamedTuple):
    """An array's place and limits. `scaling` is the factor and offset, if the label gives either."""

    offset: int
    shape: tuple[int, ...]
    data_type: str
    constants: Constants
    limits: tuple[float | None, float | None]
    scaled_limits: tuple[float | None, float | None]
    scaling: tuple[float, float] | None

    @property
    def size(self) -> int | None:
        """Its bytes, unless the data type is unknown."""
        return prod(self.shape) * binary_size(self.data_type) if self.data_type in BINARY_DTYPES else None


def parse_array(array: Parts) -> Array:
    """Raises LayoutError if the label does not give the array's shape and type."""
    axes = [Parts(axis) for axis in array.element.iterchildren("{*}Axis_Array")]
    element = array.part("Element_Array")
    if element is None or not 1 <= len(axes) <= MAX_AXES:
        raise LayoutError(array.element, f"an array needs an Element_Array and from 1 to {MAX_AXES} Axis_Array")
    axes.sort(key=lambda axis: axis.optional_count("sequence_number") or 0)
    statistics = array.part("Object_Statistics")
    least, most, scaled_least, scaled_most = (
        None if statistics is None else statistics.real(name)
        for name in ("minimum", "maximum", "minimum_scaled_value", "maximum_scaled_value")
    )
    factor, shift = element.real("scaling_factor"), element.real("value_offset")
    return Array(
        array.count("offset"),
        tuple(axis.count("elements") for axis in axes),
        element.text("data_type"),
        constants_of(array),
        (least, most),
        (scaled_least, scaled_most),
        None if factor is None and shift is None else (1.0 if factor is None else factor, shift or 0.0),
    )
