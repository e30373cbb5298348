"""Notes and questions: one list everywhere, answers, strict releases and dry runs."""

import json
from types import SimpleNamespace

import pytest

import mzarc
from mzarc.archive.ledger.reading import Ledger
from mzarc.cli.main import run
from mzarc.stages import question
from tests.builder.lab import LID, Lab, asked
from tests.toy.project import edit, tree

UNREAD = ("raw.unread", "late.csv.new")


@pytest.fixture
def asking(lab):
    lab.put("jan.csv", "01-05")
    lab.put("late.csv.new", "01-06")
    return lab


@pytest.fixture
def command(capsys, official_schemas):
    def call(*arguments):
        status = run([*map(str, arguments), "--schemas", str(official_schemas)])
        return SimpleNamespace(status=status, out=capsys.readouterr().out)

    return call


def test_sound_input_raises_no_question(lab):
    lab.put("jan.csv", "01-05")
    for name in (".DS_Store", "Thumbs.db", "~$jan.xlsx", "__MACOSX/jan.txt"):
        lab.write(name, "x")
    assert lab.release(strict=True).questions == []


@pytest.mark.parametrize("instrument", mzarc.api.DEMO_INSTRUMENTS)
def test_a_demo_raises_no_question_and_is_strict(tmp_path, instrument):
    (result,) = mzarc.demo([instrument], out=tmp_path, browse=False, jobs=1).values()
    assert result.ok and result.questions == []
    assert "stage.note" not in {notice.code for notice in result.notices}
    assert "[delivery]\nstrict = true" in (tmp_path / instrument / "bundle.toml").read_text()


def test_every_command_ends_with_the_same_questions(asking, command):
    asking.add('[[withdraw]]\nproduct = "mistyped"\nreason = "Bad."\n[[withdraw]]\nraw = "lost.csv"\nreason = "Bad."')
    texts = [command(*call, asking.folder).out for call in (["build"], ["diff"], ["status"], ["release", "--dry-run"])]
    texts.append(command("release", asking.folder, "--note", "One.").out)
    (listed,) = {text[text.index("Questions:") : text.index("To answer one")] for text in texts}
    assert listed.startswith("Questions:    3\n  raw.unread (1)\n    late.csv.new: ")
    assert "withdrawal.unmatched (2)" in listed and "'mistyped'" in listed and "'lost.csv'" in listed
    assert "Send these files" not in texts[-1]
    assert "late.csv.new" in (asking.out / "report/index.html").read_text()


def test_an_answer_to_one_withdrawal_leaves_another_open(lab):
    lab.put("jan.csv", "01-05")
    lab.add('[[withdraw]]\nproduct = "test_*"\nreason = "Tests."\n[[withdraw]]\nproduct = "jam"\nreason = "Bad."')
    lab.add('[[accept]]\ncode = "withdrawal.unmatched"\nfiles = ["test_*"]\nreason = "None yet."')
    assert asked(lab.build()) == [("withdrawal.unmatched", "jam")]


def test_a_withdrawn_raw_file_whose_data_stay_is_a_question(lab):
    lab.put("jan.csv", "01-05")
    lab.put("feb.csv", "02-05")
    lab.add('[[withdraw]]\nraw = "jan.csv"\nreason = "Bad."')
    assert asked(lab.release()) == [("withdrawal.ineffective", "jan.csv")]
    lab.clear()
    assert asked(lab.build()) == [("withdrawal.ineffective", "jan.csv")]
    lab.add('[[withdraw]]\nproduct = "jan"\nreason = "Bad."')
    assert asked(lab.build()) == []


@pytest.mark.parametrize(("name", "is_asked"), [("documents", True), ("Calibration", True), ("README.md", False)])
def test_a_misnamed_part_of_the_recipe_is_a_question(lab, name, is_asked):
    lab.put("jan.csv", "01-05")
    lab.build()
    (lab.folder / name).write_text("Text.\n")
    assert asked(lab.build()) == [("recipe.unread", name)] * is_asked


@pytest.mark.parametrize("call", [["build"], ["diff"], ["status"], ["release", "--note=x"]])
def test_json_has_the_faults_of_a_recipe(lab, command, call):
    lab.add("[mistyped]")
    done = command(*call, lab.folder, "--json")
    assert done.status == 2 and "mistyped" in json.loads(done.out)["obstacles"][0]


def simulated(folder, instrument):
    mzarc.simulate(mzarc.init(folder / "r", instrument), products=1)
    return folder / "r"


def test_a_dfms_label_whose_time_is_not_that_of_its_name_is_a_question(tmp_path):
    recipe = simulated(tmp_path, "dfms")
    path = min(recipe.glob("raw/**/MC_*.TAB"))
    path.write_bytes(path.read_bytes().replace(b" 2014-", b" 2015-"))
    assert {one.code for one in mzarc.build(recipe, jobs=1, browse=False).questions} == {"time.in_doubt"}


def test_tega_data_without_their_label_are_a_question(tmp_path):
    recipe = simulated(tmp_path, "tega")
    (label,) = recipe.glob("raw/**/engrdr/*.LBL")
    label.unlink()
    data = next(label.parent.glob("*.DAT")).relative_to(recipe / "raw").as_posix()
    assert asked(mzarc.build(recipe, jobs=1, browse=False)) == [("raw.unread", data)]


def test_a_sam_run_without_times_has_a_note(tmp_path):
    recipe = simulated(tmp_path, "sam")
    next(recipe.glob("raw/**/*.lbl")).unlink()
    assert any("times are nil" in one.message for one in mzarc.build(recipe, jobs=1, browse=False).notices)


def test_json_lists_the_open_questions(asking, command):
    built, refused = (
        command("build", asking.folder, "--json"),
        command("release", asking.folder, "--note=x", "--json", "--strict"),
    )
    made = command("release", asking.folder, "--note=x", "--json")
    assert (built.status, refused.status, made.status) == (0, 1, 0)
    for done in (built, refused, made):
        (one,) = json.loads(done.out)["questions"]
        assert (one["code"], one["file"]) == UNREAD and one["message"] and one["remedy"]
    assert [json.loads(done.out)["released"] for done in (refused, made)] == [False, True]
    assert sorted(json.loads(made.out)["files"]) == sorted(
        str(path) for path in (asking.out / "deliveries").iterdir() if path.suffix != ".html"
    )


def test_only_a_real_release_of_a_strict_recipe_is_refused(asking):
    asking.edit("strict = false", "strict = true")
    assert asking.build().ok and "raw.unread" in asking.build().obstacles[0]
    with pytest.raises(mzarc.MzarcError, match=r"1 question\(s\) are open: raw\.unread"):
        asking.release()
    assert not (asking.folder / "releases").exists()
    asking.edit("Monthly counts.", "TODO")
    assert asked(result := asking.release()) == [UNREAD] and result.rehearsal


def test_a_question_closes_when_its_cause_is_mended(asking):
    assert asked(asking.build()) == [UNREAD]
    asking.move("late.csv.new", "late.csv")
    assert asking.release(strict=True).questions == []


def test_an_answer_covers_its_files_in_later_months_and_is_in_the_ledger(asking):
    asking.add('[[accept]]\ncode = "raw.unread"\nfiles = ["*.new"]\nreason = "Unfinished copies."')
    result = asking.release(strict=True)
    assert "Unfinished copies." in result.review.read_text()
    ledger = Ledger(asking.folder / "releases")
    assert ledger.releases[0].answers == [{"code": "raw.unread", "reason": "Unfinished copies.", "files": ["*.new"]}]
    assert [(one["file"], one["answer"]) for one in ledger.questions(ledger.releases[0])] == [
        ("late.csv.new", "Unfinished copies.")
    ]
    asking.put("deep/feb.csv.new", "02-06")
    asking.put("feb.dat", "02-07")
    assert asked(asking.build()) == [("raw.unread", "feb.dat")]


def test_a_mistyped_answer_is_named_only_while_a_question_is_open(asking):
    asking.add('[[accept]]\ncode = "raw.unraed"\nreason = "Copies."')
    assert [notice.code for notice in asking.build().notices] == ["answer.unmatched", "raw.unread"]
    (asking.raw / "late.csv.new").unlink()
    assert asking.build().notices == []


def test_a_dry_run_says_what_the_release_will_and_records_nothing(asking):
    asking.edit("Monthly counts.", "TODO")
    drafts = tree(asking.build().bundle)
    dry = asking.release(dry_run=True)
    assert not (asking.folder / "releases").exists() and not tree(asking.out / "deliveries")
    assert tree(asking.out / "bundle") == drafts
    page = dry.review.read_bytes()
    real = asking.release()
    for name in ("number", "bundle", "files", "rehearsal", "remarks", "questions"):
        assert getattr(dry, name) == getattr(real, name)
    assert dry.rehearsal and page == real.review.read_bytes()


def test_a_plugins_question_is_cached_with_its_task(toy, monkeypatch):
    import toy_instrument

    odd, original = question("toy.odd", "A count is odd.", "Count again."), toy_instrument.Read.run

    def asking_run(self, task, context):
        context.note("It is odd.", odd, place="line 2")
        return original(self, task, context)

    monkeypatch.setattr(toy_instrument.Read, "run", asking_run)
    first = toy.build().questions
    assert [str(one) for one in first] == ["run_a.csv, line 2: It is odd.", "run_dark.csv, line 2: It is odd."]
    toy.add('[[accept]]\ncode = "toy.odd"\nfiles = "run_a.csv"\nreason = "It was counted twice."')
    again = toy.build()
    assert (again.ran, again.questions) == ([], first[1:])


def test_an_error_that_a_new_label_inherits_is_a_question_and_is_told_to_the_node(lab, tmp_path):
    lab.put("jan.csv", "01-05")
    lab.deliver(lab.release())
    edit(lab.node / "bundle_lab_counts.xml", "<bundle_type>Archive", "<bundle_type>Attic")
    heir = Lab(tmp_path / "heir", lab.schemas)
    mzarc.adopt(heir.folder, lab.node, jobs=1, schemas=lab.schemas)
    heir.put("feb.csv", "02-05")
    result = heir.release()
    assert set(asked(result)) == {("label.inherited_error", "bundle_lab_counts.xml")}
    assert "bundle_type" in result.notes.read_text() and result.bundle == f"{LID}::2.0"
    assert heir.build().questions == []
