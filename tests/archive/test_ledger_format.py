"""The ledger is what docs/ledger.md says it is. These tests read it with `json` and `hashlib` alone."""

import hashlib
import json
import math
import re

import pytest

import mzarc
from mzarc.archive.ledger import writing
from mzarc.archive.ledger.entries import Entry, RecordedOutput, Release, TaskEntry
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.ledger.writing import Recorder
from tests.test_docs import ROOT
from tests.toy.full import full_toy
from tests.toy.project import LID, Toy, tree


def refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


def lines_of(path):
    return [json.loads(line, parse_constant=refuse) for line in path.read_text("ascii").splitlines()]


def write_lines(path, lines):
    texts = [json.dumps(line, sort_keys=True, separators=(",", ":")) for line in lines]
    end = {"record": "end", "sha256": hashlib.sha256("".join(texts).encode()).hexdigest()}
    path.write_text("".join(f"{text}\r\n" for text in (*texts, json.dumps(end))), newline="")


@pytest.fixture(scope="module")
def full(tmp_path_factory, official_schemas):
    toy = full_toy(tmp_path_factory.mktemp("ledger") / "toy", official_schemas)
    toy.release()
    return toy


def test_the_manual_is_enough_to_get_every_label_and_generated_file_back(full):
    path = full.folder / "releases/release_0001.jsonl"
    *lines, end = lines_of(path)
    assert end["sha256"] == hashlib.sha256("".join(path.read_text().splitlines()[:-1]).encode()).hexdigest()
    shared = {line["key"]: line["value"] for line in lines if line["record"] == "shared"}
    assert all(hashlib.sha256(json.dumps(value).encode()).hexdigest()[:24] == key for key, value in shared.items())
    products = [line for line in lines if line["record"] == "product"]
    for product in products:
        base = shared[product["label_text"]["base"]].splitlines(keepends=True)
        steps = product["label_text"]["steps"]
        texts = ["".join(step if isinstance(step, str) else "".join(base[step[0] : sum(step)]) for step in steps)]
        if "file_text" in product:
            texts.append("".join(shared[key] for key in product["file_text"]["$pieces"]))
        for text, file in zip(texts, product["files"], strict=False):
            assert text.encode() == (full.bundle / file["path"]).read_bytes()
    assert len(products) == len(full.labels())


def test_the_manual_names_every_key(full):
    manual = (ROOT / "docs/ledger.md").read_text()
    lines = lines_of(full.folder / "releases/release_0001.jsonl")
    shared = {line["key"]: line["value"] for line in lines if line["record"] == "shared"}
    keys = {key for line in lines for key in (*line, line["record"], *line.get("made_from", ()))}
    for line in (line for line in lines if "made_from" in line):
        keys.update(shared[line["made_from"]["common"]["$shared"]])
    assert {key for key in keys if f"`{key}`" not in manual} == set()


def test_it_holds_no_python_and_no_path_of_this_machine(full):
    text = (full.folder / "releases/release_0001.jsonl").read_text()
    assert not re.search(r"\{'|\('|its default", text) and str(full.folder.parent) not in text


def test_neither_the_order_of_keys_nor_blanks_nor_line_ends_matter(released):
    before, path = tree(released.bundle), released.folder / "releases/release_0001.jsonl"
    lines = lines_of(path)[:-1]
    shared = [line for line in lines if line["record"] == "shared"]
    write_lines(path, [line for line in lines if line not in shared] + shared)
    released.keep()
    released.drop("run_a")
    result = released.build()
    assert (result.ok, result.changed, len(result.kept), result.stale) == (True, 0, 2, [])
    assert tree(released.bundle) == before


def test_a_recipe_that_todays_rules_would_refuse_is_still_compared(released):
    path = released.folder / "releases/release_0001.jsonl"
    lines = lines_of(path)[:-1]
    (settings,) = (line["value"] for line in lines if line.get("key") == lines[0]["label_settings"])
    settings["bundle"] |= {"doi": "not a DOI", "a_key_that_has_gone": 1}
    write_lines(path, lines)
    assert set(released.diff()) <= {""}


def test_numbers_that_json_lacks_come_back(tmp_path):
    summary = {"values": [math.inf, -math.inf, math.nan]}
    blank = Entry(*[""] * 7)
    task = TaskEntry("s", "t", (RecordedOutput("a", "b", summary, None, None, ""),), blank.provenance, blank.made_from)
    recorder = Recorder(ledger := Ledger(tmp_path))
    recorder.record(Release(1, "2026-01-01", "", LID), [recorder.task_line(task, "0")])
    ledger.refresh()
    assert lines_of(ledger.path(1)) and repr(ledger.task("s", "t")) == repr(task)


def test_an_inventory_that_grows_adds_only_its_new_rows(tmp_path):
    ledger = Ledger(tmp_path)
    for number in (1, 2, 3):
        rows = "".join(f"P,{LID}:data:scan_{n:05}::1.0\r\n" for n in range(10_000 * number)).encode()
        entry = Entry(f"{LID}:data", f"{number}.0", "c.xml", "0", "c.csv", "0", "collection")
        recorder = Recorder(ledger)
        recorder.record(Release(number, "2026-01-01", "", LID), [recorder.product_line(entry, None, rows)])
        ledger.refresh()
        assert ledger.text(ledger.entry(entry.lid).file_text) == rows
    assert ledger.path(3).stat().st_size < 1.2 * ledger.path(1).stat().st_size


def test_a_large_release_goes_on_in_further_files(tmp_path, official_schemas, monkeypatch):
    monkeypatch.setattr(writing, "FILE_BYTES", 12_000)
    toy = Toy(tmp_path / "toy", official_schemas)
    package = toy.release().package
    files = sorted((toy.folder / "releases").iterdir())
    assert len(files) > 2 and max(path.stat().st_size for path in files) < 13_000
    assert [part["name"] for part in lines_of(files[0])[-1]["continued_in"]] == [path.name for path in files[1:]]

    packed = package.read_bytes()
    toy.keep()
    toy.drop("run_a")
    package.unlink()
    assert mzarc.pack(toy.folder, jobs=1).package.read_bytes() == packed
    assert (toy.build().changed, toy.build().stale) == (0, [])

    files[-1].rename(away := tmp_path / "away")
    with pytest.raises(mzarc.UsageError, match=f"{files[-1].name}: is missing"):
        toy.build()
    away.rename(files[-1])
    mzarc.retract(toy.folder)
    assert [path.name[:14] for path in (toy.folder / "releases").iterdir()] == ["retracted_0001"]
