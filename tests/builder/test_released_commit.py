"""Releases that the first released mzarc stores, from the project's history, open and cost no version."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

import mzarc
from tests.toy.project import tree

RELEASED = "5e8f2ed"
STORE = """
import sys, mzarc
recipe, instrument, products, schemas = sys.argv[1:]
assert not hasattr(mzarc, "adopt")
mzarc.init(recipe, instrument)
mzarc.simulate(recipe, products=int(products))
mzarc.release(recipe, note="First.", date="2026-01-15", jobs=1, schemas=schemas)
"""
PRODUCTS = {"sam": 1, "pitms": 4, "rtof": 2, "dfms": 2, "tega": 1, "tables": 2}


@pytest.fixture(scope="module")
def released_code(tmp_path_factory):
    root, folder = Path(__file__).parents[2], tmp_path_factory.mktemp("released")
    parts = ["pipeline", "templates", "schemas", "bundles"]
    done = shutil.which("git") and subprocess.run(["git", "archive", RELEASED, *parts], cwd=root, capture_output=True)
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
        assert after[name] == before[name] or Path(name).stem.lower() in revised
    assert instrument != "tables" or not result.changes

    (name,) = (name for name in deliveries if name.endswith(".tar.gz"))
    assert mzarc.pack(recipe, jobs=1).package.read_bytes() == deliveries[name]


def test_a_simulated_release_stays_one_without_its_raw_folder(official_schemas, released_code, tmp_path):
    recipe = stored(tmp_path, "tables", official_schemas, released_code)
    for name in ("raw", "out"):
        shutil.rmtree(recipe / name)
    (recipe / "bundle.toml").write_text(f"keep_released = true\n{(recipe / 'bundle.toml').read_text()}")
    result = mzarc.build(recipe, jobs=1, schemas=official_schemas)
    assert (result.ok, result.changed, result.rehearsal[0]) == (True, 0, "the data are simulated")
