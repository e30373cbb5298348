"""Data types, formats, statistics and special constants. The cases follow the Standards Reference, 4B, 4C and 5A."""

import re

import pytest
from lxml import etree

from mzarc.validation.content.datatypes import DATA_TYPES
from mzarc.validation.findings import Severity
from tests.validation.content.products import check, codes, constants, field, places, statistics, table

TYPES = {
    "ASCII_Real": (["1", "-1.", ".5", "+1.5E-300", " 2e3 "], ["1,5", "1.2.3", "NaN", "-inf", "1e", "1_0", "1D3", "٣"]),
    "ASCII_Integer": (["-9223372036854775808", "+007", "0" * 30], ["9223372036854775808", "1.0", "1 2", "-"]),
    "ASCII_NonNegative_Integer": (["18446744073709551615", "+1"], ["18446744073709551616", "-1"]),
    "ASCII_Numeric_Base2": (["0101"], ["012"]),
    "ASCII_Numeric_Base8": (["0177"], ["8"]),
    "ASCII_Numeric_Base16": (["00fF"], ["0x1F", "f" * 256]),
    "ASCII_MD5_Checksum": (["aB" * 16], ["a" * 31]),
    "ASCII_Boolean": (["true", "0"], ["NaN"]),
    "ASCII_String": (["any text", "NaN", " "], ["é"]),
    "UTF8_String": (["é", "Nancy", r"c:\some"], ["Inf", r"\\server"]),
    "ASCII_AnyURI": (["https://example.org/a?b=%20#c", "a/b", "é"], ["a b", "a%2", "1:a", "a#b#c"]),
    "ASCII_DOI": (["10.1000/abc"], ["11.1000/abc", "10.1000"]),
    "ASCII_BibCode": (["2012SSRv..170..401M"], ["2012SSRv"]),
    "ASCII_LID": (
        ["urn:nasa:pds:a_b:c-1.x", "urn:jaxa:darts-ard:a"],
        ["urn:nasa:pds:A", "urn:nasa:pds:a::1.0", "urn:a:b:c:"],
    ),
    "ASCII_LIDVID": (["urn:nasa:pds:a::1.10", "urn:nasa:pds:a::0.1"], ["urn:nasa:pds:a", "urn:nasa:pds:a::1"]),
    "ASCII_LIDVID_LID": (["urn:nasa:pds:a", "urn:esa:psa:a:b::2.0"], ["urn:nasa:pds:a::", "a", "urn:a:b:c:d:e:1.0"]),
    "ASCII_VID": (["1.0", "12.3.4"], ["1", "01.0"]),
    "ASCII_File_Name": (["a.b", "a-1.tar.gz"], ["a", "_a.b", "a.b_", "a b.c", "a" * 254 + ".b"]),
    "ASCII_Directory_Path_Name": (["data/raw_1/"], ["/data", "a b", "data-/"]),
    "ASCII_File_Specification_Name": (["a.b", "data/x/a.b", "/set_v1.0/a.b"], ["data/", "../a.b", "data/a"]),
    "ASCII_Date_DOY": (["2020", "2020-366Z"], ["2020-367", "2020-000", "2020-01-01"]),
    "ASCII_Date_YMD": (["2020-02", "2000-02-29"], ["2020-13-01", "2020-1-1", "2020-01-01T00", " "]),
    "ASCII_Date_Time_DOY": (["2016-366T23:59:60.1234567"], ["2020-001T23:59:60", "2020-001 00:00", "2021-366T00"]),
    "ASCII_Date_Time_YMD": (["2015-06-30T23:59:60", "2020-01-31T01Z"], ["2020-01-31T24:00:00", "1900-02-29"]),
    "ASCII_Date_Time_DOY_UTC": (["2020-001T00:00Z"], ["2020-001T00:00"]),
    "ASCII_Date_Time_YMD_UTC": (["2020-01-01T00:00:00.5Z"], ["2020-01-01T00:00:00.5", "2020-001T00Z"]),
    "ASCII_Time": (["12", "23:59:59.123456789Z"], ["24:00", "1:00", "12:00:60"]),
}


def column(folder, values, described, **options):
    data = "".join(f"{value}\r\n" for value in values).encode()
    return check(folder, data, table("Delimited", len(values), described, separator="Vertical Bar"), **options)


def fixed(folder, values, data_type, *children, **parts):
    data, width = "".join(f"{value}\r\n" for value in values).encode(), len(values[0])
    described = field(data_type, *children, at=1, length=width, **parts)
    return check(folder, data, table("Character", len(values), described, length=width + 2))


@pytest.mark.parametrize("data_type", TYPES)
def test_each_type_takes_its_values_and_no_others(tmp_path, data_type):
    good, bad = TYPES[data_type]
    good = ["", *good, f'"{good[0]}"']
    findings = column(tmp_path, good + bad, field(data_type))
    assert codes(findings) == {"E data_type_mismatch": len(bad)}
    assert places(findings) == [(len(good) + 1 + number, 1) for number in range(len(bad))]


def test_what_only_the_standard_forbids_is_a_warning(tmp_path):
    assert codes(column(tmp_path, ["True"], field("ASCII_Boolean"))) == {"W data_type_mismatch": 1}


def test_times_and_lids_are_those_of_the_core_xsd(official_schemas):
    years = [str(year) for year in (1900, 2000, *range(1970, 2025))] + ["-1972"]
    days = ["", "-02", "-02-28", "-02-29", "-04-31", "-06-30", "-12-31", "-000", "-181", "-182", "-365", "-366"]
    clocks = ["23", "24", "23:59", "24:00:00", "23:59:59.123456789", "23:59:60", "23:58:60.5", "12:00:60", "12:00:00."]
    times = [year + day + clock for year in years for day in days for clock in ("", *(f"T{c}" for c in clocks))]
    values = [text + zone for text in times + clocks for zone in ("", "Z")]
    values += [f"urn{':a-1' * count}{end}" for count in range(8) for end in ("", ":", "::0.1", "::01.0", "::1")]
    schema = etree.parse(official_schemas / "pds4/pds/v1/PDS4_PDS_1O00.xsd")
    for name in (name for name in TYPES if name.startswith(("ASCII_Date", "ASCII_Time", "ASCII_LID"))):
        patterns = schema.xpath("/*/*[@name=$name]//*[local-name()='pattern']/@value", name=name)
        official = re.compile("|".join(patterns).replace(r"[\p{Ll}\p{Nd}", "[a-z0-9").replace(r"\p{Nd}", "[0-9]"))
        ours = re.compile(DATA_TYPES[name].pattern)
        assert [value for value in values if bool(official.fullmatch(value)) != bool(ours.fullmatch(value))] == [], name


@pytest.mark.parametrize("copies", [1, 300])
def test_a_plus_and_a_leading_zero_fail_against_bounds_unless_octal_or_with_a_point(tmp_path, copies):
    values = ["+018", "+017", "0018", "+118", "+09.", " +09"] * copies
    bounds, expected = statistics(0, 200), {"E not_a_number": 2 * copies}
    assert codes(column(tmp_path, values, field("ASCII_Real", bounds))) == expected
    assert codes(findings := fixed(tmp_path, values, "ASCII_Real", bounds)) == expected
    assert "The standard allows this" in findings.items[0].message
    assert codes(fixed(tmp_path, values, "ASCII_Real")) == {}


def test_maximum_field_length_counts_bytes(tmp_path):
    findings = column(tmp_path, ["µm", "µµ"], field("UTF8_String", maximum_field_length=3))
    assert (codes(findings), places(findings)) == ({"E too_long": 1}, [(2, 1)])


def test_a_finding_names_file_table_record_field_and_value(tmp_path):
    (item,) = column(tmp_path, ["1", "x"], field("ASCII_Real", name="MASS")).items
    assert (item.file, item.table, item.record, item.field) == ("data.dat", 1, 2, 1)
    assert "MASS" in item.message and "'x'" in item.message


@pytest.mark.parametrize(
    ("form", "value", "expected"),
    [
        ("%6.2f", "   1.5", None),
        ("%6.2f", " 1.555", "format_precision_mismatch"),
        ("%6.2f", " 1.5e3", "format_specifier_mismatch"),
        ("%4.2f", "111.55", "too_long"),
        ("%+6.2f", "1.55  ", "not_right_justified"),
        ("%-6s", "  1.55", "not_left_justified"),
        ("%8.2e", "-1.55E+3", None),
        ("%8.2e", "11.55E+3", "format_specifier_mismatch"),
        ("%8.2E", "    1.55", "format_specifier_mismatch"),
        ("%3d", "1.0", "format_specifier_mismatch"),
        ("%3o", "-17", "format_specifier_mismatch"),
        ("%3x", " fg", "format_specifier_mismatch"),
        ("%3d", "   ", None),
    ],
)
def test_a_field_format_warns_and_a_validation_format_fails(tmp_path, form, value, expected):
    bound = fixed(tmp_path, [value], "ASCII_String", field_format="%1d", validation_format=form)
    assert codes(bound) == ({f"E {expected}": 1} if expected else {})
    advised = column(tmp_path, [value], field("ASCII_String", field_format=form))
    assert codes(advised) == ({f"W {expected}": 1} if expected else {})


def test_maximum_field_length_leaves_out_quotes_and_padding(tmp_path):
    findings = column(tmp_path, ['"abc"', " abc ", "abcd"], field("ASCII_String", maximum_field_length=3))
    assert (codes(findings), places(findings)) == ({"E too_long": 1}, [(3, 1)])


def test_statistics_are_inclusive(tmp_path):
    findings = column(tmp_path, ["0.1", "0.0999", "2e0", "2.0001", ""], field("ASCII_Real", statistics(0.1, 2)))
    assert (codes(findings), places(findings)) == ({"E out_of_min_max_range": 2}, [(2, 1), (4, 1)])


def test_a_constant_counts_only_in_the_spelling_that_nasas_tool_knows(tmp_path):
    special = constants(missing_constant="-9", error_constant="-1.0")
    findings = column(tmp_path, ["-9.000", "-1.0"], field("ASCII_Real", special, statistics(0, 1)), level=Severity.INFO)
    assert codes(findings) == {"I is_special_constant": 1, "E out_of_min_max_range": 1}
    assert "spelled -1." in findings.items[1].message and "pull request 1664" in findings.items[1].message


def test_a_constant_need_not_fit_the_type_unless_there_are_bounds(tmp_path):
    special = constants(missing_constant="N/A")
    assert codes(column(tmp_path, ["N/A", "1"], field("ASCII_Integer", special))) == {}
    bounded = column(tmp_path, ["N/A", "1"], field("ASCII_Integer", special, statistics(0, 1)))
    assert codes(bounded) == {"E not_a_number": 1, "W invalid_special_constant": 1}


def test_the_valid_range_warns(tmp_path):
    special = constants(missing_constant="FF", valid_maximum="1F", valid_minimum="0A")
    findings = column(tmp_path, ["09", "0A", "1F", "20", "ff"], field("ASCII_Numeric_Base16", special))
    assert (codes(findings), places(findings)) == ({"W out_of_special_constant_min_max_range": 2}, [(1, 1), (4, 1)])


def test_dates_are_held_against_a_valid_range_in_either_form(tmp_path):
    special = constants(missing_constant="1900-01-01", valid_minimum="2020-061T12:00")
    values = ["2020-03-01T12:00", "2020-03-01T11:59:59.9", "1900-01-01", "soon"]
    findings = column(tmp_path, values, field("ASCII_Date_Time_YMD", special))
    assert [(item.record, item.code.rpartition("value_")[2]) for item in findings.items] == [
        (2, "out_of_special_constant_min_max_range"),
        (4, "data_type_mismatch"),
        (4, "not_a_datetime"),
    ]


def test_messages_are_capped_and_the_count_is_true(tmp_path):
    findings = fixed(tmp_path, [" x", " 1", "1y"] * 500, "ASCII_Integer")
    assert codes(findings) == {"E data_type_mismatch": 1000}
    assert [item.record for item in findings.items] == [n for n in range(1, 151) if n % 3 != 2]


def test_no_pattern_has_a_possessive_group():
    """Python before 3.11.5 can match one wrongly."""
    assert [name for name, kind in DATA_TYPES.items() if re.search(r"\)[*+?]\+|\)\{[\d,]+\}\+", kind.pattern)] == []
