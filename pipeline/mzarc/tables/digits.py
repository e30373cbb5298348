"""Numbers to text by array arithmetic, digit for digit as printf rounds them.

Each function returns a byte matrix with a row for each value, right-justified and padded with NUL. Zero has no sign.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.uint8]
Reals = NDArray[np.float64]

_FEW = 150
"""Below this many values, Python's own formatting is quicker."""

_POWERS = 10 ** np.arange(19, dtype=np.int64)
_QUADS = (np.arange(10_000)[:, None] // _POWERS[3::-1] % 10 + ord("0")).astype(np.uint8).view(np.uint32).ravel()


def from_texts(texts: Sequence[str], *, left: bool = False) -> Matrix:
    cells = [text.encode() for text in texts]
    width = max(1, max(map(len, cells), default=1))
    pad = bytes.ljust if left else bytes.rjust
    return np.frombuffer(bytearray().join([pad(cell, width, b"\0") for cell in cells]), np.uint8).reshape(-1, width)


def put(matrix: Matrix, rows: NDArray[Any], cells: Matrix) -> Matrix:
    """The matrix with `cells` in the given rows, widened if they need it."""
    extra = cells.shape[1] - matrix.shape[1]
    if extra > 0:
        matrix = np.hstack([np.zeros((len(matrix), extra), np.uint8), matrix])
    matrix[rows] = 0
    matrix[rows, matrix.shape[1] - cells.shape[1] :] = cells
    return matrix


def integers(values: NDArray[np.int64]) -> Matrix:
    if len(values) < _FEW or values.min() < -(10**18):
        return from_texts([str(value) for value in values.tolist()])
    return _signed(np.abs(values), values < 0, 0)


def fixed(values: Reals, decimals: int) -> Matrix:
    """As `%.<decimals>f`."""
    if len(values) < _FEW or decimals > 15:
        return _printed(values, f"z.{decimals}f")
    with np.errstate(over="ignore", invalid="ignore"):
        units, doubtful = _rounded(np.abs(values) * 10.0**decimals)
    matrix = _signed(units, (values < 0) & (units > 0), decimals)
    return put(matrix, doubtful, _printed(values[doubtful], f"z.{decimals}f")) if len(doubtful) else matrix


def scientific(values: Reals, decimals: int, letter: str) -> Matrix:
    """As `%.<decimals>e` or `E`."""
    form = f"z.{decimals}{letter}"
    if len(values) < _FEW or decimals > 12:
        return _printed(values, form)
    size = np.abs(values)
    exponent = np.floor(np.log10(np.where(size > 0, size, 1.0))).clip(-99, 99).astype(np.int64)
    scaled = size * 10.0 ** (decimals - exponent)
    # A carry into another digit, or an exponent that is clipped or off by one, is left to Python.
    scaled[(size > 0) & ((scaled < 10**decimals) | (scaled >= 10 ** (decimals + 1) - 0.5))] = 0.5
    units, doubtful = _rounded(scaled)
    tail = np.empty((len(values), 4), np.uint8)
    tail[:, 0] = ord(letter)
    tail[:, 1] = np.where(exponent < 0, ord("-"), ord("+"))
    tail[:, 2:] = _digits(np.abs(exponent), 2)
    matrix = np.hstack([_signed(units, (values < 0) & (units > 0), decimals), tail])
    return put(matrix, doubtful, _printed(values[doubtful], form)) if len(doubtful) else matrix


def shortest(values: Reals) -> Matrix:
    """With the fewest digits that give each value back."""
    return from_texts([repr(value) for value in (values + 0.0).tolist()])


def _printed(values: Reals, form: str) -> Matrix:
    return from_texts([format(value, form) for value in values.tolist()])


def _rounded(scaled: Reals) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """The nearest integers, and the places where the error of scaling may have tipped the rounding."""
    nearest = np.rint(scaled)
    doubtful = np.flatnonzero(~(0.5 - np.abs(scaled - nearest) > scaled * 1e-15))
    nearest[doubtful] = 0
    return nearest.astype(np.int64), doubtful


def _digits(units: NDArray[np.int64], count: int) -> Matrix:
    groups = -(-count // 4)
    quads = np.empty((len(units), groups), np.uint32)
    for group in range(groups - 1, 0, -1):
        higher = units // 10_000
        quads[:, group] = _QUADS[units - higher * 10_000]
        units = higher
    quads[:, 0] = _QUADS[units]
    return quads.view(np.uint8)[:, -count:]


def _signed(units: NDArray[np.int64], negative: NDArray[np.bool_], decimals: int) -> Matrix:
    count = max(len(str(units.max())), decimals + 1)
    whole = count - decimals
    digits = _digits(units, count)
    matrix = np.zeros((len(units), 1 + count + bool(decimals)), np.uint8)
    for place in range(whole - 1):
        matrix[:, 1 + place] = digits[:, place] * (units >= _POWERS[count - 1 - place])
    matrix[:, whole] = digits[:, whole - 1]
    if decimals:
        matrix[:, whole + 1] = ord(".")
        matrix[:, whole + 2 :] = digits[:, whole:]
    rows = np.flatnonzero(negative)
    matrix[rows, (matrix[rows] != 0).argmax(axis=1) - 1] = ord("-")
    return matrix if matrix[rows, 0].any() else matrix[:, 1:]
