"""Seeded months with slips. No released row leaves, and no row enters twice, without a question."""

import random
import shutil
from collections import Counter

import pytest

import mzarc
from tests.builder.lab import Lab
from tests.toy.project import tree


class Months:
    def __init__(self, folder, schemas, seed):
        self.lab, self.folder, self.random = Lab(folder, schemas), folder, random.Random(seed)
        self.made = 0
        self.tape = []
        """Every content that a raw file has had, with its first name."""
        self.releases = []
        """Each release with its papers, and the node's files before it."""
        self.dropped = set()
        """The rows that have left the node with a retraction."""
        if seed % 2:
            self.lab.edit("strict = false", 'earlier_members = "secondary"')

    def _write(self, name, stray=False):
        self.made += 1
        days = [f"{2000 + self.made}-01-0{day}" for day in (1, 2, 3)]
        self.tape.append((name, self.lab.put(name, *["1970-01-01"] * stray, *days, counts=self.made).read_text()))

    def _some_file(self):
        names = sorted(tree(self.lab.raw))
        return self.random.choice(names) if names else None

    def new_file(self):
        self._write(f"incoming/run_{self.made}.csv")

    def same_name(self):
        self._write("hk.csv")

    def stray_clock(self):
        self._write("hk.csv", stray=True)

    def move(self):
        if name := self._some_file():
            self.lab.move(name, f"done_{self.random.randrange(99)}/{name.rpartition('/')[2]}")

    def rename(self):
        if name := self._some_file():
            self.lab.move(name, f"renamed_{self.random.randrange(9999)}.csv")

    def copy(self):
        if name := self._some_file():
            self.lab.write(f"copy_{self.random.randrange(99)}/{name}", (self.lab.raw / name).read_text())

    def to_tape(self):
        for file in self.lab.status().raw.released:
            (self.lab.raw / file.path).unlink()

    def rename_collection(self):
        if "[collection_ids]" not in self.lab.toml.read_text():
            self.lab.add('[collection_ids]\ndata = "data_counts"')

    def lose_cache(self):
        shutil.rmtree(self.lab.out / ".state", ignore_errors=True)

    def rows(self):
        tables = (text for name, text in tree(self.lab.node).items() if name.startswith("data") and name[-4:] == ".csv")
        return Counter(row for text in tables for row in text.split() if row[:1].isdigit())

    def release(self):
        lab, clean = self.lab, self.folder / "clean"
        shutil.rmtree(clean, ignore_errors=True)
        cold = lab.build(out=clean)
        if not cold.changed or not tree(lab.raw):
            return
        before, node = self.rows(), tree(lab.node)
        dry = lab.release(dry_run=True)
        assert (dry.build.kept, dry.build.stale, dry.questions) == (cold.kept, cold.stale, cold.questions)
        assert tree(cold.bundle).items() <= tree(lab.out / "bundle").items(), "incremental equals clean"
        result = lab.deliver(lab.release())
        after, codes = self.rows(), {question.code for question in result.questions}
        assert before.keys() <= after.keys() or "product.loses_data" in codes, "no row leaves in silence"
        doubled = [row for row in after if after[row] > max(1, before[row])]
        assert not doubled or "product.twin" in codes, "no row enters twice in silence"
        assert self.dropped <= after.keys() or codes & {"product.retracted", "product.loses_data"}
        self.dropped.clear()
        assert result.bundle_manifest.read_text() == "".join(
            f"{mzarc.checksums.md5(content)}  {name}\n" for name, content in sorted(tree(lab.node).items())
        )
        self.releases.append(({path.name: path.read_bytes() for path in result.files}, node))

    def mark_sent(self):
        if self.releases:
            mzarc.mark(self.lab.folder, len(self.releases), "sent")
            with pytest.raises(mzarc.MzarcError, match="marked as sent"):
                mzarc.retract(self.lab.folder)

    def refuse_and_retract(self):
        if len(self.releases) > 1:
            mzarc.mark(self.lab.folder, len(self.releases), "refused")
            mzarc.retract(self.lab.folder, release=len(self.releases))
            rows = self.rows()
            shutil.rmtree(self.lab.node)
            for name, content in self.releases.pop()[1].items():
                (self.lab.node / name).parent.mkdir(parents=True, exist_ok=True)
                (self.lab.node / name).write_bytes(content)
            self.dropped |= rows.keys() - self.rows().keys()

    def pack_all(self):
        lab = self.lab
        shutil.rmtree(lab.out)
        lab.clear()
        for number, (name, text) in enumerate(self.tape):
            lab.write(f"tape_{number}/{name}", text)
        for number, (papers, _) in enumerate(self.releases, 1):
            packed = mzarc.pack(lab.folder, release=number, jobs=1, schemas=lab.schemas)
            assert {path.name: path.read_bytes() for path in packed.files} == papers


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def test_months_with_slips(tmp_path, official_schemas, seed):
    months = Months(tmp_path, official_schemas, seed)
    slips = ["same_name", "stray_clock", "move", "rename", "copy", "to_tape", "mark_sent", "refuse_and_retract"] * 2
    slips += ["rename_collection", "lose_cache", "to_tape", "to_tape"]
    months.random.shuffle(slips)
    for first, second in zip(slips[::2], slips[1::2], strict=True):
        months.new_file()
        months.release()
        getattr(months, first)()
        getattr(months, second)()
    months.new_file()
    months.release()
    assert mzarc.validate(months.lab.node, rule="pds4.bundle", schemas=official_schemas, jobs=1).errors == 0
    months.pack_all()
