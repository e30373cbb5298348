"""Files of several blocks, marks and times through `init --from` and `build`; and where each line of a file goes."""

import csv
import random
import re
from collections import Counter

import pytest

import mzarc
from tests.instruments.tables.test_exports import edit, file_of
from tests.instruments.tables.test_tables_build import drafted, lines, write


def asked(result):
    return sorted({notice.code for notice in result.notices if notice.is_open})


def built(folder, content):
    result = mzarc.build(drafted(folder, {"a.csv": content}), jobs=1)
    assert result.ok
    return result


def test_a_regular_file_with_zoned_times_raises_no_question(tmp_path):
    result = built(
        tmp_path, "Time,AST_NAME,P\n2024-01-31T10:00:00Z,1993 QP,1.5\n2024-01-31T11:00:00+01:00,2000 PG3,2.5"
    )
    assert asked(result) == [] and lines(result, "a")[2] == "2024-01-31T10:00:00Z,2000 PG3,2.5"


STACKED = "Sample,Ag107,Al27\nA,1.5,2.5\nB,3.5,4.5\nC,5.5,6.5\nSample,Ce140,Dy164\nD,7.5,8.5\n"


def test_a_block_with_other_columns_is_another_table_or_a_question(tmp_path):
    result = built(tmp_path, STACKED)
    assert (lines(result, "a"), lines(result, "a_table_2")) == (STACKED.split()[:4], STACKED.split()[4:])
    assert asked(result) == [] and not list(result.bundle.rglob("*_text.txt"))
    edit(tmp_path / "recipe", "conventions = 3", "conventions = 2")
    result = mzarc.build(tmp_path / "recipe", jobs=1)
    assert "D,7.5,8.5" in file_of(result, "a_text.txt") and asked(result) == ["table.other_table", "table.row_not_read"]


def test_so_is_a_short_block_of_another_width(tmp_path):
    result = built(tmp_path, STACKED.replace("Dy164", "Dy164,Er166").replace("8.5", "8.5,9.5"))
    assert lines(result, "a_table_2") == ["Sample,Ce140,Dy164,Er166", "D,7.5,8.5,9.5"] and len(lines(result, "a")) == 4


def test_each_table_has_the_time_above_it(tmp_path):
    first, second = STACKED.replace("\nSample", "\n|Sample").split("|")
    result = built(tmp_path, f"Acquired: 2024-01-01 10:00Z\n{first}\nAcquired: 2024-02-02 10:00Z\n{second}")
    starts = [re.search("<start_date_time>(.{10})", file_of(result, f"{name}.xml"))[1] for name in ("a", "a_table_2")]
    assert starts == ["2024-01-01", "2024-02-02"]


@pytest.mark.parametrize(
    ("tops", "names"),
    [
        (["Gas Ref\nm,k\n", "Gas Sam\n", "Gas Ref\n"], ["Gas Ref", "Gas Sam", "Gas Ref"]),
        ([f"Region: {name}\nLayer: 1\nm,k\n" for name in "COC"], ["Region: C", "Region: O", "Region: C"]),
        (["Ref\nm,k\n", "Ref\nm,k\n", "Sam\nm,k\n"], ["1: Ref", "2: Ref", "3: Sam"]),
        (["m,k\n"] * 3, ["1", "2", "3"]),
    ],
)
def test_blocks_with_the_same_columns_are_told_apart(tmp_path, tops, names):
    result = built(tmp_path, "".join(f"{top}1,2.5\n2,3.5\n" for top in tops))
    assert lines(result, "a") == ["m,k,BLOCK", *(f"{row},{name}" for name in names for row in ("1,2.5", "2,3.5"))]
    assert asked(result) == []


@pytest.mark.parametrize(
    ("labels", "blocks"),
    [
        ("1 2 3 _ 1.1 2 3", "111222"),
        ("3 2 1 _ _ 3 2 _ 1", "111222"),
        ("A B C _ A B C", "111222"),
        ("1 2 3 _ 4 5 6", ""),
        ("A B C _ D E F", ""),
        ("1 2 1 2 _ 1 2", ""),
        ("1 _ 2 _ 3 _ 1 _ 2 _ 3", ""),
    ],
)
def test_blank_lines_part_blocks_where_the_first_column_begins_again(tmp_path, labels, blocks):
    result = built(tmp_path, "m,k\n" + "".join("\n" if label == "_" else f"{label},2.5\n" for label in labels.split()))
    assert "".join(row.get("BLOCK", "") for row in csv.DictReader(lines(result, "a"))) == blocks and not asked(result)


def test_a_declaration_without_a_shape_keeps_a_last_row_that_its_text_column_has_room_for(tmp_path):
    recipe = drafted(tmp_path, {"a.csv": "m,a,b\n1,2.5,7\n2,3.5,8\n3,1.5,4\nend,4.5,9\n"})
    text = (recipe / "bundle.toml").read_text()
    (recipe / "bundle.toml").write_text(re.sub(r"(?m)^(conventions|delimiter|skip_\w+|header|found) = .*\n", "", text))
    result = mzarc.build(recipe, jobs=1)
    assert lines(result, "a")[4:] == ["end,4.5,9"] and not asked(result)


def test_a_line_that_was_taken_for_a_footer_is_a_row_once_the_recipe_says_so(tmp_path):
    recipe = drafted(tmp_path, {"a.csv": "Operator: Y\n\nm,a,b\n1,2.5,7\n2,3.5,8\n3,1.5,4\nend,4.5,9\n"})
    assert asked(mzarc.build(recipe, jobs=1)) == ["table.row_not_read"]
    text = (recipe / "bundle.toml").read_text().replace("skip_footer = 1", "skip_footer = 0", 1)
    (recipe / "bundle.toml").write_text(text.replace('"m", type = "integer", format = "%d"', '"m", type = "text"'))
    result = mzarc.build(recipe, jobs=1)
    assert lines(result, "a")[4:] == ["end,4.5,9"] and not asked(result)


def test_blocks_that_the_declaration_cannot_tell_apart_are_a_question(tmp_path):
    recipe = drafted(tmp_path, {"a.csv": "m,k\n1,2.5\n"})
    write(tmp_path / "my files", {"b.csv": "m,k\n1,2.5\nm,k\n1,3.5\n"})
    (question,) = (notice for notice in mzarc.build(recipe, jobs=1).notices if notice.is_open)
    assert (question.code, question.file, question.place) == ("table.blocks_joined", "b.csv", "line 4")


def test_a_declaration_with_no_room_for_a_word_keeps_a_padded_footer_as_text(tmp_path):
    recipe = drafted(tmp_path, {"a.csv": "m,k\n1,2.5\n"})
    write(tmp_path / "my files", {"b.csv": "m,k\n1,2.5\n2,3.5\nEND,\n"})
    result = mzarc.build(recipe, jobs=1)
    assert len(lines(result, "b")) == 3 and "END," in file_of(result, "b_text.txt")


def test_a_mark_goes_into_a_column_beside_its_number(tmp_path):
    result = built(tmp_path, "n,R,S\n1,X0.75,1\n2,0.71,2\n3,0.72,3\n4,0.70*,4\n")
    assert lines(result, "a") == ["n,R,R_MARK,S", "1,0.75,X,1", "2,0.71,,2", "3,0.72,,3", "4,0.70,*,4"]
    write(tmp_path / "my files", {"b.csv": "n,R,S\n1,0.71,2\n2,0.75,X1\n"})
    assert 'mark_of = "S"' in mzarc.build(tmp_path / "recipe", jobs=1).failed[0].message


@pytest.mark.parametrize(
    ("stated", "clocks", "span", "questions"),
    [
        ("04:35:00", "04:35:49:904 04:36:01:250", "01T04:35:00 01T04:36:01.25", []),
        ("23:58:00", "23:59:00:000 00:01:00:000", "01T23:58:00 02T00:01:00", []),
        ("23:59:30", "00:01:10:000 00:02:00:000", "01T23:59:30 02T00:02:00", []),
        ("23:59:50", "00:00:05 00:20:00", "01T23:59:50 02T00:20:00", []),
        ("", "08:00:00 16:00:00 08:00:00", "01T08:00:00 01T16:00:00", ["table.time_in_doubt"]),
        ("", "23:59:00:000 00:01:00:000", "01T23:59:00 02T00:01:00", []),
        ("09:00:00", "14:00:00:000 14:01:00:000", "01T09:00:00 01T14:01:00", ["table.time_in_doubt"]),
    ],
)
def test_a_label_spans_the_times_of_day_of_its_rows(tmp_path, stated, clocks, span, questions):
    rows = "".join(f"{cycle},{clock},1.5\n" for cycle, clock in enumerate(clocks.split()))
    result = built(tmp_path, f"Analysis date: 2024-03-01 {stated}\nCycle,Time,R\n{rows}")
    found = re.findall(r"<st\w+_date_time>2024-03-(.*?)(?:\.0+)?Z", file_of(result, "a.xml"))
    assert [re.sub(r"(\.\d\d)0+", r"\1", time) for time in found] == span.split()
    assert asked(result) == [*questions, "table.zone_assumed"]


@pytest.mark.parametrize(
    ("name", "cell", "is_asked"),
    [("T", "2024-01-31 10:00", True), ("UTC", "2024-01-31 10:00", False), ("AST_DATE", "2024-01-31", False)],
)
def test_times_of_day_without_a_zone_are_a_question_until_the_recipe_gives_one(tmp_path, name, cell, is_asked):
    assert asked(built(tmp_path, f"{name},P\n{cell},1\n")) == ["table.zone_assumed"] * is_asked
    edit(tmp_path / "recipe", "# [input]", '[input]\ntime_zone = "UTC"')
    assert asked(mzarc.build(tmp_path / "recipe", jobs=1)) == []


def test_a_table_is_known_by_its_content(tmp_path):
    files = {
        "a.min": "t  x  |\n1  2.5\n2  3.5\n3  4.5\n",
        "b.TIMSDP": "t,y\n1,2.5\n",
        "RUN7": "t,z\n1,2.5\n",
        "c.bin": "\1\2\0\3",
    }
    result = mzarc.build(drafted(tmp_path, files), jobs=1)
    assert [lines(result, name)[0] for name in ("a", "b", "run7")] == ["t,x", "t,y", "t,z"] and result.ok
    assert asked(result) == ["raw.unread"]


def mixed_lines(draw):
    """Return the lines of a file of blocks, notes and odd rows. Each line but a header has a number of its own."""
    serial = iter(range(700_001, 800_000, 7))
    mark = draw.choice([",", ";", "\t", "  "])
    headers = [["t", "Ag107", "Al27"], ["t", "Ce140", "Dy164"], ["mass", "signal"], ["id", "a", "b", "c"]]
    notes = ["Run {}", "Gain" + mark + "{}", "# {}", "{}", "Mean" + f"{mark}{{}}{mark}2.5", "<scan n={}/>"]
    found = []
    for _ in range(draw.randint(1, 3)):
        header = draw.choice(headers)
        found += [draw.choice(notes).format(next(serial)) for _ in range(draw.choice([0, 0, 1, 3]))]
        found += [mark.join(header)] * (draw.random() < 0.8)
        for _ in range(draw.choice([1, 4, 12])):
            cells = [str(next(serial)), *(f"{draw.uniform(0, 99):.2f}" for _ in header[1:])]
            odd = [mark.join(cells[:-1]), draw.choice(notes).format(cells[0]), "", mark.join(["QC", *cells[:-1]])]
            found.append(draw.choice(odd) if draw.random() < 0.1 else mark.join(cells))
    return found


@pytest.mark.parametrize("conventions", [1, 3])
def test_each_line_is_in_a_table_the_kept_text_or_a_named_omission(tmp_path, conventions):
    files = {f"f{seed}x": mixed_lines(random.Random(seed)) for seed in range(60)}
    recipe = drafted(tmp_path, {f"{name}.csv": "\n".join(found) + "\n" for name, found in files.items()})
    if conventions == 1:  # Without these keys the text is named, and not kept.
        text = (recipe / "bundle.toml").read_text()
        (recipe / "bundle.toml").write_text(
            re.sub(r"(?m)^(conventions|delimiter|skip_\w+|header|found) = .*\n", "", text)
        )
    result = mzarc.build(recipe, jobs=1, browse=False)
    failed = {failure.name for failure in result.failed}
    assert len(failed) < (45 if conventions == 1 else 15)
    for name, found in files.items():
        if name in failed:
            continue
        archived = (path for path in result.bundle.glob(f"data/{name}*") if path.suffix in (".csv", ".txt"))
        places = Counter(re.findall(r"\b7\d{5}\b", "\n".join(map(without_blocks, archived))))
        left = [one.message for one in result.notices if (one.file, one.code) == (f"{name}.csv", "table.text_left_out")]
        omitted, more = named_lines("".join(left))
        counts = Counter(
            places[serial] + (number in omitted)
            for number, line in enumerate(found, 1)
            for serial in re.findall(r"\b7\d{5}\b", line)
        )
        assert set(counts) <= {0, 1} and counts[0] <= more, (name, found)
        kept = "".join(path.read_text() for path in result.bundle.glob(f"data/{name}*") if path.suffix != ".xml")
        for number, line in enumerate(found, 1):
            is_header = line and not re.search(r"\d{6}", line)
            assert not is_header or more or number in omitted or re.split("[,;\t ]+", line)[1] in kept, (name, line)


def without_blocks(path):
    """Return a file's text without the column that repeats the line above each block."""
    if path.suffix == ".txt":
        return path.read_text()
    rows = csv.DictReader(path.read_text().splitlines())
    return " ".join([*rows.fieldnames, *(cell for row in rows for name, cell in row.items() if name != "BLOCK")])


def named_lines(message):
    """Return the lines that a message like `lines 1-3, 9 and 4 more ('...')` names, and how many it only counts."""
    ranges, _, more = message.partition("(")[0].partition(" and ")
    pairs = re.findall(r"(\d+)(?:-(\d+))?", ranges)
    return {n for first, last in pairs for n in range(int(first), int(last or first) + 1)}, int(
        more.split()[0] if more else 0
    )


CORPUS = {
    "observing_log": (1851, 7), "quadera": (1366, 21), "nu_dual_inlet": (1014, 22), "xps_regions": (4585, 3),
}  # fmt: skip


@pytest.mark.parametrize("name", CORPUS)
def test_real_files_have_their_rows_and_columns(tmp_path, shared, name):
    result = mzarc.build(mzarc.init(tmp_path / "r", "tables", source=shared / "corpus/tables" / name), jobs=1)
    (table,) = (path for path in result.bundle.glob("data/*.csv") if not path.name.startswith("collection"))
    header, *rows = csv.reader(table.read_text().splitlines())
    assert result.ok and (len(rows), len(header)) == CORPUS[name]
