"""This module defines what the cache remembers of a task."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from mzarc.archive.changes.dependencies import Dependencies
from mzarc.archive.ledger.entries import RecordedOutput, TaskEntry
from mzarc.archive.products.collections import Member
from mzarc.notices import Notice
from mzarc.pds4.model import Provenance
from mzarc.stages.products import KEPT

RECIPE_STAGE, COLLECTIONS_STAGE, BUNDLE_STAGE = "(recipe)", "(collections)", "(bundle)"
"""These are the builder's own stages, whose products no task makes."""


class RootCauses(NamedTuple):
    """These say why a product differs from the last release, in words that suit what is made from it too."""

    sentences: tuple[str, ...]
    stage: str
    ledger_state: str
    """This is the ledger's state of its task. Once that is another, the change has been released."""


class TaskOutput(NamedTuple):
    """This is a product or an interim result, as later stages and collections see it."""

    type: str
    name: str
    task: str
    summary: Mapping[str, Any]
    start: str | None
    stop: str | None
    digest: str
    """This changes with anything that a later task can learn from it or inherits from it."""
    checksum: str = ""
    """This changes with its data alone."""
    provenance: Provenance | None = None
    """What is made from it inherits this provenance."""
    made_from: Dependencies | None = None
    """Only an interim result has this, and what is made from it inherits it."""
    payload: str = ""
    """This is the payload's path from OUT, if there is one."""
    label: str = ""
    label_md5: str = ""
    causes: RootCauses | None = None
    member: Member | None = None
    """Only a product has this."""

    @property
    def kept(self) -> bool:
        """Return whether the ledger supplies it."""
        return self.digest.startswith(KEPT)

    def as_tuple(self) -> tuple[Any, ...]:
        """Return the output as bare tuples, which pickle loads three times as quickly."""
        return (*self[:-1], self.member and tuple(self.member))

    @classmethod
    def from_tuple(cls, bare: tuple[Any, ...]) -> "TaskOutput":
        """Return the output that `as_tuple` was called on."""
        return cls._make((*bare[:-1], bare[-1] and Member._make(bare[-1])))


class TaskRecord(NamedTuple):
    """This says what a task used and what it made, when it last ran and when its labels were last made."""

    made_from: Dependencies
    outputs: tuple[TaskOutput, ...]
    signatures: Mapping[str, int] = {}
    """While a file that the task read has this signature, its checksum need not be computed again."""
    files: tuple[tuple[str, int, str], ...] = ()
    """These are the path from OUT, the signature and the MD5 of each file that it wrote."""
    notices: tuple[Notice, ...] = ()
    failures: tuple[tuple[str, str], ...] = ()
    losses: tuple[Notice, ...] = ()
    """These ask about its drafts that have less than their releases. They hold only until those are released."""
    labelled_from: Dependencies = Dependencies()
    entry_checksum: str = ""
    """This is the checksum of its entry for the ledger. The builder's own stages have none."""

    def ledger_entry(self, stage: str, name: str, provenance: Provenance) -> TaskEntry:
        """Return what the ledger is to say of the task."""
        outputs = [
            RecordedOutput(one.type, one.name, one.summary, one.start, one.stop, _lid(one), one.checksum)
            for one in self.outputs
        ]
        return TaskEntry(stage, name, tuple(outputs), provenance, self.made_from.for_ledger())


class StoredLabels(NamedTuple):
    """This is the bulky part of a task's record, which only some builds read. Each field is a pickle."""

    drafts: bytes
    entries: bytes
    checks: bytes
    """These three are lists with an item for each product. They leave out what `TaskRecord.made_from` says."""
    provenance: bytes = b""
    """This is the task's own."""


def _lid(output: TaskOutput) -> str:
    return output.member.lid if output.member else ""
