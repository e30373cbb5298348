"""Where a PDS4 label says that each value of a table lies. Groups are kept as axes, never expanded."""

from __future__ import annotations

from math import prod
from typing import TYPE_CHECKING, Literal, NamedTuple

from mzarc.pds4.xml import name_of
from mzarc.readers.pds4.elements import LayoutError, Parts
from mzarc.readers.pds4.types import BINARY_DTYPES, BIT_STRINGS, Constants, binary_size, constants_of

if TYPE_CHECKING:
    from lxml.etree import _Element

MAX_RECORD_BYTES = 2**24
MAX_RECORD_VALUES = 2**20
MAX_GROUP_DEPTH = 16

Kind = Literal["Character", "Delimited", "Binary"]
_KINDS: dict[str, Kind] = {"Record_Character": "Character", "Record_Delimited": "Delimited", "Record_Binary": "Binary"}
SEPARATORS = {"comma": b",", "semicolon": b";", "horizontal tab": b"\t", "vertical bar": b"|"}


class Field(NamedTuple):
    """What a field holds. `bits` is a bit field's first and last bit, counted from 1."""

    name: str
    data_type: str
    length: int
    maximum_length: int | None
    field_format: str
    validation_format: str
    minimum: float | None
    maximum: float | None
    constants: Constants
    scale: float | None
    shift: float | None
    bits: tuple[int, int] | None = None
    unit: str = ""


class Axis(NamedTuple):
    """A group around a field. One repetition takes `stride` positions and holds `values` values."""

    repetitions: int
    stride: int
    values: int
    group: _Element


class Column(NamedTuple):
    """A field and its place in a record.

    `start` is the position of its first value: a byte, or in a delimited table a field, counted from 0.
    `ordinal` counts the values before it. `axes` go from the outermost group inward.
    """

    field: Field
    start: int
    ordinal: int
    axes: tuple[Axis, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.repetitions for axis in self.axes)

    @property
    def per_record(self) -> int:
        return prod(self.shape)

    def starts(self) -> list[int]:
        """The position of each of its values in a record."""
        starts = [self.start]
        for axis in self.axes:
            starts = [start + axis.stride * step for start in starts for step in range(axis.repetitions)]
        return starts

    def end(self, shared: int = 0) -> int:
        """The byte at which its last value ends, within the first repetition of its `shared` outermost groups."""
        return self.start + self.field.length + sum(axis.stride * (axis.repetitions - 1) for axis in self.axes[shared:])

    def number(self, repetition: int = 0) -> int:
        """The field number, from 1 and with groups written out, of its nth value in a record."""
        number = self.ordinal + 1
        for axis in reversed(self.axes):
            repetition, step = divmod(repetition, axis.repetitions)
            number += step * axis.values
        return number


class Table(NamedTuple):
    """A table's layout. `record_length` is a delimited table's maximum, or 0 if it gives none."""

    kind: Kind
    offset: int
    records: int
    record_length: int
    ending: bytes
    separator: bytes
    columns: list[Column]
    values: int
    extent: int


def table_kind(table: Parts) -> Kind | None:
    """Which kind of table a data object is, if it is one: inventories and manifests are tables too."""
    for name, kind in _KINDS.items():
        if name in table.children:
            return kind
    return None


def parse_table(table: Parts) -> Table:
    """The layout of a table. Raises LayoutError if the label contradicts itself or is beyond the limits."""
    kind = table_kind(table)
    if kind is None:
        raise LayoutError(table.element, f"{name_of(table.element)} does not describe its record")
    record = Parts(table.children[f"Record_{kind}"])
    columns, values, extent = _members(record, kind, 0)
    separator, ending = b"", b""
    if kind != "Binary":
        ending = b"\n" if _words(table.text("record_delimiter")) == "line feed" else b"\r\n"
    if kind == "Delimited":
        length = record.optional_count("maximum_record_length") or 0
        separator = SEPARATORS.get(_words(table.text("field_delimiter")), b"")
        if not separator:
            raise LayoutError(table.element, "field_delimiter must be Comma, Semicolon, Horizontal Tab or Vertical Bar")
    else:
        length = record.count("record_length", 1)
        if length > MAX_RECORD_BYTES:
            raise LayoutError(record.element, f"record_length {length:,} is over the limit of {MAX_RECORD_BYTES:,}")
    return Table(
        kind, table.count("offset"), table.count("records"), length, ending, separator, columns, values, extent
    )


def first_unreadable(table: Table) -> tuple[Column, str] | None:
    """The first field whose value cannot be taken from a record, and why."""
    for column in table.columns:
        field, fault = column.field, ""
        binary = field.data_type in BINARY_DTYPES or field.data_type in BIT_STRINGS
        if (binary and table.kind != "Binary") or (field.bits and field.data_type not in BIT_STRINGS):
            fault = f"cannot have the data type '{field.data_type[:40]}' here"
        elif table.kind != "Delimited" and column.end() > table.record_length:
            fault = f"ends at byte {column.end()} of a record of {table.record_length}"
        elif field.bits and not field.bits[0] <= field.bits[1] <= 8 * field.length:
            fault = f"takes bits {field.bits[0]} to {field.bits[1]} of a field of {8 * field.length}"
        elif field.data_type in BINARY_DTYPES and binary_size(field.data_type) != field.length:
            fault = f"has {field.length} bytes, where {field.data_type} has {binary_size(field.data_type)}"
        if fault:
            return column, f"The field {field.name[:80]} {fault}."
    return None


def _words(text: str) -> str:
    return text.lower().replace("-", " ").replace("_", " ")


def _members(holder: Parts, kind: Kind, depth: int) -> tuple[list[Column], int, int]:
    """The columns of a record or of one repetition of a group, its number of values, and where they end."""
    columns: list[Column] = []
    listed = {"fields": 0, "groups": 0}
    values = extent = 0
    for element in holder.element.iterchildren(f"{{*}}Field_{kind}", f"{{*}}Group_Field_{kind}"):
        member = Parts(element)
        if name_of(element).startswith("Group"):
            listed["groups"] += 1
            found, count, end = _group(member, kind, depth + 1, values)
        else:
            listed["fields"] += 1
            found, count, end = _field(member, kind, values)
        columns += found
        values += count
        extent = max(extent, end)
        if values > MAX_RECORD_VALUES:
            raise LayoutError(element, f"a record would hold more than the limit of {MAX_RECORD_VALUES:,} values")
    for name, number in listed.items() if kind != "Delimited" else ():  # there, each record's fields are counted
        if holder.count(name) != number:
            message = f"{name_of(holder.element)} declares {holder.count(name)} {name} but lists {number}"
            raise LayoutError(holder.children[name], message)
    return columns, values, extent


def _group(group: Parts, kind: Kind, depth: int, index: int) -> tuple[list[Column], int, int]:
    if depth > MAX_GROUP_DEPTH:
        raise LayoutError(group.element, f"groups are nested deeper than the limit of {MAX_GROUP_DEPTH}")
    repetitions = group.count("repetitions", 1)
    inner, values, extent = _members(group, kind, depth)
    start, stride = index, values
    if kind != "Delimited":
        start, length = group.count("group_location", 1) - 1, group.count("group_length", 1)
        stride, rest = divmod(length, repetitions)
        if rest or stride < extent:
            message = f"group_length {length} does not fit {repetitions} equal repetitions of {extent} bytes or more"
            raise LayoutError(group.children["group_length"], message)
    axis = Axis(repetitions, stride, values, group.element)
    columns = [Column(one.field, start + one.start, index + one.ordinal, (axis, *one.axes)) for one in inner]
    return columns, values * repetitions, start + stride * (repetitions - 1) + extent


def _field(field: Parts, kind: Kind, index: int) -> tuple[list[Column], int, int]:
    if kind == "Delimited":
        return [Column(_described(field, 0), index, index)], 1, index + 1
    start, length = field.count("field_location", 1) - 1, field.count("field_length", 1)
    packed = field.children.get("Packed_Data_Fields")
    if packed is None:
        return [Column(_described(field, length), start, index)], 1, start + length
    columns: list[Column] = []
    for bit in map(Parts, packed.iterchildren("{*}Field_Bit")):
        first, last = (
            bit.count(name if name in bit.children else f"{name}_location", 1) for name in ("start_bit", "stop_bit")
        )
        columns.append(Column(_described(bit, length, (first, last)), start, index + len(columns)))
    return columns, len(columns), start + length


def _described(field: Parts, length: int, bits: tuple[int, int] | None = None) -> Field:
    statistics = field.part("Field_Statistics")
    return Field(
        field.text("name"),
        field.text("data_type"),
        length,
        field.optional_count("maximum_field_length"),
        field.text("field_format"),
        field.text("validation_format"),
        None if statistics is None else statistics.real("minimum"),
        None if statistics is None else statistics.real("maximum"),
        constants_of(field),
        field.real("scaling_factor"),
        field.real("value_offset"),
        bits,
        field.text("unit"),
    )
