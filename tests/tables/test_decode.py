import itertools
import re
import struct

import numpy as np
import pytest

from mzarc.tables.decode import decode_binary, decode_integers, decode_reals, field_bytes


def matrix(cells):
    return np.frombuffer(b"".join(cells), np.uint8).reshape(len(cells), -1)


def every(alphabet, size):
    return [bytes(cell) for cell in itertools.product(alphabet, repeat=size)]


def test_every_short_integer_is_read_as_python_reads_it():
    cells = every(b" +-07.x\0", 4)
    values, good = decode_integers(matrix(cells))
    expected = [int(cell) if re.fullmatch(rb" *[-+]?\d+ *", cell) else None for cell in cells]
    assert [value if ok else None for value, ok in zip(values.tolist(), good, strict=True)] == expected


@pytest.mark.parametrize("number", [999_999_999, 2**31, 10**18, 2**63 - 1, -(2**63), 2**63, -(2**63) - 1, 10**30])
def test_integers_are_exact_to_64_bits_and_refused_beyond(number):
    values, good = decode_integers(matrix([b"%40d" % number, b"%040d" % 5]))
    fits = -(2**63) <= number < 2**63
    assert (values.tolist(), good.tolist()) == ([number * fits, 5], [fits, True])


def test_every_short_real_is_read_as_python_reads_it():
    cells = every(b" -1.e_\0", 4)
    values, good = decode_reals(matrix(cells))
    expected = [float(c) if re.fullmatch(rb" *-?(1+\.?1*|\.1+)(e-?1+)? *", c) else None for c in cells]
    assert [value if ok else None for value, ok in zip(values.tolist(), good, strict=True)] == expected


def test_reals_that_are_not_finite_are_refused():
    assert not decode_reals(matrix([b"  inf", b"  nan", b"1e999"]))[1].any()


@pytest.mark.parametrize("size", range(1, 9))
@pytest.mark.parametrize("kind", [">i", "<i", ">u", "<u"])
def test_binary_integers(kind, size):
    cells = [bytes(range(250, 250 - size, -1)), bytes(range(1, size + 1))]
    order = "big" if kind[0] == ">" else "little"
    assert decode_binary(matrix(cells), kind).tolist() == [int.from_bytes(c, order, signed="i" in kind) for c in cells]


def test_binary_reals():
    assert decode_binary(matrix([struct.pack(">f", 1.5)]), ">f").tolist() == [1.5]
    assert decode_binary(matrix([struct.pack("<d", 0.1)]), "<f").tolist() == [0.1]
    with pytest.raises(ValueError, match="3 bytes"):
        decode_binary(matrix([b"abc"]), ">f")


def test_field_bytes_follows_records_then_repeats():
    assert field_bytes(b"-ab.cd|-ef.gh|", 1, 2, (2, 2), (7, 3)).tobytes() == b"abcdefgh"
    assert decode_integers(field_bytes(b"", 0, 3, (0,), (5,)))[0].shape == (0,)
