"""Seeded random products: the screens agree with the exact checks, and no damage ends in a traceback."""

import contextlib
import copy
import random

import numpy as np
import pytest
from lxml import etree

from mzarc.errors import InputError
from mzarc.readers.pds4.tables import read_tables
from mzarc.readers.pds4.types import BINARY_DTYPES
from mzarc.validation.content import arrays, columns, delimited, fixed, records, screen
from mzarc.validation.findings import Severity
from tests.validation.content.products import (
    array,
    bits,
    check_label,
    constants,
    field,
    group,
    label,
    statistics,
    table,
    tag,
    write,
)
from tests.validation.content.test_values import TYPES

NUMBERS = [
    "0",
    "-1",
    "0.1",
    "-9999",
    "5",
    "100",
    "1E+30",
    "-1.0",
    "0.3",
    "1e-7",
    "123456789.12345678",
    "9007199254740993",
]
ODD = [
    "",
    " ",
    "NaN",
    "-inf",
    "N/A",
    '"1"',
    '" 5"',
    '"',
    "1_0",
    "1e999",
    "-0",
    "\0",
    "\t1",
    "é",
    "1e-999",
    "1e" + "9" * 21,
]
FORMATS = [None, None, "%8.3f", "%+12.2e", "%5d", "%24.16E", "%6s", "%4x"]


def special(rng, pool):
    names = ("missing_constant", "high_instrument_saturation", "valid_maximum", "valid_minimum")
    return constants(**{name: rng.choice(pool) for name in names if rng.random() < 0.3})


def text_field(rng, **place):
    """A field, and a source of values for it that are mostly good and often near its bounds."""
    data_type = rng.choice(["ASCII_Real"] * 12 + ["ASCII_Integer", "ASCII_NonNegative_Integer"] * 5 + list(TYPES))
    bounds = statistics(*sorted(rng.sample(NUMBERS, 2), key=float)) if rng.random() < 0.6 else ""
    form = rng.choice(["{:.3f}", "{:.2e}", "{:.0f}", "{!r}", "{:.16E}"])

    def value():
        number = float(rng.choice(NUMBERS)) * rng.choice([1, 1, -1, 1 + 2e-16, 1 - 2e-16, rng.random()])
        good, bad = TYPES[data_type]
        text = rng.choice(rng.choice([[form.format(number)]] * 3 + [good, good, bad, NUMBERS, ODD]))
        return text.encode()

    parts = {rng.choice(["field_format", "validation_format"]): rng.choice(FORMATS)}
    parts["maximum_field_length"] = rng.choice([None, None, 6])
    return field(data_type, special(rng, NUMBERS * 3 + ["N/A", "0x10"]), bounds, **place, **parts), value


def character_product(rng):
    width, count = rng.choice([3, 12, 26, 45]), 20
    described, value = text_field(rng, at=1, length=width)
    pad = rng.choice([bytes.rjust, bytes.rjust, bytes.ljust, bytes.center])
    data = b"".join(b"".join(pad(value(), width)[:width] for _ in range(3)) + b"\r\n" for _ in range(count))
    return table("Character", count, group(3, described, at=1, length=3 * width), length=3 * width + 2), data


def delimited_product(rng):
    (first, first_value), (second, value) = text_field(rng), text_field(rng)
    rows = [b"|".join([first_value(), value(), value()]) + b"\r\n" for _ in range(20)]
    rows = [row for row in rows if row.count(b'"') % 2 == 0 or rng.random() < 0.05]
    return table("Delimited", len(rows), first, group(2, second), separator="Vertical Bar"), b"".join(rows)


def elements(rng, count):
    data_type = rng.choice(list(BINARY_DTYPES))
    dtype = np.dtype(BINARY_DTYPES[data_type])
    with np.errstate(all="ignore"):
        near = np.array([float(rng.choice([*NUMBERS, "nan", "inf"])) for _ in range(count - 3)]).astype(dtype)
    return data_type, dtype.itemsize, near.tobytes() + rng.randbytes(3 * dtype.itemsize)


def binary_product(rng):
    data_type, size, data = elements(rng, 24)
    more = special(rng, [*NUMBERS, "0x3F800000"]) + statistics(*sorted(rng.sample(NUMBERS, 2), key=float))
    packed = field("SignedBitString", bits((1, 3), (4, 8 * size), more=more), at=size + 1, length=size)
    return table("Binary", 12, field(data_type, more, at=1, length=size), packed, length=2 * size), data


def array_product(rng):
    data_type, _, data = elements(rng, 24)
    names = ("minimum", "maximum", "minimum_scaled_value", "maximum_scaled_value")
    limits = tag("Object_Statistics", **{name: rng.choice(NUMBERS) for name in names if rng.random() < 0.4})
    spelled = special(rng, [*NUMBERS, "NaN", "INF", "0x3F800000", "-9999.0"])
    return array(data_type, (4, 6), limits, spelled, scaling_factor=rng.choice([None, -2])), data


PRODUCTS = [character_product, delimited_product, binary_product, array_product]


def everything(values, *_):
    return np.ones(len(values), bool)


def outcome(path, level):
    findings = check_label(path, level=level, cap=1000)
    return findings.counts, findings.items


@pytest.mark.parametrize("make", PRODUCTS)
def test_the_screens_find_just_what_checking_every_value_finds(tmp_path, monkeypatch, make):
    found = 0
    for seed in range(120):
        described, data = make(random.Random(seed))
        path, level = write(tmp_path, label(described), data), (Severity.WARNING, Severity.INFO)[seed % 2]
        with monkeypatch.context() as patch:
            patch.setattr(columns.ColumnCheck, "suspects", lambda _, values: set(values))
            patch.setattr(delimited, "split_block", lambda *_: None)
            patch.setattr(screen, "_beyond", everything)
            patch.setattr(arrays.ElementRule, "suspects", lambda _, values: everything(values))
            exact = outcome(path, level)
        assert outcome(path, level) == exact, seed
        with monkeypatch.context() as patch:
            patch.setattr(fixed, "SMALL_COLUMN", 0)
            patch.setattr(delimited, "SMALL_BLOCK", 1)
            patch.setattr(records, "CHUNK_BYTES", 150 if seed % 3 == 0 else 10**6)
            assert outcome(path, level) == exact, seed
        found += bool(exact[1])
    assert found > 60


TEXTS = [*NUMBERS, *ODD[:5], ODD[-1], "2", "7", "65", "9" * 40, "9" * 5000, "9" * 18, "ASCII_Real", "UnsignedBitString"]


def damage(rng, root, data):
    for _ in range(rng.randint(1, 2)):
        element = rng.choice(list(root.iter("*"))[1:] or [root])
        action, parent = rng.random(), element.getparent()
        if action < 0.2 and parent is not None:
            parent.remove(element)
        elif action < 0.3 and parent is not None:
            element.addnext(copy.deepcopy(element))
        elif action < 0.35:
            element.insert(0, etree.Comment("note"))
        elif not element.tag.endswith("file_name"):
            element.text = rng.choice(TEXTS)
    cut = rng.randrange(len(data))
    return rng.choice([data, data, data[:cut], data[:cut] + rng.randbytes(9) + data[cut:]])


@pytest.mark.parametrize("make", PRODUCTS)
def test_no_damage_ends_in_a_traceback(tmp_path, monkeypatch, make):
    reported = 0
    for seed in range(200):
        rng = random.Random(seed)
        described, data = make(rng)
        root = etree.fromstring(label(described))
        data = damage(rng, root, data)
        path = write(tmp_path, etree.tostring(root).decode(), data)
        monkeypatch.setattr(fixed, "SMALL_COLUMN", rng.choice([0, 400]))
        monkeypatch.setattr(delimited, "SMALL_BLOCK", rng.choice([1, 1000]))
        flags = {name: rng.random() < 0.5 for name in ("strict_field_checks", "complete_descriptions")}
        findings = check_label(path, level=Severity.INFO, spot_check=rng.choice([None, 3]), **flags)
        assert all(len(item.message.encode()) < 1000 for item in findings.items), seed
        reported += bool(findings.items)
        with contextlib.suppress(InputError):
            read_tables(path)
    assert reported > 100
