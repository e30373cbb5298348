"""Retracting, packing again, rehearsals, and two histories of one bundle."""

import re
import shutil

import pytest

import mzarc
from mzarc.archive.packaging.rehearsal import rehearsal_reasons
from mzarc.cli.main import run
from mzarc.recipe.loading import load_recipe
from tests.toy.project import LID, Toy, edit, tree, unpack
from tests.validation import stand_in


def command(toy, capsys, *arguments):
    assert run([arguments[0], str(toy.folder), *arguments[1:]]) == 0
    return capsys.readouterr().out


def test_a_far_date_is_warned_of_and_can_be_taken_back(released, capsys):
    before = tree(released.folder / "releases"), tree(released.out / "deliveries")
    released.set("dark", 3.0)
    assert "far ahead" in command(released, capsys, "release", "--note", "Slip.", "--date", "2072-01-15", "-j", "1")
    released.set("dark", 4.0)
    with pytest.raises(mzarc.UsageError, match="mzarc retract"):
        released.release()
    assert "may be used again" in command(released, capsys, "retract")
    assert (tree(released.folder / "releases"), tree(released.out / "deliveries")) == before
    assert {"release_0002.jsonl", "toy_release_0002.tar.gz"} <= {
        path.name for path in released.out.glob("set_aside/*/*")
    }
    assert released.release().bundle == f"{LID}::2.0"
    assert b"Slip." not in b"".join(tree(released.bundle).values())


def test_nothing_to_retract_or_pack(toy):
    for verb in (mzarc.retract, mzarc.pack):
        with pytest.raises(mzarc.UsageError, match="Nothing has been released"):
            verb(toy.folder)


@pytest.mark.parametrize("full", [False, True])
def test_a_lost_delivery_is_packed_again_to_the_byte(released, full):
    released.put("run_b")
    released.release(full=full)
    second = {name: content for name, content in tree(released.out / "deliveries").items() if "0002" in name}
    del second["toy_release_0002_review.html"]  # it is no part of the delivery
    shutil.rmtree(released.out)
    assert mzarc.pack(released.folder, jobs=1, schemas=released.schemas).as_released
    assert tree(released.out / "deliveries") == second


def test_pack_names_what_is_missing_and_takes_it_from_a_copy(released, tmp_path):
    first = released.first.package.read_bytes()
    unpack(released.first.package, tmp_path / "node")
    released.set("dark", 3.0)
    released.release()
    released.first.package.unlink()
    released.drop("run_dark")
    with pytest.raises(mzarc.MzarcError, match=r"not at hand: .*run_dark\.csv.* raw files run_dark\.csv \(release 1"):
        mzarc.pack(released.folder, release=1, jobs=1)
    assert mzarc.pack(released.folder, release=1, source=tmp_path / "node").package.read_bytes() == first


def test_the_whole_bundle_is_packed_from_earlier_packages(released, tmp_path):
    released.keep()
    released.put("run_b")
    for package in (released.first.package, released.release().package):
        unpack(package, tmp_path / "node")
    for folder in (released.bundle, released.folder / "raw"):
        shutil.rmtree(folder)
    unpack(mzarc.pack(released.folder, full=True).package, tmp_path / "whole")
    assert tree(tmp_path / "whole") == tree(tmp_path / "node")
    assert not released.build().unrecorded


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("pds:toy", "pds:example_toy", "identifier"),
        ("organization = \"The toy's team", 'organization = "Placeholder team', "authors"),
        ('title = "Rates"', 'title = "TODO"', "options.title says TODO"),
    ],
)
def test_an_unfinished_recipe_gives_a_rehearsal(toy, official_schemas, capsys, old, new, reason):
    edit(toy.recipe, old, new)
    said = command(toy, capsys, "release", "--note", "N.", "-j", "1", "--schemas", str(official_schemas))
    (notes,) = toy.out.glob("deliveries/*_notes.txt")
    for text in (said, notes.read_text(), (toy.out / "report/index.html").read_text()):
        assert "is a rehearsal" in text and reason in text and "Send" not in text


def test_a_finished_recipe_gives_a_delivery(released):
    assert not released.first.rehearsal and "ehears" not in released.first.notes.read_text()


def test_a_colleagues_release_of_the_same_number_is_noticed(released, tmp_path):
    colleague = Toy(shutil.copytree(released.folder, tmp_path / "colleague"), released.schemas)
    for toy, dark in ((released, 3.0), (colleague, 4.0)):
        toy.set("dark", dark)
        toy.release()
    mine = released.out / "deliveries/toy_release_0002.tar.gz"
    shutil.copy(colleague.folder / "releases/release_0002.jsonl", released.folder / "releases")
    with pytest.raises(mzarc.MzarcError, match=r"toy_release_0002\.tar\.gz exists, but the ledger does not know"):
        released.release()

    unpack(mine, tmp_path / "mine")
    report = mzarc.validate(tmp_path / "mine", ledger=released.folder, schemas=released.schemas, jobs=1)
    wrong = {finding.file for finding in report.findings if finding.code == "error.ledger.content_mismatch"}
    assert {"data_calibrated/run_dark.xml", "calibration/detector.xml"} <= wrong


def test_the_users_copy_of_nasas_tool_can_refuse_a_release(released, tmp_path):
    released.put("run_b")
    for name in "ab":
        (tmp_path / name).mkdir()
    with pytest.raises(mzarc.MzarcError, match="NASA's validator found errors"):
        released.release(check_with=stand_in.launcher(tmp_path / "a", stand_in.report(errors=2)))
    assert len(list((released.folder / "releases").iterdir())) == 1
    assert released.release(check_with=stand_in.launcher(tmp_path / "b", stand_in.report(errors=0))).number == 2


def test_a_value_that_pds4_tools_reads_otherwise_refuses_the_release(released, monkeypatch):
    import pds4_tools

    def misread(*arguments, read=pds4_tools.read, **options):
        structures = read(*arguments, **options)
        for table in (one for one in structures if one.is_table() and one.meta_data["name"] == "RATES"):
            table["RATE"][0] += 1
        return structures

    monkeypatch.setattr(pds4_tools, "read", misread)
    released.put("run_b")
    with pytest.raises(mzarc.MzarcError, match=r"run_b\.xml: table RATES, field RATE"):
        released.release()


@pytest.mark.parametrize("instrument", ["pitms", "sam", "dfms", "rtof", "tega", "tables", "pds3"])
def test_each_shipped_recipe_can_be_finished(tmp_path, instrument):
    def reasons():
        return rehearsal_reasons(load_recipe(tmp_path / "recipe"), simulated=False, adopted=False)

    mzarc.init(tmp_path / "recipe", instrument)
    path = tmp_path / "recipe/bundle.toml"
    path.write_text(re.sub(r"The mzarc developers|Placeholder", "Mastodon", path.read_text()))
    assert "lid_assigned" in reasons()[0]
    path.write_text(path.read_text().replace("[delivery]", "[delivery]\nlid_assigned = true"))
    unwritten = ["bundle.title is a placeholder", "bundle.description is a placeholder"]
    assert reasons() == (unwritten if instrument in ("tables", "pds3") else [])
    path.write_text(re.sub(r'(?m)^(title|description) = "(?!")', r"\g<0>Todos: an example of ", path.read_text()))
    assert reasons() == []


def test_retracting_a_colleagues_release_leaves_my_package_noticed(released, tmp_path):
    colleague = Toy(shutil.copytree(released.folder, tmp_path / "colleague"), released.schemas)
    released.put("run_b")
    colleague.put("run_c")
    mine = released.release().package
    colleague.release()
    shutil.copy(colleague.folder / "releases/release_0002.jsonl", released.folder / "releases")
    mzarc.retract(released.folder)
    assert released.build().unrecorded == [mine]
