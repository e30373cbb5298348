"""PDS3's binary types as PDS4 types, and the conversion of reals that PDS4 lacks."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from mzarc.readers.pds3.values import BINARY_KINDS
from mzarc.tables.decode import Bytes
from mzarc.tables.layout import binary_type

Recoder = Callable[[Bytes], Bytes]
"""From values, one a row, to others of the same size. Raises ValueError for one that it cannot convert."""

_COMPLEX = dict.fromkeys(["COMPLEX", "IEEE_COMPLEX", "MAC_COMPLEX", "SUN_COMPLEX"], ">c") | {"PC_COMPLEX": "<c"}
_KINDS = BINARY_KINDS | _COMPLEX | {"LSB_IEEE_REAL": "<f", "MSB_IEEE_REAL": ">f"}
_OLD_REALS = {
    ("VAX_REAL", 4): 8,
    ("VAX_REAL", 8): 8,
    ("VAX_DOUBLE", 8): 8,
    ("VAXG_REAL", 8): 11,
    ("IBM_REAL", 4): 7,
    ("IBM_REAL", 8): 7,
}
"""The bits of the exponent."""


class Binary(NamedTuple):
    data_type: str
    dtype: str
    """Empty for a whole number of 3, 5, 6 or 7 bytes."""
    recoder: Recoder | None = None
    reason: str = ""


def binary_of(name: str, size: int) -> Binary | None:
    """None for a type that is not known, or not at this size."""
    if exponent_bits := _OLD_REALS.get((name, size)):
        rounded = ", rounded to its 53 bits" if size == 8 and exponent_bits != 11 else ""
        reason = f"{name} values became IEEE 754 reals{rounded}"
        return Binary(binary_type(f">f{size}"), f">f{size}", partial(_to_ieee, exponent_bits), reason)
    kind = _KINDS.get(name, "")
    if kind and (data_type := binary_type(f"{kind}{size}")):
        return Binary(data_type, f"{kind}{size}")
    if kind[1:] not in ("i", "u"):
        return None
    bits = Binary("SignedBitString" if kind[1] == "i" else "UnsignedBitString", "")
    return bits if kind[0] == ">" else swapped(bits, f"{name} values of {size} bytes")


def swapped(binary: Binary, what: str) -> Binary:
    """The same number, with its most significant byte first."""
    dtype = binary.dtype.replace("<", ">")
    reason = f"{what} were given the most significant byte first"
    return Binary(binary.data_type.replace("LSB", "MSB"), dtype, lambda matrix: matrix[:, ::-1], reason)


def _to_ieee(exponent_bits: int, matrix: Bytes) -> Bytes:
    """VAX F, D and G reals, or IBM's hexadecimal ones."""
    count, size = matrix.shape
    ibm = exponent_bits == 7
    ordered = matrix if ibm else matrix.reshape(count, -1, 2)[:, :, ::-1]
    words = np.ascontiguousarray(ordered).reshape(-1).view(f">u{size}").astype(np.uint64)
    places = 8 * size - 1 - exponent_bits
    negative = (words >> np.uint64(8 * size - 1)).astype(bool)
    exponent = (words >> np.uint64(places)).astype(np.int32) & (2**exponent_bits - 1)
    fraction = words & np.uint64(2**places - 1)
    if ibm:
        values = np.ldexp(fraction.astype(np.float64), 4 * (exponent - 64) - places)
    else:
        whole = (fraction | np.uint64(2**places)).astype(np.float64)
        values = np.ldexp(whole, exponent - 2 ** (exponent_bits - 1) - 1 - places)
        values[exponent == 0] = np.where(negative[exponent == 0], np.nan, 0)  # a reserved operand, or zero
    values = np.where(negative & ~np.isnan(values), -values, values)
    with np.errstate(over="ignore", under="ignore"):
        stored = values.astype(f">f{size}")
    # The smallest VAX reals, which are often fill values, lie where IEEE's have up to two bits fewer.
    if ibm and (lost := stored != values).any():
        raise ValueError(f"holds {values[lost][0]}, which an IEEE 754 real of {size} bytes cannot hold")
    return np.frombuffer(stored.tobytes(), np.uint8).reshape(count, size)
