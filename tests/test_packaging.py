"""An installed mzarc, away from the checkout, has its templates, schemas and recipes and runs the demo."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def demo(site, folder, *instruments):
    """With -S the editable install of the checkout is out of reach; its dependencies are not."""
    folder.mkdir()
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(site), sysconfig.get_path("purelib")])}
    where = [sys.executable, "-S", "-c", "from mzarc.resources import shipped; print(shipped('bundles'))"]
    assert subprocess.check_output(where, cwd=folder, env=environment, text=True).startswith(str(site))
    command = [sys.executable, "-S", "-m", "mzarc", "demo", *instruments, "--jobs", "1"]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_a_wheel_runs_the_whole_demo(tmp_path):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("mzarc-*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    summary = demo(tmp_path / "site", tmp_path / "empty")
    rows = [line.split() for line in summary.splitlines() if line.endswith("out/bundle")]
    assert [row[2:6] for row in rows] == [["0"] * 4] * 5, summary
    assert summary.count("provisional") == 1 and summary.count("index.html") == 1
    assert len(list(tmp_path.glob("empty/mzarc-demo/*/out/report/index.html"))) == 5


def test_an_install_from_git_has_every_shipped_file(tmp_path):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("needs git and a git checkout")
    subprocess.run([*PIP, "install", *OFFLINE, "--target", tmp_path / "site", f"git+{ROOT.as_uri()}"], check=True)
    listed = ["git", "ls-tree", "-r", "--name-only", "HEAD", "templates", "schemas", "bundles"]
    names = subprocess.check_output(listed, cwd=ROOT, text=True).splitlines()
    assert names and all((tmp_path / "site/mzarc/_data" / name).is_file() for name in names)
    assert "provisional" in demo(tmp_path / "site", tmp_path / "empty", "tega")
