"""Seeded histories of edits, builds and releases, with what must hold after every one."""

import random
import shutil

import pytest

import mzarc
from tests.toy.project import Toy, tree, unpack, upgrade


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
@pytest.mark.slow
def test_random_histories(tmp_path, official_schemas, seed):
    history = History(tmp_path, official_schemas, seed)
    steps = ["edit_constant", "edit_title", "put_input", "remove_input", "delete_cache", "build", "release"]
    for step in history.random.choices(steps, [3, 1, 3, 2, 1, 3, 3], k=45):
        getattr(history, step)()
    history.release()
    assert len(list((history.toy.folder / "releases").iterdir())) > 2


@pytest.mark.slow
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


class LongHistory(History):
    """Raw data go to tape, releases are refused and lost, a colleague releases too, and mzarc is upgraded."""

    def __init__(self, folder, schemas, seed, patch):
        super().__init__(folder, schemas, seed)
        self.folder, self.patch, self.tape, self.before = folder, patch, {}, None
        self.recipe = f'keep_released = true\n{self.recipe}\n[[accept_stale]]\nreason = "On tape."\n'
        self._write_recipe()
        self.release()
        if seed % 2:
            self.adopt()

    def adopt(self):
        shutil.rmtree(self.toy.folder / "releases")
        shutil.rmtree(self.toy.out)
        mzarc.adopt(self.toy.folder, self.node, jobs=1, schemas=self.toy.schemas)
        self.recipe, self.before = self.toy.recipe.read_text().partition("\n[[withdraw]]")[0], None

    def move_away(self):
        for path in self.random.sample(paths := sorted((self.toy.folder / "raw").iterdir()), min(1, len(paths))):
            self.tape[path] = path.read_bytes()
            path.unlink()

    def bring_back(self):
        for path, content in self.tape.items():
            path.write_bytes(content)

    def upgrade(self):
        changed = self.toy.build().changed
        upgrade(self.patch, f"mark {self.random.random()}", wording=True)
        assert changed or not self.toy.build().changed, "an upgrade alone gives nothing a version"

    def build(self):
        result = self.toy.build()
        assert (result.ok, result.findings) == (True, [])
        shutil.rmtree(self.clean, ignore_errors=True)
        clean = self.toy.build(out=self.clean)
        assert (clean.kept, clean.stale, clean.changed) == (result.kept, result.stale, result.changed)
        built, own = tree(self.clean / "bundle"), tree(self.toy.bundle)
        assert built.items() <= own.items(), "incremental equals clean"
        assert {name: own[name] for name in own.keys() - built}.items() <= tree(self.node).items(), "kept as released"
        for key, content in self.toy.labels().items():
            assert self.contents.get(key, content) == content, "no LIDVID names two contents"
        return result

    def release(self):
        if not self.toy.build().changed:
            return
        self.before = tree(self.node), dict(self.contents)
        self.last = self.toy.release(f"Note {self.random.random()}")
        unpack(self.last.package, self.node)
        assert self.build().changed == 0
        self.contents |= self.toy.labels()
        options = {"rule": "pds4.bundle", "schemas": self.toy.schemas, "jobs": 1}
        assert mzarc.validate(self.node, ledger=self.toy.folder, **options).errors == 0

    def retract(self):
        if self.before:
            mzarc.retract(self.toy.folder)
            (files, self.contents), self.before = self.before, None
            shutil.rmtree(self.node)
            for name, content in files.items():
                (self.node / name).parent.mkdir(parents=True, exist_ok=True)
                (self.node / name).write_bytes(content)
            self.bring_back()

    def pack(self):
        if self.before:
            lost = self.last.package.read_bytes()
            self.last.package.unlink()
            assert mzarc.pack(self.toy.folder, source=self.node, jobs=1).package.read_bytes() == lost

    def merge(self):
        """Both make the next release, and the colleague's, which the node has, wins the merge."""
        self.bring_back()
        mine, self.toy = self.toy, Toy(self.folder / f"clone {self.random.random()}", self.toy.schemas)
        shutil.rmtree(self.toy.folder)
        shutil.copytree(mine.folder, self.toy.folder)
        mine.put("run_a", counts=[self.random.randint(100, 999)] * 2)
        package = mine.release().package
        self.toy.put("run_a", counts=[self.random.randint(1000, 9999)] * 2)
        self.release()
        for part in ("releases", "raw"):
            shutil.copytree(self.toy.folder / part, mine.folder / part, dirs_exist_ok=True)
        self.toy, self.before, self.tape = mine, None, {}
        assert mine.build().unrecorded == [package]
        package.unlink()


@pytest.mark.parametrize("seed", range(4))
def test_long_histories(tmp_path, official_schemas, monkeypatch, seed):
    history = LongHistory(tmp_path, official_schemas, seed, monkeypatch)
    steps = ["edit_constant", "put_input", "move_away", "release", "build"] * 2 + ["release", "release", "move_away"]
    steps += ["edit_title", "delete_cache", "bring_back", "retract", "pack", "merge", "upgrade"]
    history.random.shuffle(steps)
    for step in steps:
        getattr(history, step)()
    history.bring_back()
    history.release()
    result = history.build()
    assert not result.stale and not result.held
