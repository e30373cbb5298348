"""This module makes the lines that a release of a build adds to the ledger."""

import pickle
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from heapq import merge
from itertools import chain, islice
from operator import itemgetter
from typing import NamedTuple

from mzarc.archive.changes.lost_rows import row_samples
from mzarc.archive.ledger.entries import Entry, TaskEntry
from mzarc.archive.ledger.writing import Recorder
from mzarc.builder.cache.database import Cache
from mzarc.builder.environment import BuildSpec, Environment, environment_of
from mzarc.builder.keeping.outputs import known_coverage
from mzarc.builder.result import BuildResult
from mzarc.builder.workspace import Workspace
from mzarc.checksums import md5
from mzarc.errors import MzarcError
from mzarc.parallel import in_order

_BATCH = 250
"""A worker makes so many lines at a time, and stores their labels as differences from the first."""


class _ProductLine(NamedTuple):
    lid: str
    change: Entry | str
    """This is the new entry, or the reason for a withdrawal."""
    restates: int = 0


class _TaskLine(NamedTuple):
    stage: str
    name: str
    entry: TaskEntry | None = None
    """There is none if the task has gone."""
    checksum: str = ""


def delivered_products(workspace: Workspace, result: BuildResult) -> Iterator[tuple[str, Entry | str]]:
    """Yield what a release of this build delivers, as `Ledger.delivered` will give it."""
    entries: Iterator[tuple[str, Entry | str]] = ((one.lid, one) for one in workspace.entries(workspace.changed()))
    return iter(merge(entries, result.withdrawn, key=itemgetter(0)))


def ledger_lines(workspace: Workspace, result: BuildResult, recorder: Recorder) -> Iterator[str]:
    """Yield the lines of a release. The workers make them, in batches that depend on the release alone."""
    delivered = (_ProductLine(lid, change) for lid, change in delivered_products(workspace, result))
    items: Iterator[_ProductLine | _TaskLine] = chain(delivered, _restatements(workspace), _changed_tasks(workspace))
    batches = iter(lambda: list(islice(items, _BATCH)), [])
    for _, (lines, shared) in in_order(workspace.pool, partial(_lines, workspace.env.spec), batches):
        yield from lines
        yield from recorder.unwritten(shared)


def _lines(spec: BuildSpec, batch: Sequence[_ProductLine | _TaskLine]) -> tuple[list[str], dict[str, str]]:
    """Return the lines of a batch, and the shared lines that they refer to."""
    env = environment_of(spec)
    recorder = Recorder(env.ledger)
    lines = []
    for item in batch:
        if isinstance(item, _ProductLine):
            lines.append(_product_line(env, recorder, item))
        elif item.entry:
            lines.append(recorder.task_line(item.entry, item.checksum))
        else:
            lines.append(recorder.removed_task_line(item.stage, item.name))
    return lines, recorder.shared_lines()


def _product_line(env: Environment, recorder: Recorder, product: _ProductLine) -> str:
    entry = product.change
    if isinstance(entry, str):
        return recorder.withdrawal_line(product.lid, entry)
    label = _verified_content(env, entry.label, entry.label_md5)
    is_stored = entry.file and (entry.generated or entry.origin == "continued")
    content = _verified_content(env, entry.file, entry.file_md5) if is_stored else None
    entry = entry._replace(row_samples=row_samples(entry, env.bundle))
    return recorder.product_line(entry, label, content, product.restates)


def _verified_content(env: Environment, name: str, checksum: str) -> bytes:
    with open(f"{env.bundle}/{name}", "rb") as file:
        content = file.read()
    if md5(content) != checksum:
        raise MzarcError(f"{name} changed while the release was made. Nothing was released; run it again.")
    return content


def _restatements(workspace: Workspace) -> Iterator[_ProductLine]:
    """Yield all that today's format records of the unchanged products of format 1 whose labels are at hand."""
    ledger, catalogue = workspace.ledger, workspace.catalogue
    for entry in workspace.entries(catalogue.restatable(ledger)):
        whole = entry._replace(coverage=known_coverage(workspace.env, entry))
        yield _ProductLine(entry.lid, whole, ledger.products[entry.lid].delivered_in)


def _changed_tasks(workspace: Workspace) -> Iterator[_TaskLine]:
    """Yield the tasks that are new or have changed, and then those that have gone."""
    with closing(Cache(workspace.command.out, read_only=True)) as cache:
        for stage, name in workspace.built_tasks:
            checksum = cache.entry_checksum(stage, name)
            if (
                checksum
                and checksum != workspace.env.ledger_task_state(stage, name)
                and (record := cache.record(stage, name))
            ):
                entry = record.ledger_entry(stage, name, pickle.loads(cache.stored(stage, name).provenance))
                yield _TaskLine(stage, name, entry, checksum)
    yield from (_TaskLine(stage, name) for stage, name in workspace.gone_tasks)
