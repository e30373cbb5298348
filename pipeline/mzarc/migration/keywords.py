"""What carries over from a column, a field or an array: unit, scaling, special constants and description."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial

import numpy as np

from mzarc.migration.binary_types import Binary
from mzarc.readers.pds3.label import NO_VALUE, Label
from mzarc.tables.binary import constant_text

Constants = dict[str, str]

FILLS = ("missing_constant", "invalid_constant", "unknown_constant", "not_applicable_constant", "error_constant")

_TAGS = {
    "saturated_constant": "SATURATED_CONSTANT INFINITY_CONSTANT",
    "missing_constant": "MISSING_CONSTANT MISSING NULL_CONSTANT NULL CORE_NULL",
    "error_constant": "",
    "invalid_constant": "INVALID_CONSTANT INVALID",
    "unknown_constant": "UNKNOWN_CONSTANT",
    "not_applicable_constant": "NOT_APPLICABLE_CONSTANT",
    "valid_maximum": "VALID_MAXIMUM",
    "high_instrument_saturation": "HIGH_INSTR_SATURATION CORE_HIGH_INSTR_SATURATION",
    "high_representation_saturation": "HIGH_REPR_SATURATION CORE_HIGH_REPR_SATURATION",
    "valid_minimum": "VALID_MINIMUM CORE_VALID_MINIMUM",
    "low_instrument_saturation": "LOW_INSTR_SATURATION CORE_LOW_INSTR_SATURATION",
    "low_representation_saturation": "LOW_REPR_SATURATION CORE_LOW_REPR_SATURATION",
}
"""In the schema's order."""
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d{1,3})?", re.ASCII)
_BASED = re.compile(r"(2|8|16)#([0-9A-Fa-f]{1,64})#")


def unit(block: Label) -> str | None:
    return block.text("UNIT") or block.text("UNITS") or block.text("CORE_UNIT")


def scaling(block: Label) -> tuple[float | None, float | None]:
    """The factor and the offset, where they change a value."""
    factor = block.number("SCALING_FACTOR", block.number("CORE_MULTIPLIER", 1.0))
    shift = block.number("OFFSET", block.number("CORE_BASE", 0.0))
    return (None if factor == 1 else factor), shift or None


def described(block: Label, *also: str) -> str:
    """DESCRIPTION and NOTE, then those of the keywords `also` that the object has."""
    stated = (block.statement(key) for key in also if block.text(key))
    extra = [f"{item.key} = {item.text}{f' {item.unit}' if item.unit else ''}." for item in stated if item]
    return " ".join(filter(None, [block.text("DESCRIPTION"), block.text("NOTE"), *extra]))


def declared_words(block: Label) -> set[str]:
    """The special constants as they are written."""
    return {text for tag, text in _stated(block) if not tag.startswith("valid")}


def constants(block: Label, spell: Callable[[str], str | None]) -> Constants:
    """`spell` gives a constant's PDS4 text, or None if no value of the field can equal it."""
    found: Constants = {}
    spelled = [(tag, new) for tag, text in _stated(block) if (new := spell(text)) is not None]
    second = [text for tag, text in spelled if found.setdefault(tag, text) != text and tag in FILLS]
    for text in second:
        add_fill(found, text)
    return found


def binary_constants(block: Label, binary: Binary) -> tuple[tuple[str, str], ...]:
    """pds4_tools widens short reals when it scales them, and then knows a constant only by all of its digits."""
    found = constants(block, partial(_as_binary, binary))
    if binary.dtype.endswith("f4") and any(scaling(block)):
        found = {tag: text if "0x" in text else repr(float(np.float32(text))).upper() for tag, text in found.items()}
    return in_order(found)


def add_fill(found: Constants, text: str) -> None:
    """Under the first name that is free."""
    if text not in found.values() and (free := [tag for tag in FILLS if tag not in found]):
        found[free[0]] = text


def in_order(found: Constants) -> tuple[tuple[str, str], ...]:
    return tuple((tag, found[tag]) for tag in _TAGS if tag in found)


def _stated(block: Label) -> Iterator[tuple[str, str]]:
    for tag, keys in _TAGS.items():
        for item in filter(None, map(block.statement, keys.split())):
            if not isinstance(item.value, tuple):
                yield tag, item.text


def as_text(text: str) -> str | None:
    return text if text.isascii() and text.strip() and len(text) < 256 else None


def as_decimal(text: str) -> str | None:
    """For a number that is written in a table: as plain as can be."""
    if (based := _based(text)) is not None:
        return str(based)
    if not _NUMBER.fullmatch(text):
        return None
    number = Decimal(text.upper().replace("D", "E"))
    return str(int(number)) if number == int(number) and abs(number) < 10**19 else str(number.normalize())


def _as_binary(binary: Binary, text: str) -> str | None:
    """For a binary number. A constant written in a base, like 16#FF7FFFFB#, gives its bits."""
    if not binary.dtype or text.upper() in NO_VALUE:
        return as_decimal(text)
    dtype = np.dtype(binary.dtype)
    try:
        if (based := _based(text)) is None:
            decimal = as_decimal(text)
            return decimal and constant_text(
                int(decimal) if decimal.lstrip("-").isdigit() else float(decimal), binary.dtype
            )
        if binary.recoder and dtype.kind == "f":
            stored = based.to_bytes(dtype.itemsize, "little" if "VAX" in binary.reason else "big")
            value = binary.recoder(np.frombuffer(stored, np.uint8)[None]).reshape(-1).view(dtype)[0]
        else:
            value = np.frombuffer(based.to_bytes(dtype.itemsize), dtype.newbyteorder(">"))[0]
    except (ValueError, OverflowError):
        return None
    if np.isfinite(value):
        return constant_text(value, binary.dtype)
    return f"0x{np.array(value, dtype.newbyteorder('>')).tobytes().hex().upper()}"


def _based(text: str) -> int | None:
    found = _BASED.fullmatch(text)
    try:
        return int(found[2], int(found[1])) if found else None
    except ValueError:
        return None
