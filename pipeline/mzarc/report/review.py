"""This module writes the one page that an engineer can send to the scientist who is to sign a release."""

from collections import Counter
from pathlib import Path

from mzarc.archive.ledger.entries import Release
from mzarc.builder.result import BuildResult
from mzarc.builder.workspace import Workspace
from mzarc.builder.writing import disk
from mzarc.notices import grouped
from mzarc.report.comparison import Cause, write_comparison
from mzarc.report.kept_comparison import keep_review
from mzarc.report.page import template

_MOST_SHOWN = 100


def write_review(workspace: Workspace, result: BuildResult, release: Release, path: Path) -> None:
    """Compare a release with the one before, and write its page. The ledger does not have that release yet."""
    causes, failure = list[Cause](), ""
    try:
        causes = write_comparison(workspace, result)
    except Exception as error:  # a comparison never stops a release
        failure = getattr(error, "strerror", None) or type(error).__name__
    text = template(result.out, "review.html").render(
        bundle=workspace.recipe.file.bundle,
        release=release,
        result=result,
        changes=Counter(workspace.catalogue.changes.values()),
        causes=causes,
        failure=failure,
        linked=False,
        notices=grouped(notice for notice in result.notices if notice.type.is_question),
        most=_MOST_SHOWN,
    )
    disk.write(f"{path}", text.encode(errors="backslashreplace"))
    keep_review(workspace, path)
