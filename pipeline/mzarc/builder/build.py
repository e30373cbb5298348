"""One build, from the recipe's own products through the stages to the bundle label."""

import os
import re
import traceback
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from mzarc import validation
from mzarc.archive.collections import bundle_product, collection_products
from mzarc.archive.standing import calibration_lid, standing_products
from mzarc.builder.environment import Environment
from mzarc.builder.result import BuildResult, Problem, Progress, Step
from mzarc.builder.staleness.cache import Cache
from mzarc.builder.staleness.records import BUNDLE, COLLECTIONS, STANDING
from mzarc.builder.tasks.dispatcher import Dispatcher
from mzarc.builder.tasks.planning import StagePlan
from mzarc.builder.writing import out_folder
from mzarc.errors import MzarcError, UsageError
from mzarc.parallel import Pool
from mzarc.pds4.identifiers import Lid
from mzarc.stages import Built, RawFile, Stage, Task
from mzarc.stages.raw.archiving import RawProducts, citing
from mzarc.validation.findings import Finding, Severity
from mzarc.validation.results import count_errors, count_warnings

_FINDINGS_KEPT = 1000
"""For each code."""
_SYSTEM_FOLDER = re.compile(r"(^|/)(lost\+found|System Volume Information|[.$#@][^/]*)/$")


class Build:
    def __init__(
        self,
        env: Environment,
        raw: Sequence[RawFile],
        cache: Cache,
        pool: Pool,
        dry_run: bool,
        force: bool,
        progress: Progress | None,
    ) -> None:
        self._env, self._cache = env, cache
        self._raw = [file for file in raw if not file.relative.endswith("/")]
        self.result = BuildResult(env.spec.out, env.spec.raw, dry_run, env.spec.simulated)
        self.dispatcher = Dispatcher(env, cache, pool, self.result, force, progress)
        for folder in (file.relative for file in raw if file.relative.endswith("/")):
            if _SYSTEM_FOLDER.search(folder):
                self.result.unused.append(Problem(folder, "it is the system's, and may not be read"))
            else:
                message = "The folder may not be read. Mend its permissions, or move it out of the raw folder."
                self.result.failed.append(Problem(folder, message))

    def run(self) -> BuildResult:
        env, dispatcher, result = self._env, self.dispatcher, self.result
        catalogue = dispatcher.catalogue
        if not result.dry_run:
            dispatcher.mark_running(True)
        standing = standing_products(env.recipe, env.calibration.files.values())
        lids = (calibration_lid(env.recipe, file.name) for file in env.recipe.calibration)
        dispatcher.withheld += filter(env.recipe.withdrawal, lids)
        dispatcher.run(STANDING, [item for item in standing if self._wanted(item[0].description.lid)])
        dispatcher.standing = catalogue.versions(catalogue.products)
        plan = StagePlan(env, self._raw, catalogue, result)
        archived: dict[str, Built] = {}
        for stage in env.recipe.stages:
            dispatcher.run(stage.name, citing(self._planned(stage, plan), archived))
            if isinstance(stage, RawProducts):
                archived = stage.holders(plan)
                dispatcher.used.clear()  # a file that is only archived is still named as unused
        self._note_unused(plan)
        if not result.dry_run:
            if len(catalogue.products) == len(dispatcher.standing) and not result.failed and not env.ledger.releases:
                remedy = "Give the folder of raw files with --raw, or make some with `mzarc simulate`."
                result.failed.append(Problem(os.fspath(env.spec.raw), f"No product came of this folder. {remedy}"))
            dispatcher.run(COLLECTIONS, list(collection_products(env.recipe, catalogue.members("product"), env.ledger)))
            collections = list(catalogue.members("collection"))
            dispatcher.run(BUNDLE, [bundle_product(env.recipe, collections, env.ledger, env.spec.simulated)])
        self._remove_unplanned()
        if not result.dry_run:
            for path in out_folder.sweep(env.spec.out, catalogue.files, dispatcher.obsolete):
                result.incidents.append(f"A file that this build did not make was moved to {path}.")
            self._compare_with_ledger()
            self._gather_findings()
            dispatcher.mark_running(False)
        result.failed.sort()
        result.notes += [f"{lid} is left out: the recipe withdraws it." for lid in dispatcher.withheld]
        result.notes = result.incidents + sorted(set(result.notes))
        return result

    def _wanted(self, lid: str) -> bool:
        if withdrawn := self._env.recipe.withdrawal(lid) is not None:
            self.dispatcher.withheld.append(lid)
        return not withdrawn

    def _planned(self, stage: Stage[Any], plan: StagePlan) -> list[Task]:
        try:
            return list(stage.plan(plan))
        except UsageError:
            raise
        except MzarcError as error:
            self.result.failed.append(Problem(f"stage {stage.name}", str(error)))
        except Exception as error:
            message = f"Its planning met {type(error).__name__}: {error}. Check the input; the log has the traceback."
            self.result.failed.append(Problem(f"stage {stage.name}", message))
            self.dispatcher.tracebacks.append(Problem(f"stage {stage.name}", traceback.format_exc()))
        return []

    def _note_unused(self, plan: StagePlan) -> None:
        env, unused = self._env, self.result.unused
        default = f"no stage of {env.recipe.instrument.name} reads a file of this name"
        for (name,) in self._raw:
            if name not in self.dispatcher.used and (name in plan.reasons or not self.result.dry_run):
                unused.append(Problem(name, plan.reasons.get(name, default)))
        for name in env.recipe.unread:
            if f"recipe/{name}" not in self.dispatcher.used:
                unused.append(Problem(os.fspath(env.recipe.folder / name), "nothing in the recipe refers to it"))
        for file in env.recipe.calibration:
            if file.name not in env.calibration.files:
                simulated = file.simulated and not env.spec.simulated
                why = "it is simulated, and the raw data are not" if simulated else "the recipe withdraws it"
                unused.append(Problem(f"calibration/{file.name}.toml", why))
            elif file.supplied:
                self.result.notes.append(
                    f"calibration/{file.name}.toml lacks {', '.join(file.supplied)}, so the shipped value is used. "
                    "To choose your own, copy it from a fresh recipe (`mzarc init`)."
                )

    def _remove_unplanned(self) -> None:
        planned = self.dispatcher.planned
        spared = (COLLECTIONS, BUNDLE) if self.result.dry_run else ()
        for stage, name in [(s, n) for s, n in self._cache.tasks() if n not in planned[s] and s not in spared]:
            self.result.removed.append(Step(stage, name, "its input has gone"))
            self.dispatcher.forget(stage, name)

    def _compare_with_ledger(self) -> None:
        env, result, products = self._env, self.result, self.dispatcher.catalogue.products
        result.products = sum(Lid(lid).kind == "product" for lid in products)
        result.changed = sum(bool(made.member and made.member.change) for made in products.values())
        absent = [
            lid for lid, released in env.ledger.products.items() if not released.withdrawn and lid not in products
        ]
        for named in env.recipe.file.withdraw:
            if not any(map(named.matches, chain(self.dispatcher.withheld, env.ledger.products))):
                result.notes.append(f"[[withdraw]] '{named.product}' matches no product. Give the end of its LID.")
        for lid in sorted(absent):
            entry = env.ledger.entry(lid)
            reason = env.recipe.withdrawal(lid) or (entry and entry.shows and env.recipe.withdrawal(entry.shows))
            if Lid(lid).kind == "collection":
                result.withdrawn.append(Problem(lid, "It has no members left."))
            elif reason:
                result.withdrawn.append(Problem(lid, reason))
            elif env.spec.browse == env.recipe.file.bundle.browse or not Lid(lid).parent.name.startswith("browse"):
                result.vanished.append(lid)

    def _gather_findings(self) -> None:
        env, result = self._env, self.result
        counts: Counter[tuple[Severity, str]] = Counter()
        kept: Counter[str] = Counter()
        unchecked: set[str] = set()

        def keep(findings: Sequence[Finding]) -> None:
            for finding in findings:
                kept[finding.code] += 1
                if kept[finding.code] <= _FINDINGS_KEPT:
                    result.findings.append(finding)

        def facts() -> Iterator[Any]:
            for check in self._cache.checks():
                if check.counts:
                    counts.update(check.counts)
                    keep(check.findings)
                unchecked.update(check.not_checked)
                result.provisional |= check.provisional
                yield check.facts

        across = validation.check_integrity(env.bundle, facts(), env.spec.checks, env.ledger)
        counts.update((finding.severity, finding.code) for finding in across)
        keep(across)
        for (_, code), count in sorted(counts.items()):
            result.counts[code] = result.counts.get(code, 0) + count
        result.errors, result.warnings = count_errors(counts), count_warnings(counts)
        result.findings.sort(key=lambda finding: (-finding.severity, finding.code, finding.file or ""))
        result.not_checked = sorted(unchecked)
