"""The bytes and binary numbers of fixed-length PDS4 records, as arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mzarc.readers.pds4.layout import Column, Field
from mzarc.readers.pds4.types import BINARY_DTYPES, BIT_STRINGS
from mzarc.tables.decode import field_bytes


def cells(block: bytes, record_length: int, column: Column) -> NDArray[np.uint8]:
    """One column of whole records: a row of bytes for each value, record by record."""
    shape = (len(block) // record_length, *column.shape)
    strides = (record_length, *(axis.stride for axis in column.axes))
    return field_bytes(block, column.start, column.field.length, shape, strides)


def as_bytes(rows: NDArray[np.uint8]) -> list[bytes]:
    """Each row as it is stored, trailing zero bytes included."""
    values: list[bytes] = np.ascontiguousarray(rows).view(f"V{rows.shape[1]}").ravel().tolist()
    return values


def binary_numbers(rows: NDArray[np.uint8], field: Field) -> NDArray[Any]:
    """The values of a binary or bit field. Bit strings of over 64 bits come as Python integers."""
    if field.bits is None and field.data_type not in BIT_STRINGS:
        return rows.view(BINARY_DTYPES[field.data_type]).ravel()
    first, last = field.bits or (1, 8 * field.length)
    width, spare = last - first + 1, -last % 8
    signed = field.data_type.startswith("Signed")
    rows = rows[:, (first - 1) // 8 : (last + 7) // 8]
    if rows.shape[1] > 8:
        values = [(int.from_bytes(row.tobytes()) >> spare) % 2**width for row in rows]
        values = [value - (value >> (width - 1) << width) for value in values] if signed else values
        return np.array(values, object if width > 64 else np.int64 if signed else np.uint64)
    padded = np.zeros((len(rows), 8), np.uint8)
    padded[:, : rows.shape[1]] = rows
    aligned = padded.view(">u8").ravel().astype(np.uint64) << np.uint64((first - 1) % 8)
    numbers: NDArray[Any] = aligned.view(np.int64) >> (64 - width) if signed else aligned >> np.uint64(64 - width)
    return numbers
