"""Releases that each released mzarc stores, from the project's history, open, go on and cost no version."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

import mzarc
from mzarc.recipe.loading import load_recipe
from tests.toy.project import edit, tree

RELEASED = {1: "5e8f2ed", 2: "58c7224"}
"""The commit that wrote each format of the ledger."""
STORE = """
import sys, mzarc
recipe, instrument, products, schemas = sys.argv[1:]
assert mzarc.__version__ == "0.1.0"
mzarc.init(recipe, instrument)
mzarc.simulate(recipe, products=int(products))
mzarc.release(recipe, note="First.", date="2026-01-15", jobs=1, schemas=schemas)
"""
OVERRIDE = '[options.overrides.2024-01-12T11-13-07Z]\ndrift = "none"'
PRODUCTS = {"sam": 1, "pitms": 4, "rtof": 2, "dfms": 2, "tega": 1, "tables": 2}


@pytest.fixture(scope="module", params=RELEASED.values())
def released_code(request, tmp_path_factory):
    root, folder = Path(__file__).parents[2], tmp_path_factory.mktemp("released")
    parts = ["pipeline", "templates", "schemas", "bundles"]
    call = ["git", "archive", request.param, *parts]
    done = shutil.which("git") and subprocess.run(call, cwd=root, capture_output=True)
    if not done or done.returncode:
        pytest.skip("needs the project's git history")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as tar:
        tar.extractall(folder, filter="data")
    return folder / "pipeline"


def stored(tmp_path, instrument, official_schemas, released_code):
    recipe = tmp_path / "recipe"
    arguments = [recipe, instrument, str(PRODUCTS[instrument]), official_schemas]
    subprocess.run(
        [sys.executable, "-c", STORE, *arguments], env=os.environ | {"PYTHONPATH": released_code}, check=True
    )
    return recipe


@pytest.mark.parametrize("instrument", PRODUCTS)
@pytest.mark.slow
def test_only_changed_data_get_a_version(official_schemas, released_code, tmp_path, instrument):
    recipe = stored(tmp_path, instrument, official_schemas, released_code)
    before, deliveries = tree(recipe / "out/bundle"), tree(recipe / "out/deliveries")

    result = mzarc.diff(recipe, jobs=1, schemas=official_schemas)
    assert (result.build.ok, result.build.incidents, result.build.unrecorded) == (True, [], [])
    products = [change for change in result.changes if change.lid.count(":") == 5]
    assert [change.lid for change in products if not change.data_changed] == []
    after = tree(result.build.bundle)
    revised = {change.lid.rpartition(":")[2] for change in products}
    for name in (name for name in before if "/" in name and "/collection_" not in name):
        assert after[name] == before[name] or Path(name).stem.lower().partition("__")[0] in revised
    assert instrument != "tables" or not result.changes
    for file in load_recipe(recipe).calibration:
        if file.type.constants:
            archived = after[f"calibration/{file.name}.csv"].decode()
            assert [name for name in file.constants if f"\n{name}," not in archived] == []

    (name,) = (name for name in deliveries if name.endswith(".tar.gz"))
    assert mzarc.pack(recipe, jobs=1).package.read_bytes() == deliveries[name]

    edit(recipe / "bundle.toml", "[bundle]", "keep_released = true\n[bundle]")
    (recipe / "document").mkdir(exist_ok=True)
    (recipe / "document/news.txt").write_text("News.\n")
    assert mzarc.release(recipe, note="Second.", date="2026-02-15", jobs=1, schemas=official_schemas).number == 2
    for folder in ("raw", "out"):
        shutil.rmtree(recipe / folder)
    kept = mzarc.build(recipe, jobs=1, schemas=official_schemas)
    assert (kept.ok, kept.changed, kept.stale, kept.held) == (True, 0, [], [])


@pytest.mark.parametrize("instrument", PRODUCTS)
@pytest.mark.slow
def test_an_upgrade_stops_no_release_of_kept_products(official_schemas, released_code, tmp_path, instrument):
    recipe = stored(tmp_path, instrument, official_schemas, released_code)
    edit(recipe / "bundle.toml", "[bundle]", "keep_released = true\n[bundle]")
    shutil.rmtree(recipe / "raw")
    result = mzarc.build(recipe, jobs=1, schemas=official_schemas)
    assert (result.faults, result.held) == ([], [])
    assert [cause for product in result.stale for cause in product.causes if " was corrected: " not in cause] == []


@pytest.mark.parametrize("released_code", [RELEASED[2]], indirect=True)
@pytest.mark.parametrize(
    ("instrument", "name", "old", "new", "cause"),
    [
        ("sam", "experiments/*.toml", "EM1", "EM2", "its parameter detector changed"),
        ("sam", "calibration/counting.toml", "0.017", "0.018", "counting.integration_time changed from 0.017 s to"),
        ("tables", "bundle.toml", "[options", '[input]\ntime_zone = "+01:00"\n[options', "input.time_zone changed"),
        ("dfms", "bundle.toml", "counts_a = 2", "counts_a = 4", "options.level2.counts_a changed"),
        ("pitms", "bundle.toml", "[options.deck]", f"{OVERRIDE}\n[options.deck]", "its parameter drift changed"),
        ("tega", "bundle.toml", '"half_width"  #', '"full_width"  #', "options.mass_box changed"),
    ],
)
@pytest.mark.slow
def test_an_edit_makes_the_kept_products_of_format_2_stale(
    official_schemas, released_code, tmp_path, instrument, name, old, new, cause
):
    recipe = stored(tmp_path, instrument, official_schemas, released_code)
    edit(recipe / "bundle.toml", "[bundle]", "keep_released = true\n[bundle]")
    shutil.rmtree(recipe / "raw")
    (path,) = recipe.glob(name)
    path.write_text(path.read_text().replace(old, new, 1))
    stale = mzarc.build(recipe, jobs=1, schemas=official_schemas).stale
    assert any(one.startswith(cause) for product in stale if not product.accepted for one in product.causes)


@pytest.mark.parametrize("released_code", [RELEASED[2]], indirect=True)
@pytest.mark.slow
def test_a_shared_file_of_format_2_stops_a_release_only_if_the_rows_used_change(
    official_schemas, released_code, tmp_path
):
    recipe = stored(tmp_path, "rtof", official_schemas, released_code)
    edit(recipe / "bundle.toml", "[bundle]", "keep_released = true\n[bundle]")
    for path in recipe.glob("raw/**/SS_*"):
        path.unlink()
    (cops,) = recipe.glob("raw/**/*.csv")
    text = cops.read_text()
    for changed, is_refused in (
        (f"{text}2014-11-26T06:07:00,2E-10,6E-10\n", False),
        (text.replace("2.", "3."), True),
    ):
        cops.write_text(changed)
        stale = mzarc.build(recipe, jobs=1, schemas=official_schemas).stale
        assert any(not product.accepted for product in stale) == is_refused


@pytest.mark.parametrize(
    ("name", "old", "new", "revised"),
    [
        ("calibration/counting.toml", "0.017", "0.018", ("calibration:counting", "2.0")),
        ("bundle.toml", 'title = "', 'title = "Retitled ', ("mzarc_sam_qms", "2.0")),
    ],
)
@pytest.mark.slow
def test_an_edit_beside_an_upgrade_is_not_taken_for_a_rewording(
    official_schemas, released_code, tmp_path, name, old, new, revised
):
    recipe = stored(tmp_path, "sam", official_schemas, released_code)
    (recipe / name).write_text((recipe / name).read_text().replace(old, new, 1))
    result = mzarc.diff(recipe, jobs=1, schemas=official_schemas)
    (change,) = (change for change in result.changes if change.lid.endswith(revised[0]))
    assert change.new_version == revised[1]
    written = new.rpartition('"')[2].encode()
    assert any(written in content for name, content in tree(result.build.bundle).items() if "data_" not in name)


def test_a_simulated_release_stays_one_without_its_raw_folder(official_schemas, released_code, tmp_path):
    recipe = stored(tmp_path, "tables", official_schemas, released_code)
    for name in ("raw", "out"):
        shutil.rmtree(recipe / name)
    (recipe / "bundle.toml").write_text(f"keep_released = true\n{(recipe / 'bundle.toml').read_text()}")
    result = mzarc.build(recipe, jobs=1, schemas=official_schemas)
    assert (result.ok, result.changed, result.rehearsal[0]) == (True, 0, "the data are simulated")


@pytest.mark.parametrize("instrument", ["sam", "pitms", "tables"])
@pytest.mark.slow
def test_a_lost_package_is_made_again_or_its_maker_is_named(official_schemas, released_code, tmp_path, instrument):
    recipe = stored(tmp_path, instrument, official_schemas, released_code)
    (recipe / "out").rename(old := tmp_path / "old")
    (package,) = old.glob("deliveries/*.tar.gz")
    try:
        result = mzarc.pack(recipe, jobs=1, schemas=official_schemas)
    except mzarc.MzarcError as error:
        message = str(error)
    else:
        message = ""
    if message:
        assert instrument != "tables" and "raw data are here" in message
        assert instrument != "sam" or "was corrected" in message
        assert any(commit in message for commit in RELEASED.values())
        result = mzarc.pack(recipe, jobs=1, schemas=official_schemas, source=old / "bundle")
    assert result.package.read_bytes() == package.read_bytes()


@pytest.mark.slow
def test_pitms_raw_products_keep_their_identifiers_in_a_fresh_clone(official_schemas, released_code, tmp_path):
    recipe = stored(tmp_path, "pitms", official_schemas, released_code)
    before = set(tree(recipe / "out/bundle/data_raw"))
    shutil.rmtree(recipe / "out")
    edit(recipe / "bundle.toml", "[bundle]\n", "keep_released = true\n[bundle]\n")
    assert set(tree(mzarc.build(recipe, jobs=1, schemas=official_schemas).bundle / "data_raw")) == before
