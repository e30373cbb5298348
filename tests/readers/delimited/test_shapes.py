"""Exports in the manner of laboratory instruments, written for these tests, and seeded tables in random wrappings."""

import random

import numpy as np
import pytest

from mzarc.errors import InputError
from mzarc.readers.delimited import read_delimited

ROWS = "1.5,20\n2.5,31\n3.5,12\n4.5,43\n"
WIDE = "1.5,20,7\n2.5,31,8\n3.5,12,9\n4.5,43,1\n"
NAMED = "S1,20,7\nS2,31,8\nS3,12,9\nS4,43,1\n"
TWO, THREE = ("COLUMN_1", "COLUMN_2"), ("COLUMN_1", "COLUMN_2", "COLUMN_3")
GROUPS = ("He t", "He n", "He v", "Ar t", "Ar n", "Ar v")
TABS = ROWS.replace(",", "\t")
BLANKS = WIDE.replace(",", "   ")
SETTINGS = "".join(f"Lens {n},{n}.5\n" for n in range(40))
STATISTICS = ["Mean", "StdErr (%)", "StdDev (%)", "Median"]
SCAN = "Scan {0}\nDate,2024-01-0{0}\nGain,3\n"

# Each holds the numbers 20, 31, 12 and 43 in its second column, and no other row.
SHAPES = {
    "no header": (ROWS, TWO),
    "no header, names in the rows": (NAMED, THREE),
    "pairs above no header": ("Operator,Ann\nGain,3\nMode,fast\n" + ROWS, TWO),
    "more settings than rows": (SETTINGS + "\nmass,counts\n" + ROWS, ("mass", "counts")),
    "more settings than rows, no header": (SETTINGS + ROWS, TWO),
    "settings below": ("mass,counts\n" + ROWS + "\n[Extended]\n" + SETTINGS, ("mass", "counts")),
    "settings with units": (
        "Jan 5, 2024  10:11:12 AM\nAnalyzer\n\nStart Mass, 1, amu\nStop Mass, 65, amu\nUnits, Torr\n\n\n"
        + ROWS.replace("\n", ", \n"),
        TWO,
    ),
    "a mark above the rows": ("XUNITS,NM\nYUNITS,ABS\nNPOINTS,4\nXYDATA\n" + ROWS, TWO),
    "XML": ('<?xml version="1.0"?>\n<run id="1" gain="2,5">\n<a>1</a>\n</run>\n' + TABS + "</data>\n", TWO),
    "XML and a header": ('<run a="1", b="2"/>\nmass,counts\n' + ROWS, ("mass", "counts")),
    "another delimiter": ("a;1;2\nb;x;3\nmass\tcounts\n" + TABS, ("mass", "counts")),
    "a small table above": ("J,err\n0.007,0.0002\na,b,c\n" + WIDE, ("a", "b", "c")),
    "a small table of the same width": ("J,err\n0.007,0.0002\nmass,counts\n" + ROWS, ("mass", "counts")),
    "another table below": ("a,b,c\n" + WIDE + "\npeak,area,height\n1,2,3\n", ("a", "b", "c")),
    "a count above the rows": ("Spectrum\n4\n" + TABS, TWO),
    "a header below line 1,000": (SETTINGS * 60 + "mass,counts\n" + ROWS, ("mass", "counts")),
    "two rows of names": ("Time,Fe,Fe\n,mean,sd\n" + WIDE, ("Time", "Fe mean", "Fe sd")),
    "groups over names": ("Run,x\n\n,He,,Ar,\nt,v,t,v,t\n" + WIDE.replace("\n", ",1,2\n"), None),
    "groups named over their last column": (",,He,,,Ar\nt,n,v,t,n,v\n" + WIDE.replace("\n", ",1,2,3\n"), GROUPS),
    "labelled header rows": ("Mass:,Li7,B11\nt,rate,rate\n" + WIDE, ("t", "Li7 rate", "B11 rate")),
    "blanks between the names only": ("t    a    b\n\n" + WIDE, ("t", "a", "b")),
    "statistics behind a mark": ("a,b,c\n" + WIDE + "***,Cup,H1\n***,Mean,6.25\n", ("a", "b", "c")),
    "more statistics than rows": (
        "a,b,c\n" + WIDE + "***,Cup,H1\n" + "".join(f"***,{name},6.25\n" for name in STATISTICS * 4), ("a", "b", "c"),
    ),
    "dashes for units": ("n,a,b\n,-,-\n" + WIDE, ("n", "a", "b")),
    "units with blanks": ("n,a,b\n,mbar,\n" + WIDE, ("n", "a", "b")),
    "names, units and a rule": ("t   a   b\n(s) (V) (K)\n--- --- ---\n" + BLANKS, ("t", "a", "b")),
    "names with blanks": ("Time (s)  Ion current  T [K]\n" + BLANKS, ("Time (s)", "Ion current", "T [K]")),
    "names in line with their columns": (
        "No Peak area  Oven heat\n" + "".join(f"1  {area}         7\n" for area in (20, 31, 12, 43)),
        ("No", "Peak area", "Oven heat"),
    ),
    "a logger's three rows": ("t,a,b\nTS,RN,\n,,Smp\n" + WIDE, ("t", "a", "b Smp")),
    "a row of numbers that tells names apart": (",Ar,Ar\n,1,2\nt,v,v\n" + WIDE, ("t", "Ar 1 v", "Ar 2 v")),
    "commented names": ("# made by x\n# t a b\n" + BLANKS, ("t", "a", "b")),
    "prose above blanks": ("Run 5 of 7 on day 3\nBegin Spectral Data\n\n" + BLANKS + "End of data\n", THREE),
    "blanks in names": ("Run   n   m\n" + NAMED.replace("S", "Run ").replace(",", "   "), ("Run", "n", "m")),
    "doubled tabs": ("a\tb\tc\n" + WIDE.replace(",", "\t\t"), ("a", "b", "c")),
    "decimal commas, no header": (ROWS.replace(",", ";").replace(".", ","), TWO),
    "decimal commas and blanks": (ROWS.replace(",", " ").replace(".", ","), TWO),
    "numbers for names": ("Sample,18,44\n" + NAMED, ("Sample", "18", "44")),
    "numbers for names, after a title": ("Run 5\ntime,18,44\n" + WIDE, ("time", "18", "44")),
    "more names than fields": ("a,b,c,comment\n" + WIDE, ("a", "b", "c", "comment")),
    "short rows": ("a,b,c\n1.5,20\n2.5,31,8\n3.5,12\n4.5,43\n", ("a", "b", "c")),
    "a remark without a name": ("a,b\n1.5,20\n2.5,31,leak\n3.5,12\n4.5,43\n", ("a", "b", "")),
    "blocks with a header each": (
        f"{SCAN.format(1)}a,b\n1.5,20\n2.5,31\n\n{SCAN.format(2)}a,b\n1.5,12\n2.5,43\n",
        ("a", "b"),
    ),
    "blocks without one": (f"{SCAN.format(1)}1.5,20\n{SCAN.format(2)}1.5,31\n2.5,12\n3.5,43\n", TWO),
    "a note among the rows": ("a,b,c\n1.5,20,7\nValve opened\n2.5,31,8\n3.5,12,9\n4.5,43,1\n", ("a", "b", "c")),
    "END": ("a,b\n" + ROWS + "END\n", ("a", "b")),
    "a padded footer": ("a,b,c\n" + NAMED + ",,\nPrinted: 1/2/2024,,\n", ("a", "b", "c")),
    "a date below": ("a,b,c\n" + WIDE + "\n2024-01-02 10:00\n", ("a", "b", "c")),
    "statistics under numbers": ("a,b,c\n" + WIDE + "Average,26.5,6.25\n% RSD,50.8,57.5\n", ("a", "b", "c")),
    "means under names": ("a,b,c\n" + NAMED + "Average,26.5,6.25\nSD,13.5,3.6\n% RSD,50.8,57.5\n", ("a", "b", "c")),
    "a sum with a blank label": ("a,b,c\n" + NAMED + ",106,25\n", ("a", "b", "c")),
    "a sum of one column": ("a,b,c\n" + WIDE + ",106,\n", ("a", "b", "c")),
    "a sum of every column": ("a,b,c\n" + WIDE + "12.0,106,25\n", ("a", "b", "c")),
    "an element called N": ("a,b\nH,20\nC,31\nO,12\nN,43\n", ("a", "b")),
    "a label that starts with #": ("a,b\nA,20\n# 2,31\nC,12\nD,43\n", ("a", "b")),
    "labels that all do": ("a,b\n#1,20\n#2,31\n#3,12\n#4,43\n", ("a", "b")),
    "a column called #": ("#,b,c\n1,20,7\n2,31,8\n3,12,9\n4,43,1\n", ("#", "b", "c")),
    "a name among numbered rows": ("id,b,c\n1,20,7\nQC,31,8\n3,12,9\nQC,43,1\n", ("id", "b", "c")),
}  # fmt: skip


@pytest.fixture
def read(tmp_path):
    def read(content, *expect, **options):
        (path := tmp_path / "a.csv").write_text(content, encoding="utf-8")
        return read_delimited(str(path), expect=expect, **options)

    return read


def unaccounted(sheet, content):
    """The lines that are neither blank, a row, the header nor kept."""
    known = {*sheet.lines, *(line.line for line in sheet.aside), sheet.header_line}
    return [line for number, line in enumerate(content.split("\n"), 1) if line.strip(",; \t") and number not in known]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_table_is_found_and_every_other_line_is_kept(read, shape):
    content, names = SHAPES[shape]
    sheet = read(content)
    assert sheet.reals(1).tolist() == [20, 31, 12, 43]
    assert sheet.names == (names or ("t", "He v", "He t", "Ar v", "Ar t"))
    assert not unaccounted(sheet, content)


def test_rows_without_numbers_at_the_top_are_not_the_header(read):
    sheet = read("ID,Gas,Amount\nA1,He,n/a\n\nA2,Ar,n/a\nA3,Ne,1.5\nA4,Kr,2.5\n")
    assert sheet.names == ("ID", "Gas", "Amount") and sheet.strings("Gas") == ["He", "Ar", "Ne", "Kr"]


def test_no_value_is_no_name_and_its_row_is_kept(read):
    sheet = read("a,b,c\nA1,He,n/a\n\nA2,Ar,n/a\n" + WIDE)
    assert sheet.names == ("a", "b", "c") and sheet.strings("b") == ["He", "Ar", "20", "31", "12", "43"]


@pytest.mark.parametrize("gap", ["", "\n"])
def test_nor_are_rows_that_have_words_for_numbers(read, gap):
    sheet = read(f"Site,Gas,Amount\nBern,He,trace\n{gap}Thun,Ar,some\nBiel,Ne,1.5\nZug,Kr,2.5\nChur,Xe,3.5\n")
    assert sheet.names == ("Site", "Gas", "Amount") and sheet.strings("Gas") == ["He", "Ar", "Ne", "Kr", "Xe"]


def test_a_blank_cell_among_aligned_columns_stays_in_its_place(read):
    sheet = read("  a     b     c\n1.5    20     7\n2.5           8\n3.5    12     9\n")
    np.testing.assert_array_equal([sheet.reals("b"), sheet.reals("c")], [[20, np.nan, 12], [7, 8, 9]])


@pytest.mark.parametrize("units", ["          [s]   [mg]", "         [s]   [mg]"])
def test_so_does_a_blank_unit(read, units):
    sheet = read(f"  No        t   Mass\n{units}\n   1      0.5   4.25\n   2      1.5   4.75\n")
    assert [sheet.unit(name) for name in ("No", "t", "Mass")] == [None, "s", "mg"]


def test_names_that_cannot_be_placed_are_told_of(read):
    assert "more names" in read("No Peak area Oven heat\n1 2.5 3.5\n2 4.5 1.5\n3 1.5 2.5\n").remarks[0]


def test_one_column_under_a_preamble(read):
    assert read("Range,1,100\nStep,2,3\ncounts\n5\n6\n7\n8\n").integers("counts").tolist() == [5, 6, 7, 8]


def test_a_last_number_that_happens_to_be_the_sum_stays(read):
    assert len(read("n,x\n1,7\n2,5\n3,9\n6,2\n")) == 4 and len(read("n\n1\n2\n3\n")) == 3


def test_a_file_that_stops_within_a_row_is_filled_up_or_refused(read):
    sheet = read("a,b,c\n" + WIDE + "5.5,1")
    assert sheet.strings("c") == ["7", "8", "9", "1", ""] and "cut short" in sheet.remarks[-1]
    with pytest.raises(InputError, match=r"line 6.*cut short"):
        read("a,b,c\n" + WIDE + "5.5,1", "a", "b")


def wrapped(draw):
    """A table of numbers with random text above, within and below; and its names and values."""
    mark = draw.choice([",", ";", "\t", "|", "   "])
    width, length = draw.randint(2, 6), draw.choice([3, 5, 12, 40])
    forms = [draw.choice(["{:.0f}", "{:.2f}", "{:.3e}"]) for _ in range(width)]
    cells = [[form.format(draw.uniform(-50, 5000)) for form in forms] for _ in range(length)]
    values = [list(map(float, row)) for row in cells]
    if mark in ";\t" and draw.random() < 0.3:
        cells = [[cell.replace(".", ",") for cell in row] for row in cells]

    def text(most):
        other = draw.choice(",;\t")
        lines = [
            "", "Sample: basalt 12", f"Gain{other}{draw.randint(1, 99)}", f"Range{other}1{other}amu", "[Settings]",
            f"Operator{other}Ann", '<run id="7"/>', "Acquired : 2024/01/31 10:00:00 using Batch 7.b", "dwell = 0.25 s",
            "# a comment, with 2 commas, here", 'A lone " mark', "-" * 20, "C:\\DATA\\run 5.d", "Run 5 of 7 on day 3",
        ]  # fmt: skip
        return draw.sample(lines, draw.randint(0, most))

    names = draw.sample(["Time", "Mass", "P31", "Signal", "Eu153", "T_in", "flow"], width) * (draw.random() < 0.7)
    heading = [mark.join(names)] + [mark.join(["s", "mbar", "V", "K", "cps", "%"][:width])] * (draw.random() < 0.3)
    top = text(9) + heading * bool(names)
    rows = [mark.join(row) for row in cells]
    if length > 3 and draw.random() < 0.3:
        rows[length // 2 : length // 2] = ["", *top]
    mean = mark.join(["Average", *(f"{number:.4f}" for number in np.mean(values, axis=0)[1:])])
    foot = draw.choice([[], ["END"], ["", "", "   Printed: 1/2/2024 10:00"], [mean], ["", *text(4)]])
    return "\n".join([*top, *rows, *foot, ""]), names, values


def test_wrapped_tables_give_their_true_values(read):
    for seed in range(400):
        content, names, values = wrapped(random.Random(seed))
        sheet = read(content)
        assert np.transpose([sheet.reals(at) for at in range(sheet.width)]).tolist() == values, content
        assert list(sheet.names) == names or (not names and not sheet.header.rows), content
        assert not unaccounted(sheet, content), content
