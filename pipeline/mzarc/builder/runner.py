"""One build, from the recipe's own products through the stages to the bundle label."""

import os
import traceback
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from mzarc import validation
from mzarc.archive.collections import bundle_product, collection_products
from mzarc.archive.standing import calibration_lid, standing_products
from mzarc.builder import output
from mzarc.builder.cache import Cache
from mzarc.builder.planning import StagePlan
from mzarc.builder.records import BUNDLE, COLLECTIONS, STANDING
from mzarc.builder.result import BuildResult, Problem, Progress, Step
from mzarc.builder.scheduler import Scheduler
from mzarc.builder.site import Site
from mzarc.errors import MzarcError, UsageError
from mzarc.parallel import Pool
from mzarc.stages import RawFile, Stage, Task
from mzarc.validation.findings import Finding, Severity
from mzarc.validation.results import count_errors, count_warnings

_FINDINGS_KEPT = 1000
"""For each code."""


class Runner:
    def __init__(
        self,
        site: Site,
        raw: Sequence[RawFile],
        cache: Cache,
        pool: Pool,
        dry_run: bool,
        force: bool,
        progress: Progress | None,
    ) -> None:
        self._site, self._raw, self._cache = site, raw, cache
        self.result = BuildResult(site.setup.out, site.setup.raw, dry_run, site.setup.simulated)
        self.scheduler = Scheduler(site, cache, pool, self.result, force, progress)

    def build(self) -> BuildResult:
        site, scheduler, result = self._site, self.scheduler, self.result
        catalogue = scheduler.catalogue
        if not result.dry_run:
            scheduler.mark_running(True)
        standing = standing_products(site.recipe, site.calibration.files.values())
        lids = (calibration_lid(site.recipe, file.name) for file in site.recipe.calibration)
        scheduler.withheld += filter(site.recipe.withdrawal, lids)
        scheduler.run(STANDING, [item for item in standing if self._wanted(item[0].description.lid)])
        scheduler.standing = catalogue.versions(catalogue.products)
        plan = StagePlan(site, self._raw, catalogue, result)
        for stage in site.recipe.stages:
            scheduler.run(stage.name, self._planned(stage, plan))
        self._note_unused(plan)
        if not result.dry_run:
            if len(catalogue.products) == len(scheduler.standing) and not result.failed and not site.ledger.releases:
                remedy = "Give the folder of raw files with --raw, or make some with `mzarc simulate`."
                result.failed.append(Problem(os.fspath(site.setup.raw), f"No product came of this folder. {remedy}"))
            scheduler.run(COLLECTIONS, list(collection_products(site.recipe, catalogue.members(6), site.ledger)))
            collections = list(catalogue.members(5))
            scheduler.run(BUNDLE, [bundle_product(site.recipe, collections, site.ledger, site.setup.simulated)])
        self._remove_unplanned()
        if not result.dry_run:
            for path in output.sweep(site.setup.out, catalogue.files, scheduler.obsolete):
                result.incidents.append(f"A file that this build did not make was moved to {path}.")
            self._compare_with_ledger()
            self._gather_findings()
            scheduler.mark_running(False)
        result.failed.sort()
        result.notes += [f"{lid} is left out: the recipe withdraws it." for lid in scheduler.withheld]
        result.notes = result.incidents + sorted(set(result.notes))
        return result

    def _wanted(self, lid: str) -> bool:
        if withdrawn := self._site.recipe.withdrawal(lid) is not None:
            self.scheduler.withheld.append(lid)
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
            self.scheduler.tracebacks.append(Problem(f"stage {stage.name}", traceback.format_exc()))
        return []

    def _note_unused(self, plan: StagePlan) -> None:
        site, unused = self._site, self.result.unused
        default = f"no stage of {site.recipe.instrument.name} reads a file of this name"
        for (name,) in self._raw:
            if name not in self.scheduler.used and (name in plan.reasons or not self.result.dry_run):
                unused.append(Problem(name, plan.reasons.get(name, default)))
        for name in site.recipe.unread:
            if f"recipe/{name}" not in self.scheduler.used:
                unused.append(Problem(os.fspath(site.recipe.folder / name), "nothing in the recipe refers to it"))
        for file in site.recipe.calibration:
            if file.name not in site.calibration.files:
                simulated = file.simulated and not site.setup.simulated
                why = "it is simulated, and the raw data are not" if simulated else "the recipe withdraws it"
                unused.append(Problem(f"calibration/{file.name}.toml", why))

    def _remove_unplanned(self) -> None:
        planned = self.scheduler.planned
        spared = (COLLECTIONS, BUNDLE) if self.result.dry_run else ()
        for stage, name in [(s, n) for s, n in self._cache.tasks() if n not in planned[s] and s not in spared]:
            self.result.removed.append(Step(stage, name, "its input has gone"))
            self.scheduler.forget(stage, name)

    def _compare_with_ledger(self) -> None:
        site, result, products = self._site, self.result, self.scheduler.catalogue.products
        result.products = sum(lid.count(":") == 5 for lid in products)
        result.changed = sum(bool(made.member and made.member.change) for made in products.values())
        absent = [
            lid for lid, released in site.ledger.products.items() if not released.withdrawn and lid not in products
        ]
        for named in site.recipe.file.withdraw:
            if not any(map(named.matches, chain(self.scheduler.withheld, site.ledger.products))):
                result.notes.append(f"[[withdraw]] '{named.product}' matches no product. Give the end of its LID.")
        for lid in sorted(absent):
            entry = site.ledger.entry(lid)
            reason = site.recipe.withdrawal(lid) or (entry and entry.shows and site.recipe.withdrawal(entry.shows))
            if lid.count(":") == 4:
                result.withdrawn.append(Problem(lid, "It has no members left."))
            elif reason:
                result.withdrawn.append(Problem(lid, reason))
            elif site.setup.browse == site.recipe.file.bundle.browse or not lid.split(":")[4].startswith("browse"):
                result.vanished.append(lid)

    def _gather_findings(self) -> None:
        site, result = self._site, self.result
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

        across = validation.check_integrity(site.bundle, facts(), site.setup.checks, site.ledger)
        counts.update((finding.severity, finding.code) for finding in across)
        keep(across)
        for (_, code), count in sorted(counts.items()):
            result.counts[code] = result.counts.get(code, 0) + count
        result.errors, result.warnings = count_errors(counts), count_warnings(counts)
        result.findings.sort(key=lambda finding: (-finding.severity, finding.code, finding.file or ""))
        result.not_checked = sorted(unchecked)
