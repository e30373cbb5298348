"""Records, groups, bit fields and the definitions of tables."""

import struct
import subprocess
import sys

import pytest

from mzarc.validation.content import records
from tests.validation.content.products import (
    bits,
    check,
    codes,
    constants,
    field,
    group,
    label,
    places,
    statistics,
    table,
    tag,
    write,
)

NUMBER, TEXT = field("ASCII_Integer"), field("ASCII_String")
PAIR = field("ASCII_Integer", at=1, length=2), field("ASCII_Integer", at=4, length=2)


@pytest.mark.parametrize(
    ("data", "parts", "expected"),
    [
        (b'1,"a,b"\r\n2, "c"\r\n', {}, {}),
        (b"1\ta\n2\tb\n", {"ending": "Line-Feed", "separator": "Horizontal Tab"}, {}),
        (b"1,a\n2,b\r\n", {}, {"E missing_CRLF": 1}),
        (b"1,a\r\n2,b", {}, {"E missing_CRLF": 1}),
        (b"1,a\r\n2,b", {"ending": "Line-Feed"}, {"E missing_LF": 2}),
        (b"1,a\r\n", {}, {"E records_mismatch": 1}),
        (b"1,a,b\r\n2\r\n", {}, {"E fields_mismatch": 2}),
        (b"1,a\r\n2,bc\r\n", {"length": 5}, {"E record_length_mismatch": 1}),
        (b'1,"a""b"\r\n2,b\r\n', {}, {"E invalid_field_value": 1}),
        (b'1,"a\r\nb"\r\n2,b\r\n', {}, {"E invalid_field_value": 1}),
        (b"1,a\rb\r\n2,b\r\n", {}, {"E missing_CRLF": 1, "E fields_mismatch": 1}),
        (b"1,a\r2,b\r", {}, {"E missing_CRLF": 2}),
        (b"1," + b"a" * 4093 + b"\r\n2,b\n", {}, {"E missing_CRLF": 1}),
        (b'1,5" pipe\r\n2,b\r\n', {}, {"E fields_mismatch": 1}),
        (b"1,c:\\x\\\r\n2,a\\,b\r\n", {}, {}),
        (b'1, "a\\\\"\r\n2,5\\" pipe\r\n', {}, {}),
        (b'1,a\r\n2,"a,\\"\r\n', {}, {"E fields_mismatch": 1}),
        (b'1,"5\\" pipe"\r\n2,b\r\n', {}, {"E invalid_field_value": 1}),
        (b"1\\|a\r\n2|a\\,\r\n", {"separator": "Vertical Bar"}, {"E fields_mismatch": 1}),
        (b'1,"a\r\nb"\r\n', {}, {"E invalid_field_value": 1, "E bad_field_read": 1}),
        (b'1,a\r\n2,"b\r\n', {}, {"E fields_mismatch": 1}),
        (b"1,a\r\n2,b\r\n", {"offset": 10**25}, {"E records_mismatch": 1}),
    ],
)
def test_delimited_records(tmp_path, data, parts, expected):
    assert codes(check(tmp_path, data, table("Delimited", 2, NUMBER, TEXT, **parts))) == expected


@pytest.mark.parametrize(
    ("data", "members", "length", "expected"),
    [
        (b" 1, 2\r\n 3,  \r\n", PAIR, 7, {}),
        (b" 1, 2 \n 3, 4\r\n", PAIR, 7, {"E missing_CRLF": 1}),
        (b" 1, 2\r\n", PAIR, 7, {"E table_definition_problem": 1}),
        (b" 1, 2\n 3, 4\n", PAIR, 6, {"E record_length_mismatch": 1}),
        (b" 1, 2\r\n 3, 4\r\n", PAIR[::-1], 7, {"E overlap": 2, "E records_mismatch": 1}),
        (b" 1 2\r\n" * 2, [group(2, PAIR[0], at=1, length=2)], 6, {"E table_definition_problem": 1}),
        (b" 1, 2,\r\n" * 2, [group(2, PAIR[0], at=1, length=6)], 8, {"E table_definition_problem": 1}),
        ("µ\r\nab\r\n".encode(), [field("UTF8_String", at=1, length=2)], 4, {"E record_length_mismatch": 1}),
        (b" 1 2 \r\n" * 2, [group(2, PAIR[0], at=1, length=5)], 7, {"E table_definition_problem": 1}),
        (
            b" 1\r\n" * 2,
            [field("ASCII_Real", at=1, length=2, field_format="%-2d")],
            4,
            {"E invalid_object_definition": 1},
        ),
        (b" 1\r\n" * 2, [field("SignedMSB2", at=1, length=2)], 4, {"E bad_field_read": 1}),
    ],
)
def test_character_records(tmp_path, data, members, length, expected):
    assert codes(check(tmp_path, data, table("Character", 2, *members, length=length))) == expected


def test_wrong_counts_are_found_without_reading(tmp_path):
    character = table("Character", 1, *PAIR, length=7).replace("<fields>2", "<fields>3")
    binary = table("Binary", 1, *PAIR, length=7).replace("<groups>0", "<groups>1")
    assert codes(check(tmp_path, None, character, skip_content=True)) == {"E invalid_object_definition": 1}
    assert codes(check(tmp_path, None, binary, skip_content=True)) == {"E table_definition_problem": 1}


@pytest.mark.parametrize("count", [2, 300])
def test_fields_in_nested_groups_are_numbered_as_if_written_out(tmp_path, count):
    rows = [["1"] * 10 for _ in range(count)]
    rows[1][7] = rows[0][9] = "x"
    delimited = table("Delimited", count, NUMBER, group(3, NUMBER, group(2, NUMBER)))
    digit = field("ASCII_Integer", at=1, length=1)
    after_comma = field("ASCII_Integer", at=2, length=1)
    nested = group(3, after_comma, group(2, after_comma, at=3, length=4), at=2, length=18)
    character = table("Character", count, digit, nested, length=21)
    data = "".join(",".join(row) + "\r\n" for row in rows).encode()
    assert places(check(tmp_path, data, delimited)) == places(check(tmp_path, data, character)) == [(1, 10), (2, 8)]


def test_strict_checks_report_the_first_record_with_something_between_fields(tmp_path):
    data, described = b" 1  2\r\n 1x 2\r\n 1, 2\r\n", table("Character", 3, *PAIR, length=7)
    assert codes(check(tmp_path, data, described)) == {}
    findings = check(tmp_path, data, described, strict_field_checks=True)
    assert (codes(findings), places(findings)) == ({"W characters_between_fields": 1}, [(2, None)])


@pytest.mark.parametrize("described", [table("Character", 9, PAIR[0], length=4), table("Delimited", 9, NUMBER)])
def test_a_spot_check_takes_every_nth_record_across_chunks_and_says_so(tmp_path, monkeypatch, described):
    monkeypatch.setattr(records, "CHUNK_BYTES", 9)
    findings = check(tmp_path, b" x\r\n" * 9, described, spot_check=4)
    assert places(findings) == [(1, 1), (5, 1), (9, 1)]
    assert "one in 4" in findings.unchecked[0]


def test_binary_numbers_against_their_bounds(tmp_path):
    members = [
        field("SignedLSB2", statistics(-5, 5), constants(missing_constant=-32768), at=1, length=2),
        field("IEEE754MSBSingle", statistics(0, 0.1), at=3, length=4),
        field("ASCII_Integer", at=7, length=1),
    ]
    rows = [(-5, 0.1, b"1"), (-32768, 0.1000001, b"2"), (6, 0.0, b"x"), (0, float("nan"), b" ")]
    data = b"".join(struct.pack("<h", whole) + struct.pack(">f", real) + text for whole, real, text in rows)
    findings = check(tmp_path, data, table("Binary", 4, *members, length=7))
    assert codes(findings) == {"E out_of_min_max_range": 2, "E data_type_mismatch": 1, "E not_a_number": 1}
    assert places(findings) == [(2, 2), (3, 1), (3, 3), (4, 2)]


@pytest.mark.parametrize(
    ("packed", "expected"),
    [
        (bits((3, 4), (5, 16)), {}),
        (bits((1, 5), (5, 16)), {"E overlap": 1}),
        (bits((1, 5), (2, 16)), {"W overlap": 1}),
        (bits((1, 4), (5, 17)), {"E bad_field_read": 1}),
        (bits((1, 4), (5, 16), more=constants(valid_maximum=15)), {"W out_of_special_constant_min_max_range": 1}),
    ],
)
def test_bit_fields(tmp_path, packed, expected):
    described = table("Binary", 1, field("UnsignedBitString", packed, at=1, length=2), length=2)
    assert codes(check(tmp_path, b"\xf0\x10", described)) == expected


def nested(depth, repetitions):
    return group(repetitions, nested(depth - 1, repetitions)) if depth else NUMBER


@pytest.mark.parametrize(
    "described",
    [
        table("Delimited", 1, group(10**18, NUMBER)),
        table("Delimited", 1, nested(10, 1000)),
        table("Delimited", 1, nested(17, 1)),
        table("Character", 1, *PAIR, length=10**12),
    ],
)
def test_absurd_claims_are_refused_against_a_stated_limit(tmp_path, described):
    (item,) = check(tmp_path, b"1\r\n", described).items
    assert item.code == "error.label.table_definition_problem" and "the limit of" in item.message


def test_an_endless_record_is_refused(tmp_path):
    (item,) = check(tmp_path, b"1" * (2**24 + 1), table("Delimited", 10**20, NUMBER)).items
    assert item.code == "error.table.bad_file_read" and "the limit of" in item.message


HEADER = tag("Header", offset=0, object_length=3)


@pytest.mark.parametrize(
    ("objects", "options", "expected"),
    [
        ([HEADER, table("Delimited", 2, NUMBER, offset=3)], {"complete_descriptions": True}, {}),
        ([HEADER, table("Delimited", 1, NUMBER, offset=3)], {"complete_descriptions": True}, {"W not_described": 1}),
        ([HEADER, table("Delimited", 1, NUMBER, offset=3)], {}, {}),
        ([table("Delimited", 3, NUMBER, object_length=8)], {"complete_descriptions": True}, {"W extent_mismatch": 1}),
        ([table("Delimited", 2, NUMBER, offset=3), HEADER], {}, {"W out_of_order": 1}),
        ([HEADER, table("Delimited", 2, NUMBER)], {"skip_content": True}, {"E invalid_object_definition": 1}),
        (
            [table("Delimited", 2, NUMBER), table("Delimited", 2, NUMBER, offset=3)],
            {"complete_descriptions": True},
            {"W extent_mismatch": 1},
        ),
        ([table("Delimited", 2, NUMBER, length=3), tag("Stream_Text", offset=6)], {}, {}),
        (
            [table("Delimited", 2, NUMBER, length=4), tag("Stream_Text", offset=6)],
            {},
            {"E invalid_object_definition": 1},
        ),
        ([table("Delimited", 3, NUMBER, length=80)], {"complete_descriptions": True}, {}),
        ([tag("Header", offset=0, object_length=10)], {"complete_descriptions": True}, {"W extent_mismatch": 1}),
    ],
)
def test_the_objects_of_a_file(tmp_path, objects, options, expected):
    assert codes(check(tmp_path, b"1\r\n2\r\n3\r\n", *objects, **options)) == expected


def test_a_small_table_does_not_import_numpy(tmp_path):
    path = write(tmp_path, label(table("Character", 1, *PAIR, length=7)), b" 1, x\r\n")
    script = (
        "import pathlib, sys; from tests.validation.content.products import check_label; "
        "print(len(check_label(pathlib.Path(sys.argv[1])).items), 'numpy' in sys.modules)"
    )
    root = __file__.rpartition("tests")[0]
    output = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True, cwd=root).stdout
    assert output.split() == ["1", "False"]


@pytest.mark.parametrize(("common", "rare", "count"), [(b"-9", b"-8", 1), (b"-8", b"-9", 999)])
def test_a_common_fill_value_hides_no_other(tmp_path, common, rare, count):
    data = b"".join((rare if row == 700 else common) + b"\r\n" for row in range(1000))
    column = field("ASCII_Integer", constants(missing_constant=-9), statistics(0, 5), at=1, length=2)
    assert codes(check(tmp_path, data, table("Character", 1000, column, length=4))) == {"E out_of_min_max_range": count}
