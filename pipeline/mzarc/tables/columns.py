"""One declaration per column gives a table's bytes, its label and its documentation."""

import re
from dataclasses import dataclass, field
from typing import Literal

FieldType = Literal["integer", "real", "text", "utc", "boolean"]

FORMAT = re.compile(r"%-?(?P<width>[1-9][0-9]{0,2})?(?:\.(?P<precision>[0-9]{1,2}))?(?P<letter>[dfeEs])")
_LETTERS = {"integer": "d", "real": "feE", "text": "s", "utc": "s", "boolean": ""}


@dataclass(frozen=True)
class Column:
    """A field of a table.

    `format` is `%8d`, `%10.3f`, `%12.5e` or `%-20s`; the width may be left out. A real without one is written with
    the fewest digits that give it back exactly. A value too wide for the format widens the column, label included.

    NaN, infinity, None and masked values are written as `missing`. Where that is not declared, a constant below the
    data is chosen and declared for numbers, and other fields are left blank. A value equal to a declared constant
    stands for that constant. Constants stay out of the statistics.

    `utc` values are `numpy.datetime64`, written to `decimals` places of a second, or ISO text.

    In a fixed-width table, `start` pins the first byte (from 1) and `quoted` puts quotes around the field.
    `data_type` names a narrower PDS4 type for the label, such as ASCII_NonNegative_Integer.

    In a binary table, `data_type` is the type that a number is stored in, such as UnsignedMSB2 or IEEE754MSBSingle;
    by default it takes 8 bytes. A real without `missing` keeps its NaN there, and an integer needs `missing` for one.

    `uncertainty` names the column that holds this one's standard uncertainty. It is not written to the label: the
    comparison with the last release gives a change in units of it.
    """

    name: str
    type: FieldType
    description: str
    unit: str | None = None
    format: str | None = None
    missing: float | str | None = None
    saturated: float | None = None
    invalid: float | None = None
    not_applicable: float | None = None
    valid_minimum: float | None = None
    valid_maximum: float | None = None
    decimals: int = 0
    start: int | None = None
    quoted: bool = False
    data_type: str | None = None
    uncertainty: str | None = field(default=None, repr=False)  # ledgers of format 2 hold a checksum of the repr

    def __post_init__(self) -> None:
        if self.type not in _LETTERS:
            raise ValueError(f"column {self.name}: the type must be one of {', '.join(_LETTERS)}")
        if self.format is not None:
            match = FORMAT.fullmatch(self.format)
            if not match or match["letter"] not in _LETTERS[self.type]:
                raise ValueError(f"column {self.name}: '{self.format}' is not a format for {self.type} values")

    @property
    def numeric(self) -> bool:
        return self.type in ("integer", "real")


@dataclass(frozen=True)
class Group:
    """Columns that repeat within a record. Each one's values have the shape (rows, repetitions)."""

    name: str
    repetitions: int
    columns: tuple[Column, ...]
    description: str = ""
