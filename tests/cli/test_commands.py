import json
import subprocess
import sys

import pytest

from mzarc.cli.main import run
from tests.toy.project import MZARC, edit, environment


@pytest.fixture
def mzarc(capsys):
    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call


COMMANDS = [
    "",
    "demo",
    "init",
    "simulate",
    "build",
    "diff",
    "release",
    "status",
    "history",
    "mark",
    "validate",
    "schemas",
]


@pytest.mark.parametrize("command", [*COMMANDS, "schemas fetch", "schemas import", "schemas list"])
def test_help_has_an_example(mzarc, command):
    status, out, _ = mzarc(*command.split(), "--help")
    assert status == 0 and f"mzarc {command}" in " ".join(out.partition("Example")[2].split())


def test_help_loads_nothing_heavy():
    code = "import sys; from mzarc.cli.main import run; run(['--help']); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pydantic", "lxml", "jinja2", "matplotlib"} & set(modules)


def test_the_summary_and_the_exit_status(mzarc, toy):
    status, out, err = mzarc("build", toy.folder, "-j", 1)
    assert status == 0 and "calibrate: 2 of 2" in err
    headings = [line.partition(":")[0] for line in out.splitlines() if line[0] != " "]
    assert headings[:6] == ["Built", "Failed", "Unused input", "Errors", "Warnings", "Not checked"]
    assert "provisional" in out and str(toy.bundle) in out
    toy.put("run_\x1b[2J", counts=["x"])
    status, out, _ = mzarc("build", toy.folder, "-j", 1)
    assert status == 1 and "line 2" in out and "\x1b" not in out


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["build", "{new}"], "mzarc init"),
        (["build", "{toy}", "--raw", "{new}"], "no raw folder"),
        (["build", "{toy}", "--schemas", "{new}"], "mzarc schemas fetch"),
        (["build", "{toy}", "--jobs", "0"], "--jobs"),
        (["build", "{toy}", "--frobnicate"], "No such option"),
        (["init", "{new}", "--instrument", "sma"], "Did you mean 'sam'?"),
        (["init", "{toy}", "--instrument", "toy"], "already holds a recipe"),
        (["init", "{new}", "--instrument", "sam", "--from", "{toy}"], "Leave out --from"),
        (["simulate", "{toy}"], "has no simulator"),
        (["release", "{toy}", "--note", " "], "note is empty"),
        (["release", "{toy}", "--note", "x", "--date", "1/2/2026"], "YYYY-MM-DD"),
    ],
)
def test_a_wrong_call_has_status_2_and_says_what_to_do(mzarc, toy, tmp_path, arguments, expected):
    status, out, err = mzarc(*(argument.format(toy=toy.folder, new=tmp_path / "new") for argument in arguments))
    assert (status, out) == (2, "") and expected in err
    assert not (tmp_path / "new").exists()


def test_dry_run_diff_and_release(mzarc, released, monkeypatch):
    monkeypatch.setenv("MZARC_SCHEMAS", str(released.schemas))
    folder = released.folder
    assert "up to date" in mzarc("build", folder, "--dry-run")[1]
    assert mzarc("release", folder, "--note", "Again.", "-j", 1)[0] == 1
    edit(released.detector, "value = 1.0", "value = 3.0")
    assert "detector.dark changed from 1.0 1/s to 3.0 1/s" in mzarc("build", folder, "--dry-run")[1]
    assert "RATES.RATE: 3 of 3 rows, largest absolute change 2, " in mzarc("diff", folder, "-j", 1)[1]
    assert len(json.loads(mzarc("diff", folder, "--json")[1])["changes"]) == 7
    status, out, _ = mzarc("release", folder, "--note", "Dark level.", "-j", 1)
    assert status == 0 and "toy_release_0002.tar.gz" in out
    assert mzarc("validate", released.bundle, "-R", "pds4.bundle", "--ledger", folder / "releases")[0] == 0


def test_init_takes_a_code_page(mzarc, tmp_path):
    (tmp_path / "csv").mkdir()
    (tmp_path / "csv/a.csv").write_bytes("NAME,MASS\nВода,18\n".encode("cp1251"))  # noqa: RUF001
    arguments = "init", tmp_path / "r", "--instrument", "tables", "--from", tmp_path / "csv"
    assert mzarc(*arguments, "--encoding", "cp1251")[0] == mzarc("build", tmp_path / "r", "-j", 1)[0] == 0
    assert "Вода,18" in next(tmp_path.glob("r/out/bundle/data*/a.csv")).read_text()


def test_the_locale_does_not_reach_identifiers(toy):
    toy.put("run_März")
    edit(toy.recipe, "totals = true", "totals = false")  # a fixed-width table, which may hold only ASCII
    plain = {**environment(), "LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    subprocess.run([*MZARC, "build", toy.folder, "-j", "1"], env=plain, check=True, capture_output=True)
    assert "data_calibrated:run_marz" in toy.versions()
