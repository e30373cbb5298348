"""What a label says of a table as it was written. The encoder fills these in from the bytes that it made."""

from typing import NamedTuple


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


class GroupLayout(NamedTuple):
    name: str
    description: str
    repetitions: int
    fields: tuple[FieldLayout, ...]
    number: int
    location: int
    length: int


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
