"""The cache, a kept product, `diff` and a label's history give one account of what has changed."""

import re
import shutil
import subprocess

import pytest

import mzarc
from mzarc.archive.changes.comparison import compare, sentences
from mzarc.archive.changes.dependencies import Dependencies
from mzarc.builder.environment import Environment
from mzarc.conventions import LATEST, Convention
from mzarc.recipe.model import RecipeFile
from tests.test_docs import ROOT
from tests.toy.full import full_toy
from tests.toy.project import LID, MZARC, SITE, Toy, edit, environment, tree, upgrade

RUN_A, TOTALS = f"{LID}:data_calibrated:run_a", f"{LID}:data_derived:totals"


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ({"option": {"a": {"b": [1, 2]}}}, {"option": {"a": {"b": [1, 3]}}}, ["options.a.b[2] changed from 2 to 3"]),
        ({"option": {"a": [1]}}, {"option": {"a": [1] * 99}}, ["options.a changed from 1 to 99 entries"]),
        ({"option": {"a": {"x": 1, "y": 1}}}, {"option": {"a": {"y": 1, "x": 1}}}, None),
        ({"parameter": {"a": 1}}, {"parameter": {"a": 1.0}}, ["its parameter a changed from 1 to 1.0"]),
        ({"parameter": {"a": float("nan"), "b": 1}}, {"parameter": {"b": 1, "a": float("nan")}}, []),
        ({}, {"file": {"raw/a": {"checksum": "1"}}}, ["raw/a is new"]),
        ({"file": {"a": {"checksum": "1" * 24}}}, {"file": {"a": {"checksum": "1" * 32, "size": 2}}}, []),
        ({"option": {"a": "x"}}, {"option": {"a": "\x1b[2J"}}, ["options.a changed"]),
    ],
)
def test_two_records_are_compared(before, after, expected):
    found = sentences(compare(before, after), 8)
    assert found == expected or (expected is None and len(found) == 1)


def test_one_sentence_serves_every_command(released):
    sentence = "detector.gain changed from 2.0 1/s to 3.0 1/s"
    released.set("gain", 3.0)
    assert sentence in {step.reason for step in released.build(dry_run=True).ran}
    assert released.diff()["data_calibrated:run_a"].causes == [sentence]
    assert f"Revised: {sentence}." in (released.bundle / "data_calibrated/run_a.xml").read_text()
    released.keep()
    released.drop("run_a")
    assert released.diff()["data_calibrated:run_a"].causes == [sentence]


def test_a_history_names_only_the_edits_that_its_label_shows(released):
    edit(released.recipe, "Toy rates", "Rates")
    edit(released.recipe, 'curating_facility = "The toy\'s team"', 'curating_facility = "A node"')
    changes = released.diff()
    expected = ["its description changed", "bundle.curating_facility changed from The toy's team to A node"]
    assert changes["data_calibrated:run_a"].causes == expected
    assert "data_derived:totals" not in changes


def test_without_templates_of_its_own_only_the_labels_that_show_an_edit_are_stale(released):
    released.keep()
    shutil.rmtree(released.folder / "raw")
    edit(released.recipe, "Toy rates", "Rates")
    assert released.build().stale == []
    edit(released.recipe, 'curating_facility = "The toy\'s team"', 'curating_facility = "A node"')
    assert [product.lid for product in released.build().stale] == [RUN_A, RUN_A.replace("run_a", "run_dark")]
    assert "stay as released, though bundle.curating_facility changed" in released.release().notes.read_text()


def test_a_corrected_stage_names_its_kept_products_and_stops_no_release(released, monkeypatch):
    from toy_instrument import Read

    released.keep()
    released.drop("run_a")
    released.put("run_b")
    monkeypatch.setattr(Read, "revisions", {2: "The counts were halved."})
    stale = {product.lid: product for product in released.build().stale}
    assert list(stale) == [RUN_A, TOTALS]
    assert stale[RUN_A].causes == ("the stage read was corrected: The counts were halved",)
    assert "The counts were halved" in released.release().notes.read_text()

    monkeypatch.setattr(Read, "revisions", {2: "Every count was halved."})
    released.drop("run_b")
    assert [product.lid for product in released.build().stale] == [RUN_A, TOTALS]


def test_a_corrected_plugin_names_its_kept_products_and_stops_no_release(tmp_path, official_schemas):
    site = shutil.copytree(SITE, tmp_path / "site")
    toy = Toy(tmp_path / "toy")
    toy.keep()

    def release():
        call = [*MZARC, "release", toy.folder, "-j", "1", "--note", "A.", "--schemas", official_schemas]
        variables = {**environment(), "PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.run(call, env=variables, check=True, capture_output=True, text=True).stdout

    release()
    toy.drop("run_a")
    edit(site / "toy_instrument/__init__.py", 'counts * detector["gain"]', 'counts * detector["gain"] * 100')
    assert re.search(f"the plugin's code changed.*{RUN_A}", release())
    toy.put("run_dark", counts=(1, 2), day=2)  # the totals are now stale by an edit too
    with pytest.raises(subprocess.CalledProcessError) as refusal:
        release()
    assert "its source run_dark has new data" in refusal.value.stderr


@pytest.mark.parametrize(
    ("name", "old", "new", "constant"),
    [
        ("runs/run_a.toml", "4.0", "5.0", "offset"),
        ("calibration/factors.csv", "1.5", "1.75", "factor"),
        ("raw/weather.csv", "7", "9", "raw/weather.csv"),
    ],
)
def test_what_planning_or_an_earlier_stage_read_stops_a_release(tmp_path, official_schemas, name, old, new, constant):
    toy = full_toy(tmp_path / "toy", official_schemas)
    edit(toy.recipe, "pictures = true", "pictures = false")
    toy.release()
    toy.drop("run_a")
    edit(toy.folder / name, old, new)
    toy.put("run_b")
    with pytest.raises(mzarc.MzarcError, match=rf"stale.*{constant} changed.*needs run_a\.csv"):
        toy.release()
    edit(toy.recipe, 'product = "no_such", constant = "no_such"', f'constant = "{constant}"')
    assert toy.release().number == 2


def test_an_edit_without_effect_does_not_make_a_later_upgrade_a_change(released, monkeypatch):
    released.set("gain", 2.0000001)
    released.release()
    before = tree(released.bundle)
    upgrade(monkeypatch, "improved", wording=True)
    assert released.build().changed == 0 and tree(released.bundle) == before


def test_an_option_that_an_upgrade_adds_is_no_change(tmp_path):
    from types import SimpleNamespace

    from mzarc.recipe.loading import load_recipe

    recipe = load_recipe(mzarc.init(tmp_path / "recipe", "tega"))
    spec = SimpleNamespace(simulated=False, raw=tmp_path, recipe=tmp_path, out=tmp_path)
    present = Environment(spec, recipe, SimpleNamespace(adopted=False, input_checksum="xxh128"), {}).present
    oven = recipe.options.oven.model_dump(mode="json")
    earlier = {key: value for key, value in oven.items() if key != "series"}
    assert present.changes_since(Dependencies.of({}, {"option": {"oven": earlier}}), {}) == []
    (change,) = present.changes_since(Dependencies.of({}, {"option": {"oven": {**oven, "series": []}}}), {})
    assert change.name == "options.oven.series"


def test_the_manual_lists_every_convention():
    manual = (ROOT / "docs/labels.md").read_text()
    rows = re.findall(r"(?m)^\| (\d) \| (.*) \|$", manual.partition("## Conventions")[2])
    assert sorted(rows) == sorted((str(one.since), one.description) for one in Convention)
    assert max(RecipeFile.model_fields["conventions"].annotation.__args__) == LATEST
    assert all(f"conventions = {LATEST}" in path.read_text() for path in ROOT.glob("bundles/*/bundle.toml"))


def test_no_code_compares_the_number_of_the_conventions():
    sources = [*ROOT.glob("pipeline/**/*.py"), *ROOT.glob("templates/labels/*.xml")]
    comparing = [path.name for path in sources if re.search(r"conventions (>|<|>=|<=|==|!=) ", path.read_text())]
    assert comparing == ["conventions.py"]


def test_a_first_key_of_input_names_only_the_kept_products_that_were_read_by_custom(tmp_path, official_schemas):
    source, recipe = tmp_path / "in", tmp_path / "recipe"
    source.mkdir()
    (source / "volts.csv").write_bytes(b"N;V\n1;1,250\n2;2,500\n")
    (source / "names.csv").write_bytes(b"N,Name\n1,caf\xe9\n2,\xe0b\n")
    (source / "plain.csv").write_bytes(b"A,B\n1,1.25\n2,2.5\n")
    mzarc.init(recipe, "tables", source=source)
    edit(recipe / "bundle.toml", "[bundle]", "keep_released = true\n[bundle]")
    mzarc.release(recipe, note="First.", jobs=1, schemas=official_schemas)
    for path in source.iterdir():
        path.unlink()
    with (recipe / "bundle.toml").open("a") as stream:
        stream.write('\n[input]\ndecimal_mark = "."\nencoding = "cp1251"\n')
    stale = mzarc.build(recipe, jobs=1, schemas=official_schemas).stale
    assert {product.lid.rpartition(":")[2]: (product.causes, product.accepted) for product in stale} == {
        "names": (("input.encoding changed from nothing to cp1251",), ""),
        "volts": (("input.decimal_mark changed from nothing to .",), ""),
    }
