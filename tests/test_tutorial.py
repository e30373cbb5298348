"""The tutorial shows the package in examples/, and that package works through its entry point."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", PAGE)


def install(site):
    """Lay the package and its metadata out as pip would, with no build and no network."""
    project = tomllib.loads((EXAMPLES / "pyproject.toml").read_text())["project"]
    package = project["name"].replace("-", "_")
    shutil.copytree(EXAMPLES / package, site / package)
    info = site / f"{package}-{project['version']}.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: {project['version']}\n")
    with (info / "entry_points.txt").open("w") as file:
        for group, points in project["entry-points"].items():
            file.writelines([f"[{group}]\n", *(f"{name} = {target}\n" for name, target in points.items())])


@pytest.mark.parametrize(
    ("language", "file"),
    [
        ("python", "mzarc_gauge/__init__.py"),
        ("toml", "mzarc_gauge/recipe/calibration/gauge.toml"),
        ("toml", "pyproject.toml"),
    ],
)
def test_the_page_shows_the_files_as_they_are(language, file):
    assert (EXAMPLES / file).read_text() in blocks(language)


def test_the_instrument_is_under_60_lines():
    assert sum(len(file.read_text().splitlines()) for file in EXAMPLES.rglob("*.py")) < 60


def test_the_commands_of_the_page_build_the_table_that_it_shows(tmp_path):
    install(tmp_path / "site")
    shutil.copytree(EXAMPLES / "sample", tmp_path / "examples/sample")
    commands = [
        shlex.split(line) for block in blocks("text") for line in block.splitlines() if line.startswith("mzarc ")
    ]
    assert [command[1] for command in commands] == ["init", "build"]
    for _, *arguments in commands:
        done = subprocess.run(
            [sys.executable, "-m", "mzarc", *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
    data = tmp_path / "gauge/out/bundle/data"
    assert [(data / "gauge_001.csv").read_text()] == blocks("csv")
    assert "sensitivity" in (data / "gauge_001.xml").read_text()
