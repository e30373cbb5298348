"""How NASA's validator recognises special constants: by their spelling or their bits, not by their value."""

import math
import re
import struct
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal

from mzarc.readers.pds4.types import bit_pattern
from mzarc.validation.content.datatypes import NOT_FINITE, REAL

_EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
_REAL = re.compile(REAL, re.ASCII)
_NOT_FINITE = re.compile(NOT_FINITE)


def decimal(text: str) -> Decimal | None:
    """The exact value of a decimal number; None for any other text."""
    return _EXACT.create_decimal(text) if _REAL.fullmatch(text) else None


def whole(text: str, radix: int = 10) -> int | None:
    """The value of a whole number, or of a bit pattern with its prefix; None for any other text."""
    pattern = bit_pattern(text)
    try:
        return int(text, radix) if pattern is None and re.fullmatch("[+-]?[0-9A-Fa-f]{1,255}", text) else pattern
    except ValueError:
        return None


def is_not_finite(text: str) -> bool:
    """Whether the text spells NaN or infinity."""
    return _NOT_FINITE.fullmatch(text) is not None


def is_number(text: str, radix: int = 10) -> bool:
    """Whether a constant can be compared with numbers at all."""
    return decimal(text) is not None or whole(text, radix) is not None or is_not_finite(text)


def real_of_bits(bits: int, size: int) -> float:
    """The IEEE number of `size` bytes that has these bits."""
    return float(struct.unpack(">f" if size == 4 else ">d", (bits % 256**size).to_bytes(size))[0])


def table_spelling(number: Decimal) -> str:
    """The one decimal spelling under which a constant is recognised in a table: -9999, -1.5, -1E+32."""
    return str(number.normalize(_EXACT)) if number else "0"


def array_spelling(shortest: str) -> str:
    """The one decimal spelling of a real element, from its shortest digits: -9999.0, -1.0E32."""
    number = Decimal(shortest)
    if not number.is_finite():
        return "NaN" if number.is_nan() else str(number)
    if not number or Decimal("0.001") <= abs(number) < 10**7:
        plain = f"{number.normalize():f}"
        return plain if "." in plain else f"{plain}.0"
    sign, digits, _ = number.normalize().as_tuple()
    rest = "".join(map(str, digits[1:])) or "0"
    return f"{'-' * sign}{digits[0]}.{rest}E{number.adjusted()}"


def respelling(number: float, constants: tuple[str, ...], spelling: str) -> str:
    """Advice for a value that was meant as a special constant but is not recognised as one."""
    for constant in constants:
        meant = decimal(constant)
        if meant is not None and math.isclose(float(meant), number, rel_tol=1e-7):
            return (
                f" NASA's validator 4.2.0 takes the special constant {constant} for this value only if spelled "
                f"{spelling}. Its later source compares by value (pull request 1664), as the standard does."
            )
    return ""
