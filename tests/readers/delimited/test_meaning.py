"""Units, time zones and odd cells, as every instrument gets them from the reader."""

import numpy as np
import pandas
import pytest

from mzarc.errors import InputError
from mzarc.readers.delimited import read_delimited
from mzarc.readers.files import Files, TextForm
from mzarc.readers.times import find_time, parse_time
from mzarc.tables import Column, Group, Table, TableSpec
from mzarc.tables.encode import encode_tables

ROWS = "0.5,18,1200\n1.5,44,7\n2.5,28,30\n"


class Told(Files):
    said = ""

    def note(self, path, text, *_, **__):
        self.said += text


@pytest.fixture
def read(tmp_path):
    def read(content, *expect, zone=None, **options):
        (tmp_path / "a.csv").write_text(content, encoding="utf-8")
        read.files = Told(TextForm(time_zone=zone))
        return read_delimited(tmp_path / "a.csv", read.files, expect, **options)

    return read


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("TIME,AMU,RATE\n" + ROWS, ""),
        ("TIME (s),AMU [amu],RATE (counts/s)\n" + ROWS, ""),
        ("TIME,AMU,RATE\nseconds,,cps\n" + ROWS, ""),
        ("TIME,AMU,RATE\n,-,-\n" + ROWS, ""),
        ("TIME,AMU,RATE,NOTE\n" + ROWS.replace("\n", ",ok\n"), ""),
        ("TIME,AMU,RATE\n" + ROWS.replace("7\n", "7,leak\n"), ""),
        ("TIME,AMU,RATE\n" + ROWS + "\nPrinted: today\nEND", "lines 6-7 ('Printed: today')"),
        ("TIME,AMU,RATE\n" + ROWS + "Average,30,412.3\n", "line 5"),
        ("TIME,AMU,RATE\n" + ROWS + ",,1237\n", "line 5"),
        ("TIME,AMU,RATE\n" + ROWS + "# 3,3.5,1\n", "Like rows of the table, but not read as such: line 5"),
        ("note\n" * 1500 + "TIME,AMU,RATE\n" + ROWS, "lines 1-1500"),
        ("TIME,AMU,RATE\n" + ROWS.strip(), "no line end"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_not_data_is_named(read, content, said):
    sheet = read(content, "TIME", "RATE", units={"TIME": "s", "RATE": "count/s"})
    assert (sheet.reals("TIME").tolist(), sheet.integers("RATE").tolist()) == ([0.5, 1.5, 2.5], [1200, 7, 30])
    assert said in read.files.said and bool(said) == bool(read.files.said)


@pytest.mark.parametrize("header", ["TIME (ms),AMU,RATE", "TIME,AMU,RATE\n(ms),-,-"])
def test_another_unit_is_refused(read, header):
    with pytest.raises(InputError, match="TIME is in 'ms', where s is expected"):
        read(f"{header}\n{ROWS}", "TIME", "RATE", units={"TIME": "s"})
    with pytest.raises(InputError):  # A stage that gives no units cannot have checked them.
        read(f"{header}\n{ROWS}", "TIME", "RATE").reals("TIME")


@pytest.mark.parametrize("last", ["3.5,1", "3.", "x,18,5"])
def test_a_damaged_last_row_is_no_footer(read, last):
    with pytest.raises(InputError, match="line 5"):
        read(f"TIME,AMU,RATE\n{ROWS}{last}\n", "TIME", "RATE").reals("TIME")


@pytest.mark.parametrize(
    "rows",
    ["1,0\n1,5\n2,5\n4,10", "1,2\n2,3\n\nlast,5", "x,y\nu,v\nEnd,", "A,1\n" * 50 + "End point,5", "A,1\nB,2\nTotal,7"],
)
def test_a_last_row_that_may_be_data_stays(read, rows):
    assert read(f"a,b\n{rows}\n", "a", "b").strings("a")[-1] == rows.rpartition("\n")[2].partition(",")[0]


def test_a_label_that_starts_like_a_comment_is_data(read):
    assert read("ID,X\nA,1.5\nB,2.5\n# 3,3.5\n", "ID", "X").reals("X").tolist() == [1.5, 2.5, 3.5]


def test_infinity_is_no_value_and_is_named(read):
    values = read("a,b\n" + "1,2.5\n" * 200 + "2,inf\n3,-Infinity\n", "a", "b").reals("b")
    assert np.isnan(values).sum() == 2 and "infinite on lines 202-203" in read.files.said


def test_a_mantissa_has_no_thousands(read):
    assert read("a;b\n1;4,540e+03\n", "a", "b").reals("b") == [4540]


@pytest.mark.parametrize(
    ("content", "zone", "true"),
    [
        ("TIME (EST),X\n2024-01-31 06:12,1", None, "2024-01-31T11:12"),
        ("TIME,X\n(CET),V\n2024-01-31 06:12,1", None, "2024-01-31T05:12"),
        ("TIME (UTC+5:30),X\n2024-01-31 06:12,1", None, "2024-01-31T00:42"),
        ("DATE,TIME (EST),X\n1/31/2024,06:12,1", None, "2024-01-31T11:12"),
        ("TIME,X\n2024-07-01 06:12 PDT,1", None, "2024-07-01T13:12"),
        ("TIME,X\n2024-07-01 06:12,1", "Europe/Zurich", "2024-07-01T04:12"),
        ("TIME (local),X\n2024-01-31 06:12,1", "-06:00", "2024-01-31T12:12"),
        ("TIME (UTC),X\n2024-01-31 06:12,1", "-06:00", "2024-01-31T06:12"),
        ("TIME,X\n2024-01-31T06:12Z,1", "-06:00", "2024-01-31T06:12"),
    ],
)
def test_times_are_converted_to_utc(read, content, zone, true):
    assert read(content, "TIME", "X", zone=zone, units={}).times("TIME") == [np.datetime64(true)]


@pytest.mark.parametrize(
    ("name", "clock", "zone", "message"),
    [
        ("TIME (CST)", "01-31 06:12", None, "time_zone"),
        ("TIME (local)", "01-31 06:12", None, "time_zone"),
        ("TIME (TAI)", "01-31 06:12", None, "not converted"),
        ("TIME", "03-31 02:30", "Europe/Zurich", "skipped that hour"),
        ("TIME", "10-27 02:30", "Europe/Zurich", "that hour twice"),
    ],
)
def test_a_time_in_doubt_is_refused(read, name, clock, zone, message):
    with pytest.raises(InputError, match=message):
        read(f"{name},X\n2024-{clock},1\n", "TIME", "X", zone=zone).times("TIME")


def test_a_log_through_the_end_of_summer_time(read):
    rows = "".join(f"2024-10-27 {clock},1\n" for clock in ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00"))
    times = read("TIME,X\n" + rows, "TIME", "X", zone="Europe/Zurich").times("TIME")
    assert (times == np.datetime64("2024-10-26T23:30") + np.arange(6) * np.timedelta64(30, "m")).all()


@pytest.mark.parametrize(
    ("text", "true"),
    [
        ("Date: Tue Mar 18 08:44:17 EST 2014", "2014-03-18T13:44:17"),
        ("Acquired : Oct 29 2015  03:06:01 pm using OB102915.m", "2015-10-29T15:06:01"),
        ("Start,25.01.2024,18:36:19,5", "2024-01-25T18:36:19"),
        ("IMG_2021.01.02-10h11m12s_AS.csv", "2021-01-02T10:11:12"),
        ("run_20240131_183619.txt", "2024-01-31T18:36:19"),
        ("2024_01_31 blank.txt", "2024-01-31"),
        ("t0 = 2024-01-31T18:36:19.5+01:00;", "2024-01-31T17:36:19.5"),
        ("Version=2.7.2425.65; serial 180849", None),
    ],
)
def test_a_time_within_a_text(text, true):
    found = find_time(text)
    assert (found and parse_time(found)) == (true and np.datetime64(true))


def test_a_sheet_becomes_a_frame_and_a_frame_a_table(read):
    frame = read("UTC,ID,N,X\n2024-01-31T10:00:00,007,9007199254740993,1.5\n2024-01-31T10:00:01,008,2,\n").to_pandas()
    assert [kind.kind for kind in frame.dtypes] == ["M", "O", "i", "f"]
    frame["UTC"] = frame["UTC"].dt.tz_localize("Etc/GMT-1")
    frame["N"] = pandas.array([frame["N"][0], None], "Int64")
    frame["ID"], frame["B_1"], frame["B_2"] = [frame["ID"][0], None], [1, 2], [3, 4]
    types = {"UTC": "utc", "ID": "text", "N": "integer", "X": "real"}
    columns = (Column(name, type, "d", missing=-1 if name in "NX" else None) for name, type in types.items())
    spec = TableSpec("t", "d", (*columns, Group("G", 2, (Column("B", "integer", "d"),))), header=False)
    content = encode_tables([Table(spec, frame.set_index("UTC").iloc[::-1])])[0]
    assert content.decode().split() == [
        "2024-01-31T09:00:01Z,,-1,-1,2,4",
        "2024-01-31T09:00:00Z,007,9007199254740993,1.5,1,3",
    ]
