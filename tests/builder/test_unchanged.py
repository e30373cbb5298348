"""The short cut for a build with nothing to do is taken, and misses no change."""

import shutil
import subprocess
import sys
import time

import pytest

from mzarc.builder import workspace
from tests.toy.project import Toy, edit, environment


@pytest.fixture
def sessions(monkeypatch):
    opened, original = [], workspace.open_workspace
    monkeypatch.setattr(workspace, "open_workspace", lambda *a, **k: opened.append(a) or original(*a, **k))
    return opened


@pytest.fixture
def settled(toy):
    time.sleep(0.05)  # files written within a clock tick of a build are never trusted
    toy.first = toy.build()
    return toy


def test_nothing_changed(settled, sessions):
    again = settled.build(jobs=2)
    assert sessions == [] and again.ran == []
    assert (again.products, again.not_checked, again.provisional) == (
        settled.first.products,
        settled.first.not_checked,
        True,
    )


def test_it_needs_no_heavy_library(settled):
    code = f"import sys, mzarc; mzarc.build({str(settled.folder)!r}); print('numpy' in sys.modules)"
    runs = [subprocess.check_output([sys.executable, "-c", code], env=environment(), text=True) for _ in range(2)]
    assert runs[1].strip() == "False"


CHANGES = {
    "constant": lambda toy: toy.set("dark", 2.0),
    "recipe": lambda toy: edit(toy.recipe, "Toy rates", "Toy rated"),
    "raw edited": lambda toy: edit(toy.folder / "raw/run_a.csv", "20\n", "21\n"),
    "raw renamed": lambda toy: (toy.folder / "raw/run_a.csv").rename(toy.folder / "raw/run_b.csv"),
    "raw removed": lambda toy: toy.drop("run_a"),
    "readme": lambda toy: (toy.folder / "readme.txt").write_text("Mine."),
    "output edited": lambda toy: edit(toy.bundle / "data_calibrated/run_a.csv", "20.00", "21.00"),
    "output added": lambda toy: (toy.bundle / "stray").touch(),
    "side file removed": lambda toy: (toy.out / "logs/runs.txt").unlink(),
    "report removed": lambda toy: shutil.rmtree(toy.out / "report"),
    "note damaged": lambda toy: (toy.out / ".state/last_build").write_bytes(b"damaged"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_leads_to_a_build(settled, sessions, change):
    CHANGES[change](settled)
    assert settled.build().ok and len(sessions) == 1


def test_other_flags_lead_to_a_build(settled, sessions, official_schemas):
    assert not settled.build(schemas=official_schemas).provisional
    settled.build(schemas=official_schemas, browse=False)
    assert len(sessions) == 2


def test_failures_are_tried_again(tmp_path, sessions):
    toy = Toy(tmp_path / "toy")
    toy.put("run_bad", counts=["x"])
    time.sleep(0.05)
    assert toy.build().failed == toy.build().failed != [] and len(sessions) == 2


@pytest.mark.parametrize("raw", ["raw", ".."])
def test_a_recipe_file_that_a_task_read_is_watched(toy, monkeypatch, raw):
    import toy_instrument

    original = toy_instrument.Read.run

    def with_a_table(self, task, context):
        context.files.read(context.recipe_path("valves.txt"))
        return original(self, task, context)

    monkeypatch.setattr(toy_instrument.Read, "run", with_a_table)
    shutil.copy(toy.folder / "raw/run_a.csv", toy.folder.parent)
    (toy.folder / "valves.txt").write_text("open")
    time.sleep(0.05)
    assert toy.build(raw=toy.folder / raw).ok
    (toy.folder / "valves.txt").write_text("shut")
    assert {step.reason for step in toy.build(raw=toy.folder / raw).ran if step.stage == "read"} == {
        "recipe/valves.txt changed"
    }
