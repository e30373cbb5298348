"""This module keeps the last comparison for as long as it is true: until the bundle or the ledger changes."""

import json
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

from mzarc._version import __version__
from mzarc.builder.result import BuildResult
from mzarc.builder.workspace import Workspace
from mzarc.builder.writing import disk

INDEX = "index.js"
"""This file of the folder is written last."""


class KeptComparison(NamedTuple):
    since: int
    """This is the release that the bundle was compared with."""
    html: str


_JUST_MADE: WeakKeyDictionary[Workspace, KeptComparison] = WeakKeyDictionary()
"""A release changes the ledger after it has compared, and a dry run the labels. So only their report seals it."""
_JUST_WRITTEN: WeakKeyDictionary[Workspace, Path] = WeakKeyDictionary()


def folder_of(result: BuildResult) -> Path:
    """Return the folder of the overlays."""
    return result.report.parent / "comparison"


def discard(result: BuildResult) -> None:
    """Remove the last comparison."""
    _memory(result).unlink(missing_ok=True)
    shutil.rmtree(folder_of(result), ignore_errors=True)


def keep(workspace: Workspace, comparison: KeptComparison) -> None:
    """Hand a new comparison to the report that this command will write."""
    _JUST_MADE[workspace] = comparison


def keep_review(workspace: Workspace, page: Path) -> None:
    """Let a review page outlast the report that this command will write."""
    _JUST_WRITTEN[workspace] = page


def discard_earlier_review(workspace: Workspace, result: BuildResult) -> None:
    """Remove the page of an earlier dry run, whose numbers, questions or answers may no longer hold."""
    page = result.report.with_name("review.html")
    if _JUST_WRITTEN.pop(workspace, None) != page:
        with suppress(OSError):
            page.unlink()


def current_comparison(workspace: Workspace, result: BuildResult) -> KeptComparison | None:
    """Return the comparison that holds for the last build, if there is one. One that is out of date is removed."""
    if comparison := _JUST_MADE.pop(workspace, None):
        content = json.dumps([_state(workspace, result), *comparison])
        disk.write(os.fspath(_memory(result)), disk.sealed(content.encode()))
        return comparison
    with suppress(OSError):
        if stored := disk.unsealed(_memory(result).read_bytes()):
            state, since, html = json.loads(stored)
            if state == _state(workspace, result):
                return KeptComparison(since, html)
    discard(result)
    return None


def _memory(result: BuildResult) -> Path:
    return result.out / ".state" / "comparison"


def _state(workspace: Workspace, result: BuildResult) -> list[object]:
    index = disk.signature(f"{folder_of(result)}/{INDEX}")
    return [__version__, workspace.ledger.checksum, workspace.catalogue.state, index]
