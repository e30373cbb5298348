"""The lines that a build adds to the ledger."""

import pickle
from collections.abc import Iterator
from contextlib import closing
from heapq import merge

from mzarc.archive.entries import Entry
from mzarc.archive.recording import Recorder
from mzarc.builder.keeping.files import coverage
from mzarc.builder.result import BuildResult
from mzarc.builder.staleness.cache import Cache
from mzarc.builder.workspace import Workspace
from mzarc.checksums import md5
from mzarc.errors import MzarcError


def changes(workspace: Workspace, result: BuildResult) -> Iterator[tuple[str, Entry | str]]:
    """As `Ledger.lines` will give them."""
    entries: Iterator[tuple[str, Entry | str]] = ((e.lid, e) for e in workspace.entries(workspace.changed()))
    return iter(merge(entries, result.withdrawn, key=lambda item: item[0]))


def ledger_lines(workspace: Workspace, result: BuildResult, recorder: Recorder) -> Iterator[str]:
    for lid, change in changes(workspace, result):
        yield recorder.withdrawal(lid, change) if isinstance(change, str) else _line(workspace, recorder, change)
    yield from _restatements(workspace, recorder)
    yield from _tasks(workspace, recorder)


def _line(workspace: Workspace, recorder: Recorder, entry: Entry, restates: int = 0) -> str:
    label = _released(workspace, entry.label, entry.label_md5)
    stored = entry.file and (entry.generated or entry.origin == "continued")
    content = _released(workspace, entry.file, entry.file_md5) if stored else None
    return recorder.product(entry, label, content, restates)


def _released(workspace: Workspace, name: str, checksum: str) -> bytes:
    if md5(content := (workspace.env.bundle / name).read_bytes()) != checksum:
        raise MzarcError(f"{name} changed while the release was made. Nothing was released; run it again.")
    return content


def _restatements(workspace: Workspace, recorder: Recorder) -> Iterator[str]:
    """For unchanged products of a format 1 ledger whose labels are at hand: all that format 2 records."""
    ledger, catalogue = workspace.ledger, workspace.catalogue
    lids = [
        lid
        for lid, made in sorted(catalogue.products.items())
        if made.member
        and not made.member.change
        and not ledger.recipe_of(lid)
        and f"bundle/{made.label}" in catalogue.files
    ]
    for entry in workspace.entries(lids):
        whole = entry._replace(coverage=coverage(workspace.env, entry))
        yield _line(workspace, recorder, whole, ledger.products[entry.lid].release)


def _tasks(workspace: Workspace, recorder: Recorder) -> Iterator[str]:
    recorded = workspace.ledger.tasks
    gone = {(stage, name) for stage, tasks in recorded.items() for name in tasks} - workspace.kept_tasks
    with closing(Cache(workspace.command.out, read_only=True)) as cache:
        for stage, name, stated in cache.stated():
            gone.discard((stage, name))
            if (known := recorded.get(stage, {}).get(name)) is None or known.digest != stated:
                yield pickle.loads(cache.stored(stage, name).task).to_line(recorder.share, stated)
    yield from (recorder.task_gone(stage, name) for stage, name in sorted(gone))
