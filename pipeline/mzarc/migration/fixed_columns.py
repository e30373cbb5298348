"""One COLUMN of a table of fixed width: what its bytes hold, and the field that describes them."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from mzarc.migration import keywords
from mzarc.migration.binary_types import Binary, Recoder, binary_of, swapped
from mzarc.migration.text_columns import DIGITS_ALIKE, MARKS, NO_DESCRIPTION, TextColumn
from mzarc.notices import Notice
from mzarc.notices.pds3 import DESCRIBED_OTHERWISE
from mzarc.readers.pds3.label import Label
from mzarc.readers.pds3.layout import Field
from mzarc.readers.pds3.values import BINARY_KINDS
from mzarc.tables.decode import Bytes
from mzarc.tables.layout import BitLayout, FieldLayout

_CORRECT = "Give the right value under `corrections` in the recipe."
_RANGE = ("VALID_MINIMUM", "VALID_MAXIMUM")
_OPENS, _CLOSES = re.compile(rb' *,? *"?'), re.compile(rb'"? *,? *\r?\n?\Z')
_PLAIN = bytes.maketrans(b'dD",\0\t', b"EE    ")
_SEVEN_BITS = bytes(range(128)) + b"?" * 128


class Described(NamedTuple):
    layout: FieldLayout
    skip: int = 0
    """The bytes at the column's start that are no part of the field."""
    recoder: Recoder | None = None
    """Of the whole column."""
    reason: str = ""


def cells_of(matrix: Bytes) -> list[bytes]:
    return np.ascontiguousarray(matrix).view(f"V{matrix.shape[1]}").reshape(-1).tolist()  # type: ignore[no-any-return]


class FixedText:
    def __init__(self, field: Field) -> None:
        self._column = TextColumn(field.name, field.block, field.data_type)
        self._size = field.size
        self._common: Bytes | None = None
        """The bytes that all cells share, and 255 where they differ."""

    @property
    def numeric(self) -> bool:
        return self._column.numeric

    def see(self, matrix: Bytes) -> None:
        self._column.see(cells_of(matrix))
        common = matrix[0] if self._common is None else self._common
        self._common = np.where((matrix == common).all(axis=0), common, 255).astype(np.uint8)

    def described(self, again: Callable[[], Iterable[Bytes]], remarks: list[Notice]) -> Described:
        """`again` gives all the cells once more."""
        column = self._column
        start, end = self._inside()
        layout = column.layout(end - start, remarks)
        if layout.data_type not in ("ASCII_Integer", "ASCII_Real"):
            reason = f"in {column.name}, bytes that are neither ASCII nor UTF-8 became question marks"
            return Described(layout, start, partial(_translated, _SEVEN_BITS) if column.broken else None, reason)
        if column.voids:
            return self._filled(layout, start, end, again, remarks)
        if any(shape[start:end].strip(b" ") != shape.strip(MARKS) for shape in column.shapes) or column.has_fortran:
            reason = f"in {column.name}, exponents with D got an E, and quotes, commas and NUL became blanks"
            return Described(layout, start, partial(_translated, _PLAIN), reason)
        return Described(layout, start)

    def _inside(self) -> tuple[int, int]:
        """Without the quotes, commas and line end that some labels count into a column."""
        common = b"" if self._common is None else self._common.tobytes()
        opening, closing = _OPENS.match(common), _CLOSES.search(common)
        before, after = (found[0] if found and found[0].strip(b" ") else b"" for found in (opening, closing))
        quoted = b'"' in before and b'"' in after
        if not (quoted or self._column.numeric):
            before, after = b"", after[len(after.rstrip(b"\r\n")) :]
        start, end = len(before), self._size - len(after)
        return (start, end) if start < end else (0, self._size)

    def _filled(
        self, layout: FieldLayout, start: int, end: int, again: Callable[[], Iterable[Bytes]], remarks: list[Notice]
    ) -> Described:
        column, found = self._column, dict(layout.constants)
        words = ", ".join(sorted({repr(shape.strip(MARKS).decode("latin-1")) for shape in column.voids}))
        declared = [text for tag in keywords.FILLS if len(text := found.get(tag, "")) in range(1, end - start + 1)]
        fill = declared[0] if declared else self._spare(end - start, again)
        if fill is None:
            remarks.append(
                DESCRIBED_OTHERWISE.notice(
                    f"{column.name} is described as text: it holds {words}, and no number can stand for that"
                )
            )
            return Described(layout._replace(data_type="ASCII_String", constants=(), scale=None, shift=None), start)
        keywords.add_fill(found, fill)
        cell = (b" " * start + fill.encode().rjust(end - start)).ljust(self._size)

        def recoder(matrix: Bytes) -> Bytes:
            void = [shape in column.voids for shape in cells_of(_translated(DIGITS_ALIKE, matrix))]
            result = _translated(_PLAIN, matrix)
            result[np.array(void), start:end] = np.frombuffer(cell[start:end], np.uint8)
            result[:, :start], result[:, end:] = matrix[:, :start], matrix[:, end:]
            return result

        reason = f"in {column.name}, {words} became the special constant {fill}"
        return Described(layout._replace(constants=keywords.in_order(found)), start, recoder, reason)

    def _spare(self, width: int, again: Callable[[], Iterable[Bytes]]) -> str | None:
        """Nines that fit the field and lie beyond all of its values."""
        low, high = 0.0, 0.0
        for matrix in again():
            cells = set(cells_of(matrix))
            numbers = [float(c.translate(_PLAIN)) for c in cells if c.translate(DIGITS_ALIKE) in self._column.shapes]
            low, high = min([low, *numbers]), max([high, *numbers])
        below, above = 1 - 10 ** min(width - 1, 9), 10 ** min(width, 9) - 1
        return str(below) if below < low else str(above) if above > high else None


def _translated(table: bytes, matrix: Bytes) -> Bytes:
    return np.frombuffer(table, np.uint8)[matrix]


def watch(field: Field) -> Callable[[Bytes], bool] | None:
    """A test for values of a binary column that PDS4 cannot describe as the PDS3 label does."""
    binary = binary_of(field.data_type, field.size)
    if (mask := _bit_mask(field)) is not None:
        return lambda cells: bool((cells & ~mask).any())
    if binary and "f" in binary.dtype and any(map(field.block.text, _RANGE)) and not binary.recoder:
        return lambda cells: not np.isfinite(np.ascontiguousarray(cells).view(binary.dtype)).all()
    return None


def binary_column(field: Field, found: bool, remarks: list[Notice]) -> Described:
    """`found` says that `watch` met a bit outside BIT_MASK, or among reals with a valid range a NaN."""
    block = field.block
    binary = binary_of(field.data_type or "BIT_STRING", field.size)
    if binary is None:
        cause = f"PDS4 has no type for {field.name}, which is {field.data_type} of {field.size} bytes"
        raise block.error("DATA_TYPE", cause, _CORRECT)
    bits = _bits(block, field.size, remarks)
    if bits and binary.dtype.startswith("<") and field.size > 1:
        binary, bits = _little_endian(binary, bits, field)
    recoder, reason = binary.recoder, binary.reason
    constants = keywords.binary_constants(block, binary)
    if found and "f" in binary.dtype:
        remarks.append(
            DESCRIBED_OTHERWISE.notice(
                f"{field.name} holds NaN or infinity, so its valid range is only in the PDS3 label"
            )
        )
        constants = tuple(pair for pair in constants if not pair[0].startswith("valid"))
    elif found:
        recoder = partial(_masked, _bit_mask(field), recoder)
        reason = f"in {field.name}, the bits outside BIT_MASK were cleared{f', and {reason}' if reason else ''}"
    scale, shift = keywords.scaling(block)
    about = keywords.described(block, "BIT_MASK") or NO_DESCRIPTION
    layout = FieldLayout(
        field.name,
        about,
        binary.data_type,
        field.size,
        keywords.unit(block),
        constants=constants,
        scale=scale,
        shift=shift,
        bits=tuple(bits),
    )
    if bits:  # PDS4 allows bit fields only in a string of bits, which has no scaling
        whole = keywords.described(block, "BIT_MASK", "SCALING_FACTOR", "OFFSET")
        about = f"{whole} As a whole it is {binary.data_type}.".strip() if binary.dtype else about
        layout = layout._replace(data_type="UnsignedBitString", description=about, scale=None, shift=None)
    return Described(layout, 0, recoder, reason)


def _bit_mask(field: Field) -> Bytes | None:
    """BIT_MASK in the order of the column's bytes."""
    mask, kind = keywords.as_decimal(field.block.text("BIT_MASK") or ""), BINARY_KINDS.get(field.data_type, "")
    if not (mask and mask.isdigit() and kind.endswith(("i", "u"))):
        return None
    stored = (int(mask) % 256**field.size).to_bytes(field.size, "big" if kind[0] == ">" else "little")
    return np.frombuffer(stored, np.uint8)


def _masked(mask: Bytes | None, then: Recoder | None, matrix: Bytes) -> Bytes:
    result = matrix if mask is None else matrix & mask
    return then(result) if then else result


def _bits(column: Label, size: int, remarks: list[Notice]) -> list[BitLayout]:
    kept: list[BitLayout] = []
    found = (one for block in column.objects("BIT_COLUMN") for one in _bit_items(block, size))
    for one in sorted(found, key=lambda one: (one.start, -one.stop)):
        if kept and one.start <= kept[-1].stop:
            place = f"bits {one.start} to {one.stop} of {column.text('NAME')}"
            remarks.append(
                DESCRIBED_OTHERWISE.notice(
                    f"{one.name} is not listed, since PDS4 lets no fields overlap: it is {place}"
                )
            )
        else:
            kept.append(one)
    return kept


def _bit_items(block: Label, size: int) -> Iterator[BitLayout]:
    name, start, items = block.text("NAME") or "BITS", block.count("START_BIT"), block.count("ITEMS", 1)
    if items > 1 and "ITEM_BITS" not in block and block.count("BITS") % items:
        raise block.error("ITEMS", f"the ITEMS of {name} do not fit its BITS", _CORRECT)
    width = block.count("ITEM_BITS" if items > 1 and "ITEM_BITS" in block else "BITS")
    width //= 1 if "ITEM_BITS" in block else items
    step = block.count("ITEM_OFFSET", width)
    if start + (items - 1) * step + width - 1 > 8 * size:
        raise block.error("BITS", f"the bit column {name} does not fit its column", _CORRECT)
    signed = BINARY_KINDS.get((block.text("BIT_DATA_TYPE") or "").upper().replace(" ", "_"), "").endswith("i")
    for number, first in enumerate(range(start, start + items * step, step), 1):
        yield BitLayout(
            f"{name}_{number}" if items > 1 else name,
            keywords.described(block),
            "SignedBitString" if signed else "UnsignedBitString",
            first,
            first + width - 1,
            keywords.unit(block),
            keywords.in_order(keywords.constants(block, keywords.as_decimal)),
            *keywords.scaling(block),
        )


def _little_endian(binary: Binary, bits: list[BitLayout], field: Field) -> tuple[Binary, list[BitLayout]]:
    """PDS3 counts bits from the most significant, and PDS4 from the first byte."""
    if any((one.start - 1) // 8 != (one.stop - 1) // 8 for one in bits):
        return swapped(binary, f"the values of {field.name}, whose bit fields cross bytes,"), bits
    shifts = (8 * (field.size - 1 - 2 * ((one.start - 1) // 8)) for one in bits)
    moved = (one._replace(start=one.start + by, stop=one.stop + by) for one, by in zip(bits, shifts, strict=True))
    return binary, sorted(moved, key=lambda one: one.start)
