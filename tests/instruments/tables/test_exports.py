"""Files as instruments save them, through `init --from` and `build`."""

import datetime
import re

import numpy as np
import openpyxl
import pds4_tools
import pytest

import mzarc
from tests.instruments.tables.test_tables_build import drafted, lines, write

RUN = "Sample: {0}\nAcquired: 2024-01-31 06:12:00\nMass [amu],Signal\n18,1.5\n28,2.5\n44,3.5\n"
FOOT = "\nPrinted: today\n"


def edit(recipe, old, new):
    text = (recipe / "bundle.toml").read_text("utf-8")
    assert old in text
    (recipe / "bundle.toml").write_text(text.replace(old, new, 1), "utf-8")


def file_of(result, name):
    (file,) = result.bundle.glob(f"data/**/{name}")
    return file.read_text("utf-8")


# The first and last line of the rows, counted as an editor does, the delimiter, and the product's start.
REAL = {
    "agilent_7700/1.csv": (5, 9, ",", "2020-11-18T14:24:29"),
    "agilent_icpms/117.csv": (5, 126, ",", "2014-12-15T19:23:34"),
    "agilent_icpms/STD-1.csv": (5, 703, ",", "2015-10-29T15:06:01"),
    "drycal/20211011_DryCal_out.csv": (5, 33, ",", "2021-10-11T12:45:33"),
    "isoplotr/ArAr1.csv": (4, 14, ",", None),
    "ocean_optics/OceanView.txt": (17, 2405, "\t", "2014-03-18T13:44:17"),
    "reactor_log/measurement.csv": (3, 1664, ";", "2019-12-03T09:01:24"),
    "thermo_icap/test_icap_ldr_1.csv": (16, 20, ",", "2020-11-18T04:26:15"),
}


def test_real_exports_are_archived_whole(tmp_path, shared):
    result = mzarc.build(mzarc.init(tmp_path / "r", "tables", source=shared / "real/lab_exports"), jobs=1)
    assert (result.ok, result.errors, result.unused) == (True, 0, [])
    for name, (first, last, mark, start) in REAL.items():
        raw = (shared / "real/lab_exports" / name).read_text().splitlines()
        stem = name.rpartition(".")[0].replace("/", "_").lower()
        (label,) = result.bundle.rglob(f"{stem}.xml")
        (table,) = (one for one in pds4_tools.read(str(label), quiet=True).structures if one.is_table())
        columns = list(zip(*(line.rstrip(mark).split(mark) for line in raw[first - 1 : last]), strict=True))
        for cells, field in zip(columns, table.fields, strict=True):
            if re.fullmatch(r"[-\d.]+(E\d)?", cells[0]) and cells[0].count("-") < 2:
                assert field.dtype.kind in "iuf" and np.asarray(field).tolist() == list(map(float, cells))
        kept = file_of(result, f"{stem}_text.txt").splitlines()
        lost = [line for line in raw[: first - 1] + raw[last:] if line.strip(" ,") and line not in kept]
        assert lost in ([], [raw[first - 2]])  # The header alone.
        assert (
            f"<start_date_time>{start}Z" in label.read_text()
            if start
            else "<start_date_time xsi:nil" in label.read_text()
        )


def test_later_files_of_another_shape_lose_no_row(tmp_path):
    recipe = drafted(tmp_path, {"a.csv": RUN.format("x") + FOOT})
    assert "\nskip_lines = 2\nheader = 1\nskip_footer = 2\n" in (recipe / "bundle.toml").read_text()
    write(tmp_path / "my files", {"b.csv": "Note: more\n" + RUN.format("y").replace(",", ";").strip()})
    result = mzarc.build(recipe, jobs=1)
    assert lines(result, "a") == lines(result, "b") == ["Mass [amu],Signal", "18,1.5", "28,2.5", "44,3.5"]
    assert "Printed: today" in file_of(result, "a_text.txt") and "<unit>u</unit>" in file_of(result, "a.xml")
    (note,) = (note for note in result.notes if "name no zone" not in note)
    assert "b.csv" in note and "no line end" in note


def test_corrected_keys_are_obeyed(tmp_path):
    recipe = drafted(tmp_path, {"a.dat": "7 7\n1 1.5\n2 2.5\n3 3.5\n9 0.25\n"})
    edit(recipe, "\nskip_lines = 0\nheader = 0\nskip_footer = 0", "\nskip_lines = 1\nheader = false\nskip_footer = 1")
    edit(recipe, 'name = "COLUMN_1"', 'name = "N"')
    result = mzarc.build(recipe, jobs=1)
    assert lines(result, "a") == ["N,COLUMN_2", "1,1.50", "2,2.50", "3,3.50"]
    assert "9 0.25" in file_of(result, "a_text.txt") and "lines 1, 5" in result.notes[0]


def test_time_title_and_target_from_the_name_or_the_text(tmp_path):
    recipe = drafted(tmp_path, {"run_7.csv": RUN.format("Murchison"), "run_x.csv": RUN.format("Allende")})
    keys = """time_zone = "America/New_York"\ntitle_from = { file_name = '_(\\d+)' }
target_from = { line = "Sample:" }\ntarget_type = "Meteorite"\ncolumns = ["""
    edit(recipe, "\ncolumns = [", f"\n{keys}")
    result = mzarc.build(recipe, jobs=1)
    label = file_of(result, "run_7.xml")
    assert all(text in label for text in ("2024-01-31T11:12:00Z", "<title>Run: 7<", "<name>Murchison<", "Meteorite"))
    assert "`title_from` finds nothing" in result.failed[0].message


def test_dates_are_joined_to_times_of_day_and_odd_cells_leave_numbers_numeric(tmp_path):
    rows = "Date,TIME (EST),P\n1/31/2024,06:12,1.5\n1/31/2024,23:00,inf\n2/1/2024,01:00,ERR\n"
    result = mzarc.build(drafted(tmp_path, {"a.csv": rows}), jobs=1)
    assert lines(result, "a")[1:3] == ["2024-01-31T11:12:00Z,06:12,1.5", "2024-02-01T04:00:00Z,23:00,-9999"]
    assert "<stop_date_time>2024-02-01T06:00:00Z" in file_of(result, "a.xml")
    assert "line 3, column P: inf" in file_of(result, "a_text.txt") and "ERR, inf on lines 3-4" in str(result.notes)


TIMED = {
    "a": ("Date,Time,a\n26-3-2024,14:58:10:81,1\n26-3-2024,14:58:11:62,2\n", "2024-03-26T14:58:10.81Z"),
    "b": ("Shot,20240102_x\nShot Date,26.05.2024\nShot Time,16:52:02\nb,c\n1,2\n3,4\n", "2024-05-26T16:52:02Z"),
    "c": ("Output Date,21/08/2024\nAcquired,02/08/2024 17:08:21\nc,d\n1,2\n3,4\n", "2024-08-02T17:08:21Z"),
    "d_20240201": ("Time,d\n01/02/2024 10:00,1\n01/02/2024 11:00,2\n", "2024-02-01T10:00:00Z"),
    "e": ("Friday, July 05, 2024 11:31:12\n\ne,f,g\n1,2,3\n3,4,5\n", "2024-07-08T11:31:12Z"),
}


def test_times_as_instruments_write_them(tmp_path):
    recipe = drafted(tmp_path, {f"{name}.csv": text for name, (text, _) in TIMED.items()})
    write(tmp_path / "my files", {"e.csv": TIMED["e"][0].replace("Friday, July 05", "Monday, July 08")})
    result = mzarc.build(recipe, jobs=1)
    for name, (_, start) in TIMED.items():
        assert f"<start_date_time>{start}" in file_of(result, f"{name}.xml")


def test_blocks_with_a_time_each_give_a_span(tmp_path):
    blocks = "".join(f"Scan: {day}\nDate: 2024-01-0{day} 10:00\nm,k\n1,2.5\n2,3.5\n3,4.5\n" for day in (1, 2, 3))
    label = file_of(mzarc.build(drafted(tmp_path, {"a.csv": blocks + "Date: 2024-02-01 09:00\n"}), jobs=1), "a.xml")
    assert re.findall(r"<st\w+_date_time>(.*)<", label) == ["2024-01-01T10:00:00Z", "2024-01-03T10:00:00Z"]


def test_the_draft_declares_a_second_table_and_the_keys_choose_it(tmp_path):
    scan = "".join(f"{mass},{mass * 7 % 5}.5\n" for mass in range(1, 31))
    recipe = drafted(tmp_path, {"a.csv": f"Peak,At,Area,Width\n1,2,30,4\n2,5,10,3\n3,9,25,2\n\nMass,Signal\n{scan}"})
    text = (recipe / "bundle.toml").read_text()
    assert lines(mzarc.build(recipe, jobs=1), "a_table_2")[1:] == ["1,2,30,4", "2,5,10,3", "3,9,25,2"]
    columns = (
        f'{{ name = "{name}", type = "integer", description = "x" }}' for name in ("Peak", "At", "Area", "Width")
    )
    text = text.replace("\nskip_lines = 5", "\nskip_lines = 0").replace("\nskip_footer = 0", "\nskip_footer = 32")
    (recipe / "bundle.toml").write_text(text.partition("\ncolumns = [")[0] + f"\ncolumns = [{', '.join(columns)}]\n")
    assert lines(mzarc.build(recipe, jobs=1), "a")[1:] == ["1,2,30,4", "2,5,10,3", "3,9,25,2"]


def test_workbooks_and_files_that_hold_no_table(tmp_path):
    others = {"README.txt": "These are 3 runs.\nRun 1 was made on day 2.\n", "a.pdf": "x", "book.txt": "x\ty\n1\t2\n"}
    write(tmp_path / "in", others)
    book = openpyxl.Workbook()
    when = datetime.datetime(2024, 1, 31, 6, 12)
    for row in (["Run 5"], [], ["Time", "P"], [when, 1.25e-6], [when, "#DIV/0!"]):
        book.active.append(row)
    book.create_sheet("About").append(["J = 0.0076"])
    second = book.create_sheet("Peaks 2")
    for row in (["Mass", "Area"], [18, 5], [44, 6]):
        second.append(row)
    book.save(tmp_path / "in/book.xlsx")
    second.append([45, "=B2+B3"])
    book.save(tmp_path / "in/formula.xlsx")
    told = []
    result = mzarc.build(mzarc.init(tmp_path / "r", "tables", source=tmp_path / "in", report=told.append), jobs=1)
    assert [line.split()[2] for line in told] == ["README.txt:", "a.pdf:"]
    assert sorted(name for name, _ in result.unused) == ["README.txt", "a.pdf"]
    assert [one.place for one in result.notices if one.code == "workbook.not_computed"] == ["sheet 'Peaks 2', cell B4"]
    assert lines(result, "book_xlsx")[:2] == ["Time,P", "2024-01-31T06:12:00Z,1.25e-06"]
    assert lines(result, "book_xlsx_peaks_2") == ["Mass,Area", "18,5", "44,6"] and lines(result, "book_txt")[1] == "1,2"
    assert all(text in file_of(result, "book_xlsx_text.txt") for text in ("Run 5", "J = 0.0076", "#ERROR!"))


@pytest.mark.parametrize("foot", ["", "Average,2.5\n"])
def test_a_recipe_without_the_keys_keeps_its_form_and_names_what_it_leaves(tmp_path, foot):
    recipe = drafted(tmp_path, {"a.csv": RUN.format("x") + foot})
    text = (recipe / "bundle.toml").read_text()
    text = re.sub(r"(?m)^(conventions|delimiter|skip_\w+|header|found|time_from) = .*\n", "", text)
    (recipe / "bundle.toml").write_text(text)
    result = mzarc.build(recipe, jobs=1)
    assert len(lines(result, "a")) == 4 and not list(result.bundle.rglob("*_text.txt"))
    assert f"Not read as data: lines 1-2{', 7' * bool(foot)} ('Sample: x')" in result.notes[0]
