"""A table: its definition in the label, then its content."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from mzarc.readers.pds4.elements import LayoutError, Parts
from mzarc.readers.pds4.layout import Table
from mzarc.readers.pds4.types import BINARY_DTYPES, BIT_STRINGS, DECIMALS, RADIXES
from mzarc.validation.content.datatypes import DATA_TYPES
from mzarc.validation.content.delimited import check_delimited
from mzarc.validation.content.fixed import check_fixed
from mzarc.validation.content.options import ContentOptions
from mzarc.validation.content.tally import Problem, Tally, shown
from mzarc.validation.findings import Severity

if TYPE_CHECKING:
    from lxml.etree import _Element


def character_faults(root: _Element) -> list[tuple[_Element, str]]:
    """What is wrong with the field counts and format signs of all the character tables of a label."""
    faults = []
    declared = listed = 0
    records = list(root.iter("{*}Record_Character"))
    for record in records:
        try:
            declared += Parts(record).count("fields")
        except LayoutError:
            return []
        for field in record.iterchildren("{*}Field_Character"):
            listed += 1
            form = (field.findtext("{*}field_format") or "").strip()
            if form.startswith(("%+", "%-")) and (fault := _sign_fault(Parts(field), form)):
                faults.append((field, fault))
    if declared != listed:
        return [(records[0], f"The label's character tables declare {declared} fields in all, but list {listed}.")]
    return faults


def _sign_fault(field: Parts, form: str) -> str:
    data_type, name = field.text("data_type"), field.text("name")[:80]
    if form[1] == "+" and data_type == "ASCII_String":
        return f"The field_format {shown(form)} of the string {name} may not have a plus sign."
    if form[1] == "-" and data_type in (*DECIMALS, *RADIXES):
        return f"The field_format {shown(form)} of the number {name} may not have a minus sign."
    return ""


def check_table(table: Table, element: _Element, tally: Tally, options: ContentOptions, last: bool) -> int | None:
    """Check a table's records, and return where a delimited one ends. Raises LayoutError if the file is too short."""
    path = tally.file
    for column in table.columns:
        data_type = column.field.data_type
        binary = table.kind == "Binary" and (data_type in BINARY_DTYPES or data_type in BIT_STRINGS)
        if not binary and data_type not in DATA_TYPES:
            message = f"The field {column.field.name[:80]} cannot have the data type {shown(data_type)} here."
            tally.add(Problem("error.table.bad_field_read", message), field=column.number())
            return None
    step = max(1, options.spot_check or 1)
    try:
        with open(path, "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            if table.kind == "Delimited":
                return check_delimited(table._replace(offset=min(table.offset, size)), stream, tally, step, last)
            if size < (needed := table.offset + table.records * table.record_length):
                claim = f"{table.records} records of {table.record_length} bytes from offset {table.offset}"
                raise LayoutError(element, f"{claim} need a file of {needed} bytes, but {path.name} has {size}")
            check_fixed(table, stream, tally, step, options.strict_field_checks)
    except OSError as error:
        message = f"The file cannot be read: {error.strerror}."
        tally.add(Problem("error.table.bad_file_read", message, Severity.FATAL_ERROR))
    return None
