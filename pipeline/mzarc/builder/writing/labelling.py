"""This module gives a task's drafts their versions and labels, writes their files and validates them."""

import pickle
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from mzarc import validation
from mzarc.archive.changes.dependencies import Dependencies, Kind, Values, data_checksum
from mzarc.archive.ledger.entries import Entry
from mzarc.archive.products.collections import Member
from mzarc.archive.versions.causes import passed_on
from mzarc.archive.versions.drafts import Draft, coverage_of, with_context
from mzarc.archive.versions.versioner import Versioned
from mzarc.builder.cache.freshness import CAUSES, STAMP, TASK
from mzarc.builder.cache.records import RootCauses, StoredLabels, TaskOutput, TaskRecord
from mzarc.builder.environment import Environment
from mzarc.builder.tasks.jobs import Job
from mzarc.builder.writing import disk
from mzarc.builder.writing.inherited_findings import without_inherited
from mzarc.builder.writing.losses import loss_questions
from mzarc.checksums import md5
from mzarc.parallel.steps import Steps
from mzarc.pds4.content import Content, Stream
from mzarc.pds4.model import Provenance


class EarlierLabel(NamedTuple):
    """This is what need not be done again for a draft that has been labelled before."""

    label_md5: str = ""
    checked: "validation.LabelResult | None" = None
    """This is given if the checks are still the same."""
    entry: Entry | None = None
    """This is given if it is not released, and the templates and the recipe are still the same."""


class _CitedVersions:
    """This gives the versions that a task's labels cite, and notes those that other tasks have decided."""

    def __init__(self, versions: Mapping[str, str]) -> None:
        self._versions = versions
        self.own: dict[str, str] = {}
        self.others: dict[str, str] = {}

    def filled_in(self, provenance: Provenance) -> Provenance:
        """Return a provenance with LIDVIDs in place of its LIDs."""
        sources = [(self._lidvid(lid), level) for lid, level in provenance.sources]
        calibration = filter(None, map(self._lidvid, provenance.calibration))
        return provenance._replace(sources=tuple(sources), calibration=tuple(calibration))

    def _lidvid(self, lid: str) -> str:
        """Return a LIDVID, which is empty for a calibration that gave no product, such as one of empty tables."""
        version = self.own.get(lid) or self.others.setdefault(lid, self._versions.get(lid, ""))
        return f"{lid}::{version}" if version else ""


def label_and_write(
    env: Environment,
    job: Job,
    record: TaskRecord,
    drafts: Sequence[Draft],
    files: Mapping[str, Content],
    versions: Mapping[str, str],
    earlier: Sequence[EarlierLabel] = (),
) -> Steps[tuple[TaskRecord, StoredLabels]]:
    """Label a task's drafts, write them with its other `files`, and return what the cache is to remember.

    `earlier` is empty, or has an item for each draft.
    """
    cited = _CitedVersions(versions)
    outputs, entries, contents = list(record.outputs), [], dict(files)
    places = [place for place, output in enumerate(outputs) if output.label]
    earlier = earlier or [EarlierLabel()] * len(drafts)
    for place, draft, before in zip(places, drafts, earlier, strict=True):
        complete = draft._replace(provenance=cited.filled_in(draft.provenance), made_from=record.made_from)
        versioned = env.versioner.assign(complete, _with_label(env, before.entry), job.causes)
        cited.own[versioned.entry.lid] = versioned.entry.version
        _add_files(env, draft, versioned, contents)
        causes = _root_causes(env, job, complete, versioned, bool(outputs[place].payload))
        outputs[place] = _labelled(env, outputs[place], draft, versioned)._replace(causes=causes)
        entries.append(versioned.entry._replace(made_from=Dependencies()))
    yield
    written = _write(env, record, entries, contents)
    yield
    checks = []
    for entry, before in zip(entries, earlier, strict=True):
        checks.append((yield from _check(env, entry, before)))
    ledger = {entry.lid: env.ledger_state(entry.lid) for entry in entries}
    own: Values = {
        Kind.LEDGER.value: {**ledger, TASK: env.ledger_task_state(job.stage, job.name)},
        Kind.SOURCE_VERSION.value: {**job.versions, **cited.others},
        Kind.BUILD.value: {STAMP: list(env.spec.stamp), CAUSES: list(job.causes)},
    }
    labelled_from = Dependencies(own, env.labelling_text)
    record = record._replace(outputs=tuple(outputs), files=written, labelled_from=labelled_from)
    if any(output.member and output.member.change == "data" for output in outputs) or record.losses:
        record = record._replace(losses=tuple(loss_questions(env, record, entries)))
    return record, StoredLabels(pickle.dumps(drafts), pickle.dumps(entries), pickle.dumps(checks))


def _add_files(env: Environment, draft: Draft, versioned: Versioned, contents: dict[str, Content]) -> None:
    """Put a product's label and its tables of sources among the files to write, and its data under their final name."""
    entry, product = versioned.entry, draft.description
    content = contents.pop(f"bundle/{product.data_path}", None)
    if content is not None and entry.file:
        contents[f"bundle/{entry.file}"] = versioned.content or content
    for path, table in env.versioner.source_tables(product, entry).items():
        contents[f"bundle/{path}"] = table
    contents[f"bundle/{entry.label}"] = versioned.label


def _labelled(env: Environment, output: TaskOutput, draft: Draft, versioned: Versioned) -> TaskOutput:
    entry = versioned.entry
    is_restored = entry.lid in env.ledger.products and not env.ledger.is_member(entry.lid)
    coverage = coverage_of(with_context(env.label_settings, draft.description))
    member = Member(entry.lid, entry.version, "added" if is_restored else versioned.change, *coverage)
    checksum = data_checksum(entry.data_md5s)
    return output._replace(label=entry.label, label_md5=entry.label_md5, member=member, checksum=checksum)


def _root_causes(
    env: Environment, job: Job, draft: Draft, versioned: Versioned, has_payload: bool
) -> RootCauses | None:
    """Return what a product passes on. A payload may have changed though the rounded values of the product have not."""
    sentences = passed_on(versioned.entry) if versioned.change == "data" else ()
    if has_payload and not sentences:
        sentences = env.versioner.edits_behind(draft)
    if not sentences or not draft.task:
        return None
    return RootCauses(sentences, job.stage, env.ledger_task_state(job.stage, job.name))


def _write(
    env: Environment, record: TaskRecord, entries: Sequence[Entry], contents: Mapping[str, Content]
) -> tuple[tuple[str, int, str], ...]:
    """Write files, and return the path, signature and MD5 of all that the task has now."""
    known = {f"bundle/{path}": checksum for entry in entries for path, checksum in entry.files.items()}
    written = {file[0]: file for file in record.files if file[0] in known or not file[0].startswith("bundle/")}
    for path, content in contents.items():
        checksum = content.md5 if isinstance(content, Stream) else known.get(path) or md5(content)
        written[path] = path, disk.write(f"{env.spec.out}/{path}", content), checksum
    return tuple(written.values())


def _with_label(env: Environment, entry: Entry | None) -> tuple[Entry, bytes] | None:
    """Return an entry with its label, if OUT still has that label."""
    if entry:
        with suppress(OSError), open(f"{env.bundle}/{entry.label}", "rb") as file:
            label = file.read()
            if md5(label) == entry.label_md5:
                return entry, label
    return None


def _check(env: Environment, entry: Entry, earlier: EarlierLabel) -> Steps["validation.LabelResult"]:
    if earlier.checked and earlier.label_md5 == entry.label_md5:
        return earlier.checked
    proved = earlier.checked.proof if earlier.checked else ""
    result = yield from validation.label_steps(env.bundle / entry.label, env.spec.checks, env.bundle, proved=proved)
    return without_inherited(env, entry, result) if entry.origin == "continued" else result
