"""The tables of a PDS4 product as arrays."""

from __future__ import annotations

from collections.abc import Container, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from mzarc.errors import InputError
from mzarc.readers.files import Files
from mzarc.readers.pds4.cells import as_bytes, binary_numbers, cells
from mzarc.readers.pds4.delimited import column_values, split_block, split_fields
from mzarc.readers.pds4.elements import LayoutError, Parts, name_of
from mzarc.readers.pds4.layout import Column, Table, first_unreadable, parse_table, table_kind
from mzarc.readers.pds4.types import BINARY_DTYPES, BIT_STRINGS
from mzarc.readers.pds4.values import BadValueError, finished, from_text

if TYPE_CHECKING:
    from lxml.etree import _Element

_REMEDY = "Run 'mzarc validate' on the label to see all that is wrong with the product."


def read_tables(label: Path, files: Files | None = None, *, mask: bool = True) -> dict[str, dict[str, NDArray[Any]]]:
    """The columns of each table, by name. A column has one axis for the records and one for each group around it.

    A table goes by its `name`, else its `local_identifier`, else its position from "1"; a name that is taken gets
    `_2`, `_3` and so on. Reals are float64, with blanks and, if `mask`, special constants as NaN. Integers are int64
    (wider only if a value needs it) and keep their constants; if scaled, or if one is blank, they are read as reals.
    Text is trimmed and unquoted.
    """
    files = files or Files()
    tables: dict[str, dict[str, NDArray[Any]]] = {}
    for area in parse_label(label, files).iterchildren("*"):
        described = list(_tables(area, label))
        if not described:
            continue
        path = _data_file(area, label, files)
        data = files.read(path)
        for parts, table in described:
            name = _unused(parts.text("name") or parts.text("local_identifier") or str(len(tables) + 1), tables)
            tables[name] = _columns(table, name, data, path, mask)
    return tables


def parse_label(label: Path, files: Files) -> _Element:
    """The root element. No entity is resolved, and nothing is fetched."""
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)
    try:
        root = etree.fromstring(files.read(label), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(label, f"is not well-formed XML ({error.msg})", remedy="Mend the label.") from None
    if not name_of(root).startswith("Product_"):
        raise InputError(label, "is not a PDS4 label", remedy="Name the product's .xml or .lblx label.")
    return root


def _tables(area: _Element, label: Path) -> Iterator[tuple[Parts, Table]]:
    for parts in map(Parts, area.iterchildren("*")) if name_of(area).startswith("File_Area") else ():
        if table_kind(parts) is None:
            continue
        try:
            table = parse_table(parts)
            if fault := first_unreadable(table):
                raise LayoutError(parts.element, fault[1])
        except LayoutError as error:
            raise InputError(label, str(error), place=f"line {error.line}", remedy=_REMEDY) from None
        yield parts, table


def _data_file(area: _Element, label: Path, files: Files) -> Path:
    name = (area.findtext("{*}File/{*}file_name") or "").strip()
    path = files.find(label.parent, name)
    if path is None:
        raise InputError(
            label, f"its data file '{name}' is not beside it", remedy="Put the file in the label's folder."
        )
    return path


def _unused(name: str, taken: Container[str]) -> str:
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name}_{number}"
    return candidate


def _columns(table: Table, name: str, data: bytes, path: Path, mask: bool) -> dict[str, NDArray[Any]]:
    records = (_delimited_fields if table.kind == "Delimited" else _fixed_records)(table, name, data, path)
    columns: dict[str, NDArray[Any]] = {}
    for column in table.columns:
        field = column.field
        try:
            values = _values(table, column, records, mask)
        except BadValueError as error:
            place = f"table {name}, record {error.position // column.per_record + 1}, field {field.name}"
            raise InputError(path, f"{str(error)!r} is not {field.data_type}", place=place, remedy=_REMEDY) from None
        except MemoryError:
            place = f"table {name}, field {field.name}"
            raise InputError(path, "the column does not fit in memory", place=place, remedy=_REMEDY) from None
        columns[_unused(field.name, columns)] = values.reshape(table.records, *column.shape)
    return columns


def _values(table: Table, column: Column, records: bytes | list[bytes], mask: bool) -> NDArray[Any]:
    field = column.field
    if isinstance(records, list):
        return from_text(column_values(records, column, table.values), field, mask)
    rows = cells(records, table.record_length, column)
    if field.data_type in BINARY_DTYPES or field.data_type in BIT_STRINGS:
        return finished(binary_numbers(rows, field), field, mask)
    return from_text(as_bytes(rows), field, mask)


def _fixed_records(table: Table, name: str, data: bytes, path: Path) -> bytes:
    length = table.record_length
    block = data[table.offset : table.offset + table.records * length]
    if len(block) < table.records * length:
        raise _too_few(table, name, path, len(block) // length)
    if table.ending and (misplaced := len(block[length - 1 :: length].lstrip(b"\n"))):
        place = f"table {name}, record {table.records - misplaced + 1}"
        raise InputError(path, f"the record does not end after {length} bytes", place=place, remedy=_REMEDY)
    return block


def _delimited_fields(table: Table, name: str, data: bytes, path: Path) -> list[bytes]:
    lines = data[table.offset :].split(b"\n", min(table.records, len(data)))
    if not lines[-1]:
        lines.pop()
    if len(lines) < table.records:
        raise _too_few(table, name, path, len(lines))
    lines = [line.removesuffix(b"\r") for line in lines[: table.records]]
    fields = split_block(lines, table.separator, table.values) if lines else []
    if fields is not None:
        return fields
    number = next(
        number
        for number, line in enumerate(lines, 1)
        if line.count(b'"') % 2 or len(split_fields(line, table.separator)) != table.values
    )
    cause = f"the record does not split into the {table.values} fields of the label"
    raise InputError(path, cause, place=f"table {name}, record {number}", remedy=_REMEDY)


def _too_few(table: Table, name: str, path: Path, found: int) -> InputError:
    cause = f"the label declares {table.records} records, but the file holds {found}"
    return InputError(path, cause, place=f"table {name}", remedy=_REMEDY)
