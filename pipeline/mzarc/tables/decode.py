"""Numbers from a byte matrix that has one field a row, without a Python loop over the rows.

The ASCII decoders also return which rows were well formed, and leave the wording of errors to the caller.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Mask = NDArray[np.bool_]

_SPACE, _PLUS, _MINUS, _ZERO = b" +-0"
_REAL_BYTES = b" 0123456789+-.eE"
_SAFE_DIGITS = 18


def field_bytes(data: bytes, offset: int, size: int, shape: tuple[int, ...], strides: tuple[int, ...]) -> Bytes:
    """A copy of every instance of a field, as a matrix of `size` columns. `shape` counts records, then repeats."""
    if 0 in shape:
        return np.empty((0, size), np.uint8)
    fields = np.ndarray(shape, f"V{size}", data, offset, strides)
    return fields.copy().reshape(-1).view(np.uint8).reshape(-1, size)


def as_strings(matrix: Bytes) -> NDArray[np.bytes_]:
    """Each row as one byte string."""
    return np.ascontiguousarray(matrix).view(f"S{matrix.shape[1]}").reshape(-1)


def decode_integers(matrix: Bytes) -> tuple[NDArray[np.int64], Mask]:
    """Decimal integers with an optional sign and blanks around them. Other rows, and overflows, are 0 and False."""
    places = np.ascontiguousarray(matrix.T)
    used = np.flatnonzero((places != _SPACE).any(axis=1))
    if not len(used):
        return np.zeros(len(matrix), np.int64), np.zeros(len(matrix), np.bool_)
    places = places[used[0] : used[-1] + 1]
    digits = places - np.uint8(_ZERO)
    is_digit, filled = digits < 10, places != _SPACE
    good = _one_run(filled)
    negative = None
    if (other := filled ^ is_digit).any():
        sign = (places == _MINUS) | (places == _PLUS)
        sign[1:] &= ~filled[:-1]
        sign[:-1] &= is_digit[1:]
        sign[-1] = False
        good &= ~(other ^ sign).any(axis=0)
        negative = (places == _MINUS).any(axis=0)
    values = _accumulate(digits, is_digit)
    if negative is not None:
        np.negative(values, out=values, where=negative)
    if len(places) > _SAFE_DIGITS:
        for row in np.flatnonzero(good & (is_digit.sum(axis=0) > _SAFE_DIGITS)):
            exact = _long_integer(matrix[row].tobytes())
            good[row], values[row] = exact is not None, exact or 0
    if not good.all():
        values[~good] = 0
    return values, good


def _one_run(filled: Mask) -> Mask:
    """Whether each column has exactly one unbroken run of True."""
    starts = (filled[1:] > filled[:-1]).view(np.uint8)
    runs = starts.sum(axis=0, dtype=np.uint8 if len(filled) < 256 else np.int64) + filled[0]
    return np.asarray(runs == 1)


def _accumulate(digits: Bytes, is_digit: Mask) -> NDArray[np.int64]:
    ones = is_digit.view(np.uint8)
    digits *= ones
    factors = ones * np.uint8(9) + np.uint8(1)
    values: NDArray[Any] = np.zeros(digits.shape[1], np.int32 if len(digits) < 10 else np.int64)
    for digit, factor in zip(digits, factors, strict=True):
        values *= factor
        values += digit
    return values.astype(np.int64, copy=False)


def _long_integer(text: bytes) -> int | None:
    significant = text.strip().lstrip(b"+-").lstrip(b"0") or b"0"
    value = int(significant[:20]) * (-1 if b"-" in text else 1)
    return value if -(2**63) <= value < 2**63 else None


def decode_reals(matrix: Bytes) -> tuple[NDArray[np.float64], Mask]:
    """Finite decimal reals, correctly rounded, with blanks around them. Other rows are NaN and False."""
    values = np.full(len(matrix), np.nan)
    rows: slice | Mask = slice(None)
    if not matrix.size:
        return values, np.zeros(len(matrix), np.bool_)
    if matrix.tobytes().translate(None, _REAL_BYTES):
        rows = np.asarray(np.isin(matrix, list(_REAL_BYTES)).all(axis=1))
    cells = as_strings(matrix)[rows].tolist()
    try:
        values[rows] = np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        values[rows] = [_real_or_nan(cell) for cell in cells]
    good = np.isfinite(values)
    values[~good] = np.nan
    return values, good


def _real_or_nan(cell: bytes) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan


def decode_binary(matrix: Bytes, kind: str) -> NDArray[Any]:
    """Binary numbers in native order. `kind` is a byte order and i, u or f, such as ">u"; the matrix gives the size.

    Integers may have 1 to 8 bytes, reals 4 or 8. Any other size raises ValueError.
    """
    order, letter, size = kind[0], kind[1], matrix.shape[1]
    if size not in ((4, 8) if letter == "f" else range(1, 9)):
        raise ValueError(f"no binary {'real' if letter == 'f' else 'integer'} has {size} bytes")
    if size in (1, 2, 4, 8):
        return np.ascontiguousarray(matrix).view(f"{kind}{size}").reshape(-1).astype(f"{letter}{size}")
    wide = np.zeros((len(matrix), 8), np.uint8)
    wide[:, :size] = matrix if order == ">" else matrix[:, ::-1]
    return np.asarray(decode_binary(wide, f">{letter}") >> (64 - 8 * size))
