"""Text cells to numbers, with decimal commas and thousands separators where they leave no doubt."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

BLANKS = frozenset(["", "nan", "+nan", "-nan", "na", "n/a", "#n/a", "null", "none", "unk", "nat"])
"""The spellings of "no value", in lower case."""

INFINITIES = frozenset(sign + word for sign in ("", "+", "-") for word in ("inf", "infinity", "\u221e", "1.#inf"))

_GAPS = " \u00a0\u202f\u2009'\u2019"
_UNGAP = str.maketrans("", "", _GAPS)


def _number(point: str, other: str) -> re.Pattern[str]:
    """A number with an exponent has no thousands: 4,540e3 is 4540."""
    grouped = rf"[1-9][0-9]{{0,2}}(?P<gap>[{other}{_GAPS}])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*(?:[{point}][0-9]*)?"
    plain = rf"(?:[0-9]+(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:[eEdD][-+]?[0-9]{{1,4}})?"
    return re.compile(rf"[-+]?(?:{plain}|{grouped})")


_WITH = {".": _number(".", ","), ",": _number(",", ".")}
_DOUBTFUL = re.compile(r"(?m)^[^\S\n]*[-+\u2212]?[1-9][0-9]{0,2}([.,])[0-9]{3}[^\S\n]*$")

Settle = Callable[[str], str | None]
"""Given the mark in a number like 1.234 or 1,234, the file's decimal mark if anything shows it."""


class BadCell(ValueError):
    """A cell cannot be read as the type that was asked for."""

    def __init__(self, row: int, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}. {remedy}".rstrip("."))
        self.row, self.cause, self.remedy = row, cause, remedy


class AmbiguousCell(BadCell):
    """A setting under `[input]` would say how the cell is read."""


def parse_reals(
    cells: Sequence[str], settle: Settle | None = None, infinite: list[int] | None = None
) -> NDArray[np.float64]:
    """Blanks are NaN. Without `settle`, only a point can be the decimal mark.

    Infinity is refused, unless there is a list `infinite` to take its rows; then it is NaN too.
    """
    joined = "\n".join(cells)
    mark = _decimal_mark(cells, joined, settle) if settle else "."
    if joined.isascii() and "_" not in joined:
        ready = joined.replace(",", ".").split("\n") if mark == "," and "." not in joined else cells
        if len(ready) == len(cells) and (mark != "," or "." not in joined):
            if "" in ready:
                ready = [cell or "nan" for cell in ready]
            try:
                values = np.fromiter(map(float, ready), np.float64, len(cells))
                if not np.isinf(values).any():
                    return values
            except ValueError:
                pass
    known: dict[str, float] = {}
    for row, cell in enumerate(cells):
        if infinite is not None and cell.strip().lower() in INFINITIES:
            infinite.append(row)
            known[cell] = math.nan
        elif cell not in known:
            known[cell] = float(_plain(cell, row, mark, settle is None))
            if math.isinf(known[cell]):
                raise BadCell(row, f"'{cell.strip()[:40]}' is too large a number", "Correct it.")
    return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))


def parse_integers(cells: Sequence[str], settle: Settle | None = None) -> NDArray[np.int64]:
    """Exact to 64 bits. 12.0 and 1.2E3 are whole numbers; a blank is not."""
    joined = "\n".join(cells)
    if joined.isascii() and "_" not in joined:
        try:
            return np.fromiter(map(int, cells), np.int64, len(cells))
        except (ValueError, OverflowError):
            pass
    mark = _decimal_mark(cells, joined, settle) if settle else "."
    known: dict[str, int] = {}
    for row, cell in enumerate(cells):
        if cell not in known:
            value = Decimal(_plain(cell, row, mark, settle is None))
            if value.is_nan():
                raise BadCell(row, "a whole number is needed, but there is no value", "Fill it in, or remove the row.")
            if not -(2**63) <= value < 2**63 or value != value.to_integral_value():
                raise BadCell(row, f"'{cell.strip()[:40]}' is not a whole number that fits 64 bits", "Correct it.")
            known[cell] = int(value)
    return np.fromiter(map(known.__getitem__, cells), np.int64, len(cells))


def readings(cell: str) -> list[str]:
    """The decimal marks with which a cell is a number: none, one, or both."""
    cell = cell.strip().replace("\u2212", "-")
    return [mark for mark, pattern in _WITH.items() if pattern.fullmatch(cell)]


def shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read only one way."""
    for cell in cells:
        if ("." in cell or "," in cell) and len(marks := readings(cell)) == 1:
            return marks[0]
    return None


def _decimal_mark(cells: Sequence[str], joined: str, settle: Settle) -> str:
    """The mark by which this column's doubtful cells are read."""
    if "." not in joined and "," not in joined:
        return "."
    shown = shown_mark(cells)
    if shown and ("." not in joined or "," not in joined):
        return shown
    doubtful = _DOUBTFUL.search(joined)
    if not doubtful:
        return shown or "."
    marks = {found[0] for found in map(readings, set(cells)) if len(found) == 1}
    mark = shown if len(marks) == 1 else None if marks else settle(doubtful[1])
    if mark is None:
        cause = f"in '{doubtful[0].strip()}' the '{doubtful[1]}' may be a decimal mark or a thousands separator"
        row = min(joined.count("\n", 0, doubtful.start()), len(cells) - 1)
        if marks:
            remedy = "The column has both decimal points and decimal commas: use one of them throughout."
            raise BadCell(row, cause, remedy)
        raise AmbiguousCell(row, cause, 'Set decimal_mark = "." or "," under [input] in bundle.toml.')
    return mark


def _plain(cell: str, row: int, mark: str, point_only: bool) -> str:
    """A cell as Python spells numbers."""
    text = cell.strip().replace("\u2212", "-")
    if text.lower() in BLANKS:
        return "nan"
    marks = readings(text)
    if not marks or (point_only and ("," in text or "." not in marks)):
        raise BadCell(row, f"'{text[:40]}' is not a number", "Correct it, or leave it empty if there is no value.")
    point = mark if mark in marks else marks[0]
    text = text.translate(_UNGAP).replace("," if point == "." else ".", "")
    return text.replace(",", ".").lower().replace("d", "e")
