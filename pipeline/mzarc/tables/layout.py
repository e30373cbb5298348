"""What a label says of a table or an array as it is stored. The encoder fills these in from the bytes that it made."""

import math
from collections.abc import Sequence
from typing import NamedTuple

_ORDERS = (("LSB", "<"), ("MSB", ">"))

BINARY_DTYPES = {
    "SignedByte": "|i1",
    "UnsignedByte": "|u1",
    **{f"Signed{order}{size}": f"{mark}i{size}" for order, mark in _ORDERS for size in (2, 4, 8)},
    **{f"Unsigned{order}{size}": f"{mark}u{size}" for order, mark in _ORDERS for size in (2, 4, 8)},
    **{f"IEEE754{order}Single": f"{mark}f4" for order, mark in _ORDERS},
    **{f"IEEE754{order}Double": f"{mark}f8" for order, mark in _ORDERS},
    **{f"Complex{order}{size}": f"{mark}c{size}" for order, mark in _ORDERS for size in (8, 16)},
}
"""The numpy type of each binary number. Its size in bytes follows the first two characters."""

_SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Horizontal Tab", "|": "Vertical Bar"}


def binary_type(dtype: str) -> str:
    """The PDS4 name of a numpy type such as `>u2`; empty if it has none."""
    return next((name for name, known in BINARY_DTYPES.items() if known in (dtype, f"|{dtype[1:]}")), "")


class BitLayout(NamedTuple):
    """Bits of a binary field, counted from 1 at the most significant bit of its first byte."""

    name: str
    description: str
    data_type: str
    start: int
    stop: int
    unit: str | None = None
    constants: tuple[tuple[str, str], ...] = ()
    scale: float | None = None
    shift: float | None = None


class FieldLayout(NamedTuple):
    name: str
    description: str
    data_type: str
    length: int
    unit: str | None = None
    format: str | None = None
    constants: tuple[tuple[str, str], ...] = ()
    """The children of Special_Constants, in the schema's order."""
    minimum: str | None = None
    maximum: str | None = None
    number: int = 0
    location: int = 0
    scale: float | None = None
    shift: float | None = None
    bits: tuple[BitLayout, ...] = ()


class GroupLayout(NamedTuple):
    name: str
    description: str
    repetitions: int
    fields: "tuple[FieldLayout | GroupLayout, ...]"
    number: int
    location: int
    length: int

    @property
    def group_count(self) -> int:
        return sum(isinstance(member, GroupLayout) for member in self.fields)

    @property
    def field_count(self) -> int:
        return len(self.fields) - self.group_count


def _numbered(members: Sequence[FieldLayout | GroupLayout]) -> tuple[FieldLayout | GroupLayout, ...]:
    result: list[FieldLayout | GroupLayout] = []
    fields = groups = 0
    for member in members:
        if isinstance(member, GroupLayout):
            groups += 1
            result.append(member._replace(number=groups, fields=_numbered(member.fields)))
        else:
            fields += 1
            result.append(member._replace(number=fields))
    return tuple(result)


class TableLayout(NamedTuple):
    name: str
    description: str
    identifier: str
    delimited: bool
    header_offset: int
    header_length: int
    offset: int
    length: int
    records: int
    record_length: int
    members: tuple[FieldLayout | GroupLayout, ...]
    field_count: int
    group_count: int
    binary: bool = False
    ending: str = "\r\n"
    separator: str = ","

    @classmethod
    def of(
        cls,
        name: str,
        description: str,
        offset: int,
        records: int,
        record_length: int,
        members: Sequence[FieldLayout | GroupLayout],
    ) -> "TableLayout":
        """A table of fixed width without a header. Its members get their numbers here."""
        groups = sum(isinstance(member, GroupLayout) for member in members)
        extent = offset, records * record_length, records, record_length
        return cls(name, description, "", False, offset, 0, *extent, _numbered(members), len(members) - groups, groups)

    @property
    def kind(self) -> str:
        return "Delimited" if self.delimited else "Binary" if self.binary else "Character"

    @property
    def tag(self) -> str:
        return f"Table_{self.kind}"

    @property
    def field_delimiter(self) -> str:
        return _SEPARATORS[self.separator]


class ArrayLayout(NamedTuple):
    name: str
    description: str
    offset: int
    data_type: str
    axes: tuple[tuple[str, int], ...]
    """Name and elements. The last varies fastest."""
    unit: str | None = None
    scale: float | None = None
    shift: float | None = None
    constants: tuple[tuple[str, str], ...] = ()
    statistics: tuple[tuple[str, str], ...] = ()
    """The children of Object_Statistics, in the schema's order."""
    image: bool = False
    identifier: str = ""

    @property
    def length(self) -> int:
        return math.prod(elements for _, elements in self.axes) * int(BINARY_DTYPES[self.data_type][2:])

    @property
    def tag(self) -> str:
        return f"Array_{len(self.axes)}D{'_Image' * self.image}" if len(self.axes) <= 3 else "Array"
