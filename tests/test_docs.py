"""The commands of the manual run as they stand, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests import notice_table

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=name)
@pytest.mark.slow
def test_shell_commands_run(page, tmp_path, official_schemas):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "MZARC_SCHEMAS": str(official_schemas)}
    script = "".join(blocks(page, "sh"))
    done = subprocess.run(["bash", "-exc", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_api_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (example,) = blocks(ROOT / "docs/api.md", "python")
    exec(example, {})
    assert list(tmp_path.glob("scans/out/bundle/bundle_*.xml"))


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [name(page) for page in PAGES[1:] if f"({name(page)})" not in readme] == []


def test_the_manual_has_every_code_with_its_remedy():
    page = notice_table.PAGE.read_text()
    assert page[page.index(notice_table.HEADING) :] == notice_table.tables(), "run: python -m tests.notice_table"


def test_each_code_is_declared_once_among_the_notices_and_is_raised():
    declared = notice_table.declared()
    assert len({type.code for type in declared}) == len(declared)
    assert [type.code for type in declared if type.is_question and not type.remedy] == []
    others = set(notice_table.PACKAGE.rglob("*.py")) - set(notice_table.declaring_files())
    code = "".join(path.read_text() for path in others)
    assert not re.search(r'\b(NoticeType|question)\(\s*"', code)
    assert set(declared.values()) <= set(re.findall(r"\w+", code))
