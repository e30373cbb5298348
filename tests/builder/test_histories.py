"""Seeded histories of edits, builds and releases, with what must hold after every one."""

import random
import shutil

import pytest

import mzarc
from tests.toy.project import Toy, tree, unpack


class History:
    def __init__(self, folder, schemas, seed):
        self.toy, self.random = Toy(folder / "toy", schemas), random.Random(seed)
        self.clean, self.node = folder / "clean", folder / "node"
        self.runs = {"run_a", "run_dark"}
        self.recipe = self.toy.recipe.read_text()
        self.title = "Rates"
        self.contents, self.latest = {}, {}

    def edit_constant(self):
        self.toy.set(self.random.choice(["gain", "dark", "spare"]), self.random.choice([1.0, 2.0, 2.0000001, 3.0]))

    def edit_title(self):
        self.title = self.random.choice([title for title in ("Rates", "Counts", "Signal") if title != self.title])
        self._write_recipe()

    def put_input(self):
        self.runs.add(name := self.random.choice(["run_a", "run_b", "run_dark", "run_dark_2"]))
        self.toy.put(name, counts=[self.random.randint(1, 2)] * 2)
        self._write_recipe()

    def remove_input(self):
        if len(self.runs) > 1:
            self.runs.remove(name := self.random.choice(sorted(self.runs)))
            self.toy.drop(name)
            self._write_recipe()

    def _write_recipe(self):
        gone = sorted({"run_a", "run_b", "run_dark", "run_dark_2"} - self.runs)
        withdrawals = "".join(f'\n[[withdraw]]\nproduct = "{name}"\nreason = "Gone."\n' for name in gone)
        self.toy.recipe.write_text(self.recipe.replace('"Rates"', f'"{self.title}"') + withdrawals)

    def delete_cache(self):
        shutil.rmtree(self.toy.out / ".state", ignore_errors=True)

    def build(self):
        result = self.toy.build()
        assert (result.failed, result.findings) == ([], [])
        shutil.rmtree(self.clean, ignore_errors=True)
        self.toy.build(out=self.clean)
        assert tree(self.toy.bundle) == tree(self.clean / "bundle"), "incremental equals clean"
        for (lid, version), content in self.toy.labels().items():
            assert self.contents.get((lid, version), content) == content, "no LIDVID names two contents"
            assert self.number(version) >= self.latest.get(lid, (1, 0)), "versions only rise"
        return result

    def release(self):
        if not self.toy.build().changed:
            with pytest.raises(mzarc.MzarcError, match="nothing new"):
                self.toy.release()
            return
        unpack(self.toy.release(f"Note {self.random.random()}").package, self.node)
        assert self.build().changed == 0
        assert tree(self.toy.bundle).items() <= tree(self.node).items(), "the node has the whole bundle"
        for (lid, version), content in self.toy.labels().items():
            major, minor = self.latest.get(lid, (0, 0))
            assert self.number(version) in ((major, minor), (major, minor + 1), (major + 1, 0))
            self.contents[lid, version], self.latest[lid] = content, self.number(version)

    @staticmethod
    def number(version):
        return tuple(map(int, version.split(".")))


@pytest.mark.parametrize("seed", range(3))
def test_random_histories(tmp_path, official_schemas, seed):
    history = History(tmp_path, official_schemas, seed)
    steps = ["edit_constant", "edit_title", "put_input", "remove_input", "delete_cache", "build", "release"]
    for step in history.random.choices(steps, [3, 1, 3, 2, 1, 3, 3], k=45):
        getattr(history, step)()
    history.release()
    assert len(list((history.toy.folder / "releases").iterdir())) > 2


def test_versions_rise_past_1_9_and_9_0(tmp_path, official_schemas):
    history = History(tmp_path, official_schemas, 0)
    history.release()
    for _ in range(11):
        history.edit_title()
        history.release()
    assert history.toy.versions()["data_calibrated:run_a"] == "1.11"
    for gain in range(3, 13):
        history.toy.set("gain", gain)
        history.release()
    assert history.toy.versions()["data_calibrated:run_a"] == history.toy.versions()[""] == "11.0"
