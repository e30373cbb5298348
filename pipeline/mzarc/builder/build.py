"""This module runs one build, from the recipe's own products through the stages to the bundle label."""

import os
import traceback
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any

from mzarc.archive.changes.dependencies import Values
from mzarc.archive.packaging.rehearsal import ever_simulated, rehearsal_reasons
from mzarc.archive.products.collections import Assembled, Assembly
from mzarc.archive.products.naming import calibration_lid
from mzarc.archive.products.recipe_products import recipe_products
from mzarc.archive.versions.drafts import StaticProduct
from mzarc.builder.answers import answered
from mzarc.builder.cache.database import Cache
from mzarc.builder.cache.records import BUNDLE_STAGE, COLLECTIONS_STAGE, RECIPE_STAGE
from mzarc.builder.environment import Environment
from mzarc.builder.findings import gather_findings
from mzarc.builder.keeping.files import KeptFiles
from mzarc.builder.keeping.keeper import Planned
from mzarc.builder.keeping.retracted import Retracted
from mzarc.builder.raw_files.finder import RawFinder
from mzarc.builder.result import BuildResult, Problem, Progress, Step
from mzarc.builder.tasks.dispatcher import Dispatcher
from mzarc.builder.tasks.planning import StagePlan
from mzarc.builder.unused import (
    ineffective_withdrawals,
    is_the_systems,
    unmatched_withdrawals,
    unused_in_recipe,
    unused_raw,
)
from mzarc.builder.writing import out_folder
from mzarc.errors import MzarcError, UsageError
from mzarc.notices import Notice
from mzarc.notices.inputs import OUT_REPAIRED, RAW_ABSENT, RAW_LEFT_OUT, RAW_MOVED
from mzarc.notices.products import LEDGER_INCOMPLETE, WITHDRAWN
from mzarc.parallel import Pool
from mzarc.pds4.identifiers import Lid
from mzarc.stages import Built, RawFile, Stage, Task
from mzarc.stages.raw.archiving import RawProducts, citing

_FORGOTTEN_AT_LEAST = 500


class Build:
    """A build brings OUT/bundle up to date with the recipe, the raw files and the ledger. It is run once."""

    def __init__(
        self,
        env: Environment,
        finder: RawFinder,
        unreadable: Iterable[str],
        cache: Cache,
        pool: Pool,
        dry_run: bool,
        force: bool,
        progress: Progress | None,
    ) -> None:
        self._env, self._cache = env, cache
        self._raw = [RawFile(name) for name in sorted(finder.as_released())]
        self.built_tasks: list[tuple[str, str]] = []
        """These are the tasks of this build that the cache has, in order."""
        self._lingering: list[tuple[str, str]] = []
        """These untouched tasks are still in the cache."""
        self._unused_reasons: dict[str, Notice] = {}
        self._withdrawn_raw = {name for (name,) in self._raw if env.recipe.withdraws_raw(f"raw/{name}")}
        """These raw files are at hand, though the recipe withdraws them."""
        self._read_though_withdrawn: set[str] = set()
        self.result = BuildResult(env.spec.out, env.spec.raw, dry_run, env.spec.simulated)
        self.dispatcher = Dispatcher(env, cache, pool, finder, self.result, force, progress)
        self.retracted = Retracted(env, self.dispatcher.catalogue, finder)
        for released, present in finder.moves.items():
            self.result.tell(RAW_MOVED, f"It is the released {released}, and gives the same products.", present)
        self.planning: dict[str, Values] = {}
        """This is what the planning of each stage has read of the recipe."""
        for folder in unreadable:
            if is_the_systems(folder):
                self.result.tell(RAW_LEFT_OUT, "it is the system's, and may not be read", folder)
            else:
                message = "The folder may not be read. Mend its permissions, or move it out of the raw folder."
                self.result.failed.append(Problem(folder, message))

    def run(self) -> BuildResult:
        """Build, or in a dry run only find out what a build would do."""
        dispatcher, result = self.dispatcher, self.result
        if not result.dry_run:
            dispatcher.mark_running(True)
        dispatcher.run(RECIPE_STAGE, list(self._recipe_products()))
        dispatcher.recipe_versions = dispatcher.catalogue.versions(dispatcher.catalogue.products)
        self._run_stages()
        if result.dry_run:
            dispatcher.keeper.keep_untouched()
            dispatcher.keeper.report()
            self._remove_unplanned()
        else:
            self._assemble_bundle()
            self._remove_unplanned()
            self._finish()
        result.failed.sort()
        self._ask_of_the_whole()
        for lid in dispatcher.withheld:
            result.tell(WITHDRAWN, f"{lid} is left out: the recipe withdraws it.", lid)
        result.notices = answered(result.notices, self._env.recipe.file.accept)
        return result

    def _ask_of_the_whole(self) -> None:
        """Raise the questions that no one task can answer."""
        dispatcher, retracted = self.dispatcher, list(self.retracted.products())
        self.result.notices += dispatcher.twins.questions()
        self.retracted.report(self.result)
        if not (self.result.dry_run and self.result.ran):  # what has not run may be what a withdrawal names
            lids = chain(dispatcher.withheld, (product.lid for product in retracted))
            raw = (file.path for product in retracted for file in product.raw)
            self.result.notices += unmatched_withdrawals(self._env, lids, chain(raw, self._withdrawn_raw))
            self.result.notices += ineffective_withdrawals(self._env, dispatcher.catalogue, self._read_though_withdrawn)

    def _recipe_products(self) -> Iterator[StaticProduct]:
        """Yield the calibration products, documents and dictionaries that the recipe does not withdraw."""
        env, withheld = self._env, self.dispatcher.withheld
        lids = (calibration_lid(env.recipe, file.name) for file in env.recipe.calibration)
        withheld += filter(env.recipe.withdrawal, lids)
        for draft, contents in recipe_products(env.recipe, env.calibration.files.values(), env.present):
            if env.recipe.withdrawal(draft.description.lid) is None:
                yield StaticProduct(draft._replace(description=env.adopted_layout.placed(draft.description)), contents)
            else:
                withheld.append(draft.description.lid)

    def _run_stages(self) -> None:
        env, dispatcher = self._env, self.dispatcher
        archived: dict[str, Built] = {}
        for stage in env.recipe.stages:
            dispatcher.run(stage.name, self._tasks_of(stage, archived))
            dispatcher.keeper.keep_unplanned(stage.name, dispatcher.planned[stage.name])
            if isinstance(stage, RawProducts):
                archived = stage.holders(self._plan(()))
                dispatcher.used.clear()  # a file that is only archived is still named as unused
        self._note_unused(archived)
        dispatcher.used.clear()
        self._raw.clear()
        if not env.spec.raw.is_dir():
            self.result.tell(RAW_ABSENT, f"There is no raw folder {env.spec.raw}, so nothing is built from raw data.")

    def _tasks_of(self, stage: Stage[Any], archived: Mapping[str, Built]) -> Iterator[Task]:
        """Plan a stage, and yield its tasks. Nothing holds on to them afterwards."""
        plan = self._plan(self._raw)
        tasks = citing(self._planned(stage, plan), archived)
        self.result.add_notices(plan.notices)
        self.result.failed += plan.failures
        self._unused_reasons |= plan.unused_reasons
        self.planning[stage.name] = plan.values_read(stage.name)
        again = partial(self._planned_with, stage, archived)
        self.dispatcher.keeper.begin_stage(stage.name, tasks, again, not plan.has_asked_for_products)
        yield from tasks

    def _plan(self, raw: Sequence[RawFile], all_at_hand: bool = False) -> StagePlan:
        dispatcher = self.dispatcher
        return StagePlan(self._env, raw, dispatcher.catalogue, dispatcher.keeper.offer_untouched, all_at_hand)

    def _planned(self, stage: Stage[Any], plan: StagePlan) -> list[Task]:
        """Return the tasks that a stage plans. If its planning breaks down, that is a failure of the stage alone."""
        try:
            return list(stage.plan(plan))
        except UsageError:
            raise
        except MzarcError as error:
            plan.failures.append(Problem(f"stage {stage.name}", str(error)))
        except Exception as error:
            message = f"Its planning met {type(error).__name__}: {error}. Check the input; the log has the traceback."
            plan.failures.append(Problem(f"stage {stage.name}", message))
            self.dispatcher.tracebacks.append(Problem(f"stage {stage.name}", traceback.format_exc()))
        return []

    def _planned_with(self, stage: Stage[Any], archived: Mapping[str, Built], absent: Iterable[RawFile]) -> Planned:
        """Return what a stage would plan if these raw files were at hand too. None of it is run."""
        plan = self._plan(sorted([*self._raw, *absent]), all_at_hand=True)
        tasks = citing(self._planned(stage, plan), archived)
        for name, message in plan.failures:
            if name == f"stage {stage.name}":
                self.result.tell(
                    LEDGER_INCOMPLETE, f"Not every edit could be held against the kept products of {name}: {message}"
                )
        return Planned(tasks, plan.failures)

    def _assemble_bundle(self) -> None:
        """Keep what is released and not built, and make the collections and the bundle from their members."""
        env, dispatcher, result = self._env, self.dispatcher, self.result
        catalogue = dispatcher.catalogue
        has_data = len(catalogue.products) > len(dispatcher.recipe_versions)
        if not has_data and not result.failed and not env.ledger.releases:
            remedy = "Give the folder of raw files with --raw, or make some with `mzarc simulate`."
            result.failed.append(Problem(os.fspath(env.spec.raw), f"No product came of this folder. {remedy}"))
        dispatcher.keeper.keep_other_products()
        dispatcher.keeper.report()
        looked_at = dispatcher.keeper.looked_at if catalogue.untouched else None
        assembly = Assembly(env.recipe, env.ledger, env.versioner, env.present, env.spec.simulated)
        self._write_assembled(COLLECTIONS_STAGE, list(assembly.collections(catalogue.members("product"), looked_at)))
        self._write_assembled(BUNDLE_STAGE, [assembly.bundle(catalogue.members("collection"))])

    def _write_assembled(self, stage: str, assembled: Sequence[Assembled]) -> None:
        self.dispatcher.run(stage, [item for item in assembled if not isinstance(item, str)])
        for item in assembled:
            if isinstance(item, str) and (entry := self._env.ledger.entry(item)):
                self.dispatcher.keeper.list_in_inventory(entry)

    def _finish(self) -> None:
        """Leave in OUT only what belongs there, and sum up the build in its result."""
        env, dispatcher, result = self._env, self.dispatcher, self.result
        catalogue = dispatcher.catalogue
        for entry in filter(None, (env.ledger.entry(lid) for lid, _ in result.withdrawn)):
            for name, md5 in entry.files.items():
                dispatcher.obsolete.setdefault(f"bundle/{name}", md5)
        kept_files = KeptFiles(env, catalogue, self._cache, result)
        self._forget_untouched(all_now=kept_files.has_surprises)
        kept_files.settle(dispatcher.obsolete)
        for path in out_folder.sweep(env.spec.out, kept_files, dispatcher.obsolete, kept_files.is_thorough):
            result.tell(OUT_REPAIRED, f"A file that this build did not make was moved to {path}.")
        kept_files.remember()
        catalogue.finish()
        dispatcher.planned.clear()
        self._compare_with_ledger()
        gather_findings(env, catalogue, self._cache, self.built_tasks, result, kept_files.is_thorough)
        dispatcher.mark_running(False)

    def _note_unused(self, archived: Container[str]) -> None:
        """Name the raw files and the files of the recipe that nothing has read."""
        used, reasons = self.dispatcher.used, self._unused_reasons
        for (name,) in self._raw:
            if name not in used and (name in reasons or not (self.result.dry_run and self.result.ran)):
                self.result.notices.append(unused_raw(self._env, name, reasons.get(name), name in archived))
        self.result.notices += unused_in_recipe(self._env, used)
        self._read_though_withdrawn = {name for name in self._withdrawn_raw if name in used}

    def _remove_unplanned(self) -> None:
        """Forget the cached tasks that this build has not planned."""
        planned = self.dispatcher.planned
        unreached = (COLLECTIONS_STAGE, BUNDLE_STAGE) if self.result.dry_run else ()
        untouched = self.dispatcher.untouched.tasks
        for stage, name in self._cache.tasks():
            if name in planned[stage] or stage in unreached:
                self.built_tasks.append((stage, name))
                continue
            if name in untouched.get(stage, ()):
                self._lingering.append((stage, name))
                continue
            if (stage, name) not in self.dispatcher.keeper.tasks:
                self.result.removed.append(Step(stage, name, "its input has gone"))
            self.dispatcher.forget(stage, name)

    def _forget_untouched(self, all_now: bool) -> None:
        """Forget the cached records of untouched tasks: all if OUT may hold a draft of theirs, and else a share.

        That share grows with the build, so the cache keeps up, and no one build pays for a year that has gone to tape.
        """
        share = None if all_now else _FORGOTTEN_AT_LEAST + 2 * len(self.result.ran)
        for stage, name in self._lingering[:share]:
            self.dispatcher.forget(stage, name)

    def _compare_with_ledger(self) -> None:
        """Enter in the result what a release of this build would bring and withdraw."""
        env, result, products = self._env, self.result, self.dispatcher.catalogue.products
        untouched = self.dispatcher.catalogue.untouched
        result.products = len(untouched) + sum(Lid(lid).kind == "product" for lid in products if lid not in untouched)
        result.changed = len(self.dispatcher.catalogue.changes)
        result.restates = any(self.dispatcher.catalogue.restatable(env.ledger))
        emptied = (
            lid for lid in self.dispatcher.keeper.looked_at if lid not in products and Lid(lid).kind == "collection"
        )
        result.withdrawn += [Problem(lid, "It has no members left.") for lid in emptied]
        result.withdrawn.sort()
        if unknown := sorted(self.dispatcher.catalogue.untimed):
            result.tell(
                LEDGER_INCOMPLETE,
                f"The ledger lacks the times of {len(unknown)} kept product(s), such as {unknown[0]}, so a new version "
                "of their collection gives its times as unknown. Unpack their packages in OUT/bundle to mend that.",
            )
        simulated = env.spec.simulated or (bool(result.kept) and ever_simulated(env.recipe, env.ledger))
        result.rehearsal = rehearsal_reasons(env.recipe, simulated, env.ledger.adopted)
        result.strict = env.recipe.file.delivery.strict and not result.rehearsal
