"""PDS4 tables as arrays, against values packed by hand and against pds4_tools."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mzarc.errors import InputError
from mzarc.readers.files import Files
from mzarc.readers.pds4.tables import read_tables
from tests.validation.content.products import bits, constants, field, group, label, table, write

REAL = field("ASCII_Real", constants(missing_constant="-1.0", valid_minimum="0"), name="R")
WHOLE = field("ASCII_Integer", constants(missing_constant="-1"), name="I")
TEXT = field("ASCII_String", name="T")


def test_a_delimited_table_with_groups_constants_and_blanks(tmp_path):
    data = b'" a,b ",-1,0,-1\r\nc,7,,2.5e3\r\n'
    path = write(tmp_path, label(table("Delimited", 2, TEXT, WHOLE, group(2, REAL), name="scan")), data)
    scan = read_tables(path)["scan"]
    assert list(scan) == ["T", "I", "R"]
    assert scan["T"].tolist() == ["a,b", "c"]
    assert_array_equal(scan["I"], np.array([-1, 7], np.int64), strict=True)
    assert_array_equal(scan["R"], np.array([[0, np.nan], [np.nan, 2500]]), strict=True)
    assert_array_equal(read_tables(path, mask=False)["scan"]["R"], [[0, -1], [np.nan, 2500]])


def test_tables_and_columns_have_distinct_names(tmp_path):
    objects = [table("Delimited", 1, WHOLE, WHOLE, **names) for names in ({"local_identifier": "x"}, {}, {"name": "x"})]
    tables = read_tables(write(tmp_path, label(*objects), b"1,2\r\n"))
    assert list(tables) == ["x", "2", "x_2"]
    assert list(tables["2"]) == ["I", "I_2"]


def test_a_binary_table_with_bits_scaling_and_a_constant_given_as_bits(tmp_path):
    members = [
        field("IEEE754MSBSingle", constants(missing_constant="0xFF7FFFFB"), at=1, length=4, name="R"),
        field("UnsignedLSB2", at=5, length=2, name="S", scaling_factor=0.5, value_offset=1),
        field("SignedBitString", bits((1, 3), (4, 75), (76, 80), data_type="SignedBitString"), at=7, length=10),
    ]
    rows = [
        struct.pack(">f", 1.5) + b"\3\0" + (0b101 << 77 | 1 << 5 | 15).to_bytes(10),
        b"\xff\x7f\xff\xfb" + bytes(12),
    ]
    read = read_tables(write(tmp_path, label(table("Binary", 2, *members, length=16)), b"".join(rows)))["1"]
    assert_array_equal(read["R"], np.array([1.5, np.nan]), strict=True)
    assert [read[name].tolist() for name in ("S", "B1", "B4", "B76")] == [[2.5, 1], [-3, 0], [1, 0], [15, 0]]


@pytest.mark.parametrize(
    ("data", "described", "message"),
    [
        (b"1\r\n1.5\r\n", table("Delimited", 2, WHOLE), "record 2, field I: '1.5' is not ASCII_Integer"),
        (b"1\r\n1,2\r\n", table("Delimited", 2, WHOLE), "record 2: the record does not split"),
        (b"1\r\n", table("Delimited", 2, WHOLE), "declares 2 records, but the file holds 1"),
        (b"1\r\n22\r\n", table("Character", 2, field("ASCII_Real", at=1, length=1), length=3), "record 2"),
        (b"1\r\n", table("Binary", 1, field("SignedMSB4", at=1, length=4), length=3), "ends at byte 4"),
        (None, table("Delimited", 1, WHOLE), "'data.dat' is not beside it"),
        (b"", "<Table_Delimited>", "not well-formed"),
    ],
)
def test_bad_input_is_named_with_its_place(tmp_path, data, described, message):
    with pytest.raises(InputError, match=message):
        read_tables(write(tmp_path, label(described), data))


def test_only_label_and_data_are_read_and_both_through_files(tmp_path):
    class Recording(Files):
        def stored(self, path):
            seen.append(path.name)
            return super().stored(path)

        def open(self, path):
            seen.append(path.name)
            return super().open(path)

    seen = []
    (tmp_path / "other.txt").write_text("outside")
    entity = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{(tmp_path / "other.txt").as_uri()}">]>'
    path = write(tmp_path, entity + label(table("Delimited", 1, WHOLE, name="a&e;")), b"1\r\n")
    assert list(read_tables(path, Recording())) == ["a"]
    assert seen == ["label.xml", "data.dat"]


@pytest.mark.parametrize(
    "name",
    [
        "github785/00038_FGM_RTN.xml",
        "github614/ss__0505_0711794861_465rmo__0261222srlc10000w0__cgnj02.xml",
        "github1201/lend_rdr_dld_20240615.xml",
        "github690/rs_20160518_014000_udsc64_l3_e_v10.xml",
        "github950/data_raw/PITMS_RAW_AUX.xml",
        "github217/success/binobs3.xml",
    ],
)
def test_real_products_read_as_pds4_tools_reads_them(shared, name):
    import pds4_tools

    path = shared / "conformance" / name
    expected = [structure for structure in pds4_tools.read(str(path), quiet=True) if structure.is_table()]
    tables = read_tables(path, mask=False)
    assert len(tables) == len(expected) > 0
    for columns, structure in zip(tables.values(), expected, strict=True):
        for ours, theirs in zip(columns.values(), structure.fields, strict=True):
            theirs = np.asarray(theirs)
            assert_array_equal(ours, np.char.strip(theirs) if ours.dtype.kind == "U" else theirs)
