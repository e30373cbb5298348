"""The plain reading of regular files, and the questions that the reader asks."""

import csv
import io
import random

import numpy as np
import pytest

from mzarc.readers.delimited import read_delimited
from mzarc.readers.files import Files, TextForm


class Asked(Files):
    def __init__(self, **form):
        super().__init__(TextForm(**form))
        self.questions = {}

    def note(self, path, text, type, *, place=""):
        if type.is_question:
            self.questions[type.code] = place


@pytest.fixture
def read(tmp_path):
    def read(content, *expect, **form):
        (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        read.files = Asked(**form)
        return read_delimited(tmp_path / "a.csv", read.files, expect)

    return read


NAMES = ["sample", "mass_mg", "Fe", "Na", "date_obs", "operator", "AST_NAME", "note", "run", "P (mbar)", "a", "bibcode"]
WORDS = ["Basalt", "Team A", "1993 QP", "lost", "a, b", 'a "b"', "two\nlines", "x=1", "Note: wet", "é", "p; q", "#3"]
LABELS = ["End point", "Blank", "Total", "QC", "END", "N", "Printed: today", "Mean", "max"]


def regular_rows(draw):
    """Return a header and rows, among which are sparse ones, ones of words and ones with odd first cells."""
    makers = [
        lambda: f"{draw.uniform(1e3, 1e6):.4f}",
        lambda: str(draw.randrange(10**5, 10**7)),
        lambda: f"2021-01-{draw.randint(10, 28)}T09:25:25",
        lambda: draw.choice(WORDS),
        lambda: f"run{draw.randrange(99)}.txt",
    ]
    columns = draw.choices(makers, k=draw.randint(2, 7))
    rows = [[make() for make in columns] for _ in range(draw.choice([1, 2, 5, 30, 120]))]
    for _ in range(draw.randint(0, 6)):
        row, odd = [make() for make in columns], draw.randrange(4)
        kept = draw.randrange(len(row))
        if odd == 0:
            row = [cell if at == kept or draw.random() < 0.3 else "" for at, cell in enumerate(row)]
        elif odd == 1:
            row = [draw.choice(["Blank", "run00.txt"]), *[draw.choice(["lost", "n/a", "", "-"])] * (len(row) - 1)]
        elif odd == 2:
            row[0] = draw.choice(LABELS)
        else:
            row[kept] = draw.choice(["trace", "<0.1", "n.d.", "NaN", "-"])
        rows.insert(draw.choice([0, len(rows), draw.randint(0, len(rows))]), row)
    return [draw.sample(NAMES, len(columns)), *rows]


def test_every_row_of_a_regular_file_comes_back_as_the_csv_module_reads_it(read):
    for seed in range(1000):
        draw = random.Random(seed)
        mark = draw.choice(",,;\t")
        csv.writer(stream := io.StringIO(), delimiter=mark, lineterminator="\n").writerows(regular_rows(draw))
        sheet = read(content := stream.getvalue())
        found = [list(sheet.names), *map(sheet.row, range(len(sheet)))]
        assert found == list(csv.reader(io.StringIO(content), delimiter=mark)), content


@pytest.mark.parametrize("top", ["Log of May\n", "Log of May,,,\n,,,\n", "# A log\nOperator: Ann\n\n"])
@pytest.mark.parametrize("foot", ["", "END\n"])
def test_a_first_row_without_numbers_stays_under_a_preamble(read, top, foot):
    rows = "".join(f"run{day}.txt,Basalt,{day}.5,2021-01-{day}T09:25:25\n" for day in range(10, 20))
    sheet = read(f"{top}file,sample,mass,analysed\nrun00.txt,Blank,,\n{rows}{foot}")
    assert (sheet.names, len(sheet), read.files.questions) == (("file", "sample", "mass", "analysed"), 11, {})


ROWS = "1.5,20,7\n2.5,31,8\n3.5,12,9\n"
NAMED = "A,20,7\nB,31,8\nC,12,9\n"
GASES = "1,He,2.5,ok\n2,Ne,1.5,ok\n3,Kr,3.5,ok\n"


@pytest.mark.parametrize(
    ("content", "rows", "questions"),
    [
        ("t,a,b\n" + ROWS, 3, {}),
        ("Run 5\nGain,3\nt,a,b\ns,V,V\n" + ROWS + "END\n", 3, {}),
        ("t,a,b\n" + ROWS + "QC,5,6\n", 4, {}),
        ("Run 5\nt,a,b\n" + ROWS + "QC,5,6\n", 3, {"table.row_not_read": "line 6"}),
        ("Run 5\nt,a,b\n" + ROWS + "QC,-,-\n" + ROWS, 6, {"table.row_not_read": "line 6"}),
        ("t,a,b\n" + ROWS + "# 4.5,5,6\n", 3, {"table.row_not_read": "line 5"}),
        ("id,a,b\n" + NAMED + "Mean,21,8\n", 3, {"table.statistics_not_read": "line 5"}),
        ("id,a,b\n" + NAMED + "Total,63,24\n" + NAMED, 6, {"table.statistics_not_read": "line 5"}),
        ("id,a,b\n" + NAMED + "Total,5,6\n", 4, {"table.row_in_doubt": "line 5"}),
        ("id,a,b\n" + NAMED + "D,trace,some\n" + NAMED, 7, {"table.row_in_doubt": "line 5"}),
        ("t,a,b\nSekunde,Argon,Neon\n" + ROWS, 3, {"table.header_in_doubt": "line 1"}),
        ("t,a,b\n1.5,20\n" + ROWS, 4, {"table.short_row": "line 2"}),
        ("id,Ag107,Al27\n" + NAMED + "id,Ce140,Dy164\nD,1,2\n", 3, {"table.row_not_read": "line 6"}),
        ("t,Ag107,Al27\n" + ROWS + "s,Ce140,Dy164\n1.5,1,2\n", 3, {"table.row_not_read": "line 6"}),
        ("t,a,b\ns,V,V\n" + ROWS + "t,a,b\ns,mV,mV\n1.5,1,2\n", 3, {"table.row_not_read": "line 8"}),
        ("t,a,b\ns,V,V\n" + ROWS + "t,c,d\ns,V,V\n1.5,1,2\n", 3, {"table.row_not_read": "line 8"}),
        ("t,a,b\n" + ROWS + "t,c,d\n1.5,1,2\nt,a,b\n" + ROWS, 6, {"table.row_not_read": "line 6"}),
        ("Run 5\nt,a,b\n" + ROWS + "Heater off\n" + ROWS, 6, {}),
        ("Run 5\nt,gas,a,note\n" + GASES + "QC,Ar,,lost\n", 3, {"table.row_not_read": "line 6"}),
        ("Run 5\nt,gas,a,note\nQC,Ar,,lost\n" + GASES, 3, {"table.row_not_read": "line 3"}),
        ("Run 5\nid,a,b\nS1,20,7\nS2,31,8\nS3\n", 2, {"table.row_not_read": "line 5"}),
        ("t,a,b\n" + ROWS + "Heater off,,\n", 4, {"table.row_in_doubt": "line 5"}),
        ("id,a,b\n" + NAMED + "Blank,,\n", 4, {}),
        ("site,2019,2020\n" + NAMED, 4, {"table.header_in_doubt": "line 1"}),
        (NAMED, 3, {}),
        ("Log\nid,gas,n\nA,He,\nB,Ar,\nC,Ne,1.5\nD,Kr,2.5\nEND\n", 4, {}),
    ],
)
def test_what_could_be_wrong_is_asked(read, content, rows, questions):
    assert (len(read(content)), read.files.questions) == (rows, questions)


@pytest.mark.parametrize("expect", [(), ("t", "p")])
@pytest.mark.parametrize(
    ("above", "last", "is_cut"),
    [
        ("1.25e-6 1.28e-6", "1.31", True),
        ("1.25e-06 1.28e-06", "1.31e-0", True),
        ("1.25e-6 1.28e-6", "-1.31e-7", False),
        ("1.250 1.281", "1.3", True),
        ("1.25 1.281", "1.3", False),
        ("9.25 9.28", "10.31", False),
        ("1200 1350", "12", True),
        ("100 101", "99", False),
        ("1.5 2.5", "", True),
        ("1.5 2.5", "NaN", False),
        ("open closed", "clo", True),
        ("open closed", "half", False),
    ],
)
def test_a_last_line_without_its_end_is_asked_about_only_if_it_is_unlike_the_others(read, expect, above, last, is_cut):
    read("t,p\n" + "\n".join(f"{row},{cell}" for row, cell in enumerate([*above.split(), last])), *expect)
    assert read.files.questions == ({"table.cut_short": "line 4"} if is_cut else {})


@pytest.mark.parametrize(
    ("content", "setting", "code"),
    [
        ("gas,p\nNé,1.5\n".encode("cp1252"), {"encoding": "cp1252"}, "table.encoding_assumed"),
        ("T (°C),p (µbar)\n1,1.5\n".encode("cp1252"), {}, None),
        ("t;p\n1;1,234\n", {"decimal_mark": ","}, "table.decimal_mark_assumed"),
        ("t;p\n0,5;1,234\n", {}, None),
        ("t,p\n1,1.234\n", {}, None),
        ("t,p\n1,inf\n", {}, "table.not_a_number"),
    ],
)
def test_a_guess_is_asked_about_until_a_setting_settles_it(read, content, setting, code):
    read(content).reals(1)
    assert list(read.files.questions) == [code] * bool(code)
    read(content, **setting).reals(1)
    assert not (setting and read.files.questions)


@pytest.mark.parametrize(
    ("day", "zone", "is_asked"), [("07-01", "CET", True), ("01-31", "CET", False), ("07-01", "+01:00", False)]
)
def test_an_abbreviation_out_of_its_season_is_asked_about(read, day, zone, is_asked):
    assert read(f"t,p\n2024-{day} 06:00,1\n", time_zone=zone).times("t") == [np.datetime64(f"2024-{day}T05:00")]
    assert list(read.files.questions) == ["table.summer_time"] * is_asked


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("clocks", "minutes"),
    [("01:00 02:00 02:00 03:00", [0, 60, 120, 180]), ("01:00 02:10 02:50 02:20 03:00", [0, 70, 110, 140, 180])],
)
def test_a_log_through_the_repeated_hour_in_either_order(read, clocks, minutes, step):
    rows = "".join(f"2024-10-27 {clock},1\n" for clock in clocks.split()[::step])
    times = read("t,p\n" + rows, time_zone="Europe/Zurich").times("t")[::step]
    assert (times - np.datetime64("2024-10-26T23:00")).astype("m8[m]").astype(int).tolist() == minutes


def test_one_row_above_is_enough_to_show_a_cut(read):
    read("t,p\n1,471\n2,4")
    assert read.files.questions == {"table.cut_short": "line 3"}
