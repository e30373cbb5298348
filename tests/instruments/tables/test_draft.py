import gzip
import shutil
import tomllib

import pytest

from mzarc.errors import UsageError
from mzarc.instruments.tables import INSTRUMENT
from mzarc.recipe.loading import load_recipe


def drafted(folder, files):
    (folder / "in").mkdir()
    for name, content in files.items():
        (folder / "in" / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    INSTRUMENT.draft(folder / "in", shutil.copytree(INSTRUMENT.recipe, folder / "recipe"))
    recipe = tomllib.loads((folder / "recipe/bundle.toml").read_text(encoding="utf-8"))
    return recipe, load_recipe(folder / "recipe").options.tables


@pytest.mark.parametrize(
    ("cells", "type", "format"),
    [
        (["1", "-20", ""], "integer", "%d"),
        (["9007199254740993", "NaN"], "integer", "%d"),
        (["1.0", "2.0"], "real", "%.1f"),
        (["1", "0.00125", "0.0"], "real", "%.5f"),
        (["1.50e-9", "2.125E+03"], "real", "%.3e"),
        (["1e3", "2e3"], "real", "%.1e"),
        (["1.000000000000000056e-01"], "real", "%.18e"),
        (["0.30000000000000004", "123456.7"], "real", None),
        (["3.14159265358979323846"], "text", None),
        (["1e-999"], "text", None),
        (["9007199254740993", "0.5"], "text", None),
        (["007", "012"], "text", None),
        (["1", "n.d."], "integer", "%d"),
        (["1.5", "-inf"], "real", "%.1f"),
        (["1", "<0.5"], "text", None),
        (["1.2.10"], "text", None),
        (["", ""], "text", None),
        (["True", "false"], "boolean", None),
        (["2024-01-31T10:00:00.25Z"], "utc", None),
        (["01/02/2024 10:00"], "utc", None),
        (["2024-01-31T10:00:00.123456789"], "text", None),
    ],
)
@pytest.mark.parametrize("apart", [False, True])
def test_types_and_formats_within_a_file_and_across_files(tmp_path, cells, type, format, apart):
    groups = [[cell] for cell in cells] if apart else [cells]
    files = {f"a{n}.csv": "N,X\n" + "".join(f"1,{cell}\n" for cell in group) for n, group in enumerate(groups)}
    column = drafted(tmp_path, files)[1]["a"].columns[1]
    assert (column.type, column.format) == (type, format)


def test_files_with_the_same_columns_share_a_declaration_however_they_were_saved(tmp_path):
    files = {
        "run_1.csv": "Time,Level\n2024-01-31T10:00:00.5,1.5\n",
        "run_2.csv": "level ;TIME\r\n2,25;31.01.2024 10:00:01\r\n".encode("utf-16"),
        "run_3.csv.gz": gzip.compress(b"Time,Level\n2024-01-31T10:00:02,3\n"),
        "hk.csv": "Volts\n5\n",
    }
    recipe, tables = drafted(tmp_path, files)
    assert list(tables) == ["hk", "run"] and recipe["raw"] == "../in"
    time, level = tables["run"].columns
    assert (time.type, time.decimals, level.format) == ("utc", 1, "%.2f")
    assert (level.unit, level.description, level.column().unit) == ("TODO", "TODO", None)
    assert "TODO" in recipe["bundle"]["description"]


def test_odd_names_stay_text(tmp_path):
    header = ',"say ""hi""",C:\\new,é<&>\U0001f680,x,x,"two\nlines",\'\'\'\n'
    (table,) = drafted(tmp_path, {'1 "a"\n[bundle] #.csv': header + "1,2,3,4,5,6,7,8\n"})[1].values()
    assert [column.source for column in table.columns] == [
        *("", 'say "hi"', "C:\\new", "é<&>\U0001f680", "x", "x", "two\nlines", "'''")
    ]
    assert [table.columns[at].name for at in (0, 1, 5, 6)] == ["COLUMN_1", "say 'hi'", "x_2", "two lines"]


def test_an_unreadable_file_is_named_in_the_recipe(tmp_path):
    drafted(tmp_path, {"good.csv": "A\n1\n", "empty.csv": ""})
    assert "empty.csv: it is empty" in (tmp_path / "recipe/bundle.toml").read_text()


def test_numbers_that_are_drafted_as_text_are_pointed_out(tmp_path):
    drafted(tmp_path, {"a.csv": "Site,Mass\nBern,18\nBasel,about 28\n"})
    assert 'stray word.\n  { name = "Mass"' in (tmp_path / "recipe/bundle.toml").read_text()


def test_a_folder_without_tables_is_refused(tmp_path):
    with pytest.raises(UsageError, match="no table"):
        drafted(tmp_path, {"notes.txt": "Run 5 went well.\n"})


def test_a_code_page_is_asked_for_and_kept_in_the_recipe(tmp_path):
    (source := tmp_path / "files").mkdir()
    (source / "a.csv").write_bytes("Давление,N\n1.5,2\n".encode("cp1251"))
    recipe = shutil.copytree(INSTRUMENT.recipe, tmp_path / "recipe")
    for encoding in (None, "russian"):
        with pytest.raises(UsageError, match="--encoding"):
            INSTRUMENT.draft(source, recipe, encoding)
    INSTRUMENT.draft(source, recipe, "cp1251")
    content = tomllib.loads((recipe / "bundle.toml").read_text("utf-8"))
    assert content["input"] == {"encoding": "cp1251"}
    assert content["options"]["tables"]["a"]["columns"][0]["name"] == "Давление"
