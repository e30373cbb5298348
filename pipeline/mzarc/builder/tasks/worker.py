"""This module does jobs, in whichever process the pool gives them to."""

import pickle
import time
import traceback
from collections import ChainMap
from collections.abc import Mapping, Sequence
from contextlib import suppress

from mzarc import validation
from mzarc.archive.changes.dependencies import Kind, Values
from mzarc.archive.ledger.lines import task_checksum
from mzarc.archive.versions.drafts import Draft, StaticProduct
from mzarc.builder.cache.records import StoredLabels, TaskOutput, TaskRecord
from mzarc.builder.environment import BuildSpec, Environment, environment_of
from mzarc.builder.keeping.lost_input import lost_input
from mzarc.builder.tasks.context import TaskContext
from mzarc.builder.tasks.jobs import Done, Failed, Job, NeedsKeptInput, Outcome
from mzarc.builder.writing.drafts import Drafts
from mzarc.builder.writing.labelling import EarlierLabel, label_and_write
from mzarc.checksums import digest
from mzarc.errors import MzarcError, UsageError
from mzarc.parallel.steps import Steps, in_step
from mzarc.parallel.threads import one_thread
from mzarc.stages import Task

_GROUP_SECONDS = 0.15
"""Jobs take their steps together until their stages have run so long, which bounds what is held in memory."""


def execute(spec: BuildSpec, recipe_versions: Mapping[str, str], jobs: Sequence[Job]) -> list[Outcome]:
    """Do several jobs, and return the outcome of each. An OSError in writing ends the whole build.

    `recipe_versions` gives the versions of the calibration products and the documents.
    """
    env = environment_of(spec)
    outcomes: list[Outcome] = []
    group: list[Steps[Outcome]] = []
    start = time.monotonic()
    with one_thread():
        for job in jobs:
            steps = _steps(env, job, ChainMap(dict(job.versions), dict(recipe_versions)))
            group.append(steps)
            next(steps)
            if time.monotonic() - start > _GROUP_SECONDS:
                outcomes += in_step(group)
                group, start = [], time.monotonic()
        return outcomes + in_step(group)


def kept_input_needed(env: Environment, job: Job) -> NeedsKeptInput | None:
    """Run a task for no other purpose than to learn whether it needs more of a kept input than its summary."""
    assert job.task is not None
    context = TaskContext(env, job, job.task)
    with suppress(Exception):  # a build would report it
        list(env.stages[job.stage].run(job.task, context))
    return NeedsKeptInput(context.kept_input) if context.kept_input else None


def warm_up(spec: BuildSpec, label: str) -> None:
    """Load and compile what jobs will need, by validating a label of the last build for no other purpose."""
    env = environment_of(spec)
    env.versioner.labels.compile()
    validation.check_label(env.bundle / label, spec.checks, env.bundle)


def static_values(draft: Draft) -> Values:
    """Return the own part of the record of a product that no task makes."""
    return {**draft.made_from.own, Kind.BUILD.value: {"its content": digest(draft)}}


def _steps(env: Environment, job: Job, versions: Mapping[str, str]) -> Steps[Outcome]:
    """Do one job in steps. It pauses at least once, and first when the stage has run."""
    try:
        if job.task is not None:
            return (yield from _run(env, job, job.task, versions))
        yield
        if job.earlier:
            return (yield from _label_again(env, job, *job.earlier, versions))
        assert job.static is not None
        return (yield from _write_static(env, job, job.static))
    except UsageError:
        raise
    except MzarcError as error:
        return Failed(str(error))


def _run(env: Environment, job: Job, task: Task, versions: Mapping[str, str]) -> Steps[Outcome]:
    context = TaskContext(env, job, task)
    drafts = Drafts(env, job, context)
    try:
        returned = list(env.stages[job.stage].run(task, context))
        yield
        provenance = context.provenance()
        for output in returned:
            drafts.add(output, provenance)
        made_from, outputs = drafts.finished(context.made_from())
    except Exception as error:
        yield
        return NeedsKeptInput(context.kept_input) if context.kept_input else _failure(error, context)
    if context.kept_input:  # the stage caught the error
        return NeedsKeptInput(context.kept_input)
    products = list(drafts.by_lid.values())
    if not job.may_lose_input and (loss := lost_input(env, products, provenance, made_from)):
        return loss
    own_file = task.raw[0].relative if task.raw else job.name
    notices = tuple(dict.fromkeys(one._replace(file=one.file or own_file) for one in context.notices))
    record = TaskRecord(made_from, outputs, context.files.signatures, (), notices, tuple(context.failures))
    yield
    record, stored = yield from label_and_write(env, job, record, products, drafts.files, versions)
    provenance = provenance._replace(software="", stage="", method="")
    record = record._replace(entry_checksum=task_checksum(record.ledger_entry(job.stage, job.name, provenance)))
    return Done(record, stored._replace(provenance=pickle.dumps(provenance)))


def _failure(error: Exception, context: TaskContext) -> Failed:
    read = tuple(context.files.signatures)
    if isinstance(error, MzarcError):
        return Failed(str(error), read=read)
    message = f"The stage met {type(error).__name__}: {error}. Check the input; the log has the traceback."
    return Failed(message, "".join(traceback.format_exception(error)), read)


def _write_static(env: Environment, job: Job, static: StaticProduct) -> Steps[Done]:
    draft, product = static.draft, static.draft.description
    times = product.start, product.stop
    output = TaskOutput(f"({product.template})", product.lid, job.name, {}, *times, digest="", label=product.path)
    record = TaskRecord(draft.made_from._replace(own=static_values(draft)), (output,))
    paths = product.data_path, *(path for path, _ in product.other_files)
    files = {f"bundle/{path}": content for path, content in zip(paths, static.contents, strict=True)}
    return Done(*(yield from label_and_write(env, job, record, [draft], files, {})))


def _label_again(
    env: Environment, job: Job, record: TaskRecord, stored: StoredLabels, versions: Mapping[str, str]
) -> Steps[Done]:
    before, now = record.labelled_from, env.labelling_values
    same_checks = before.get(Kind.CHECKS) == now[Kind.CHECKS]
    same_settings = before.common == env.labelling_text
    drafted = {output.member.lid for output in record.outputs if output.member and output.member.change}
    earlier = []
    for entry, check in zip(pickle.loads(stored.entries), pickle.loads(stored.checks), strict=True):
        reusable = entry if same_settings and entry.lid in drafted else None
        earlier.append(EarlierLabel(entry.label_md5, check if same_checks else None, reusable))
    drafts = pickle.loads(stored.drafts)
    record, labelled = yield from label_and_write(env, job, record, drafts, {}, versions, earlier)
    return Done(record, labelled._replace(provenance=stored.provenance))
