import pytest

from mzarc.errors import InputError
from mzarc.instruments.tables.options import ColumnDeclaration
from mzarc.instruments.tables.reading.units import skip_units, take_units
from mzarc.readers.delimited import read_delimited
from mzarc.readers.files import Files

ROWS = "2024-01-31T10:00:00,a,1.5,2\n2024-01-31T10:00:01,b,2.5,3\n"


def sheet_with(folder, row):
    (folder / "a.csv").write_text(f"Time,Name,P,N\n{row}\n{ROWS}", encoding="utf-8")
    return read_delimited(folder / "a.csv", Files())


def skipped(sheet, **pressure):
    given = [("Time", "utc", {}), ("Name", "text", {}), ("P", "real", pressure), ("N", "integer", {})]
    columns = [ColumnDeclaration(name=name, type=type, description="d", **more) for name, type, more in given]
    skip_units(sheet, columns, range(4))
    return len(sheet) == 2


@pytest.mark.parametrize("row", ["UTC,,mbar,", "yyyy-mm-dd hh:mm:ss,-,[mbar],[-]", ",,(mbar),n/a"])
def test_a_row_of_units_is_drafted_and_passed_over(tmp_path, row):
    assert take_units(sheet_with(tmp_path, row)) == ["", "", "mbar", ""]
    assert skipped(sheet := sheet_with(tmp_path, row), unit="mbar")
    assert (sheet.reals("P").tolist(), sheet.lines[0], sheet.normalised) == ([1.5, 2.5], 3, ("a row of units",))


@pytest.mark.parametrize("row", [",blank,NaN,", ",blank,pending,-", ",,NaN,NA", "2024-01-31T09:00:00,,mbar,", ",,K,1"])
def test_a_row_that_may_be_data_stays(tmp_path, row):
    sheet = sheet_with(tmp_path, row)
    assert not take_units(sheet) and not skipped(sheet, unit="mbar") and len(sheet) == 3


@pytest.mark.parametrize(
    ("row", "message"), [("UTC,,Pa,", "line 2, column P: 'Pa'.*mbar.*header_unit"), ("CET,,mbar,", "Time: 'CET'.*UTC")]
)
def test_another_unit_fails_the_file(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        skipped(sheet_with(tmp_path, row), unit="mbar")


def test_a_first_row_of_other_words_is_not_drafted_as_units(tmp_path):
    assert not take_units(sheet_with(tmp_path, ",,saturated,saturated"))


def test_a_unit_may_be_respelled(tmp_path):
    assert skipped(sheet_with(tmp_path, ",,m/s^2,"), unit="m/s**2", header_unit="m/s^2")
