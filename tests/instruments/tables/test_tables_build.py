import pds4_tools
import pytest

import mzarc

FIRST = "UTC,Level,N,Note\n2024-01-31T10:00:00.5,1.50,9007199254740993,a\n2024-01-31T10:00:01.0,,,é <&>\n"


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content, encoding="utf-8")


def drafted(folder, files):
    write(folder / "my files", files)
    mzarc.init(folder / "recipe", "tables", source=folder / "my files")
    return folder / "recipe"


def lines(result, name):
    (file,) = result.bundle.glob(f"data/**/{name}.csv")
    return file.read_text(encoding="utf-8").splitlines()


def test_the_shipped_recipe_describes_the_simulated_scans(tmp_path, official_schemas):
    mzarc.init(tmp_path / "recipe", "tables")
    mzarc.simulate(tmp_path / "recipe", products=3, seed=1)
    result = mzarc.build(tmp_path / "recipe", jobs=1, schemas=official_schemas)
    assert (result.ok, result.unused, result.errors, result.warnings, result.provisional) == (True, [], 0, 0, False)
    raw = (tmp_path / "recipe/raw/000/scan_000002.csv").read_text().splitlines()
    assert lines(result, "000_scan_000002") == raw and len(raw) == 21


def test_a_draft_builds_at_once_and_warns_of_what_is_unwritten(tmp_path):
    files = {"day 1/data.csv": FIRST, "day 2/data.csv": FIRST, "bundle.csv": "x;y\n1,5;2\n", "測定.csv": "y,x\n1,2\n"}
    result = mzarc.build(drafted(tmp_path, files), jobs=1)
    assert (result.ok, result.errors, result.unused) == (True, 0, []) and result.warnings
    assert lines(result, "day_2_data")[1:] == [
        "2024-01-31T10:00:00.5Z,1.50,9007199254740993,a",
        "2024-01-31T10:00:01.0Z,-9999,-9999,é <&>",
    ]
    (label,) = result.bundle.rglob("day_1_data.xml")
    assert "<unit>" not in label.read_text() and "2024-01-31T10:00:00.5" in label.read_text()
    assert pds4_tools.read(str(label), quiet=True).structures[-1]["Note"].tolist() == ["a", "é <&>"]
    assert "decimal commas" in (result.bundle / "data/product_bundle.xml").read_text()
    assert lines(result, "u6e2cu5b9a") == ["x,y", "2.0,1"]


def test_later_files_keep_their_digits_or_fail_alone(tmp_path):
    recipe = drafted(tmp_path, {"a.csv": FIRST})
    later = {
        "finer.csv": "note,n,level,utc\nb,1,0.123456,2016-12-31T23:59:60.125\n",
        "extra.csv": "UTC,Level,N,Note,More\n2024-01-31,1,1,a,1\n",
        "fraction.csv": "UTC,Level,N,Note\n2024-01-31,1,1.5,a\n",
        "long.csv": "UTC,Level,N,Note\n2024-01-31,3.14159265358979323846,1,a\n",
    }
    write(tmp_path / "my files", later)
    result = mzarc.build(recipe, jobs=1)
    assert lines(result, "finer")[1] == "2016-12-31T23:59:60.125Z,0.123456,1,b"
    messages = {failure.name: failure.message for failure in result.failed}
    assert sorted(messages) == ["extra", "fraction", "long"]
    assert "has 'More'" in messages["extra"]
    assert "line 2, column N" in messages["fraction"]
    assert "more digits" in messages["long"]


def test_an_ambiguous_date_names_the_setting_that_settles_it(tmp_path):
    recipe = drafted(tmp_path, {"a.csv": "When,X\n01/02/2024 10:00,1\n"})
    (failure,) = mzarc.build(recipe, jobs=1).failed
    assert "date_order" in failure.message
    file = recipe / "bundle.toml"
    file.write_text(file.read_text().replace("# [input]\n# date_order", "[input]\ndate_order"))
    assert lines(mzarc.build(recipe, jobs=1), "a")[1] == "2024-02-01T10:00:00Z,1"


@pytest.mark.parametrize(
    ("column", "outcome"),
    [
        ('format = "%.1f", round = true', "1.3"),
        ("missing = 1.26, valid_maximum = 1", "1.26"),
        ("valid_maximum = 1", "beyond the valid limit"),
    ],
)
def test_what_a_column_may_declare(tmp_path, column, outcome):
    recipe = drafted(tmp_path, {"a.csv": "X\n1.26\n"})
    file = recipe / "bundle.toml"
    file.write_text(file.read_text().replace('format = "%.2f"', column))
    result = mzarc.build(recipe, jobs=1)
    assert outcome in (result.failed[0].message if result.failed else lines(result, "a"))


def test_versions_follow_data_and_descriptions(tmp_path, official_schemas):
    recipe = drafted(tmp_path, {"a1.csv": FIRST, "a2.csv": FIRST, "b.csv": "Volts\n5\n"})
    mzarc.release(recipe, note="First.", date="2026-12-20", schemas=official_schemas, jobs=1)
    write(tmp_path / "my files", {"a2.csv": FIRST.replace("1.50", "1.75")})
    file = recipe / "columns.csv"
    file.write_bytes(file.read_bytes().replace(b"Volts,TODO", b"Volts,V"))
    mzarc.build(recipe, jobs=1, schemas=official_schemas)
    changes = [change for change in mzarc.diff(recipe).changes if ":data:" in change.lid]
    versions = {change.lid.rpartition(":")[2]: str(change.new_version) for change in changes}
    assert versions == {"a2": "2.0", "b": "1.1"}
    assert len(list((recipe / "out/deliveries").rglob("*.tar.gz"))) == 1


def test_a_spreadsheet_with_a_margin_and_units_is_calibrated_by_a_document(tmp_path):
    recipe = drafted(tmp_path, {"a.csv": ";P;N;T\n;[µbar];-;s\n;1,5;-9223372036854775808;07\n;2,5;;08\n"})
    write(recipe, {"document/gauge.txt": "How the gauge was calibrated\n"})
    text = (recipe / "bundle.toml").read_text("utf-8").replace('\nlevel = "Raw"', '\nlevel = "Calibrated"')
    write(recipe, {"bundle.toml": text + '[documents."gauge.txt"]\ncalibration = true\n'})
    result = mzarc.build(recipe, jobs=1)
    assert result.ok and "warning.profile.calibration" not in result.counts
    assert lines(result, "a")[:2] == ["P,N,T", "1.5,-9223372036854775808,07"]
    label = (result.bundle / "data/a.xml").read_text("utf-8")
    assert "<unit>µbar</unit>" in label and "a row of units" in label and "empty columns" in label
