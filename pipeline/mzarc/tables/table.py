"""This module declares a table from its columns, and holds a table's values."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from mzarc.tables.columns import Column, Group
from mzarc.tables.layout import TableLayout
from mzarc.tables.stored import table_at


@dataclass(frozen=True)
class TableSpec:
    """The shape of a table: comma-separated (Table_Delimited), of fixed width (Table_Character) or binary.

    `header` puts a line of column names before the records; by default only delimited tables have one.
    `record_length` pads fixed-width records with blanks to that many bytes, line end included.

    `key` names the columns that say what a row is, such as its species or its time. It is not written to the label:
    the comparison with the last release matches rows by it.
    """

    name: str
    description: str
    fields: tuple[Column | Group, ...]
    layout: Literal["delimited", "fixed", "binary"] = "delimited"
    header: bool | None = None
    record_length: int | None = None
    key: tuple[str, ...] = field(default=(), repr=False)  # ledgers of format 2 hold a checksum of the repr

    def __post_init__(self) -> None:
        names = [column.name for column in self.columns()]
        if not names or len(set(names)) != len(names):
            raise ValueError(f"table {self.name}: needs at least one column, and no name twice")

    def columns(self) -> Iterator[Column]:
        for member in self.fields:
            yield from member.columns if isinstance(member, Group) else (member,)

    def at(self, offset: int, records: int) -> TableLayout:
        """The description of such a table in a file that exists, whose first record is at the byte `offset`.

        Unless the table is delimited, text needs the width of a `format`, and a field follows the one before it
        without a gap if it has no `start`.
        """
        return table_at(self, offset, records)


@dataclass(frozen=True)
class Table:
    """A table's values, by column name: arrays or sequences of one length, or a pandas DataFrame."""

    spec: TableSpec
    data: Mapping[str, Any] = field(repr=False)

    def __post_init__(self) -> None:
        if hasattr(self.data, "iloc"):
            from mzarc.tables.frames import frame_columns

            repetitions = dict.fromkeys((column.name for column in self.spec.columns()), 0)
            for group in self.spec.fields:
                if isinstance(group, Group):
                    repetitions |= dict.fromkeys((column.name for column in group.columns), group.repetitions)
            object.__setattr__(self, "data", frame_columns(self.data, repetitions))

    @classmethod
    def from_rows(cls, spec: TableSpec, rows: list[Any]) -> "Table":
        """From rows that are mappings by column name, or sequences in column order."""
        names = [column.name for column in spec.columns()]
        records = [row if isinstance(row, Mapping) else dict(zip(names, row, strict=True)) for row in rows]
        return cls(spec, {name: [record[name] for record in records] for name in names})
