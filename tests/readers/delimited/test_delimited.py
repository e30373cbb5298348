import contextlib
import csv
import io
import random

import numpy as np
import pytest

from mzarc.errors import InputError
from mzarc.readers.delimited import grid, read_delimited
from mzarc.readers.files import Files, TextForm
from tests.readers.fuzz import damaged

CLEAN = "UTC,ION NAME,MASS,COUNTS\n2024-01-09T18:36:19Z,H2O,18.011,1200\n2024-01-25T06:00:00Z,Né,1044.25,7\n"
HEAD, FIRST, SECOND = CLEAN.splitlines()
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "plain": (CLEAN, ()),
    "CR LF, no last line end": (CLEAN.replace("\n", "\r\n").strip(), ()),
    "mark": ("\ufeff" + CLEAN, ("byte-order mark",)),
    "UTF-16 tabs": (CLEAN.replace(",", "\t").encode("utf-16"), ("UTF-16 text", "tab delimiters")),
    "German": (GERMAN.encode("cp1252"), ("Windows-1252 text", "decimal commas", "semicolon delimiters")),
    "thousands points": (GERMAN.replace("1200", "1.200").replace("1044", "1.044"), None),
    "thousands commas": (CLEAN.replace("1200", '"1,200"').replace("1044.25", '"1,044.25"'), ("thousands separators",)),
    "thousands spaces": (CLEAN.replace("1200", "1\u202f200"), None),
    "quoted decimal commas": (CLEAN.replace("18.011", '"18,011"').replace("1044.25", '"1044,25"'), ("decimal commas",)),
    "margin": ("".join(f",{line}\n" for line in CLEAN.replace(",", ",,").splitlines()), ("empty columns",)),
    "bars": (CLEAN.replace(",", " | "), ("bar delimiters",)),
    "sep line": ("sep=!\n" + CLEAN.replace(",", "!"), None),
    "title": ("Run 5, of 2024\n\n" + CLEAN, ("lines above the header",)),
    "padded title": ("Run 5,,,\nDate,2024-01-01,,\n,,,\n" + CLEAN, None),
    "comments": (f'# a "note\n{HEAD}\n{FIRST}\n# b, c, d, e\n"# f, g",,,\n{SECOND}\n', None),
    "commented header": ("# " + CLEAN, None),
    "blank rows": (f"{HEAD}\n\n{FIRST}\n,,,\n  \n{SECOND}\n\n", ("blank rows",)),
    "loose header": (CLEAN.replace(HEAD, " utc , Ion_Name,mass ,Counts"), None),
    "header ends in a comma": (CLEAN.replace(HEAD, HEAD + ","), None),
    "rows end in a comma": (f"{HEAD}\n{FIRST},\n{SECOND},\n", None),
    "header again": (f"{HEAD}\n{FIRST}\n{HEAD}\n{SECOND}\n", ("repeated header lines",)),
    "reversed": ("\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()), ()),
    "all quoted": ("\n".join('"' + line.replace(",", '" , "') + '"' for line in CLEAN.splitlines()), ()),
    "other dates": (
        CLEAN.replace("2024-01-09T", "1/9/2024 ").replace("2024-01-25T", "1/25/2024 "),
        ("dates not in ISO form",),
    ),
    "other numbers": (CLEAN.replace("1200", "1.2E3").replace("18.011", "+1.8011D+01"), ()),
}


@pytest.fixture
def read(tmp_path):
    def read(content, *expect, form=None, **options):
        path = tmp_path / "a file.csv"
        path.unlink(missing_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_delimited(path, Files(form), expect, **options)

    return read


@pytest.mark.parametrize("expect", [(), ("mass",), ("UTC", ("AMU", "MASS"))])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_values(read, form, expect):
    content, notes = FORMS[form]
    sheet = read(content, *expect)
    assert sheet.times("utc").astype("M8[s]").astype(str).tolist() == ["2024-01-09T18:36:19", "2024-01-25T06:00:00"]
    assert sheet.text("ION_NAME").tolist() == ["H2O", "Né"]
    assert sheet.reals("amu", "mass").tolist() == [18.011, 1044.25]
    assert sheet.integers("counts").tolist() == [1200, 7]
    assert notes is None or sheet.normalised == notes


@pytest.mark.parametrize(
    ("content", "names", "rows"),
    [
        ("Counts of run 5\ntime,18,44\n0.5,1,2\n", ("time", "18", "44"), 1),
        ("Run 5, first try\n\na,b\n1,2\n", ("a", "b"), 1),
        ("a;b\n1,5;2,5\n", ("a", "b"), 1),
        ("a, b;c\n1,5;2\n3;4\n", ("a, b", "c"), 2),
        ("name,note\nx,y; z\nu,v\n", ("name", "note"), 2),
        ("name,value\nx,text\ny,\nz,3\n", ("name", "value"), 3),
        ("a,b,c\n1,,\nx,2,\n3,4,5\n", ("a", "b", "c"), 3),
        ("name,value\nx,text\n\ny,word\nz,3\n", ("name", "value"), 3),
        ("name\nx\ny\n3\n", ("name",), 3),
        (",a\n0,1\n", ("", "a"), 1),
        ("a\n1\n2\n", ("a",), 2),
        ("a,b\n", ("a", "b"), 0),
        ('"a\n(u)",b\n1,2\n', ("a\n(u)", "b"), 1),
    ],
)
def test_the_header_is_found_without_a_hint(read, content, names, rows):
    sheet = read(content)
    assert (sheet.names, len(sheet)) == (names, rows)


def test_columns_apart_by_spaces(read):
    assert read("a   b\n 1  2.5\n", "a", "b").reals("b").tolist() == [2.5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("1,2\n3,4\n", "line 1: has no header"),
        ("Title\nA,C\n1,2\n", "line 2: has no column 'b'; the columns found are: A, C"),
        ("a,b\n1,2\n3\n", "line 3: the row has 1 field where 2"),
        ("a,b\n1,2,5\n", "line 2: the row has 3 fields"),
        ("a,b\n1,2,\n3,4,\n5,\n", "line 4: the row has 1 field"),
        ('a,b\n1,"2\n3,4\n', "line 2: a quotation mark"),
        ("a,b\n\n1,x\n", "line 3, column b: 'x' is not a number"),
        ("a,b\n1,1_0\n", "not a number"),
        ("a,b\n1,1e999\n", "too large"),
        ('a,b\n1,"1,23,456"\n', "not a number"),
        ("a,b\ns,u\n1,2\n", "line 2.*holds units"),
        ("a,b\n3,4\n#1,2\n", "comment or a row"),
        ("a,b,b\n1,2,3\n", "both called 'b'"),
        ("a;b\n1;1.234\n", "line 2, column b.*decimal_mark"),
        ("a\tb\n1\t1,234\n", "decimal_mark"),
        ('a,b\n1,"1,234"\n', "decimal_mark"),
        ("a;b\n1;1.5\n2;1,5\n3;1,234\n", "line 4.*both decimal points and decimal commas"),
    ],
)
def test_errors_name_the_place_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "a", "b").reals("b")


def test_the_decimal_mark_setting_settles_only_what_is_in_doubt(read):
    comma = TextForm(decimal_mark=",")
    assert read("a;b\n1;1.234\n", form=comma).reals("b") == [1234]
    assert read("a;b\n1;1.234\n", form=TextForm(decimal_mark=".")).reals("b") == [1.234]
    assert read("a;b\n0.5;1.234\n", form=comma).reals("b") == [1.234]
    assert read('a,b\n"x",1.234\n', form=comma).reals("b") == [1.234]


def test_blanks_and_whole_numbers(read):
    sheet = read("a,b,c\n#N/A,9007199254740993,1\n,2.0,1.5\nNaN,3,\n")
    assert np.isnan(sheet.reals("a")).all()
    assert sheet.integers("b").tolist() == [9007199254740993, 2, 3]
    with pytest.raises(InputError, match=r"line 3.*whole number"):
        sheet.integers("c")


def test_bad_rows_can_be_set_aside(read):
    sheet = read('a,b\n1,2\n3\n"4,5\n6,7\n', "a", "b", skip_bad_rows=True)
    assert (sheet.integers("a").tolist(), sheet.lines[1]) == ([1, 6], 5)
    assert [error.place for error in sheet.bad_rows] == ["line 3", "line 4"]


@pytest.mark.parametrize("header", ["id,data", "id,d0,d1,d2", "id,data,", "id,data,data,data"])
def test_a_tail_is_named_once_or_one_by_one(read, header):
    assert read(f"{header}\n1,2,3,4\n5,6,7,8\n", "id", tail=3).tail().tolist() == [[2, 3, 4], [6, 7, 8]]
    with pytest.raises(InputError, match="line 3, field 3"):
        read(f"{header}\n1,2,3,4\n5,6,x,8\n", "id", tail=3).tail()


def test_a_column_in_the_place_of_the_tail_is_refused(read):
    with pytest.raises(InputError, match="Move the block"):
        read("data,id\n2,3,4,1\n", "id", tail=3).reals("id")


@pytest.mark.parametrize(
    "content",
    [
        "id,data\n1,2,3,4\n5,6,7\n",
        "id,data,,\n1,2,3,4\n5,6,7,\n",
        "id,DATA_0,DATA_1,DATA_2\n1,2,3,4\n5,6,7\n",
        "data,id\n2,3,4,1\n6,7,5\n",
        "data,id,,\n2,3,4,1\n6,7,5,\n",
        "data[10],data[2],id,data[1]\n4,3,1,2\n,7,5,6\n",
        "id,bins\n1,2,3,4\n5,6,7\n",
    ],
)
def test_a_ragged_block(read, content):
    sheet = read(content, "id", ragged="data")
    assert sheet.integers("id").tolist() == [1, 5]
    np.testing.assert_array_equal(sheet.tail(), [[2, 3, 4], [6, 7, np.nan]])


def test_what_the_csv_module_writes_comes_back(read):
    draw = random.Random(2)
    for delimiter in ",;\t|" * 20:
        rows = [[f"x{''.join(draw.choices(',;|# a' + chr(34) + chr(10), k=3))}x" for _ in "ab"] for _ in range(4)]
        csv.writer(stream := io.StringIO(), delimiter=delimiter).writerows([["a", "b"], *rows])
        sheet = read(stream.getvalue(), "a", "b")
        assert [list(row) for row in zip(sheet.strings("a"), sheet.strings("b"), strict=True)] == rows


@pytest.mark.parametrize("options", [{}, {"tail": 2, "skip_bad_rows": True}, {"ragged": "counts"}])
def test_damage_gives_only_input_errors(read, options):
    pieces = [b'"', b",", b";", b"\n", b"#", b"\t", b" ", b"9" * 30, b"e99", b"-", b"/", b"sep=,\n", b"\ntotal;"]
    readable = 0
    for number, data in enumerate(damaged(GERMAN.encode(), pieces, 500)):
        with contextlib.suppress(InputError):
            sheet = read(data, *["mass", "utc"][: number % 3], **options)
            readable += 1
            assert len(sheet.cells) == len(sheet) * sheet.width and isinstance(sheet.normalised, tuple)
            for position, method in enumerate([sheet.times, sheet.text, sheet.reals, sheet.integers]):
                with contextlib.suppress(InputError):
                    assert len(method(position)) == len(sheet)
            assert len(sheet.tail()) == len(sheet)
    assert readable > 50


def test_limits(read, monkeypatch):
    with pytest.raises(InputError, match="limit of 200,000 columns"):
        read("a," * 300_000)
    with pytest.raises(InputError, match="limit of 10,000,000 lines"):
        read("\n" * 10_000_001)
    with pytest.raises(InputError, match="too long"):
        read("a,b\n" + "1,x\n" * 3000 + "1," + "x" * 100_000, "a", "b").text("b")
    monkeypatch.setattr(grid, "MAX_CELLS", 10)
    with pytest.raises(InputError, match="limit of 10 cells"):
        read("a,b\n" + "1,2\n" * 20)


@pytest.mark.parametrize("name", ["sam_flight_excerpt/*.csv", "rosina_cops/*.csv", "pitms_validate/*/*AUX.csv"])
def test_real_files_agree_with_pandas(shared, name):
    import pandas

    (path,) = (shared / "real").glob(name)
    sheet, frame = read_delimited(path, Files()), pandas.read_csv(path)
    assert sheet.normalised == ()
    for column in sheet.names[1:]:
        np.testing.assert_allclose(sheet.reals(column), frame[column], rtol=1e-15)


@pytest.mark.parametrize("odd", ["7,8", "", "7,", "7,nan", "7,inf", "7,1_0", "7,0x1", "7", "7,8,9", "# 7,8", " 7 , 8 "])
def test_a_long_file_of_numbers_reads_as_a_short_one(read, odd):
    def outcome(rows):
        try:
            sheet = read(f"a,b\n1,2.5\n{odd}\n" + "3,4\n" * rows, "a", "b")
            return str(sheet.reals("b")[:3]), sheet.integers("a")[:3].tolist(), sheet.lines[2], len(sheet) - rows
        except InputError as error:
            return str(error)

    assert outcome(200) == outcome(2)


@pytest.mark.parametrize(
    "top",
    [
        "Run 5, Mars\nmass,counts",
        "Instrument:,QMS\nOperator:,none\nmass,counts",
        "mass, counts\namu,counts/s",
        "mass,counts\npending,saturated",
        "Run 5, Mars\nmass,counts\n[Th],-",
    ],
)
def test_the_names_are_told_from_a_title_or_units_as_wide_as_they(tmp_path, top):
    (tmp_path / "a.csv").write_text(top + "\n1,2" * 5)
    assert read_delimited(tmp_path / "a.csv", Files()).names == ("mass", "counts")
