"""The slips of a monthly delivery, and the commands that an unattended one needs."""

import json
import shutil
import subprocess
import zlib

import pytest
from xxhash import xxh3_128_hexdigest

import mzarc
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.packaging import gzip_chunks
from mzarc.cli.main import run
from tests.builder.lab import LID, Lab, asked
from tests.toy.project import Toy, tree, unpack

LOSS = [("product.loses_data", "hk.csv")]


@pytest.fixture
def january(lab):
    lab.put("incoming/jan.csv", "01-05", "01-06")
    lab.first = lab.deliver(lab.release())
    return lab


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        (["02-05", "02-06", "02-07"], LOSS),
        (["1970-01-01", "02-05", "02-06", "02-07"], LOSS),
        (["01-05", "01-07"], LOSS),
        (["01-05", "01-07", "02-05", "02-06"], LOSS),
        (["01-05", "01-06", "01-07"], []),
        (["01-04", "01-05", "01-06", "01-07", "02-05"], []),
    ],
)
def test_a_version_that_loses_rows_or_time_is_a_question(lab, days, expected):
    lab.put("hk.csv", "01-05", "01-06", "01-07")
    lab.release()
    lab.put("hk.csv", *days, counts=2)
    assert asked(lab.build()) == asked(lab.release()) == expected
    assert lab.build().questions == []


@pytest.mark.parametrize(
    ("counts", "expected"),
    [(range(100, 120), LOSS), ([0, *range(101, 120)], LOSS), ([*range(19), 77], []), (range(25), [])],
)
def test_other_rows_of_a_table_without_times_are_a_question(lab, counts, expected):
    lab.edit('"TIME", type = "utc", decimals = 0', '"STEP", type = "integer", format = "%d"')
    lab.write("hk.csv", "STEP,COUNTS\n" + "".join(f"{step},{step}\n" for step in range(20)))
    lab.release()
    lab.write("hk.csv", "STEP,COUNTS\n" + "".join(f"{step},{count}\n" for step, count in enumerate(counts)))
    assert asked(lab.build()) == expected


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_moved_file_is_the_same_product_and_can_be_built_again(january, jobs):
    january.move("incoming/jan.csv", "done/2026/jan.csv")
    shutil.rmtree(january.out)
    result = mzarc.build(january.folder, jobs=jobs, schemas=january.schemas)
    assert (result.changed, result.kept, [notice.code for notice in result.notices]) == (0, [], ["raw.moved"])
    assert tree(result.bundle) == tree(january.node)
    assert [file.path for file in january.status().raw.released] == ["done/2026/jan.csv"]


def test_a_file_that_is_edited_where_a_release_saw_it_move_revises_its_product(january):
    january.move("incoming/jan.csv", "done/jan.csv")
    january.put("incoming/feb.csv", "02-05")
    january.release(strict=True)
    january.put("done/jan.csv", "01-04", "01-05", "01-06")
    january.release(strict=True)
    assert january.members() == ["data:incoming_feb::1.0", "data:incoming_jan::2.0"]


@pytest.mark.parametrize("restored", ["incoming/jan.csv", "tape/jan.csv"])
def test_a_file_that_a_correction_replaced_is_a_question(january, restored):
    january.put("incoming/jan.csv", "01-05", "01-06", counts=2)
    january.release(strict=True)
    january.clear()
    january.put(restored, "01-05", "01-06")
    assert ("raw.superseded", restored) in asked(january.build())


def test_a_withdrawal_lets_a_moved_file_take_its_new_name(january):
    january.move("incoming/jan.csv", "done/jan.csv")
    january.add('[[withdraw]]\nproduct = "incoming_jan"\nreason = "Misfiled."')
    assert january.build().questions == [] and january.members() == ["data:done_jan::1.0"]


@pytest.mark.parametrize("slip", ["copied", "renamed", "saved again", "moved and edited"])
def test_the_same_data_under_another_name_are_a_question(january, slip):
    text = (january.raw / "incoming/jan.csv").read_text()
    if slip != "copied":
        january.clear()
    name = "done/jan.csv" if slip in ("copied", "moved and edited") else "january.csv"
    january.write(
        name, {"saved again": text.replace("\n", "\r\n"), "moved and edited": f"{text[:-2]}9\n"}.get(slip, text)
    )
    assert asked(january.build()) == [("product.twin", name)]


def test_twins_within_one_month_are_a_question_and_neighbours_are_not(lab):
    lab.put("a/run.csv", "01-05")
    lab.put("b/run.csv", "01-05", counts=2)
    lab.put("c/run.csv", "01-05")
    assert asked(lab.build()) == [("product.twin", "c/run.csv")]


def test_a_released_product_stays_in_a_collection_that_is_renamed(january):
    january.add('[collection_ids]\ndata = "data_counts"')
    january.put("feb.csv", "02-05")
    result = january.deliver(january.release(strict=True))
    assert january.members() == ["data:incoming_jan::1.0", "data_counts:feb::1.0"]
    assert [notice.code for notice in result.build.notices] == ["product.keeps_identifier"]
    january.add('[[withdraw]]\nproduct = "data:incoming_jan"\nreason = "Moved."')
    assert january.build().questions == []
    assert january.members() == ["data_counts:feb::1.0", "data_counts:incoming_jan::1.0"]


@pytest.fixture
def retracted(january):
    """February was released and went to tape, and then its release was retracted."""
    january.february = january.put("feb.csv", "02-05").read_bytes()
    january.release()
    january.clear()
    assert [product.lid for product in mzarc.retract(january.folder).needed] == [f"{LID}:data:feb"]
    january.put("mar.csv", "03-05")
    return january


def test_a_retracted_product_is_named_until_it_returns(retracted):
    lost = [("product.retracted", f"{LID}:data:feb")]
    assert asked(retracted.release()) == lost
    shutil.rmtree(retracted.out)
    assert asked(retracted.build()) == lost
    (needed,) = retracted.status().raw.needed
    assert needed[:4] == ("feb.csv", len(retracted.february), xxh3_128_hexdigest(retracted.february), 2)
    (retracted.raw / "feb.csv").write_bytes(retracted.february)
    assert retracted.release().questions == []
    retracted.clear()
    assert retracted.build().questions == [] and not list(retracted.folder.glob("releases/retracted*"))


@pytest.mark.parametrize("entry", ['product = "feb"', 'raw = "feb.csv"'])
def test_a_retracted_product_can_be_given_up(retracted, entry):
    retracted.add(f'[[withdraw]]\n{entry}\nreason = "The tape is lost."')
    assert retracted.release().questions == retracted.build().questions == retracted.status().raw.needed == []


def test_another_month_under_the_same_name_is_no_return(retracted):
    retracted.put("feb.csv", "04-05")
    assert asked(retracted.build()) == [("product.retracted", f"{LID}:data:feb")]
    retracted.put("feb.csv", "02-05", counts=2)
    assert retracted.build().questions == []


def test_an_adoption_is_not_retracted_by_a_slip_and_never_begins_again(january, tmp_path):
    heir = Lab(tmp_path / "heir", january.schemas)
    mzarc.adopt(heir.folder, january.node, jobs=1, schemas=heir.schemas)
    heir.put("feb.csv", "02-05")
    heir.release()
    mzarc.retract(heir.folder)
    with pytest.raises(mzarc.MzarcError, match="only the adoption"):
        mzarc.retract(heir.folder)
    assert mzarc.retract(heir.folder, release=1).adoption
    with pytest.raises(mzarc.MzarcError, match=r"again at version 1\.0"):
        heir.release()
    mzarc.adopt(heir.folder, january.node, jobs=1, schemas=heir.schemas)
    assert heir.release(strict=True).bundle == f"{LID}::2.0"


def test_marks_guard_a_retraction(january):
    january.put("feb.csv", "02-05")
    january.release()
    for word in ("sent", "accepted"):
        mzarc.mark(january.folder, 2, word)
        with pytest.raises(mzarc.MzarcError, match=f"marked as {word}"):
            mzarc.retract(january.folder, release=2)
    assert [mark.word for mark in mzarc.mark(january.folder, 2, "refused")] == ["sent", "accepted", "refused"]
    status = january.status()
    assert [release.mark for release in status.releases] == ["", "refused"]
    assert (asked(status.build), status.raw.pending[0].path) == ([("release.after_refusal", "")], "feb.csv")
    mzarc.retract(january.folder, release=2)
    with pytest.raises(mzarc.UsageError, match="retracted already"):
        mzarc.retract(january.folder, release=2)
    january.release(strict=True)
    assert [release.mark for release in january.status().releases] == ["", ""]
    for number, word in ((3, "sent"), (0, "sent"), (1, "posted")):
        with pytest.raises(mzarc.UsageError):
            mzarc.mark(january.folder, number, word)


def test_status_names_what_a_refused_release_needs(january):
    january.put("feb.csv", "02-05")
    report = january.release().build.report
    january.clear()
    assert january.status().raw.needed == []
    mzarc.mark(january.folder, 2, "refused")
    assert [file.path for file in january.status().raw.needed] == ["feb.csv"]
    mzarc.retract(january.folder)
    assert not report.exists(), "it shows the release that was taken back"


def test_a_script_gets_an_object_whatever_stops_the_command(january, capsys):
    january.put("feb.csv", "02-05")
    assert run(["release", str(january.folder), "--json", "--note", "Early.", "--date", "2020-01-01"]) != 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["released"], printed["questions"]) == (False, []) and "2020-01-01" in printed["obstacles"][0]


def test_a_format_file_that_no_label_needs_yet_is_no_question(january):
    january.write("label/TABLE.FMT", "OBJECT = COLUMN\nEND_OBJECT = COLUMN\n")
    result = january.build()
    assert ([notice.file for notice in result.notices], result.questions) == (["label/TABLE.FMT"], [])


def test_a_withdrawn_product_leaves_out_though_its_raw_file_is_on_tape(january):
    january.clear()
    january.put("feb.csv", "02-05")
    january.add('[[withdraw]]\nproduct = "incoming_jan"\nreason = "Wrong."')
    assert tree(january.deliver(january.release()).build.bundle) == tree(january.node)


def test_an_edit_of_another_table_is_no_cause(january):
    other = '[options.tables.other]\ntitle = "T"\ndescription = "One."\nfiles = ["*.csv"]\n'
    january.add(other + 'columns = [{ name = "Z", type = "integer", format = "%d", description = "Z." }]')
    january.put("feb.csv", "02-05")
    january.release()
    january.edit('description = "One."', 'description = "Two."')
    january.put("feb.csv", "02-05", counts=2)
    january.release()
    (cause,) = mzarc.history(january.folder, "feb").versions[-1].causes
    assert cause.startswith("raw/feb.csv ")


def test_the_notes_give_the_removal_first_and_what_the_form_asks(january):
    january.edit("strict = false", 'earlier_members = "secondary"')
    january.put("feb.csv", "02-05", "02-07")
    january.add('[[withdraw]]\nproduct = "incoming_jan"\nreason = "Bad."')
    result = january.release()
    notes = result.notes.read_text()
    (removal,) = (line for line in notes[: notes.index("validate --rule")].splitlines() if "rm -f" in line)
    subprocess.run(removal.replace("PATH", str(result.notes.parent)), shell=True, check=True, cwd=january.node)
    unpack(result.package, january.node)
    assert {line[34:] for line in result.bundle_manifest.read_text().splitlines()} == set(tree(january.node))
    assert "new and revised data: 2026-02-05T00:00:00Z to 2026-02-07T00:00:00Z" in notes
    assert "context:investigation:individual.none\n    urn:nasa:pds:context:target:calibrator.unk\n" in notes
    assert "must be run at every release" in notes and "every release" not in january.first.notes.read_text()


def test_status_tells_two_files_of_one_name_apart_and_builds_nothing(released, capsys):
    released.keep()
    first = (released.folder / "raw/run_a.csv").read_bytes()
    released.put("run_b", day=5)
    shutil.rmtree(released.out)
    assert run(["status", str(released.folder), "--json"]) == 0 and not released.out.exists()
    raw = json.loads(capsys.readouterr().out)["raw"]
    assert [(file["path"], file["release"]) for file in raw["pending"]] == [("run_b.csv", None)]
    assert raw["released"][0] | {"products": 0} == {
        "path": "run_a.csv", "size": len(first), "checksum": xxh3_128_hexdigest(first), "release": 1, "products": 0,
    }  # fmt: skip

    released.drop("run_b")
    released.set("dark", 3.0)
    assert [file.path for file in mzarc.status(released.folder).raw.pending] == ["run_a.csv", "run_dark.csv"]
    content = (released.folder / "raw/run_dark.csv").read_bytes()
    released.drop("run_dark")
    status = mzarc.status(released.folder)
    assert [file[:4] for file in status.raw.needed] == [("run_dark.csv", len(content), xxh3_128_hexdigest(content), 1)]
    assert xxh3_128_hexdigest(content)[:8] in released.build().obstacles[0]


def test_history_gives_each_version_with_its_cause_raw_files_and_constants(released, capsys):
    released.set("gain", 5.0)
    released.release(date="2026-03-01")
    first, second = mzarc.history(released.folder, "data_calibrated:run_a").versions
    assert [(one.version, one.release, one.date) for one in (first, second)] == [
        ("1.0", 1, "2026-01-15"),
        ("2.0", 2, "2026-03-01"),
    ]
    assert second.constants["detector.gain"].startswith("5.0") and "detector.gain changed" in second.causes[0]
    assert [(file.path, file.release) for file in second.raw] == [("run_a.csv", 1)]
    assert (
        run(["history", str(released.folder), "run_a"]) == 0
        and "constant: detector.gain = 5.0" in capsys.readouterr().out
    )
    with pytest.raises(mzarc.UsageError, match="Did you mean 'run_a'"):
        mzarc.history(released.folder, "run_aa")


def test_an_earlier_release_is_packed_with_its_own_constants(released):
    released.put("run_b", day=5)
    released.set("gain", 5.0)
    released.release()
    released.set("gain", 7.0)
    sent = {name: content for name, content in tree(released.out / "deliveries").items() if ".html" not in name}
    shutil.rmtree(released.out)
    (released.folder / "raw/run_a.csv").rename(released.folder / "raw/restored")
    for number in (1, 2):
        assert mzarc.pack(released.folder, release=number, jobs=1, schemas=released.schemas).as_released
    assert tree(released.out / "deliveries") == sent


def test_another_zlib_gives_the_same_files_under_another_name(january, monkeypatch, tmp_path):
    compressor = zlib.compressobj
    monkeypatch.setattr(gzip_chunks.zlib, "compressobj", lambda _, *rest, **more: compressor(0, *rest, **more))
    january.first.package.unlink()
    result = mzarc.pack(january.folder, jobs=1)
    assert not result.as_released and "zlib" in result.remarks[0]
    unpack(result.package, tmp_path / "again")
    assert tree(tmp_path / "again") == tree(january.node) and january.build().unrecorded == []


def test_the_release_that_format_1_needs_is_made_once(tmp_path, official_schemas):
    toy = Toy.of_format_1(tmp_path / "toy", official_schemas)
    result = toy.release(date="2026-12-01")
    assert (result.number, result.package, result.files) == (3, None, ())
    with pytest.raises(mzarc.MzarcError, match="nothing new"):
        toy.release(date="2026-12-01")
    toy.keep()
    shutil.rmtree(toy.folder / "raw")
    shutil.rmtree(toy.out)
    assert (toy.build().changed, toy.build().notices[1:]) == (0, [])


def test_a_month_reads_no_entry_of_an_untouched_product(january, monkeypatch):
    january.clear()
    january.put("feb.csv", "02-05")
    read, fields = [], Ledger._fields
    monkeypatch.setattr(Ledger, "_fields", lambda *arguments: read.append(fields(*arguments)) or read[-1])
    january.deliver(january.release())
    assert read and not [line for line in read if "incoming_jan" in line.get("lid", "") + line.get("name", "")]
    assert tree(january.out / "bundle") == tree(january.node)

    (january.out / "bundle/data/incoming/incoming_jan.csv").write_text("mine")
    assert "is not as released" in " ".join(january.build().notes)
    january.edit('description = "Counts."', 'description = "Ions."')
    assert [product.lid for product in january.build().stale] == [f"{LID}:data:incoming_jan"]


@pytest.mark.parametrize("adopted", [False, True])
def test_a_release_adds_to_the_ledger_only_what_it_changed(lab, tmp_path, adopted):
    for number in range(1 if adopted else 60):
        lab.put(f"{number}.csv", "01-05", counts=number)
    lab.deliver(lab.release())
    if adopted:
        with (lab.node / "data/collection_data.csv").open("a", newline="") as inventory:
            inventory.writelines(f"S,urn:nasa:pds:other:data:{'x' * 60}{number}::1.0\r\n" for number in range(6000))
        source, lab = lab.node, Lab(tmp_path / "heir", lab.schemas)
        mzarc.adopt(lab.folder, source, jobs=1, schemas=lab.schemas)
    for month in ("02", "03"):
        lab.put(f"m{month}.csv", f"{month}-05")
        lab.release()
    first, _, third = (path.stat().st_size for path in sorted(lab.folder.glob("releases/*.jsonl")))
    assert third < first / 4
