"""A field of a raw file as the users' guide defines it, from which its column is made once the values are known."""

from typing import Literal, NamedTuple

from mzarc.tables import Column, Group
from mzarc.tables.columns import FieldType

BINS = 2048
LOST = 65535
"""What the ground software writes in the bins of a packet that it did not receive."""
HISTOGRAM = "HISTOGRAM_DATA"
NO_BIN = -1

_TYPES: dict[str, tuple[FieldType, str | None]] = {
    "utc": ("utc", None),
    "integer": ("integer", None),
    "unsigned": ("integer", "ASCII_NonNegative_Integer"),
    "real": ("real", None),
    "hex": ("text", "ASCII_Numeric_Base16"),
    "text": ("text", None),
}


class Field(NamedTuple):
    """`limits` and `choices` are the guide's range, which real values do not always keep to."""

    name: str
    kind: Literal["utc", "integer", "unsigned", "real", "hex", "text"]
    description: str
    unit: str | None = None
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("integer", "unsigned", "real")


def unsigned(name: str, description: str, unit: str | None = None) -> Field:
    return Field(name, "unsigned", description, unit)


def state(name: str, description: str, choices: str = "TRUE FALSE") -> Field:
    return Field(name, "text", description, choices=tuple(choices.split()))


def histogram(bins: int, *, padded: bool = False) -> Group:
    description = f"Counts in a bin. A lost packet holds {LOST} and one that was not stored holds 0; neither is data."
    if padded:
        description += f" {NO_BIN} fills the record of a packet that has fewer bins than the longest."
    column = Column(HISTOGRAM, "integer", description, "count", missing=LOST, not_applicable=NO_BIN if padded else None)
    return Group("HISTOGRAM", bins, (column,), "The bins, in order.")


def column_of(field: Field) -> Column:
    """The column as the guide defines it. Its range is only described, since a declared one would have to hold."""
    description = field.description
    if field.limits:
        description += f" Nominal range: {field.limits[0]:g} to {field.limits[1]:g}."
    if field.choices:
        description += f" Values: {', '.join(field.choices)}."
    type, data_type = _TYPES[field.kind]
    return Column(field.name, type, description, field.unit, data_type=data_type)
