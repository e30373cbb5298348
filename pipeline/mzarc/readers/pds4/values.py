"""The values of a PDS4 column as numbers or text."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mzarc.readers.pds4.layout import Field
from mzarc.readers.pds4.types import DECIMALS, RADIXES, bit_pattern

_PADDING = bytes(range(33))


class BadValueError(Exception):
    """The value at `position` of a column does not fit its data type."""

    def __init__(self, position: int, stored: bytes) -> None:
        super().__init__(stored[:80].decode("utf-8", "replace"))
        self.position = position


def from_text(stored: list[bytes], field: Field, mask: bool) -> NDArray[Any]:
    """A column of a character data type."""
    if field.data_type == "ASCII_Real":
        values = _reals(stored, field)
    elif field.data_type in DECIMALS or field.data_type in RADIXES:
        values = _integers(stored, field)
    else:
        return np.array([_bare(text).decode("utf-8", "replace") for text in stored], np.str_)
    return finished(values, field, mask)


def finished(values: NDArray[Any], field: Field, mask: bool) -> NDArray[Any]:
    """Stored numbers in their final type: scaled, and with the special constants of reals as NaN if `mask`."""
    kind, scaled = values.dtype.kind, field.scale not in (None, 1) or bool(field.shift)
    if kind == "O" or (kind in "iu" and not scaled):
        fits = kind != "O" and (not len(values) or int(values.max()) < 2**63)
        return values.astype(np.int64) if fits else values
    with np.errstate(all="ignore"):
        special = is_constant(values, field)
        reals = values.astype(np.complex128 if kind == "c" else np.float64)
        if scaled:
            reals[~special] = reals[~special] * (1.0 if field.scale is None else field.scale) + (field.shift or 0.0)
    if mask:
        reals[special] = np.nan
    return reals


def is_constant(values: NDArray[Any], field: Field) -> NDArray[np.bool_]:
    """Return which of these stored numbers are special constants of the field."""
    found = np.zeros(len(values), np.bool_)
    for text in field.constants.values:
        bits = bit_pattern(text)
        if bits is not None and values.dtype.kind != "c":
            found |= values.view(f"{values.dtype.str[0]}u{values.itemsize}") == bits
        elif (number := _real(text.encode())) is not None:
            found |= values == number
    return found


def _bare(text: bytes) -> bytes:
    text = text.strip(_PADDING)
    return text[1:-1].strip(_PADDING) if len(text) > 1 and text[0] == text[-1] == ord('"') else text


def _real(text: bytes) -> float | None:
    try:
        return None if b"_" in text else float(text)
    except ValueError:
        return None


def _reals(stored: list[bytes], field: Field) -> NDArray[np.float64]:
    if b"_" not in b"".join(stored):
        try:
            return np.fromiter(map(float, stored), np.float64, len(stored))
        except ValueError:
            pass
    return np.array(_each(stored, field, _real), np.float64)


def _integers(stored: list[bytes], field: Field) -> NDArray[Any]:
    radix = RADIXES.get(field.data_type, 10)

    def integer(text: bytes) -> int | None:
        try:
            return None if b"_" in text or len(text) > 255 else int(text, radix)
        except ValueError:
            return None

    if radix == 10 and b"_" not in b"".join(stored):
        try:
            return np.fromiter(map(int, stored), np.int64, len(stored))
        except (ValueError, OverflowError):
            pass
    numbers = _each(stored, field, integer)
    if None in numbers:
        return np.array(numbers, np.float64)
    whole = [number for number in numbers if number is not None]
    low, high = min(whole, default=0), max(whole, default=0)
    fits = low >= -(2**63) and high < 2**63
    return np.array(whole, np.int64 if fits else np.uint64 if low >= 0 and high < 2**64 else object)


def _each(stored: list[bytes], field: Field, convert: Callable[[bytes], Any]) -> list[Any]:
    """Every value converted. A blank, or a special constant that is no number, gives None."""
    absent = {b"", *(text.encode() for text in field.constants.values)}
    numbers = [convert(_bare(text)) for text in stored]
    for position, number in enumerate(numbers):
        if number is None and _bare(stored[position]) not in absent:
            raise BadValueError(position, stored[position])
    return numbers
