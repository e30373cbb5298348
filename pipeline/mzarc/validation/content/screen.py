"""The numpy screen of a long fixed-width column: it clears most values, and hands the rest to the exact checks."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mzarc.readers.pds4.cells import as_bytes, binary_numbers, cells
from mzarc.readers.pds4.types import DECIMALS
from mzarc.validation.content.bounds import Bounds
from mzarc.validation.content.columns import ColumnCheck
from mzarc.validation.content.text_rule import TextRule

Bytes = NDArray[np.uint8]
Mask = NDArray[np.bool_]
Reals = NDArray[np.float64]

WIDEST_NUMBER = 40
_WIDEST_BITS = 1000
_NUMBER = re.compile(rb"[^0.]*(0*)\.?(0*)(?:[eE][+-]?(0+))?")
_POWERS = np.array([float(10**power) for power in range(251)] + [np.nan])


def screen_block(check: ColumnCheck, block: bytes, record_length: int, records: Sequence[int]) -> None:
    """Check one column in a block of whole records."""
    field = check.column.field
    rows = cells(block, record_length, check.column)
    with np.errstate(all="ignore"):
        if check.rule is None:
            _screen_binary(check, rows, records)
        elif field.data_type in DECIMALS and field.length <= WIDEST_NUMBER:
            positions = np.flatnonzero(suspect_decimals(np.ascontiguousarray(rows.T), check.rule, check.bounds))
            if len(positions := _without_fill(check, rows, positions)):
                check.judge(as_bytes(rows[positions]), map(int, positions), records)
        else:
            check.check(as_bytes(rows), records)


def _without_fill(check: ColumnCheck, rows: Bytes, positions: NDArray[np.intp]) -> NDArray[np.intp]:
    """Most suspects are often one fill value. If the middle one has no problem, neither has any of the same bytes."""
    if len(positions) < 100 or check.problems(fill := rows[positions[len(positions) // 2]].tobytes()):
        return positions
    others: NDArray[np.intp] = positions[rows.view(f"V{len(fill)}").ravel()[positions] != np.void(fill)]
    return others


def _screen_binary(check: ColumnCheck, rows: Bytes, records: Sequence[int]) -> None:
    field = check.column.field
    if check.bounds is None:
        return
    first, last = field.bits or (1, 8 * field.length)
    if field.data_type.startswith("Complex") or last - first >= _WIDEST_BITS:
        check.leave("The bounds of complex fields, and of bit strings of over 1,000 bits.")
        return
    numbers = binary_numbers(rows, field)
    reals = numbers.astype(np.float64)
    # A single-precision value is judged by its shortest decimal text, which may lie on the other side of a bound.
    single = numbers.dtype.kind == "f" and numbers.itemsize == 4
    slack = np.abs(reals) * 1e-6 + 1e-44 * (reals != 0) if single else 0.0
    positions = np.flatnonzero(_beyond(reals, slack, check.bounds) | np.isinf(reals))
    if len(positions):
        distinct, which = np.unique(numbers[positions], return_inverse=True)
        texts = np.array([str(number).encode() for number in distinct], object)
        check.judge(texts[which].tolist(), map(int, positions), records)


def _beyond(values: Reals, slack: Reals | float, bounds: Bounds) -> Mask:
    """Which values, each known to within its slack, the bounds may have something to say of. NaN is among them."""
    found: Mask = ~((values - slack >= bounds.low) & (values + slack <= bounds.high))
    for constant in bounds.notable:
        found |= np.abs(values - constant) <= slack
    return found


def suspect_decimals(places: Bytes, rule: TextRule, bounds: Bounds | None, filler: bytes = b"") -> Mask:
    """Which numbers may have a problem. Each is a column of `places`, after any `filler` that makes up its width."""
    digits = places - np.uint8(ord("0"))
    digits *= (digits < 10).view(np.uint8)
    shapes, which = _distinct_columns(places - digits)
    clean = [rule.is_clean(shape.lstrip(filler)) for shape in shapes]
    suspects = np.zeros(len(which), np.bool_) if all(clean) else ~np.array(clean)[which]
    if bounds is None:
        return suspects
    layouts: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for index, shape in enumerate(shapes):
        if clean[index] and b"0" in shape and (number := _NUMBER.match(shape)):
            layouts[number.end(1), *number.span(2), *number.span(3)].append(index)
            if b"." not in shape and (sign := shape.find(b"+00", 0, number.end(1))) >= 0:
                suspects |= (which == index) & (digits[sign + 1] == 0)  # see `_BAD_OCTAL` in bounds
    for layout, members in layouts.items():
        chosen = slice(None) if len(members) == len(shapes) else np.flatnonzero(np.isin(which, members))
        values, slack = _values(digits[:, chosen], layout, shapes, which[chosen])
        suspects[chosen] |= _beyond(values, slack, bounds)
    return suspects


def _distinct_columns(matrix: Bytes) -> tuple[list[bytes], NDArray[np.intp]]:
    """The distinct columns of a matrix, and for each column which of them it is."""
    count = matrix.shape[1]
    keys: NDArray[Any] = np.zeros(count, np.int64)
    bits = 0
    for row in np.flatnonzero(matrix.min(axis=1) != matrix.max(axis=1)):
        if bits > 55:
            keys, bits = _ranks(keys)[1], count.bit_length()
        keys <<= 8
        keys |= matrix[row]
        bits += 8
    kinds, which = _ranks(keys)
    examples = np.empty(kinds, np.intp)
    examples[which] = np.arange(count)
    return as_bytes(matrix.T[examples]), which


def _ranks(keys: NDArray[np.int64]) -> tuple[int, NDArray[np.intp]]:
    """How many keys differ, and the rank of each among them."""
    ordered = np.sort(keys)
    steps = ordered[1:][ordered[1:] != ordered[:-1]]
    if len(steps) > 32:
        return len(steps) + 1, np.searchsorted(steps, keys, "right")
    ranks = np.zeros(len(keys), np.uint8)
    for step in steps:
        ranks += (keys >= step).view(np.uint8)
    return len(steps) + 1, ranks.astype(np.intp)


def _values(
    digits: Bytes, layout: tuple[int, ...], shapes: list[bytes], which: NDArray[np.intp]
) -> tuple[Reals, Reals | float]:
    """The numbers whose point, decimals and exponent stand as `layout` says, and how far each may be off.

    A mantissa below 2**53 times or over a power of ten up to 22 is correctly rounded, so its slack is nothing.
    """
    whole_end, decimals_start, decimals_end, exponent_start, exponent_end = layout
    decimals = decimals_end - decimals_start
    mantissa = _whole_numbers(digits, [*range(whole_end), *range(decimals_start, decimals_end)])
    if exponent_start < 0:
        values, inexact = mantissa / _POWERS[decimals], np.full(1, decimals > 22)
    else:
        power = _whole_numbers(digits, range(exponent_start, exponent_end))
        power = power * _signs([b"-" in shape[decimals_end:] for shape in shapes], which) - decimals
        size = np.minimum(np.abs(power), len(_POWERS) - 1).astype(np.intp)
        factor = _POWERS[size]
        values, inexact = np.where(power < 0, mantissa / factor, mantissa * factor), size > 22
    slack = values * (inexact | (mantissa >= 2**53)) * 1e-12 if inexact.any() or mantissa.max() >= 2**53 else 0.0
    return values * _signs([b"-" in shape[:decimals_end] for shape in shapes], which), slack


def _signs(negative: list[bool], which: NDArray[np.intp]) -> Reals | float:
    return np.where(negative, -1.0, 1.0)[which] if any(negative) else 1.0


def _whole_numbers(digits: Bytes, places: Sequence[int]) -> Reals:
    """The digits at these places as one number. Four at a time are summed in 16 bits, which is much the quickest."""
    total = np.zeros(digits.shape[1])
    for first in range(0, len(places), 4):
        group = places[first : first + 4]
        part = digits[group[0]].astype(np.uint16)
        for place in group[1:]:
            part *= np.uint16(10)
            part += digits[place]
        total *= 10 ** len(group)
        total += part
    return total
