"""Arrays against their files, statistics and special constants."""

import numpy as np
import pytest

from mzarc.validation.content import records
from mzarc.validation.findings import Severity
from tests.validation.content.products import array, check, codes, constants, tag


def limits(**parts):
    return tag("Object_Statistics", **parts)


def test_an_element_out_of_range_is_located_across_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(records, "CHUNK_BYTES", 32)
    data = np.array([[1, 2, 3], [4, 11, -1]], ">i2").tobytes()
    findings = check(tmp_path, b"--" + data, array("SignedMSB2", (2, 3), limits(minimum=1, maximum=10), offset=2))
    assert codes(findings) == {"E value_out_of_min_max_range": 2}
    assert [(item.file, item.array, item.location) for item in findings.items] == [
        ("data.dat", 1, "(2, 2)"),
        ("data.dat", 1, "(2, 3)"),
    ]


@pytest.mark.parametrize(
    ("values", "children", "expected"),
    [
        ([0.12349, np.nan], [limits(maximum=0.123)], {}),
        ([0.124, np.inf], [limits(maximum=0.123)], {"E value_out_of_min_max_range": 2}),
        ([-9999, 1], [constants(missing_constant="-9999.0"), limits(minimum=0)], {"I is_special_constant": 1}),
        ([-1e32, 1], [constants(missing_constant="-1.0E32"), limits(minimum=0)], {"I is_special_constant": 1}),
        ([-2, 1], [constants(missing_constant="16#C0000000#"), limits(minimum=0)], {"I is_special_constant": 1}),
        ([-9999, 1], [constants(missing_constant="-9999"), limits(minimum=0)], {"E value_out_of_min_max_range": 1}),
        ([np.nan, 1], [constants(missing_constant="NaN")], {"I is_special_constant": 1}),
        ([3, 1], [constants(valid_maximum="2.5")], {"W value_out_of_special_constant_min_max_range": 1}),
        ([3, 1], [constants(missing_constant="none")], {"W invalid_special_constant": 2}),
    ],
)
def test_real_elements(tmp_path, values, children, expected):
    described = array("IEEE754LSBSingle", (2,), *children)
    assert codes(check(tmp_path, np.array(values, "<f4").tobytes(), described, level=Severity.INFO)) == expected


def test_scaled_bounds_apply_only_with_a_factor_or_an_offset(tmp_path):
    bounds = limits(maximum_scaled_value=21)
    scaled = array("UnsignedByte", (3,), bounds, scaling_factor=2, value_offset=1)
    assert codes(check(tmp_path, bytes([10, 11, 30]), scaled)) == {"E value_out_of_scaled_min_max_range": 2}
    assert codes(check(tmp_path, bytes([10, 11, 30]), array("UnsignedByte", (3,), bounds))) == {}


@pytest.mark.parametrize(
    ("data", "described", "expected"),
    [
        (b"\0" * 16, array("ComplexLSB8", (2,), limits(minimum=0)), {}),
        (b"\0" * 3, array("SignedMSB2", (2,)), {"F bad_file_read": 1}),
        (b"\0", array("UnsignedByte", (10**15, 10**15)), {"F bad_file_read": 1}),
        (b"\0", array("UnsignedBitString", (1,)), {"F bad_file_read": 1}),
        (None, array("UnsignedByte", (1,)), {"F bad_file_read": 1}),
        (b"\0", array("UnsignedByte", ()), {"E invalid_label": 1}),
    ],
)
def test_whether_an_array_can_be_read(tmp_path, data, described, expected):
    assert codes(check(tmp_path, data, described)) == expected
