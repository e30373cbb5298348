import numpy as np
import pytest

from mzarc.readers.numbers import BadCell
from mzarc.readers.times import parse_time, parse_times

SPELLINGS = """2024-01-25T18:36:19Z|2024-01-25 18:36:19|2024-025T18:36:19.000|2024/01/25 18:36:19 UTC|20240125T183619Z
2024-01-25T19:36:19+01:00|2024-01-25T13:06:19-0530|2024-01-26T03:36:19+09|25.01.2024 18:36:19|25/1/24 18:36:19
1/25/2024 6:36:19 PM|Jan 25, 2024 6:36:19 p.m.|25-Jan-2024 18:36:19|25JAN24  18:36:19.00|2024-JAN-25 18:36:19
Thu, 25 Jan 2024 18:36:19 GMT|25th January 2024, 18:36:19|2024-01-25t18:36:19,0z|2024-01-25T18:36:19.000000400"""


@pytest.mark.parametrize("text", SPELLINGS.replace("\n", "|").split("|"))
def test_spellings(text):
    assert parse_time(text) == np.datetime64("2024-01-25T18:36:19")
    assert parse_times([text]).dtype == np.dtype("datetime64[us]")
    assert parse_times([text])[0] == np.datetime64("2024-01-25T18:36:19")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2008-08-28Z", "2008-08-28"),
        ("2024-366", "2024-12-31"),
        ("01.02.2024", "2024-02-01"),
        ("3/3/2024 12:05 AM", "2024-03-03T00:05"),
        ("3/3/2024 12:05 PM", "2024-03-03T12:05"),
        ("2016-12-31T23:59:60.5Z", "2016-12-31T23:59:59.999999"),
        ("2024-01-25T24:00:00", "2024-01-26"),
        ("06JUL79", "1979-07-06"),
    ],
)
def test_edges(text, expected):
    assert parse_time(text) == np.datetime64(expected)


@pytest.mark.parametrize(
    "text",
    ["", "now", "2023-366", "2023-000", "2023-02-29", "2024-01-25T25:00", "2024-01-25T12:00:60", "45316.5", "Jan 2024"],
)
def test_what_is_no_time_is_refused(text):
    with pytest.raises(ValueError, match="cannot be read as a time"):
        parse_time(text)


def test_day_and_month_are_settled_by_the_setting_or_the_column():
    with pytest.raises(ValueError, match="date_order"):
        parse_time("01/02/2024")
    assert parse_time("01/02/2024", "dmy") == np.datetime64("2024-02-01")
    assert parse_time("01/02/2024", "mdy") == np.datetime64("2024-01-02")
    assert parse_times(["01/02/2024", "01/13/2024"])[0] == np.datetime64("2024-01-02")
    with pytest.raises(BadCell) as caught:
        parse_times(["13/01/2024", "01/13/2024"])
    assert caught.value.row == 1


def test_a_column_has_blanks_and_names_its_bad_row():
    assert np.isnat(parse_times(["2024-01-01", "", "N/A"])).tolist() == [False, True, True]
    with pytest.raises(BadCell) as caught:
        parse_times(["2024-01-01", "2024-02-30"])
    assert caught.value.row == 1
