"""This module writes the one page that an engineer can send to the scientist who is to sign a release."""

from pathlib import Path

from mzarc.archive.ledger.entries import Release
from mzarc.builder.result import BuildResult
from mzarc.builder.workspace import Workspace
from mzarc.builder.writing import disk
from mzarc.notices import grouped
from mzarc.report.page import template

_MOST_SHOWN = 100


def write_review(workspace: Workspace, result: BuildResult, release: Release, path: Path) -> None:
    """Write the page of a release. The ledger does not have that release yet."""
    questions = grouped(notice for notice in result.notices if notice.type.is_question)
    text = template(result.out, "review.html").render(
        bundle=workspace.recipe.file.bundle, release=release, result=result, notices=questions, most=_MOST_SHOWN
    )
    disk.write(f"{path}", text.encode(errors="backslashreplace"))
