"""The file that describes each column once, and the documents that `init` offers."""

import csv
import io
import os
import time

import pytest
from PIL import Image

import mzarc
from mzarc.errors import UsageError
from mzarc.recipe.loading import load_recipe
from tests.instruments.tables.test_blocks import asked
from tests.instruments.tables.test_exports import edit, file_of
from tests.instruments.tables.test_tables_build import drafted, write

FILES = {"a.csv": "Gas,P [mbar],1-2,=x\nHe,1.5,1,2\n", "b.csv": "Gas,P [mbar],T\nAr,2.5,3\n"}


def rows_of(recipe):
    return list(csv.reader((recipe / "columns.csv").read_text("utf-8-sig").splitlines()))


def save(recipe, rows, delimiter=",", encoding="utf-8"):
    csv.writer(stream := io.StringIO(), delimiter=delimiter).writerows(rows)
    (recipe / "columns.csv").write_bytes(stream.getvalue().encode(encoding))


def test_each_column_is_drafted_once_and_no_name_is_a_formula_or_a_date(tmp_path):
    assert [row[:2] for row in rows_of(drafted(tmp_path, FILES))] == [
        *(["name", "unit"], ["Gas", ""], ["P [mbar]", "mbar"], ["'1-2", "TODO"], ["'=x", "TODO"], ["T", "TODO"])
    ]


@pytest.mark.parametrize(("delimiter", "encoding"), [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")])
def test_the_file_survives_a_spreadsheet_program(tmp_path, delimiter, encoding):
    recipe, about = drafted(tmp_path, FILES), 'Débit; "mean", at 20 °C'
    rows = rows_of(recipe)[1:]
    rows = [[about, name, "µbar" if name[0] == "P" else "", ""] for name, _, _ in sorted(rows)]
    save(recipe, [["Description", "Name", "Unit", ""], *rows, [""] * 4], delimiter, encoding)
    columns = [column for table in load_recipe(recipe).options.tables.values() for column in table.columns]
    assert {column.description for column in columns} == {about}
    assert [column.unit for column in columns] == ["", "µbar", "", "", "", "µbar", ""]


def test_the_file_gives_the_options_that_bundle_toml_would(tmp_path):
    recipe = drafted(tmp_path, {"a.csv": "T\n3\n"})
    save(recipe, [["name", "unit", "description"], ["T", "K", "The oven."]])
    options = load_recipe(recipe).options
    (recipe / "columns.csv").unlink()
    edit(recipe, 'format = "%d" }', 'format = "%d", unit = "K", description = "The oven." }')
    assert load_recipe(recipe).options.model_dump(exclude_unset=True) == options.model_dump(exclude_unset=True)


def test_a_warm_build_notices_an_edit(tmp_path):
    recipe = drafted(tmp_path, FILES)
    for path in tmp_path.rglob("*"):
        os.utime(path, (time.time() - 60,) * 2)
    mzarc.build(recipe, jobs=1)
    assert not mzarc.build(recipe, jobs=1).ran
    save(recipe, [[*row[:2], "The oven."] if row[0] == "T" else row for row in rows_of(recipe)])
    assert "The oven." in file_of(mzarc.build(recipe, jobs=1), "b.xml")


def test_a_column_with_another_unit_in_another_table_keeps_its_own(tmp_path):
    recipe = drafted(tmp_path, {"a.csv": "t,P\ns,mbar\n1,2\n", "b.csv": "t,P,n\ns,Pa,-\n1,2,3\n"})
    assert [table.columns[1].unit for table in load_recipe(recipe).options.tables.values()] == ["mbar", "Pa"]


def test_a_name_that_is_described_twice_is_refused(tmp_path):
    recipe = drafted(tmp_path, FILES)
    save(recipe, [*rows_of(recipe), ["T", "K", "Again."]])
    with pytest.raises(UsageError, match=r"columns.csv.*line 7.*'T' a second time"):
        load_recipe(recipe)


def test_a_renamed_column_is_told_to_set_its_header(tmp_path):
    recipe = drafted(tmp_path, FILES)
    edit(recipe, 'name = "T"', 'name = "OVEN"')
    with pytest.raises(UsageError, match="header = "):
        load_recipe(recipe)
    edit(recipe, 'name = "OVEN"', 'name = "OVEN", description = "x"')
    assert 'header = "T"' in mzarc.build(recipe, jobs=1).failed[0].message
    edit(recipe, 'description = "x"', 'header = "T"')
    assert mzarc.build(recipe, jobs=1).ok


def test_documents_are_offered_and_the_draft_still_builds(tmp_path):
    write(tmp_path / "in", FILES | {"README": "Runs of May.\n", "doc/README.md": "# Oven\n", "paper.pdf": "%PDF-1.4"})
    Image.new("RGB", (2, 2)).save(tmp_path / "in/oven.png")
    told = []
    result = mzarc.build(mzarc.init(tmp_path / "r", "tables", source=tmp_path / "in", report=told.append), jobs=1)
    assert sorted(os.listdir(tmp_path / "r/document")) == ["doc_README.md", "oven.png", "product_README.txt"]
    assert result.ok and not result.errors and len(told) == 4 and "PDF/A" in str(told)
    assert asked(result) == ["raw.unread"]
