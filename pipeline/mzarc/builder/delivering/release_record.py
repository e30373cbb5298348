"""This module makes the first line of a release: what the ledger says of the release as a whole."""

from collections.abc import Iterator
from typing import Any

from mzarc.archive.ledger.entries import Release
from mzarc.archive.ledger.lines import in_pieces
from mzarc.archive.ledger.writing import Recorder
from mzarc.archive.packaging.registration import registration_notes
from mzarc.archive.products.inventory import context_rows
from mzarc.archive.versions.drafts import Stamp
from mzarc.builder.result import BuildResult, some
from mzarc.builder.workspace import Workspace
from mzarc.notices.products import INHERITED_ERROR

_LARGEST_STORED = 2**22
"""The ledger holds no larger file of a recipe, and none that is not text."""


def release_record(workspace: Workspace, result: BuildResult, stamp: Stamp, recorder: Recorder) -> Release:
    """Return the release of the last build, still without its packages."""
    ledger, file = workspace.ledger, workspace.recipe.file
    bundle = workspace.catalogue.products[file.bundle.lid].member
    assert bundle is not None
    asked = [notice for notice in result.notices if notice.type.is_question]
    fields = ("code", "file", "place", "message", "answer")
    questions = [{name: getattr(notice, name) for name in fields} for notice in asked]
    moves = sorted(workspace.finder.moves.items())
    return Release(
        len(ledger.releases) + 1,
        *stamp,
        bundle=f"{bundle.lid}::{bundle.version}",
        simulated=result.simulated,
        rehearsal=result.rehearsal,
        remarks=list(_remarks(workspace, result)),
        input_checksum=ledger.input_checksum,
        label_settings=recorder.share(workspace.env.label_settings.to_data()),
        planning={stage: recorder.share(values) for stage, values in workspace.planning.items() if values},
        earlier_members=file.delivery.earlier_members,
        context=[row.lid for row in context_rows(file.context, bundle.targets)],
        recipe_files=in_pieces(list(_recipe_files(workspace, recorder)), recorder.share, dict),
        moves=in_pieces(moves, recorder.share, dict) if moves else {},
        answers=[answer.model_dump() for answer in file.accept if any(map(answer.matches, asked))],
        questions=in_pieces(questions, recorder.share) if questions else {},
    )


def _recipe_files(workspace: Workspace, recorder: Recorder) -> Iterator[tuple[str, Any]]:
    """Yield each file of the recipe that the build has read, with its stored text."""
    read_by_tasks = (path for path in workspace.catalogue.outside_signatures if path.startswith("recipe/"))
    for name in sorted({*workspace.recipe.files, *(path.removeprefix("recipe/") for path in read_by_tasks)}):
        path = workspace.recipe.folder / name
        content = path.read_bytes() if path.is_file() and path.stat().st_size <= _LARGEST_STORED else None
        is_text = content is not None and b"\0" not in content and not content.startswith(b"%PDF")
        yield name, recorder.stored_file(content) if content is not None and is_text else {}


def _remarks(workspace: Workspace, result: BuildResult) -> Iterator[str]:
    """Yield what the node is to be told beside the lists of products."""
    for reason in dict.fromkeys(product.accepted for product in result.stale):
        stale = [product for product in result.stale if product.accepted == reason]
        causes = list(dict.fromkeys(cause for product in stale for cause in product.causes))
        named = some([product.lid for product in stale])
        yield f"{len(stale)} product(s) stay as released, though {some(causes, '; ')}: {named}. The reason: {reason}"
    if awaited := registration_notes(workspace.checks):
        yield "\n".join(awaited).strip()
    for notice in result.notices:
        if notice.type == INHERITED_ERROR:
            yield f"{notice} {notice.answer}".rstrip()
    if result.held:
        yield f"These stay as released, without this delivery's data: {some([lid for lid, _ in result.held], most=20)}."
