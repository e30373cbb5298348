"""The declared columns against the users' guide."""

import re

import pytest

from mzarc.instruments.pitms.products.calibrated import SPECTRUM, VARIABLES
from mzarc.instruments.pitms.products.housekeeping import HK
from mzarc.instruments.pitms.products.raw import RAW_AUX, RAW_CAT, RAW_SCI


def guide_table(guide, number):
    text = re.split(r"\nTable \d+\. |\n## 6", guide.split(f"\nTable {number}. Variable")[1])[0]
    return [line.split("\t") for line in text.splitlines() if re.match(r"\d+\t", line)]


@pytest.mark.parametrize(
    ("number", "spec"),
    [
        (8, RAW_AUX.type.tables[0]),
        (9, RAW_SCI.type.tables[0]),
        (10, RAW_CAT.type.tables[0]),
        (11, SPECTRUM),
        (12, VARIABLES),
    ],
)
def test_columns_are_the_guides(guide, number, spec):
    assert [column.name for column in spec.columns()] == [row[1] for row in guide_table(guide, number)]


def test_housekeeping_is_table_7(guide):
    kinds = {"Date_Time_YMD": "utc", "NonNegative_Integer": "unsigned", "String": "text", "Numeric_Base16": "hex"}
    assert len(HK) == 142
    for field, (number, name, type, *rest) in zip(HK, guide_table(guide, 7), strict=True):
        unit, span = ("", rest[0]) if number == "33" else rest[:2]  # The scan lost a cell of this row.
        type = type.removeprefix("ASCII_")
        assert (field.name, field.kind) == (name, kinds.get(type, type.lower()))
        assert (field.unit or "").lower() == unit.lower()
        if field.kind == "text":
            assert field.choices == tuple(word.strip() for word in span.split(","))
        else:
            ends = re.fullmatch(r"(-?[\d.]+) ?- ?(-?[\d.]+)", span)
            assert field.limits == (ends and tuple(sorted(map(float, ends.groups()))))
