"""This module supplies from the ledger what was released and is not built, as members and as inputs of later stages."""

import os
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from mzarc.archive.changes.dependencies import (
    Dependencies,
    Kind,
    input_key,
    short_checksum,
    split_input_key,
)
from mzarc.archive.ledger.entries import Entry, ReleasedRaw, TaskEntry
from mzarc.builder.cache.input_files import InputFiles
from mzarc.builder.cache.records import TaskOutput
from mzarc.builder.environment import Environment
from mzarc.builder.keeping.outputs import as_released
from mzarc.builder.keeping.reporting import KeptReport
from mzarc.builder.keeping.staleness import Cause, Causes, Effect, Staleness, passed_on
from mzarc.builder.keeping.untouched import Untouched
from mzarc.builder.raw_files.finder import RawFinder
from mzarc.builder.raw_files.needs import raw_needed
from mzarc.builder.result import BuildResult, Problem, some
from mzarc.builder.tasks.catalogue import Catalogue
from mzarc.builder.tasks.jobs import Job, LostInput, NeedsKeptInput, task_key
from mzarc.notices.products import NOT_BUILT
from mzarc.pds4.identifiers import Lid
from mzarc.pds4.model import Provenance
from mzarc.stages import RawFile, Task
from mzarc.stages.products import KEPT


class Planned(NamedTuple):
    """This is what a stage has planned, with what it has refused to plan."""

    tasks: Sequence[Task]
    failures: Sequence[Problem]


class Keeper:
    """The keeper stands in for released tasks whose raw data are not at hand, and finds out which are stale."""

    def __init__(
        self,
        env: Environment,
        catalogue: Catalogue,
        files: InputFiles,
        finder: RawFinder,
        untouched: Untouched,
        result: BuildResult,
    ) -> None:
        self._env, self._ledger, self._catalogue = env, env.ledger, catalogue
        self._files, self._result = files, result
        self._finder, self._untouched = finder, untouched
        self._wanted = env.recipe.file.keep_released
        self._staleness = Staleness(env, catalogue, files)
        self._report = KeptReport(env, catalogue, self._staleness, finder, result)
        self._absent_raw: set[str] = set()
        self._with_all_raw: dict[str, Task] = {}
        self._refused: dict[str, str] = {}
        """For the present stage, these are the tasks and failures that it would plan if all raw data were at hand."""
        self._causes_of_outputs: dict[str, Causes] = {}
        self._stages: dict[tuple[str, str], str] = {}
        """This gives the stage of each kept output, by type and task."""
        self.tasks: set[tuple[str, str]] = set()
        """These are the stage and name of each task that the ledger stands in for, but for the untouched ones."""
        self.looked_at: list[str] = []
        """These are the members in the ledger that are not untouched, once the stages have run."""

    def begin_stage(
        self, stage: str, tasks: Sequence[Task], plan: Callable[[Iterable[RawFile]], Planned], from_raw_alone: bool
    ) -> None:
        """Plan a stage again as if its released raw files were all at hand, if any of its tasks may be kept.

        That shows what an edit does to a kept task's parameters and inputs. `plan` takes the files to add.
        """
        self._with_all_raw, self._refused = {}, {}
        planned = {task_key(task) for task in tasks} if stage in self._ledger.tasks else set()
        may_keep = any(built.kept for task in tasks for built in task.inputs)
        if from_raw_alone and stage in self._ledger.tasks:
            self._untouched.choose(stage, planned)
        for task in self._unplanned(stage, planned):
            may_keep = True
            if task.made_from.get(Kind.INPUT):
                self.offer_untouched(but=stage)
            self._absent_raw.update(filter(self._is_on_tape, task.made_from.files))
        if may_keep and stage in self._ledger.tasks:
            whole = plan(RawFile(path.removeprefix("raw/")) for path in self._absent_raw)
            self._with_all_raw = {task_key(task): task for task in whole.tasks}
            self._refused = dict(whole.failures)

    def offer_untouched(self, but: str = "") -> None:
        """Enter the untouched tasks of earlier stages in the catalogue, for a stage that plans from products."""
        for stage in [stage for stage in self._untouched.tasks if stage != but]:
            for task in filter(None, (self._ledger.task(stage, name) for name in self._untouched.tasks.pop(stage))):
                self._absent_raw.update(filter(self._is_on_tape, task.made_from.files))
                if self._lacks_input(task):
                    self._restore(task, {})

    def keep_unchanged(self, stage: str, name: str, task: Task) -> bool:
        """Keep a planned task that has only kept inputs and would give what it gave before. Return whether it is so."""
        if not task.inputs or not _has_only_kept_inputs(task):
            return False
        recorded = self._ledger.task(stage, name)
        if recorded is None:
            return False
        causes = self._causes(recorded) if self._staleness.is_planned_alike(recorded, task) else None
        if causes is None or any(cause.effect != Effect.NEW_INPUT for cause in causes.values()):
            self._staleness.gone.update(_output_keys(recorded))
            return False
        self._restore(recorded, causes)
        return True

    def keep_incomplete(self, job: Job, outcome: NeedsKeptInput | LostInput) -> bool:
        """Leave as released a task that needs what is not at hand. Return False if, after all, it does not need it."""
        recorded = self._ledger.task(job.stage, job.name)
        if isinstance(outcome, NeedsKeptInput):
            self._report_kept_input(job, recorded, outcome.input)
        else:
            products = self._catalogue.products
            sources = [lid for lid in outcome.sources if lid not in products or products[lid].kept]
            if not sources and not (outcome.raw and (self._wanted or self._others_vanish(outcome))):
                return False
            self._hold(outcome.products, self._lost_raw(recorded, outcome, sources))
        if recorded:
            self._restore(recorded, self._causes(recorded))
        return True

    def keep_unplanned(self, stage: str, planned: Container[str]) -> None:
        """Keep the released tasks of a stage that were not planned because their input is not at hand."""
        for task in self._unplanned(stage, planned):
            if self._has_lost_input(task) and not any(output.lid for output in task.outputs):
                self._staleness.gone.update(_output_keys(task))
            elif self._lacks_input(task):
                self._restore(task, self._causes(task))
            else:
                self._name_orphans(task)

    def keep_other_products(self) -> None:
        """Keep every other member that the recipe does not withdraw, once the stages have run."""
        products = self._catalogue.products
        self.keep_untouched()
        rest = [lid for lid in self.looked_at if lid not in products]
        for entry in filter(None, (self._ledger.entry(lid) for lid in rest if Lid(lid).kind == "product")):
            if reason := self._withdrawal(entry):
                self._result.withdrawn.append(Problem(entry.lid, reason))
            else:
                self.list_in_inventory(entry)

    def keep_untouched(self) -> None:
        """Keep the products that need no look, once the stages have run."""
        members = set(self._ledger.bundle.lids())
        self._catalogue.keep_untouched(members.intersection(self._untouched.lids()), self._untouched.output)
        self.looked_at = sorted(members - self._catalogue.untouched)

    def list_in_inventory(self, entry: Entry) -> None:
        """Keep a released product in its inventory, without offering it to later stages."""
        output = TaskOutput(entry.kind, entry.lid, "", {}, None, None, KEPT)
        self._catalogue.keep(as_released(self._env, output, entry), visible=False)

    def gone_tasks(self, built: Container[tuple[str, str]]) -> list[tuple[str, str]]:
        """Return the released tasks that are neither among those `built` nor kept."""
        released = ((stage, name) for stage in sorted(self._ledger.tasks) for name in self._untouched.others(stage))
        return [task for task in released if task not in built and task not in self.tasks]

    def report(self) -> None:
        """Name in the result what is kept, held, stale or vanished. A dry run knows only the outputs of tasks."""
        self._report.finish()

    def _unplanned(self, stage: str, planned: Container[str]) -> Iterator[TaskEntry]:
        names = self._untouched.others(stage) if self._wanted else ()
        return filter(None, (self._ledger.task(stage, name) for name in names if name not in planned))

    def _is_on_tape(self, path: str) -> bool:
        """Return whether a file of the raw folder has gone without being withdrawn."""
        if not path.startswith("raw/") or path.startswith("raw/../"):
            return False
        return not os.path.lexists(self._env.path(path)) and not self._env.recipe.withdraws_raw(path)

    def _report_kept_input(self, job: Job, recorded: TaskEntry | None, lacking: TaskOutput) -> None:
        """Say what becomes of a task that needs more of a kept input than its summary."""
        task = job.task
        assert task is not None
        if recorded and self._staleness.is_planned_alike(recorded, task) and self._has_same_raw(recorded, task):
            return
        if recorded and (all(output.lid for output in recorded.outputs) or _has_only_kept_inputs(task)):
            self._hold([output.lid for output in recorded.outputs], self._raw_behind(recorded))
            return
        files = self._raw_behind(self._ledger.task(self._stages[lacking.type, lacking.task], lacking.task))
        needed = some(list(map(str, files)))
        if _has_only_kept_inputs(task):
            self._result.tell(
                NOT_BUILT, f"{job.stage} {job.name} is not built without the raw files {needed}.", job.name
            )
        else:
            self._result.needed[job.name] = files
            cause = f"It needs {lacking.name}, which is kept as released. Restore {needed} and build again."
            self._result.failed.append(Problem(job.name, cause))

    def _raw_behind(self, task: TaskEntry | None) -> list[ReleasedRaw]:
        if task is None:
            return []
        sources = [lid for lid, _ in task.provenance.sources]
        return raw_needed(self._ledger, self._finder, task.made_from.files, sources)

    def _lost_raw(self, recorded: TaskEntry | None, loss: LostInput, sources: Iterable[str]) -> list[ReleasedRaw]:
        """Return the raw files that a task's released products had and its drafts lack."""
        released = (recorded, *map(self._ledger.entry, loss.products))
        files = {
            path: one for made in released if made for path, one in made.made_from.files.items() if path in loss.raw
        }
        return raw_needed(self._ledger, self._finder, files, sources)

    def _lacks_input(self, task: TaskEntry) -> bool:
        """Return whether a released task has products that are still wanted, and inputs that are not at hand."""
        raw = {path: checksum for path, checksum in task.made_from.files.items() if path.startswith("raw/")}
        lids = [output.lid for output in task.outputs if output.lid]
        if any(map(self._env.recipe.withdraws_raw, raw)) or any(lid in self._catalogue.products for lid in lids):
            return False
        if lids and not any(self._live_entry(lid) for lid in lids):
            return False
        if any(output and output.kept for output in map(self._catalogue.by_key, task.made_from.get(Kind.INPUT))):
            return True
        return not all(self._is_at_hand(path, checksum) for path, checksum in raw.items())

    def _name_orphans(self, task: TaskEntry) -> None:
        """Name the products of a released task that is not planned because one of its inputs is no longer made."""
        inputs = map(split_input_key, task.made_from.get(Kind.INPUT))
        absent = [name for type, name in inputs if name not in self._catalogue.by_type[type]]
        causes = {name: Cause(f"its source {name} is no longer made", Effect.DATA) for name in absent}
        if not causes:
            return
        self._staleness.gone.update(_output_keys(task))
        for output in task.outputs:
            if output.lid not in self._catalogue.products and (entry := self._live_entry(output.lid)):
                self._report.add(entry, output.summary, causes)

    def _has_lost_input(self, task: TaskEntry) -> bool:
        """Return whether a released task took a result that would no longer be made, even with all raw data."""
        gone = (key for key in task.made_from.get(Kind.INPUT) if key in self._staleness.gone)
        return any(self._catalogue.by_key(key) is None for key in gone)

    def _has_same_raw(self, recorded: TaskEntry, task: Task) -> bool:
        checksums = recorded.made_from.files
        paths = (f"raw/{file.relative}" for file in task.raw)
        return all(path in checksums and self._is_at_hand(path, checksums[path]) for path in paths)

    def _is_at_hand(self, path: str, checksum: str) -> bool:
        value = self._files.value(path)
        return value is not None and short_checksum(value) == checksum

    def _withdrawal(self, entry: Entry) -> str | None:
        """Return the reason for which the recipe withdraws a product, or the product that a picture shows."""
        recipe = self._env.recipe
        return recipe.withdrawal(entry.lid) or (recipe.withdrawal(entry.shows) if entry.shows else None)

    def _live_entry(self, lid: str) -> Entry | None:
        """Return the entry of a product that is a member and is to stay one."""
        entry = self._ledger.entry(lid) if self._ledger.is_member(lid) else None
        return None if entry is None or self._withdrawal(entry) else entry

    def _causes(self, task: TaskEntry) -> Causes:
        """Return why a released task would give other outputs today, by its own record or through a kept input."""
        causes = self._staleness.of_task(task, self._with_all_raw.get(task.name))
        if task.name in self._refused:
            causes[task.name] = Cause(f"it would now fail ({self._refused[task.name].rstrip('.')})", Effect.DATA)
        for key in task.made_from.get(Kind.INPUT) if self._causes_of_outputs else ():
            causes = self._causes_of_outputs.get(key, {}) | causes
        return causes

    def _restore(self, task: TaskEntry, causes: Causes) -> None:
        """Enter the outputs of a released task in the catalogue."""
        self.tasks.add((task.stage, task.name))
        mark = KEPT + self._ledger.tasks[task.stage][task.name].checksum
        files = Dependencies({kind.value: task.made_from.get(kind) for kind in (Kind.FILE, Kind.SOURCE_FILE)})
        for type, name, summary, start, stop, lid, checksum in task.outputs:
            if name in self._catalogue.by_type[type] or lid in self._catalogue.products:
                continue
            output = TaskOutput(type, name, task.name, summary, start, stop, f"{mark} {type} {name}", checksum)
            if not lid:
                output = output._replace(provenance=task.provenance, made_from=files)
            elif entry := self._live_entry(lid):
                output = output._replace(provenance=Provenance(calibration=task.provenance.calibration))
                output = as_released(self._env, output, entry)
                self._report.add(entry, summary, causes)
            else:
                continue
            self._catalogue.keep(output, visible=True)
            self._stages[type, task.name] = task.stage
            if inherited := passed_on(causes):
                self._causes_of_outputs[input_key(type, name)] = inherited

    def _hold(self, lids: Iterable[str], needed: Sequence[ReleasedRaw]) -> None:
        for lid in lids:
            if lid and self._live_entry(lid):
                self._report.hold(lid, needed)

    def _others_vanish(self, outcome: LostInput) -> bool:
        """Return whether another released product was made from nothing but the lost files."""
        for lid in self._ledger.products:
            if lid in outcome.products or lid in self._catalogue.products or not (entry := self._live_entry(lid)):
                continue
            raw = {path for path in entry.made_from.files if path.startswith("raw/")}
            is_lost = not any(os.path.exists(self._env.path(path)) for path in raw)
            if entry.provenance.stage and is_lost and raw.intersection(outcome.raw):
                return True
        return False


def _output_keys(task: TaskEntry) -> list[str]:
    return [input_key(output.type, output.name) for output in task.outputs]


def _has_only_kept_inputs(task: Task) -> bool:
    return not task.raw and all(built.kept for built in task.inputs)
