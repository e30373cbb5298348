"""Released products whose raw data are no longer at hand."""

import datetime
import shutil

import pytest

import mzarc
from mzarc.cli.main import run
from mzarc.stages import Product, Task
from mzarc.tables import Table
from tests.toy.project import LID, Toy, edit, tree, unpack

RUN_A, TOTALS = f"{LID}:data_calibrated:run_a", f"{LID}:data_derived:totals"
HELD = (
    "It stays as released, without what is new, since it also needs run_a.csv (release 1, 84 bytes, checksum 3d75a75a)."
)


@pytest.fixture
def keeping(released):
    released.keep()
    return released


def inventory(toy, name="data_calibrated"):
    return (toy.bundle / name / f"collection_{name}.csv").read_text().split()


def test_without_the_key_released_files_stay_and_the_build_fails(released, capsys):
    before = tree(released.bundle)
    shutil.rmtree(released.folder / "raw")
    (released.folder / "raw").mkdir()
    assert run(["build", str(released.folder), "-j", "1", "--schemas", str(released.schemas)]) == 1
    assert "keep_released = true" in capsys.readouterr().out
    assert tree(released.bundle) == before


def test_without_the_key_a_product_over_many_is_left_alone_too(released):
    before = tree(released.bundle)
    released.drop("run_a")
    result = released.build()
    assert (result.ok, result.vanished) == (False, [RUN_A])
    assert tree(released.bundle) == before


@pytest.mark.parametrize("deleted", [False, True])
def test_a_month_is_released_without_the_last(keeping, tmp_path, deleted):
    unpack(keeping.first.package, tmp_path / "node")
    keeping.drop("run_a")
    keeping.put("run_b", day=20)
    if deleted:
        shutil.rmtree(keeping.out)
    result = keeping.build()
    assert (result.ok, result.findings, result.kept, result.stale) == (True, [], [RUN_A, TOTALS], [])
    assert result.held == [(TOTALS, HELD)]
    assert f"P,{RUN_A}::1.0" in inventory(keeping)
    assert "2008-06-01T00:00:00Z" in (keeping.bundle / "data_calibrated/collection_data_calibrated.xml").read_text()
    assert (keeping.bundle / "data_calibrated/run_a.csv").exists() != deleted

    second = keeping.release()
    assert "totals" not in second.checksum_manifest.read_text() and TOTALS in second.notes.read_text()
    unpack(second.package, tmp_path / "node")
    report = mzarc.validate(tmp_path / "node", rule="pds4.bundle", schemas=keeping.schemas, jobs=1)
    assert (report.errors, report.warnings) == (0, 0)
    assert {line[34:] for line in second.bundle_manifest.read_text().splitlines()} == set(tree(tmp_path / "node"))

    keeping.put("run_a")
    assert set(keeping.diff()) == {"", "data_derived", "data_derived:totals"}


def test_with_no_raw_data_at_all_nothing_changes(keeping):
    before = tree(keeping.bundle)
    shutil.rmtree(keeping.folder / "raw")
    result = keeping.build()
    assert (result.ok, result.changed, len(result.kept), result.held) == (True, 0, 3, [])
    assert tree(keeping.bundle) == before


def test_a_draft_never_passes_for_a_kept_product(keeping):
    keeping.put("run_a", counts=(7, 8, 9))
    keeping.build()
    keeping.drop("run_a")
    assert keeping.build().changed == 0
    assert not list(keeping.bundle.glob("*/run_a.*"))


def test_a_changed_constant_makes_kept_products_stale(keeping):
    keeping.drop("run_dark")
    keeping.set("spare", 5.0)
    assert keeping.build().stale == []
    keeping.set("dark", 3.0)
    stale = {product.lid: product for product in keeping.build().stale}
    assert list(stale) == [f"{LID}:data_calibrated:run_dark", TOTALS]
    for product in stale.values():
        assert product[1:] == (("detector.dark changed from 1.0 1/s to 3.0 1/s",), ("run_dark.csv",), "")
    assert keeping.diff()["data_calibrated:run_dark"].change == "stale"
    assert "run_dark.csv" in (keeping.out / "report/index.html").read_text()
    with pytest.raises(mzarc.MzarcError, match=r"stale.*run_dark\.csv.*accept_stale"):
        keeping.release()

    keeping.add('[[accept_stale]]\nconstant = "detector.dark"\nreason = "The tape is lost."')
    assert "The tape is lost." in keeping.release().notes.read_text()
    keeping.set("gain", 4.0)
    with pytest.raises(mzarc.MzarcError, match=r"detector\.gain changed"):
        keeping.release()


def test_a_constant_that_was_released_without_effect_makes_nothing_stale(keeping):
    keeping.set("gain", 2.0000001)
    keeping.release()
    keeping.drop("run_a")
    assert keeping.build().stale == []


def test_another_calibration_for_its_time_makes_a_kept_product_stale(keeping):
    text = keeping.detector.read_text()
    keeping.detector.write_text(f"valid_from = 2008-06-02\n{text}")
    keeping.detector.with_name("early.toml").write_text(f'type = "detector"\nvalid_to = 2008-06-02\n{text}')
    keeping.drop("run_a")
    assert keeping.build().stale[0][:2] == (RUN_A, ("calibration/detector.toml is no longer the one valid for it",))


def test_a_kept_product_can_be_withdrawn(keeping):
    keeping.drop("run_a")
    keeping.add('[[withdraw]]\nproduct = "run_a"\nreason = "The valve was shut."')
    keeping.release()
    assert inventory(keeping) == [f"P,{LID}:data_calibrated:run_dark::1.0"]
    assert "run_a" not in (keeping.bundle / "data_derived/totals.tab").read_text()


def test_a_moved_and_corrected_raw_file_replaces_its_product(keeping):
    keeping.drop("run_a")
    keeping.put("later/run_a", counts=(1, 2, 3))
    result = keeping.build()
    assert (result.kept, keeping.versions()["data_calibrated:run_a"]) == ([], "2.0")


def test_a_format_1_ledger_keeps_products_too(tmp_path, official_schemas):
    toy = Toy.of_format_1(tmp_path / "toy", official_schemas)
    toy.keep()
    toy.drop("run_dark")
    result = toy.build()
    assert (result.ok, result.changed, result.findings, result.stale) == (True, 0, [], [])
    toy.put("run_b", day=20)
    result = toy.build()
    assert [lid for lid, _ in result.held] == [TOTALS] and "lacks the times" in " ".join(result.notes)
    for label in ("data_calibrated/collection_data_calibrated.xml", "bundle_toy.xml"):
        assert 'nilReason="unknown"' in (toy.bundle / label).read_text()
    toy.set("dark", 9.0)
    assert [product.raw for product in toy.build().stale] == [("run_dark.csv",)] * 2


def test_earlier_members_can_be_secondary_so_that_a_delta_passes_alone(released, tmp_path):
    released.add('[delivery]\nearlier_members = "secondary"')
    assert released.build().changed == 0
    for number, change in enumerate(
        [lambda: released.put("run_b"), lambda: edit(released.recipe, "Toy rates", "Rates")]
    ):
        change()
        unpack(released.release().package, alone := tmp_path / str(number))
        assert mzarc.validate(alone, rule="pds4.bundle", schemas=released.schemas, jobs=1).errors == 0
        after = tree(released.bundle)
        shutil.rmtree(released.out)
        assert released.build().changed == 0 and tree(released.bundle) == after
        assert [row[0] for row in inventory(released)] == ["S", "PS"[number], "S"]


def test_the_notes_say_how_to_check_a_delta_and_what_it_replaces(released):
    released.set("dark", 3.0)
    notes = released.release().notes.read_text()
    assert "toy_release_0002.md5 --skip-strict-collection-membership" in notes
    assert "--checksum-manifest toy_release_0002_bundle.md5" in notes and "deep-archive" in notes
    assert f"data_calibrated/run_dark.csv  (of {LID}:data_calibrated:run_dark::1.0)" in notes


@pytest.mark.parametrize("given", [False, True])
def test_an_unmounted_raw_disk(released, capsys, given):
    before = tree(released.bundle)
    shutil.rmtree(raw := released.folder / "raw")
    call = ["build", str(released.folder), "-j", "1", "--schemas", str(released.schemas), *["--raw", str(raw)] * given]
    assert run(call) == 1
    assert "keep_released = true" in capsys.readouterr().err
    released.keep()
    assert run(call) == 0
    assert "There is no raw folder" in capsys.readouterr().out and tree(released.bundle) == before


def test_a_dry_run_tells_what_is_kept(keeping):
    keeping.drop("run_a")
    result = keeping.build(dry_run=True)
    assert (result.removed, result.kept) == ([], [RUN_A])
    keeping.set("gain", 4.0)
    (step,) = (step for step in keeping.build(dry_run=True).ran if step[:2] == ("calibrate", "run_a"))
    assert "unless it needs the raw data of run_a" in step.reason


def test_a_kept_file_that_was_edited_is_named(keeping):
    keeping.drop("run_a")
    keeping.build()
    (keeping.bundle / "data_calibrated/run_a.csv").write_text("mine")
    assert "run_a.csv is not as released" in " ".join(keeping.build().notes)
    assert f"P,{RUN_A}::1.0" in inventory(keeping)


def test_a_kept_table_is_stale_only_if_it_would_be_read_or_written_otherwise(tmp_path, official_schemas):
    (raw := tmp_path / "raw").mkdir()
    (raw / "scan.csv").write_text("TIME,COUNTS\n2025-01-01T00:00:00,1\n")
    mzarc.init(recipe := tmp_path / "recipe", "tables", source=raw)
    released = f"keep_released = true\n{(recipe / 'bundle.toml').read_text()}"
    mzarc.release(recipe, note="First.", jobs=1, schemas=official_schemas)
    (raw / "scan.csv").unlink()
    other = '[options.tables.b]\ntitle = "B"\ndescription = "B."\ncolumns = [{name="B", type="text", description="B."}]'
    for text, causes in (
        (released.replace("[options.tables.scan]", '[options.tables.scan]\nfiles = ["scan.csv", "next.csv"]'), []),
        (f'{released}\n{other}\n[input]\ndate_order = "dmy"', []),
        (
            released.replace('format = "%d"', 'format = "%d", unit = "s"'),
            ["options.tables.scan.columns[2].unit changed from TODO to s"],
        ),
        (f'{released}\n[input]\ntime_zone = "-05:00"', ["input.time_zone changed from nothing to -05:00"]),
    ):
        (recipe / "bundle.toml").write_text(text)
        stale = mzarc.build(recipe, jobs=1, schemas=official_schemas).stale
        assert [cause for product in stale if not product.accepted for cause in product.causes] == causes
        assert text != released and len(stale) == len(causes)
    (recipe / "bundle.toml").write_text(released.replace('description = "TODO', 'description = "Well'))
    (reworded,) = mzarc.build(recipe, jobs=1, schemas=official_schemas).stale
    assert reworded.accepted and reworded.causes[0].startswith("options.tables.scan.description changed")
    (recipe / "bundle.toml").write_text(released)
    edit(recipe / "columns.csv", "COUNTS,TODO", "COUNTS,s")
    (stale,) = mzarc.build(recipe, jobs=1, schemas=official_schemas).stale
    assert (stale.causes, stale.accepted) == (("options.tables.scan.columns[2].unit changed from TODO to s",), "")


@pytest.mark.parametrize("timed", [False, True])
def test_a_product_that_reads_many_raw_files_itself_never_shrinks(tmp_path, official_schemas, monkeypatch, timed):
    from toy_instrument import DERIVED, TOTALS, Total

    def run(self, task, context):
        rows = [(file.stem, len(context.files.read(context.path(file)))) for file in task.raw]
        days = [datetime.datetime(2008, 6, 20 if name == "run_b" else 1) for name, _ in rows]
        times = (min(days), max(days)) if timed else ()
        yield Product(DERIVED, "totals", "Totals", [Table.from_rows(TOTALS, rows)], *times)

    monkeypatch.setattr(Total, "plan", lambda self, plan: [Task("totals", plan.raw("run_*.csv"))])
    monkeypatch.setattr(Total, "run", run)
    toy = Toy(tmp_path / "toy", official_schemas, runs=["run_a"])
    toy.keep()
    toy.release()
    toy.drop("run_a")
    toy.put("run_b", day=20)
    assert [message for _, message in toy.build().held] == [HELD]
    assert "run_a" in (toy.bundle / "data_derived/totals.tab").read_text()
