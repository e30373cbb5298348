import pytest

from mzarc.errors import InputError
from mzarc.instruments.tables.draft.units import stated_unit, unit_in_name
from mzarc.instruments.tables.options import ColumnDeclaration
from mzarc.instruments.tables.reading.units import check_units
from mzarc.readers.delimited import read_delimited
from mzarc.readers.files import Files

ROWS = "2024-01-31T10:00:00,a,1.5,2\n2024-01-31T10:00:01,b,2.5,3\n"


def take_units(sheet):
    return [stated_unit(sheet, position) or "" for position in (2, 3)]


def sheet_with(folder, row, expect=()):
    (folder / "a.csv").write_text(f"Time,Name,P,N\n{row}\n{ROWS}", encoding="utf-8")
    return read_delimited(folder / "a.csv", Files(), expect)


def skipped(sheet, **pressure):
    given = [("Time", "utc", {}), ("Name", "text", {}), ("P", "real", pressure), ("N", "integer", {})]
    columns = [ColumnDeclaration(name=name, type=type, description="d", **more) for name, type, more in given]
    check_units(sheet, columns, range(4))
    return len(sheet) == 2


@pytest.mark.parametrize("row", ["UTC,,mbar,", "yyyy-mm-dd hh:mm:ss,-,[mbar],[-]", ",,(mbar),n/a"])
@pytest.mark.parametrize("expect", [(), ("Time", "P")])
def test_a_row_of_units_is_drafted_and_passed_over(tmp_path, row, expect):
    assert take_units(sheet_with(tmp_path, row)) == ["mbar", ""]
    assert skipped(sheet := sheet_with(tmp_path, row, expect), unit="mbar")
    assert (sheet.reals("P").tolist(), sheet.lines[0], sheet.normalised) == ([1.5, 2.5], 3, ("a row of units",))


@pytest.mark.parametrize("row", [",blank,NaN,", ",blank,pending,-", ",,NaN,NA", "2024-01-31T09:00:00,,mbar,", ",,K,1"])
def test_a_row_that_may_be_data_stays(tmp_path, row):
    sheet = sheet_with(tmp_path, row)
    assert not any(take_units(sheet)) and not skipped(sheet, unit="mbar") and len(sheet) == 3


@pytest.mark.parametrize("expect", [(), ("Time", "P")])
def test_another_unit_fails_the_file(tmp_path, expect):
    with pytest.raises(InputError, match=r"line 2, column P: 'Pa'.*mbar.*header_unit"):
        skipped(sheet_with(tmp_path, "UTC,,Pa,", expect), unit="mbar")


def test_a_first_row_of_other_words_is_not_drafted_as_units(tmp_path):
    assert len(sheet_with(tmp_path, ",,saturated,saturated")) == 3


def test_a_unit_may_be_respelled(tmp_path):
    assert skipped(sheet_with(tmp_path, ",,m/s^2,"), unit="m/s**2", header_unit="m/s^2")


def test_units_in_names():
    units = {"Mass [amu]": "amu", "Time(s)": "s", "Ion current / A": "A", "time/s": "s", "Flow ml/min": "ml/min"}
    units |= {"Temp. Deg C": "Deg C", "p_mbar": "mbar", "Wavelength, nm": "nm", "Rate (counts/s)": "counts/s"}
    assert {name: unit_in_name(name) for name in units} == units
    assert not any(map(unit_in_name, ["err[J]", "Na/K", "Al/Mg", "m/z", "T_min", "Channel A", "Fe (total)", "Pb/U"]))


def test_a_second_header_row_is_no_data_even_in_columns_declared_as_text(tmp_path):
    (tmp_path / "a.csv").write_text("t,P\n,dwell=0.2\n1,5\n2,6\n")
    sheet = read_delimited(tmp_path / "a.csv", expect=["t", "P"])
    check_units(sheet, [ColumnDeclaration(name=name, type="text", description="d") for name in "tP"], range(2))
    assert sheet.strings("P") == ["5", "6"] and "line 2" in sheet.remarks[0]
