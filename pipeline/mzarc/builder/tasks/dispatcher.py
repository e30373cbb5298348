"""This module brings the tasks of a stage up to date: it finds those that are due, and hands them to the pool."""

import os
import pickle
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Literal, TypeVar

from mzarc.archive.changes.comparison import sentences
from mzarc.archive.changes.dependencies import Kind
from mzarc.archive.versions.drafts import StaticProduct
from mzarc.builder.cache.database import Cache
from mzarc.builder.cache.freshness import Freshness
from mzarc.builder.cache.input_files import InputFiles
from mzarc.builder.cache.records import TaskRecord
from mzarc.builder.environment import Environment
from mzarc.builder.keeping.keeper import Keeper
from mzarc.builder.keeping.untouched import Untouched
from mzarc.builder.raw_files.finder import RawFinder
from mzarc.builder.raw_files.twins import Twins
from mzarc.builder.result import BuildResult, Problem, Progress, Step, some
from mzarc.builder.tasks.catalogue import Catalogue
from mzarc.builder.tasks.context import declared_values
from mzarc.builder.tasks.jobs import Done, Failed, Job, task_key
from mzarc.builder.tasks.root_causes import inherited_causes
from mzarc.builder.tasks.worker import execute, kept_input_needed, static_values, warm_up
from mzarc.builder.writing import out_folder
from mzarc.notices.inputs import OUT_REPAIRED
from mzarc.parallel import Crashed, Pool, in_batches
from mzarc.stages import Task

_TASKS_A_WORKER = 40
"""Another worker starts, while the rest are still being judged, for every so many tasks that must run again."""
_QUICK_STEPS = 100
"""So many tasks that need no work are told as one step of progress."""
_MOST_REASONS = 5

Work = Task | StaticProduct
Item = TypeVar("Item")


class Dispatcher:
    """The dispatcher runs in the coordinating process, and is the only writer of the cache and the catalogue."""

    def __init__(
        self,
        env: Environment,
        cache: Cache,
        pool: Pool,
        finder: RawFinder,
        result: BuildResult,
        force: bool,
        progress: Progress | None,
    ) -> None:
        self._env, self._cache, self._pool, self._result = env, cache, pool, result
        self._force, self._progress = force, progress
        files = InputFiles(env)
        self._freshness = Freshness(env, files)
        self._pending: set[tuple[str, str]] = set()
        """In a dry run, these are the type and name of what would be made again."""
        self._done = self._total = self._run_again = 0
        self._interrupted = bool(cache.note("running"))
        self.catalogue = Catalogue(env.spec.out)
        self.untouched = Untouched(env, cache, finder.as_released())
        self.keeper = Keeper(env, self.catalogue, files, finder, self.untouched, result)
        self.twins = Twins(env)
        self.recipe_versions: Mapping[str, str] = {}
        """These are the versions of the calibration products and the documents, by LID."""
        self.planned: dict[str, set[str]] = defaultdict(set)
        self.used: set[str] = set()
        """These are the files that tasks have read, by their paths from the raw folder."""
        self.obsolete: dict[str, str] = {}
        """This has the MD5 of each file that a superseded or removed task had written."""
        self.withheld: list[str] = []
        """These are the LIDs of what could be built, but is withdrawn."""
        self.tracebacks: list[Problem] = []

    def run(self, stage: str, work: Iterable[Work]) -> None:
        """Do what is due of a stage's work. Each piece is let go once it has been judged or done."""
        work = deque(work)
        self._done, self._total = 0, len(work)
        self._advance(stage, 0)
        # All are judged before any runs, since one task may write a file that was another's in the last build.
        due = deque(self._due(stage, work))
        jobs = (self._job(stage, name, item) for name, item in _drained(due))
        again = self._execute(jobs, len(due))
        self._execute(again, len(again))
        for (clashed, name), message in self.catalogue.clashes.items():
            if record := self._cache.record(clashed, name):
                self.catalogue.remove(record)
            self.forget(clashed, name)
            self._result.failed.append(Problem(name, message))
        self.catalogue.clashes.clear()

    def forget(self, stage: str, name: str) -> None:
        """Remove a task from the cache, and mark its files as obsolete."""
        if not self._result.dry_run and (record := self._cache.record(stage, name)):
            self._mark_obsolete(record)
            self._cache.remove(stage, name)

    def mark_running(self, running: bool) -> None:
        """Note in the cache whether a build is under way, so that the next one knows if this one is cut short."""
        self._cache.put_note("running", pickle.dumps(running))
        self._cache.commit()

    def _execute(self, jobs: Iterable[Job], count: int) -> list[Job]:
        """Do jobs, and return those that must be done again since what their products lose is meant to go."""
        again = []
        function = partial(execute, self._env.spec, self.recipe_versions)
        for job, outcome in in_batches(self._pool, function, jobs, count):
            if isinstance(outcome, Done):
                self._cache.put(job.stage, job.name, outcome.record, outcome.stored)
                self._absorb(job.stage, job.name, outcome.record)
            elif isinstance(outcome, Failed | Crashed):
                self._fail(job, outcome)
            elif self.keeper.keep_incomplete(job, outcome):
                self.forget(job.stage, job.name)
            else:
                again.append(job._replace(may_lose_input=True))
                continue
            self._advance(job.stage)
        return again

    def _advance(self, stage: str, count: int = 1, quick: bool = False) -> None:
        self._done += count
        if self._progress and (not quick or self._done == self._total or not self._done % _QUICK_STEPS):
            self._progress(stage, self._done, self._total)

    def _due(self, stage: str, work: deque[Work]) -> Iterator[tuple[str, Work | None]]:
        """Yield the name of each piece that needs a job, with its work; or with None if it needs only new labels."""
        names = [task_key(item) if isinstance(item, Task) else item.draft.description.lid for item in work]
        twins: dict[str, list[str]] = {name: [] for name, count in Counter(names).items() if count > 1}
        for name, item in zip(names, _drained(work), strict=True):
            files = [file.relative for file in item.raw] if isinstance(item, Task) else []
            self.used.update(files)
            if name in twins:
                twins[name] += files
            elif isinstance(item, Task) and self.keeper.keep_unchanged(stage, name, item):
                self.planned[stage].add(name)
                self.forget(stage, name)
            elif isinstance(item, Task) and self._env.spec.probes and self._would_stay(stage, name, item):
                self.planned[stage].add(name)
            elif need := self._judge(stage, name, item):
                yield name, None if need == "label" and isinstance(item, Task) else item
                continue
            self._advance(stage, quick=True)
        for name, files in twins.items():
            sources = ", ".join(dict.fromkeys(files)) or "two inputs"
            self._result.failed.append(Problem(name, f"It would be made twice, from {sources}. Remove or rename one."))

    def _would_stay(self, stage: str, name: str, task: Task) -> bool:
        """In a dry run, keep a released task that could not be done for want of raw data. Return whether it is so."""
        if not any(built.kept for built in task.inputs) or not self._env.ledger_task_state(stage, name):
            return False
        record = self._cache.record(stage, name)
        if record and not self._reason_to_run(record, task)[1]:
            return False
        job = self._job(stage, name, task)
        needs = kept_input_needed(self._env, job)
        return needs is not None and self.keeper.keep_incomplete(job, needs)

    def _judge(self, stage: str, name: str, item: Work) -> Literal["run", "label"] | None:
        """Return the job that a piece of work needs, if any, and note the reason in the result."""
        self.planned[stage].add(name)
        cached = self._cache.record(stage, name)
        if cached is None:
            return self._must_run(stage, name, item, None, "it is new, or has not been built here")
        record, reason = self._reason_to_run(cached, item)
        if reason:
            return self._must_run(stage, name, item, record, reason)
        if record is not cached and not self._result.dry_run:
            self._cache.put(stage, name, record)
        record = self._freshness.as_released(record)
        if changes := self._freshness.reasons_to_label(stage, name, record, self.catalogue):
            self._result.relabelled.append(Step(stage, name, "; ".join(sentences(changes, _MOST_REASONS))))
            if not self._result.dry_run:
                self._mark_obsolete(record)
                return "label"
        self._absorb(stage, name, record)
        return None

    def _must_run(
        self, stage: str, name: str, item: Work, record: TaskRecord | None, reason: str
    ) -> Literal["run"] | None:
        """Note that a piece of work is due. A dry run goes on with what it made last time."""
        result = self._result
        if isinstance(item, Task):
            kept = [built.name for built in item.inputs if built.kept] if result.dry_run else []
            if kept:
                reason += f"; unless it needs the raw data of {some(kept)}, without which its release stays as it is"
            result.ran.append(Step(stage, name, reason))
        else:
            result.relabelled.append(Step(stage, name, reason))
        if result.dry_run:
            if record:
                self._pending.update((output.type, output.name) for output in record.outputs)
                self._absorb(stage, name, record._replace(notices=(), failures=(), losses=()))
            return None
        if record:
            self._mark_obsolete(record)
            self._run_again += 1
            if self._run_again % _TASKS_A_WORKER == 1 and record.outputs and record.outputs[0].label:
                self._pool.prepare(partial(warm_up, self._env.spec, record.outputs[0].label))
        return "run"

    def _reason_to_run(self, record: TaskRecord, item: Work) -> tuple[TaskRecord, str]:
        """Return a record with the present signatures of its files, and why its work must be done again, if it must."""
        if isinstance(item, Task):
            declared = declared_values(item, self.catalogue.inputs_of(item))
        else:
            declared = static_values(item.draft)
        record, changes = self._freshness.reasons_to_run(record, declared)
        record, altered = self._freshness.altered_outputs(record)
        reasons = sentences(changes, _MOST_REASONS) + [self._altered(name) for name in altered]
        if reasons or not isinstance(item, Task):
            return record, "; ".join(reasons)
        for built in item.inputs if self._pending else ():
            if (built.type, built.name) in self._pending:
                return record, f"only if its input {built.name} comes out different"
        return record, "--force was given" if self._force else ""

    def _job(self, stage: str, name: str, item: Work | None) -> Job:
        if isinstance(item, Task):
            inputs = self.catalogue.inputs_of(item)
            own = [output.member.lid for output in inputs if output.member]
            inherited = [lid for output in inputs if output.provenance for lid, _ in output.provenance.sources]
            versions = self.catalogue.versions(own + inherited)
            causes = inherited_causes(self._env, self.catalogue, versions)
            return Job(stage, name, versions, item, inputs, causes=causes)
        if item is not None:
            return Job(stage, name, {}, static=item)
        record = self._cache.record(stage, name)
        assert record is not None
        versions = self.catalogue.versions(record.labelled_from.own[Kind.SOURCE_VERSION])
        causes = inherited_causes(self._env, self.catalogue, versions)
        return Job(stage, name, versions, earlier=(record, self._cache.stored(stage, name)), causes=causes)

    def _altered(self, name: str) -> str:
        """Set aside an output that is not as it was written, and return that as a reason to make it again."""
        out = self._env.spec.out
        if name in self.catalogue.files:
            return f"an earlier stage now makes {name}"
        if name.startswith(".state/") or not os.path.lexists(out / name):
            return f"{name} is missing"
        cause = "was edited by hand, or left by a run that was cut short" if self._interrupted else "was edited by hand"
        if not self._result.dry_run:
            copy = out_folder.set_aside(out, name)
            self._result.tell(OUT_REPAIRED, f"{name} {cause}. It was made again; that copy is {copy}.", name)
        return f"{name} {cause}"

    def _mark_obsolete(self, record: TaskRecord) -> None:
        self.obsolete.update((path, checksum) for path, _, checksum in record.files)

    def _fail(self, job: Job, failure: Failed | Crashed) -> None:
        if isinstance(failure, Crashed):
            failure = Failed(f"It was not built: {failure.cause}. Check the free memory, and build again.")
        self.forget(job.stage, job.name)
        self.used.update(name.removeprefix("raw/") for name in failure.read)
        self._result.failed.append(Problem(job.name, failure.message))
        if failure.traceback:
            self.tracebacks.append(Problem(job.name, failure.traceback))

    def _absorb(self, stage: str, name: str, record: TaskRecord) -> None:
        """Enter a task's outputs in the catalogue, and its notes and failures in the result."""
        self.catalogue.add((stage, name), record)
        self.used.update(path.removeprefix("raw/") for path in record.signatures)
        self.withheld += (lid for lid, gone in record.made_from.own.get(Kind.WITHDRAWAL, {}).items() if gone)
        self._result.add_notices(record.notices)
        if any(output.member and output.member.change for output in record.outputs):
            self._result.add_notices(record.losses)
            self.twins.add(stage, name, record)
        self._result.failed += (Problem(*failure) for failure in record.failures)


def _drained(items: deque[Item]) -> Iterator[Item]:
    while items:
        yield items.popleft()
