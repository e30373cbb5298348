"""One column's values to legal PDS4 text, with what its label must say."""

import re
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.tables import digits
from mzarc.tables.columns import FORMAT, Column
from mzarc.tables.digits import Matrix
from mzarc.tables.layout import FieldLayout

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+")
_UTC = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d{1,6})?)?Z")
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
    altered: int = 0
    """How many texts lost a quote or a line break."""


def encode_cells(column: Column, values: Any, delimited: bool) -> Cells:
    """`values` is flat. Raises ValueError for a value that is not of the column's type."""
    cells = _numbers(column, values) if column.type in ("integer", "real") else _texts(column, values, delimited)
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


def _texts(column: Column, values: Any, delimited: bool) -> Cells:
    items = _utc(column, values) if column.type == "utc" else values.tolist()
    if column.type == "boolean" and not delimited and None in items:
        raise ValueError("lacks a value, which a fixed-width boolean cannot show")
    absent = column.missing if isinstance(column.missing, str) else ""
    given = {item: absent if item is None or item != item else _spelled(column, item) for item in set(items)}
    legal = {item: _CONTROL.sub(" ", text).replace('"', "'").strip() for item, text in given.items()}
    changed = {item for item, text in legal.items() if text != given[item].strip()}
    length = max(_format(column)[0], 1, *(len(text.encode()) for text in legal.values()))
    data_type = {"utc": "ASCII_Date_Time_YMD_UTC", "boolean": "ASCII_Boolean"}.get(column.type)
    if data_type is None:
        data_type = "ASCII_String" if all(text.isascii() for text in legal.values()) else "UTF8_String"
    if delimited:
        legal = {item: f'"{text}"' if "," in text else text for item, text in legal.items()}
    place = {item: row for row, item in enumerate(legal)}
    layout = FieldLayout(
        column.name,
        column.description,
        data_type,
        length,
        column.unit,
        f"%-{length}s" if column.type == "text" and not delimited else None,
        (("missing_constant", absent),) if absent else (),
    )
    matrix = digits.from_texts(list(legal.values()), left=True)[[place[item] for item in items]]
    return Cells(matrix, layout, left=True, altered=sum(item in changed for item in items) if changed else 0)


def _spelled(column: Column, item: Any) -> str:
    if column.type == "boolean":
        if item not in (0, 1):
            raise ValueError(f"holds {item!r}, which is neither true nor false")
        return "true" if item else "false"
    if column.type == "utc" and item and item != column.missing and not _UTC.fullmatch(item):
        raise ValueError(f"holds {item!r}, which is not a UTC time")
    return item.decode(errors="replace") if isinstance(item, bytes) else str(item)


def _utc(column: Column, values: NDArray[Any]) -> list[Any]:
    items = values.tolist() if values.dtype.kind != "M" else []
    if any(isinstance(item, str) for item in items):
        return [item + "Z" if item and item != column.missing and item[-1] != "Z" else item for item in items]
    times = np.asarray(values).astype("datetime64[us]") + np.timedelta64(10 ** (6 - column.decimals) // 2, "us")
    end = 20 + column.decimals if column.decimals else 19
    return [None if text == "NaT" else text[:end] + "Z" for text in np.datetime_as_string(times).tolist()]
