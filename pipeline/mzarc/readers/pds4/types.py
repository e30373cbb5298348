"""PDS4 data types, and the special constants that stand in for values."""

import re
from typing import NamedTuple

from mzarc.readers.pds4.elements import Parts
from mzarc.tables.layout import BINARY_DTYPES as BINARY_DTYPES

BIT_STRINGS = ("SignedBitString", "UnsignedBitString")
DECIMALS = ("ASCII_Real", "ASCII_Integer", "ASCII_NonNegative_Integer")
RADIXES = {"ASCII_Numeric_Base2": 2, "ASCII_Numeric_Base8": 8, "ASCII_Numeric_Base16": 16}

_FILLS = ("saturated", "missing", "error", "invalid", "unknown", "not_applicable")
_SATURATIONS = ("high_instrument", "high_representation", "low_instrument", "low_representation")
_PREFIXED = re.compile(r"(0[xob]|16#|8#|2#)([0-9a-f]{1,64})#?", re.IGNORECASE)
_PREFIXES = {"0x": 16, "16#": 16, "0o": 8, "8#": 8, "0b": 2, "2#": 2}


class Constants(NamedTuple):
    """A `Special_Constants` area, as the label spells it."""

    fills: tuple[str, ...] = ()
    saturations: tuple[str, ...] = ()
    valid_minimum: str = ""
    valid_maximum: str = ""

    @property
    def values(self) -> tuple[str, ...]:
        """Every constant that stands in for a value."""
        return self.fills + self.saturations


NO_CONSTANTS = Constants()


def constants_of(owner: Parts) -> Constants:
    """The special constants of a field or an array."""
    area = owner.part("Special_Constants")
    if area is None:
        return NO_CONSTANTS
    return Constants(
        tuple(filter(None, [area.text(f"{name}_constant") for name in _FILLS])),
        tuple(filter(None, [area.text(f"{name}_saturation") for name in _SATURATIONS])),
        area.text("valid_minimum"),
        area.text("valid_maximum"),
    )


def bit_pattern(text: str) -> int | None:
    """The bits of a constant written like `0xFF7FFFFB` or `16#FF7FFFFB#`; None for any other text."""
    match = _PREFIXED.fullmatch(text)
    try:
        return int(match[2], _PREFIXES[match[1].lower()]) if match else None
    except ValueError:
        return None


def binary_size(data_type: str) -> int:
    """The bytes that one binary number takes."""
    return int(BINARY_DTYPES[data_type][2:])
