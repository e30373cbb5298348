"""One column's values to legal PDS4 text, with what its label must say."""

from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.tables import digits, texts
from mzarc.tables.columns import FORMAT, Column
from mzarc.tables.digits import Matrix
from mzarc.tables.layout import FieldLayout

_TEXT_TYPES = {"utc": "ASCII_Date_Time_YMD_UTC", "boolean": "ASCII_Boolean"}
_BROKEN = "double quotes became single and line breaks blanks, as PDS4 asks"
_PADDED = "a blank follows the closing backslash, which NASA's validator would otherwise read as an escape"
_CONSTANTS = {
    "saturated_constant": "saturated",
    "missing_constant": "missing",
    "invalid_constant": "invalid",
    "not_applicable_constant": "not_applicable",
}


class Cells(NamedTuple):
    matrix: Matrix
    """A row for each value, padded with NUL on the side away from its justification."""
    layout: FieldLayout
    left: bool = False
    notes: tuple[str, ...] = ()
    """What the user should know of how the values were written."""


def encode_cells(column: Column, values: Any, delimited: bool, last: bool = False) -> Cells:
    """`values` is flat, and `last` is whether each ends its record. Raises ValueError for one that does not fit."""
    cells = _numbers(column, values) if column.type in ("integer", "real") else _texts(column, values, delimited, last)
    if column.data_type:
        text_format = None if column.type == "text" else cells.layout.format
        return cells._replace(layout=cells.layout._replace(data_type=column.data_type, format=text_format))
    return cells


def _format(column: Column) -> tuple[int, int, str]:
    """Width, precision and letter."""
    match = FORMAT.fullmatch(column.format or "")
    if not match:
        return 0, 0, "d" if column.type == "integer" else ""
    return int(match["width"] or 0), int(match["precision"] or 6), match["letter"]


def _numbers(column: Column, values: Any) -> Cells:
    numbers, absent = _as_numbers(column, values)
    width, precision, letter = _format(column)
    declared = {tag: getattr(column, name) for tag, name in _CONSTANTS.items()}
    if column.missing is None and absent.any():
        declared["missing_constant"] = _spare_constant(numbers[~absent], set(declared.values()))
    constants = {tag: _constant_text(value) for tag, value in declared.items() if value is not None}
    places = {tag: (numbers == declared[tag]) & ~absent for tag in constants}
    special = absent
    for tag, rows in places.items():
        places[tag] = rows | absent if tag == "missing_constant" else rows
        special = special | rows
    ordinary = np.flatnonzero(~special) if special.any() else None
    data = numbers if ordinary is None else numbers[ordinary]

    matrix = _digits(data, precision, letter)
    low = high = None
    if len(data):
        low, high = (matrix[row].tobytes().lstrip(b"\0").decode() for row in (data.argmin(), data.argmax()))
        _refuse_lookalikes(data, constants, precision, letter)
    if any(places[tag].any() and text != str(Decimal(text).normalize()) for tag, text in constants.items()):
        low = high = None  # NASA's validator misses a constant such as -1000, and would find it out of range
    # No field_format describes a three-digit exponent, nor a constant in its plain form among exponents.
    describable = bool(letter) and not (letter in "eE" and (constants or (matrix[:, -4:-3] < ord("E")).any()))
    if letter == "f":
        describable = all("E" not in text and len(text.partition(".")[2]) <= precision for text in constants.values())
    if ordinary is not None:
        matrix = digits.put(np.zeros((len(numbers), 1), np.uint8), ordinary, matrix)
        for tag, rows in places.items():
            matrix = digits.put(matrix, np.flatnonzero(rows), digits.from_texts([constants[tag]]))

    length = max(width, matrix.shape[1], *map(len, constants.values()))
    for tag in ("valid_maximum", "valid_minimum"):
        if (bound := getattr(column, tag)) is not None:
            constants[tag] = _constant_text(bound)
    layout = FieldLayout(
        column.name,
        column.description,
        "ASCII_Integer" if column.type == "integer" else "ASCII_Real",
        length,
        column.unit,
        (f"%{length}d" if letter == "d" else f"%{length}.{precision}{letter}") if describable else None,
        tuple(constants.items()),
        low,
        high,
    )
    return Cells(matrix, layout)


def _as_numbers(column: Column, values: Any) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    array = np.asarray(values)
    absent = np.ma.getmaskarray(values) if hasattr(values, "mask") else np.zeros(len(array), bool)
    if array.dtype == object:
        absent = absent | np.array([value is None or value != value for value in array.tolist()], bool)
        array = np.array(np.where(absent, 0, array).tolist())
    if array.dtype.kind not in "biuf":
        raise ValueError("holds values that are not 64-bit numbers")
    if array.dtype.kind == "f":
        absent = absent | ~np.isfinite(array)
    if column.type == "real":
        return array.astype(np.float64, copy=False), absent
    if array.dtype.kind in "uf":
        array = np.where(absent, 0, array)
        if (array != np.floor(array)).any() or (np.abs(array) >= 2**63).any():
            raise ValueError("holds values that are not 64-bit integers")
    return array.astype(np.int64, copy=False), absent


def _digits(data: NDArray[Any], precision: int, letter: str) -> Matrix:
    if letter == "d":
        return digits.integers(data)
    if letter == "f":
        return digits.fixed(data, precision)
    return digits.scientific(data, precision, letter) if letter else digits.shortest(data)


def _constant_text(value: Any) -> str:
    """As plain as can be, in table and label alike: NASA's validator matches `-1`, but is known to miss `-1.000`."""
    return str(int(value)) if value == int(value) and abs(value) < 2**63 else repr(float(value)).upper()


def _spare_constant(data: NDArray[Any], taken: set[Any]) -> int:
    candidates: list[int] = [constant for count in range(4, 16) if (constant := 1 - 10**count) not in taken]
    lowest = data.min() if len(data) else 0
    below = [constant for constant in candidates if constant < 2 * min(float(lowest), 0)]
    return below[0] if below else next(constant for constant in candidates if not (data == constant).any())


def _refuse_lookalikes(data: NDArray[Any], constants: dict[str, str], precision: int, letter: str) -> None:
    for text in constants.values() if letter in ("f", "e", "E") else ():
        constant = float(text)
        near = np.abs(data - constant) <= 10.0**-precision * (1 if letter == "f" else abs(constant))
        for value in np.unique(data[near]).tolist():
            if float(format(value, f".{precision}{letter}")) == constant:
                raise ValueError(f"holds {value}, which would be written as its special constant {text}")


def _texts(column: Column, values: Any, delimited: bool, last: bool) -> Cells:
    items = texts.items_of(column, values)
    if column.type == "boolean" and not delimited and None in items:
        raise ValueError("lacks a value, which a fixed-width boolean cannot show")
    absent = column.missing if isinstance(column.missing, str) else ""
    given = {item: absent if item is None or item != item else texts.spelled(column, item) for item in set(items)}
    legal = {item: texts.without_breaks(text) for item, text in given.items()}
    changed = {item for item, text in legal.items() if text != given[item].strip()}
    utf8 = not all(text.isascii() for text in legal.values())
    if utf8:
        texts.require_utf8_fit(legal.values(), delimited)
    constants = texts.text_constants(set(legal.values()), absent, utf8)
    padded = {
        item for item, text in legal.items() if delimited and text[-1:] == "\\" and texts.would_escape(text, last)
    }
    legal |= {item: f"{legal[item]} " for item in padded}
    length = max(_format(column)[0], 1, *(len(text.encode()) for text in legal.values()))
    if delimited:
        legal = {item: f'"{text}"' if "," in text else text for item, text in legal.items()}
    layout = FieldLayout(
        column.name,
        column.description,
        _TEXT_TYPES.get(column.type) or ("UTF8_String" if utf8 else "ASCII_String"),
        length,
        column.unit,
        f"%-{length}s" if column.type == "text" and not delimited else None,
        constants,
    )
    notes = [
        f"In {sum(item in chosen for item in items)} value(s) of {column.name}, {change}."
        for chosen, change in ((changed, _BROKEN), (padded, _PADDED))
        if chosen
    ]
    notes += [
        f"The label declares {text} as the {tag} of {column.name}: only so does NASA's validator accept it among text "
        "that is not ASCII."
        for tag, text in constants
        if text != absent
    ]
    place = {item: row for row, item in enumerate(legal)}
    matrix = digits.from_texts(list(legal.values()), left=True)[[place[item] for item in items]]
    return Cells(matrix, layout, left=True, notes=tuple(notes))
