"""How many digits a number or a time was written with, so that none is lost on the way to the archive."""

import re
from collections.abc import Sequence
from decimal import Decimal

SAFE_DIGITS = 15
"""Any number of this many digits comes back from double precision unchanged."""

_NOT_DIGITS = re.compile(r"[eEdD].*|\D")
_FRACTION = re.compile(r"(?:(?::\d\d:\d\d|[T_ ]\d{6})[.,]|[T ]\d\d?:\d\d:\d\d:)(\d+)")


def significant(cell: str) -> str:
    """The digits of a number from the first that is not zero, trailing zeros included."""
    return _NOT_DIGITS.sub("", cell).lstrip("0")


def decimal_places(cell: str, value: float) -> int:
    """The places after the decimal mark, whichever mark the file uses."""
    if not value:
        return max(len(_NOT_DIGITS.sub("", cell)) - 1, 0)
    return max(len(significant(cell)) - 1 - Decimal(repr(value)).adjusted(), 0)


def first_inexact(cells: Sequence[str], values: Sequence[float]) -> int | None:
    """The first row whose number has digits that double precision does not give back."""
    for row, (cell, value) in enumerate(zip(cells, values, strict=True)):
        if (len(cell) > SAFE_DIGITS or not value) and (digits := significant(cell).rstrip("0")):
            spellings = repr(value), f"{value:.{len(digits) - 1}e}"
            if all(significant(spelling).rstrip("0") != digits for spelling in spellings):
                return row
    return None


def second_fraction(cell: str) -> str:
    """The digits of a time after the whole second."""
    found = _FRACTION.search(cell)
    return found[1] if found else ""
