"""This module notices a product that would come out smaller than its release because old input is absent."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePosixPath

from mzarc.archive.changes.dependencies import Dependencies
from mzarc.archive.changes.lost_rows import covers
from mzarc.archive.ledger.entries import Entry, TaskEntry
from mzarc.archive.versions.drafts import Draft, coverage_of
from mzarc.builder.environment import Environment
from mzarc.builder.tasks.jobs import LostInput
from mzarc.pds4.identifiers import Lid
from mzarc.pds4.model import Description, Provenance


def lost_input(
    env: Environment, drafts: Sequence[Draft], provenance: Provenance, made_from: Dependencies
) -> LostInput | None:
    """Return the raw files and sources that a task's released products had and its drafts lack, if there are any.

    Only the coordinator knows whether a lost source has been built, so it has the last word.
    """
    raw: set[str] = set()
    sources: set[str] = set()
    for draft, released in _revised(env, drafts):
        before: Entry | TaskEntry = released
        if not released.provenance.stage and draft.task:  # the label of a picture or a text shows no provenance
            before = env.ledger.task(*draft.task) or released
        cited = {lid for lid, _ in (*provenance.sources, *draft.provenance.sources)}
        sources.update(Lid(lidvid) for lidvid, _ in before.provenance.sources if Lid(lidvid) not in cited)
        raw.update(_lost_files(env, draft.description, released, before.made_from.files, made_from.files))
    sources = {str(lid) for lid in sources if env.ledger.is_member(lid) and not env.recipe.withdrawal(lid)}
    if not raw and not sources:
        return None
    return LostInput(tuple(draft.description.lid for draft in drafts), tuple(sorted(raw)), tuple(sorted(sources)))


def _revised(env: Environment, drafts: Sequence[Draft]) -> Iterator[tuple[Draft, Entry]]:
    """Yield each draft whose data differ from its release, with the entry of that release."""
    for draft in drafts:
        released = env.ledger.entry(draft.description.lid) if env.ledger.is_member(draft.description.lid) else None
        if released and released.file_md5 != draft.description.file.md5:
            yield draft, released


def _lost_files(
    env: Environment, product: Description, released: Entry, before: Mapping[str, str], now: Mapping[str, str]
) -> list[str]:
    """Return the raw files of a release that have gone, and that no file of today stands for."""
    checksums = set(now.values())
    unread = (path for path in before if path not in now and before[path] not in checksums)  # a moved file is read
    gone = (path for path in unread if path.startswith("raw/") and not os.path.exists(env.path(path)))
    lost = [path for path in gone if not env.recipe.withdraws_raw(path)]
    if released.coverage and released.coverage.start:
        is_replaced = len(now) >= len(before) and covers(coverage_of(product), released.coverage)
        return [] if is_replaced else lost
    # Without times, only its name can show that a file stands for a lost one.
    stems = set(map(_stem, now))
    return [path for path in lost if len(before) > 1 or _stem(path) not in stems]


def _stem(path: str) -> str:
    return PurePosixPath(path).stem.lower()
