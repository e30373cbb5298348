"""This module says why a cached task must run again, or why its labels must be made again, or that neither is so."""

import os
from typing import Any

from mzarc.archive.changes.comparison import Change, compare
from mzarc.archive.changes.dependencies import Kind, Values, parsed
from mzarc.builder.cache.input_files import InputFiles
from mzarc.builder.cache.records import TaskOutput, TaskRecord
from mzarc.builder.environment import Environment
from mzarc.builder.tasks.catalogue import Catalogue
from mzarc.builder.tasks.root_causes import inherited_causes
from mzarc.builder.writing import disk

STAMP = "the date or the note"
CAUSES = "the reason for which its sources changed"
TASK = "task"


class Freshness:
    """This class holds a task's record against the present."""

    def __init__(self, env: Environment, files: InputFiles) -> None:
        self._env, self._files = env, files
        self._out = os.fspath(env.spec.out)
        self._common_changes: dict[str, list[Change]] = {}

    def reasons_to_run(self, record: TaskRecord, declared: Values) -> tuple[TaskRecord, list[Change]]:
        """Return what has changed for a task, with its record in which merely touched files have new signatures.

        `declared` is the part of today's record that is known before the task runs.
        """
        before = record.made_from
        now = dict(declared)
        asked = {name: value for name, value in self._env.build_values.items() if name in before.own[Kind.BUILD]}
        now[Kind.BUILD] = {**declared[Kind.BUILD], **asked}
        if lookups := before.own.get(Kind.LOOKUP):
            now[Kind.LOOKUP] = {path: self._files.found(path) for path in lookups}
        touched = [path for path, known in record.signatures.items() if disk.signature(self._env.path(path)) != known]
        if touched:
            files: dict[str, Any] = {**before.own[Kind.FILE], **{path: self._files.value(path) for path in touched}}
            now[Kind.FILE] = {path: value for path, value in files.items() if value}
            renewed = {path: self._files.signature(path) for path in touched}
            record = record._replace(signatures={**record.signatures, **renewed})
        changes = self._env.present.changes_since(before, now)
        return record, [change for change in changes if change.kind != Kind.BUILD] or changes

    def altered_outputs(self, record: TaskRecord) -> tuple[TaskRecord, list[str]]:
        """Return the files that are not as the task wrote them, with its record in which they have new signatures."""
        files, altered = [], []
        for name, signature, checksum in record.files:
            path = f"{self._out}/{name}"
            current = disk.signature(path)
            if current != signature and disk.checksum(path, "md5") != checksum:
                altered.append(name)
            files.append((name, current, checksum))
        if tuple(files) != record.files:
            record = record._replace(files=tuple(files))
        return record, altered

    def as_released(self, record: TaskRecord) -> TaskRecord:
        """Return a record in which the drafts that have been released since, as they were, are no longer drafts."""
        outputs, states = list(record.outputs), {}
        for place, output in enumerate(outputs):
            if not (output.member and output.member.change):
                continue
            released = self._env.ledger.products.get(output.member.lid)
            if released and not released.withdrawn and released.label_md5 == output.label_md5:
                outputs[place] = output._replace(member=output.member._replace(change=""))
                states[output.member.lid] = self._env.ledger_state(output.member.lid)
        if not states:
            return record
        own = record.labelled_from.own
        labelled_from = record.labelled_from._replace(own={**own, Kind.LEDGER.value: {**own[Kind.LEDGER], **states}})
        return record._replace(outputs=tuple(outputs), labelled_from=labelled_from)

    def reasons_to_label(self, stage: str, name: str, record: TaskRecord, catalogue: Catalogue) -> list[Change]:
        """Return what has changed for the labels of a task that need not run."""
        env, before, products = self._env, record.labelled_from, catalogue.products
        members = [output.member for output in record.outputs if output.member]
        if not members:
            return []
        if before.common not in self._common_changes:
            self._common_changes[before.common] = compare(parsed(before.common), parsed(env.labelling_text))
        ledger = {member.lid: env.ledger_state(member.lid) for member in members}
        ledger[TASK] = env.ledger_task_state(stage, name)
        if ledger[TASK] == record.entry_checksum:  # it has been released as it is
            ledger[TASK] = before.own[Kind.LEDGER][TASK]
        now = {**before.own, Kind.LEDGER: ledger}
        if any(member.change for member in members):  # a released label depends on neither of these
            causes = inherited_causes(env, catalogue, before.own[Kind.SOURCE_VERSION])
            now[Kind.BUILD] = {STAMP: list(env.spec.stamp), CAUSES: list(causes)}
            now[Kind.SOURCE_VERSION] = {lid: _version(products.get(lid)) for lid in before.own[Kind.SOURCE_VERSION]}
        return self._common_changes[before.common] + compare(before.own, now)


def _version(product: TaskOutput | None) -> str:
    return product.member.version if product and product.member else ""
