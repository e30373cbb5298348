"""The bytes of a PDS3 column to its stored values, and which of those mean "no value"."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mzarc.readers.numbers import BLANKS, BadCell
from mzarc.readers.pds3.label import Label, Statement
from mzarc.readers.pds3.odl import number
from mzarc.tables.decode import Bytes, Mask, as_strings, decode_binary, decode_integers, decode_reals

_KINDS = {
    ">i": "INTEGER MSB_INTEGER MAC_INTEGER SUN_INTEGER IBM_INTEGER MSB_SIGNED_INTEGER",
    ">u": "UNSIGNED_INTEGER MSB_UNSIGNED_INTEGER MAC_UNSIGNED_INTEGER SUN_UNSIGNED_INTEGER IBM_UNSIGNED_INTEGER"
    " BIT_STRING MSB_BIT_STRING BOOLEAN",
    "<i": "LSB_INTEGER PC_INTEGER VAX_INTEGER LSB_SIGNED_INTEGER",
    "<u": "LSB_UNSIGNED_INTEGER PC_UNSIGNED_INTEGER VAX_UNSIGNED_INTEGER LSB_BIT_STRING VAX_BIT_STRING",
    ">f": "REAL FLOAT IEEE_REAL MAC_REAL SUN_REAL",
    "<f": "PC_REAL",
}
BINARY_KINDS = {name: kind for kind, names in _KINDS.items() for name in names.split()}
TEXT_TYPES = frozenset(["CHARACTER", "ASCII_INTEGER", "ASCII_REAL", "DATE", "TIME"])

_CONSTANTS = frozenset(
    ["MISSING", *(f"{kind}_CONSTANT" for kind in ("MISSING", "INVALID", "NULL", "UNKNOWN", "NOT_APPLICABLE"))]
)
_DECIMAL = re.compile(r"(\w*(INTEGER|INT|REAL|FLOAT|DOUBLE|CHARACTER|CHAR|STRING|BOOLEAN|DATE|TIME)|ASCII)?")
_FORTRAN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)
_REMEDY = "Copy the file again; if it is the same, check START_BYTE, BYTES and DATA_TYPE in the label."


def constants(block: Label) -> list[Statement]:
    """The values that a column declares to mean "no value"."""
    return [item for item in block.statements if item.key in _CONSTANTS]


def strings(matrix: Bytes, encoding: str | None = None) -> NDArray[np.str_]:
    """Text without padding, and without the quotes that some labels count into the field."""
    cells = as_strings(matrix)
    try:
        text = cells.astype(np.str_)
    except UnicodeDecodeError:
        text = np.array([_decoded(cell, encoding) for cell in cells.tolist()], np.str_)
    text = np.strings.strip(text, "\0 \t\r\n")
    if (matrix == ord('"')).any():
        text = np.array([re.sub(r'^,?\s*"\s*(.*?)\s*",?$', r"\1", cell) for cell in text.tolist()], np.str_)
    return text


def _decoded(cell: bytes, encoding: str | None) -> str:
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return cell.decode(encoding or "cp1252", "replace")


def text_numbers(matrix: Bytes, block: Label, whole: bool) -> NDArray[Any]:
    """int64 if `whole` and every cell is an integer; otherwise float64, with NaN for cells that have no value."""
    if whole:
        integers, good = decode_integers(matrix)
        if good.all():
            return integers
    values, good = decode_reals(matrix)
    blanks = BLANKS | {item.text.lower() for item in constants(block)}
    for row in np.flatnonzero(~good).tolist():
        cell = matrix[row].tobytes().decode("latin-1").strip(' \t\r\n",')
        if cell.lower() not in blanks and (matrix[row] != ord("*")).any():
            values[row] = float(cell.lower().replace("d", "e")) if _FORTRAN.fullmatch(cell) else np.nan
            if not np.isfinite(values[row]):
                raise BadCell(row, f"{cell[:40]!r} is not a number", _REMEDY)
    return values


def binary_numbers(matrix: Bytes, block: Label, data_type: str) -> NDArray[Any]:
    if data_type not in BINARY_KINDS:
        remedy = "Convert the column to an integer, IEEE real or ASCII type."
        raise block.error("DATA_TYPE", f"DATA_TYPE '{data_type}' of {block.text('NAME')} is not supported", remedy)
    try:
        values = decode_binary(matrix, BINARY_KINDS[data_type])
    except ValueError as error:
        raise block.error("BYTES", f"{block.text('NAME')} is {data_type}, but {error}") from None
    return values


def masked(values: NDArray[Any], block: Label) -> NDArray[Any]:
    """Binary whole numbers without the bits that BIT_MASK leaves out."""
    if (text := block.text("BIT_MASK")) is None or values.dtype.kind not in "iu":
        return values
    if not isinstance(mask := _constant(text), int):
        raise block.error("BIT_MASK", f"BIT_MASK must be a number such as 2#0111#, not '{text[:40]}'")
    return np.asarray(values & _same_bits(mask, values.dtype))


def _constant(text: str) -> int | float | str:
    """Whether it was quoted or not."""
    return number(re.sub(r"(?i)^0x(\w+)$", r"16#\1#", text.strip()))


def base_of(block: Label, data_type: str) -> int:
    """The base in which a column of text holds numbers. A type that does not say is an error."""
    if found := re.fullmatch(r"ASCII_NUMERIC_BASE_?(2|8|16)", data_type):
        return int(found[1])
    if not _DECIMAL.fullmatch(data_type) or "BIT" in data_type:
        remedy = "Give it ASCII_INTEGER, ASCII_REAL or ASCII_NUMERIC_BASE16 in a copy of the label."
        raise block.error("DATA_TYPE", f"DATA_TYPE '{data_type}' of {block.text('NAME')} is not supported", remedy)
    form = re.fullmatch(r"\(?([ZOB])\d+(\.\d+)?\)?", (block.text("FORMAT") or "").upper())
    return {"Z": 16, "O": 8, "B": 2}[form[1]] if form else 10


def based_numbers(matrix: Bytes, base: int) -> NDArray[Any]:
    """As `text_numbers`, for digits in another base than ten."""
    numbers: list[float] = []
    for row, cell in enumerate(strings(matrix).tolist()):
        value = np.nan if cell.lower() in BLANKS else _constant(cell if "#" in cell else f"{base}#{cell}#")
        if isinstance(value, str) or abs(value) >= 2**63:
            raise BadCell(row, f"{cell[:40]!r} is not a number of base {base} that fits 64 bits", _REMEDY)
        numbers.append(value)
    return np.array(numbers)


def first_implausible(values: NDArray[Any], block: Label) -> int | None:
    """The first binary real that is too near the limits of its type to be a measurement, and is no usual fill."""
    if values.dtype.kind != "f":
        return None
    with np.errstate(invalid="ignore"):
        size, limits = np.abs(values), np.finfo(values.dtype)
        odd = ((size > 0) & (size < limits.tiny * 1e4)) | ((size > limits.max / 1e4) & np.isfinite(size))
        odd &= ~is_missing(values, block) & (size < 0.999 * limits.max)
    places = np.flatnonzero(odd).tolist()
    return next((at for at in places if size[at] < 1 or size[at] != values.dtype.type(f"{size[at]:.3g}")), None)


def bit_field(values: NDArray[Any], size: int, block: Label) -> NDArray[Any]:
    """A BIT_COLUMN of a column of `size` bytes, whose first bit is the most significant."""
    start, bits = block.count("START_BIT") - 1, block.count("BITS")
    if start + bits > 8 * size or values.dtype.kind not in "iu" or block.count("ITEMS", 1) > 1:
        raise block.error("BITS", f"the bit column {block.text('NAME')} has ITEMS, or does not fit its column")
    top = values.astype(np.uint64) << np.uint64(64 - 8 * size + start)
    signed = BINARY_KINDS.get((block.text("BIT_DATA_TYPE") or "").upper(), "").endswith("i")
    return np.asarray((top.view(np.int64) if signed else top) >> (64 - bits))


def is_missing(values: NDArray[Any], block: Label) -> Mask:
    """Where stored values equal a declared constant. One written in a base, like 16#FF7FFFFB#, is a bit pattern."""
    missing = np.isnan(values) if values.dtype.kind == "f" else np.zeros(values.shape, np.bool_)
    for item in constants(block):
        value, based = _constant(item.text), "#" in item.text or "x" in item.text.lower()
        if isinstance(value, int) and based and "ASCII" not in str(block.get("DATA_TYPE")):
            missing |= values == _same_bits(value, values.dtype)
        elif isinstance(value, int) and (based or values.dtype.kind != "f"):
            missing |= values == value
        elif _FORTRAN.fullmatch(item.text):
            with np.errstate(over="ignore"):
                missing |= values == float(item.text.lower().replace("d", "e"))
    return missing


def _same_bits(pattern: int, dtype: np.dtype[Any]) -> Any:
    return np.array([pattern % 256**dtype.itemsize], f"u{dtype.itemsize}").view(dtype)[0]
