"""Does one job, wherever the pool runs it."""

import pickle
import traceback
from collections import ChainMap
from collections.abc import Mapping

from mzarc import validation
from mzarc.archive.versions import Draft
from mzarc.builder.environment import BuildSpec, Environment, environment_of
from mzarc.builder.staleness.records import Done, Failed, Job, Made, Needs, Record, Stored, digest
from mzarc.builder.tasks.context import TaskContext
from mzarc.builder.writing.drafts import Drafts
from mzarc.builder.writing.labelling import finish
from mzarc.errors import MzarcError, UsageError
from mzarc.stages import Task


def execute(spec: BuildSpec, standing: Mapping[str, str], job: Job) -> Done | Failed:
    """`standing` gives the versions of the calibration products. An OSError in writing ends the whole build."""
    env = environment_of(spec)
    versions = ChainMap(dict(job.versions), dict(standing))
    try:
        if job.earlier:
            return _label_again(env, *job.earlier, versions)
        if job.given:
            return _write_given(env, job.name, *job.given)
        assert job.task is not None
        return _run(env, job, job.task, versions)
    except UsageError:
        raise
    except MzarcError as error:
        return Failed(str(error))


def warm_up(spec: BuildSpec, label: str) -> None:
    """Load and compile what jobs will need, by validating a label of the last build for no other purpose."""
    env = environment_of(spec)
    env.labels.compile()
    validation.check_label(env.bundle / label, spec.checks, env.bundle)


def given_needs(env: Environment, draft: Draft) -> Needs:
    return Needs(env.code, inputs=(digest(draft),))


def _run(env: Environment, job: Job, task: Task, versions: Mapping[str, str]) -> Done | Failed:
    context = TaskContext(env, job, task)
    outputs = Drafts(env, job, context)
    try:
        returned = list(env.stages[job.stage].run(task, context))
        provenance = context.provenance()
        for output in returned:
            outputs.add(output, provenance)
        needs, usage = context.needs()
    except MzarcError as error:
        return Failed(str(error), read=tuple(context.files.reads))
    except Exception as error:
        message = f"The stage met {type(error).__name__}: {error}. Check the input; the log has the traceback."
        return Failed(message, traceback.format_exc(), tuple(context.files.reads))
    needs = needs._replace(browse=outputs.browse, withheld=tuple(outputs.withheld))
    record = Record(needs, tuple(outputs.made), (), tuple(dict.fromkeys(context.notes)), tuple(context.failures))
    return Done(*finish(env, record, list(outputs.drafts.values()), outputs.files, versions, {}), usage)


def _write_given(env: Environment, name: str, draft: Draft, content: bytes) -> Done:
    product = draft.description
    made = Made(f"({product.template})", product.lid, name, {}, product.start, product.stop, "", label=product.path)
    record = Record(given_needs(env, draft), (made,), ())
    return Done(*finish(env, record, [draft], {f"bundle/{product.data_path}": content}, {}, {}))


def _label_again(env: Environment, record: Record, stored: Stored, versions: Mapping[str, str]) -> Done:
    labels = [made.label_md5 for made in record.made if made.label]
    checks = pickle.loads(stored.checks) if record.labelling.checks == env.checks else []
    return Done(
        *finish(env, record, pickle.loads(stored.drafts), {}, versions, dict(zip(labels, checks, strict=False)))
    )
