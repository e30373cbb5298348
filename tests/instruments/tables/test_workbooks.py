"""Workbooks as their owners see them."""

import datetime
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest

import mzarc
from mzarc.readers.delimited import read_delimited
from tests.instruments.tables.test_blocks import asked
from tests.instruments.tables.test_exports import edit, file_of
from tests.instruments.tables.test_tables_build import lines


def workbook(*rows, **formats):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for column, form in formats.items():
        for cell in book.active[column][1:]:
            cell.number_format = form
    return book


def built(folder, book=None):
    (folder / "in").mkdir(exist_ok=True)
    if book:
        book.save(folder / "in/a.xlsx")
    result = mzarc.build(mzarc.init(folder / "r", "tables", source=folder / "in"), jobs=1)
    assert result.ok
    return result


def test_percentages_are_archived_as_shown_if_their_unit_is_percent(tmp_path):
    rows = ["Gas", "Abundance (%)", "Yield", "Error"], ["CO2", 0.9532, 0.07, 1.5], ["N2", 0.027, 1, 2.5]
    result = built(tmp_path, workbook(*rows, B="0.00%", C="0%", D='0.0"%"'))
    assert lines(result, "a")[1:] == ["CO2,95.32,7,1.5", "N2,2.70,100,2.5"]
    assert file_of(result, "a.xml").count("<unit>%") == 2 and asked(result) == []
    edit(tmp_path / "r", '"Yield", type = "integer", format = "%d"', '"Yield", type = "real", unit = ""')
    assert lines(mzarc.build(tmp_path / "r", jobs=1), "a")[1] == "CO2,95.32,0.07,1.5"


def test_large_numbers_and_long_durations(tmp_path):
    rows = ["Elapsed", "Density"], [datetime.timedelta(hours=2), 2.55e25], [datetime.timedelta(hours=26.5), 1.19e19]
    result = built(tmp_path, workbook(*rows, A="[h]:mm:ss"))
    assert lines(result, "a")[1:] == ["2:00:00,2.55e+25", "26:30:00,1.19e+19"]


@pytest.mark.parametrize("above", [[], [["Title"], ["By: Ann"], ["On: a Monday"], ["At: Bern"], []]])
def test_a_header_with_two_rows_is_a_table(tmp_path, above):
    book = workbook(*above, ["Gas", "Bottle", "P"], ["He", "red", 1.5], ["Ar", "green", 2.5])
    for row in (["Gas", "Use"], ["He", "carrier"], ["Ar", "purge"]):
        (book["Uses"] if "Uses" in book else book.create_sheet("Uses")).append(row)
    result = built(tmp_path, book)
    assert (lines(result, "a")[2], lines(result, "a_uses")[2]) == ("Ar,green,2.5", "Ar,purge")


def test_a_merged_cell_belongs_to_each_of_its_rows(tmp_path):
    book = workbook(["Sample", "Step", "Ar"], [None, None, "V"], ["A1", 1, 1.5], [None, 2, 2.5], [None, 3, 3.5])
    for span in ("A1:A2", "B1:B2", "A3:A4"):
        book.active.merge_cells(span)
    assert lines(built(tmp_path, book), "a") == ["Sample,Step,Ar", "A1,1,1.5", "A1,2,2.5", ",3,3.5"]


def test_what_is_hidden_is_a_question(tmp_path):
    book = workbook(["m", "k"], [18, 1.5], [28, 2.5])
    book.copy_worksheet(book.active).sheet_state = "hidden"
    book.active.row_dimensions[3].hidden = True
    result = built(tmp_path, book)
    assert asked(result) == ["workbook.hidden_cells", "workbook.hidden_sheet"] and len(lines(result, "a")) == 3
    assert not list(result.bundle.rglob("a_sheet_copy*"))
    edit(tmp_path / "r", "conventions = 3", "conventions = 2")
    result = mzarc.build(tmp_path / "r", jobs=1)
    assert len(lines(result, "a_sheet_copy")) == 3 and "workbook.hidden_sheet" in asked(result)


@pytest.mark.parametrize("is_computed", [False, True])
def test_a_formula_stored_as_zero_is_a_value_only_if_it_was_computed(tmp_path, is_computed):
    book = workbook(["m", "k"], [18, 5], [28, "=B2-5"])
    book.calculation.fullCalcOnLoad = not is_computed
    book.save(tmp_path / "a.xlsx")
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(tmp_path / "a.xlsx") as old, zipfile.ZipFile(tmp_path / "in/a.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v></v>", b"<v>0</v>").replace(b"<v />", b"<v>0</v>"))
    result = built(tmp_path)
    assert lines(result, "a")[2] == ("28,0" if is_computed else "28,-9999")
    assert asked(result) == ["workbook.not_computed"] * (not is_computed)


def test_a_stray_cell_is_named_and_costs_nothing(tmp_path):
    book = workbook(["m", "k"], [18, 1.5], [28, 2.5])
    book.active["XFD1048576"] = "x"
    result = built(tmp_path, book)
    (question,) = (notice for notice in result.notices if notice.is_open)
    assert "XFD1048576 ('x')" in question.message and len(lines(result, "a")) == 3


def test_a_stage_gets_what_the_sheet_shows(tmp_path):
    workbook(["Gas", "x (%)"], ["CO2", 0.9532], B="0.00%").save(tmp_path / "a.xlsx")
    assert read_delimited(tmp_path / "a.xlsx", expect=["Gas", "x"], units={"x": "%"}).reals("x") == [95.32]


def test_a_name_that_is_merged_over_two_rows_of_a_header_is_kept(tmp_path):
    book = workbook(["s", "Fe", None, "note"], [None, "mean", "sd"], ["A", 1, 0.1, "x"], ["B", 3, 0.3, "y"])
    for cells in ("A1:A2", "B1:C1", "D1:D2"):
        book.active.merge_cells(cells)
    result = built(tmp_path, book)
    assert lines(result, "a") == ["s,Fe mean,Fe sd,note", "A,1,0.1,x", "B,3,0.3,y"] and not asked(result)


def test_an_xls_file_is_read_as_it_is_shown(tmp_path):
    """The file was written with xlwt. It has merged cells, percentages, durations, dates and a hidden sheet."""
    (tmp_path / "in").mkdir()
    shutil.copy(Path(__file__).with_name("old_format.xls"), tmp_path / "in/a.xls")
    result = built(tmp_path)
    assert asked(result) == ["workbook.hidden_sheet"]
    assert lines(result, "a")[:3] == [
        "s,Ab (%),N,t,d",
        "A,95.32,2.55e+25,15:00:00,2024-03-01T00:00:00Z",
        "A,4.00,5.1e+25,27:00:00,2024-03-02T00:00:00Z",
    ]
