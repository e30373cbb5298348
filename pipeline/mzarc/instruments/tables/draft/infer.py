"""The type and format of a column, from what its cells look like in every file."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.tables.method.digits import SAFE_DIGITS, decimal_places, second_fraction, significant
from mzarc.instruments.tables.reading.added import split_mark, take_marks
from mzarc.instruments.tables.reading.values import read_integers, read_reals
from mzarc.readers.columns import AmbiguousValue
from mzarc.readers.delimited.kinds import STATUS
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.numbers import BLANKS, INFINITIES, readings
from mzarc.tables.columns import FieldType

_CODE = re.compile(r"[-+]?0\d+|\d{20,}")
"""Whole numbers such as 007 are identifiers."""
_DATED = re.compile(r"(?<!\d)(19|2[01])\d\d|\d:\d\d")
"""A year or a time of day, which tell a date from a version number."""
_ZONED = re.compile(r":\d\d[.\d]*\s*(Z|[-+]\d\d|[A-Z]{3})")
_EXPONENT = re.compile(r"[\d.,][eEdD]")


class Evidence(NamedTuple):
    """What a column's cells show; `type` is None while all are blank."""

    type: FieldType | None = None
    places: frozenset[int] = frozenset()
    """The numbers of decimal places seen."""
    digits: frozenset[int] = frozenset()
    """The numbers of significant digits seen."""
    whole: int = 0
    """The most digits before the decimal mark."""
    exponent: bool = False
    numbers: bool = False
    """Whether some cells are numbers, even if the column is text."""
    no_value: frozenset[str] = frozenset()
    """The words that stand among the numbers, such as ERR."""
    doubtful: bool = False
    """Whether the times need a setting to be read."""
    zoned: bool = False
    marked: bool = False
    """Whether some numbers have a mark, such as X."""

    def merge(self, other: "Evidence") -> "Evidence":
        if self.type is None or other.type is None:
            return (other if self.type is None else self)._replace(no_value=self.no_value | other.no_value)
        types = {self.type, other.type}
        exact = all(side.whole <= SAFE_DIGITS for side in (self, other) if side.type == "integer")
        return Evidence(
            self.type if len(types) == 1 else "real" if types == {"integer", "real"} and exact else "text",
            self.places | other.places,
            self.digits | other.digits,
            max(self.whole, other.whole),
            self.exponent or other.exponent,
            self.numbers or other.numbers,
            self.no_value | other.no_value,
            self.doubtful or other.doubtful,
            self.zoned and other.zoned,
            self.marked or other.marked,
        )

    def format(self) -> str | None:
        """The format that gives every value back; None where only the shortest exact spelling of each does."""
        if self.type == "integer":
            return "%d"
        if self.type != "real" or not self.places:
            return None
        places, digits = max(self.places), max(self.digits, default=1)
        if not self.exponent and places < 100 and (len(self.places) == 1 or self.whole + places <= SAFE_DIGITS):
            return f"%.{places}f"
        if self.exponent and digits < 100 and (len(self.digits) == 1 or digits <= SAFE_DIGITS):
            return f"%.{max(digits - 1, 1)}e"
        return None


def examine(sheet: Sheet, position: int, clocks: int | None) -> Evidence:
    """The narrowest type that holds a column of one file. `clocks` is the position of its times of day."""
    if sheet.numbers is not None:
        return _examine(sheet, position, clocks)
    cells = [cell for cell in sheet.strings(position) if cell.lower() not in BLANKS]
    odd = {cell for cell in set(cells) if STATUS.fullmatch(cell) or cell.lower() in INFINITIES}
    others = [cell for cell in cells if cell not in odd]
    unread = [cell for cell in set(others) if not readings(cell)]
    is_marked = bool(unread) and all(split_mark(cell)[1] for cell in unread)
    if is_marked and 2 * sum(bool(split_mark(cell)[1]) for cell in others) <= len(others):
        take_marks(sheet, position)
    elif unread or not odd:
        return _examine(sheet, position, clocks)
    sheet.blank(position, odd)
    words = frozenset(cell for cell in odd if cell.lower() not in INFINITIES)
    return _examine(sheet, position, clocks)._replace(no_value=words, marked=is_marked)


def _examine(sheet: Sheet, position: int, clocks: int | None) -> Evidence:
    cells = [cell for cell in sheet.strings(position) if cell.lower() not in BLANKS]
    if not cells:
        return Evidence()
    if all(cell.lower() in ("true", "false") for cell in cells):
        return Evidence("boolean")
    if any(map(_CODE.fullmatch, cells)):
        return Evidence("text")
    typed = _numbers(sheet, position, cells) or _times(sheet, position, clocks)
    return typed or Evidence("text", numbers=any(map(readings, cells)))


def _numbers(sheet: Sheet, position: int, cells: list[str]) -> Evidence | None:
    integers = _attempt(lambda: read_integers(sheet, position))
    if integers is not None and not isinstance(integers, InputError):
        evidence = _digits("integer", cells, np.ma.compressed(integers).tolist())
        if evidence.places == {0} and not evidence.exponent:
            return evidence
    reals = _attempt(lambda: read_reals(sheet, position))
    if isinstance(reals, InputError):
        return Evidence("real")
    return None if reals is None else _digits("real", cells, reals[~np.isnan(reals)].tolist())


def _digits(type: FieldType, cells: list[str], values: list[float]) -> Evidence:
    distinct = dict(zip(cells, values, strict=True))
    return Evidence(
        type,
        frozenset(decimal_places(cell, value) for cell, value in distinct.items()),
        frozenset(len(significant(cell)) for cell in distinct) - {0},
        len(str(int(max(map(abs, values))))),
        any(map(_EXPONENT.search, distinct)),
        numbers=True,
    )


def _times(sheet: Sheet, position: int, clocks: int | None) -> Evidence | None:
    cells = [cell for cell in sheet.time_cells(position, clocks) if cell.lower() not in BLANKS]
    if (
        not (cells and all(map(_DATED.search, cells)))
        or (times := _attempt(lambda: sheet.moments(position, clocks))) is None
    ):
        return None
    fractions = set(map(second_fraction, cells))
    if any(len(fraction.rstrip("0")) > 6 for fraction in fractions):
        return None
    places = frozenset(min(len(fraction), 6) for fraction in fractions)
    return Evidence("utc", places, doubtful=isinstance(times, InputError), zoned=bool(_ZONED.search(cells[0])))


def _attempt(read: Callable[[], Any]) -> Any:
    """The values; None if the cells are of another type; the error if a setting under [input] would settle it."""
    try:
        return read()
    except AmbiguousValue as error:
        return error
    except InputError:
        return None
