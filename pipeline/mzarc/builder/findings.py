"""This module gathers the findings of a whole build: those of each label from the cache, and those across labels."""

import sys
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from mzarc import validation
from mzarc.archive.ledger.reading import Ledger
from mzarc.builder.cache.database import Cache
from mzarc.builder.environment import Environment
from mzarc.builder.result import BuildResult
from mzarc.builder.tasks.catalogue import Catalogue
from mzarc.notices.products import INHERITED_ERROR
from mzarc.pds4.identifiers import Lid
from mzarc.stages.products import KEPT
from mzarc.validation.findings import Finding, Severity
from mzarc.validation.results import count_errors, count_warnings

_FINDINGS_KEPT = 1000
"""So many findings of each code are kept in the result."""
_SHARED = 1000


@dataclass(frozen=True)
class _Known:
    """This says whether an identifier has been released. The members, which inventories list, are at hand as a set."""

    ledger: Ledger
    members: Container[str]

    def __contains__(self, identifier: object) -> bool:
        return identifier in self.members or identifier in self.ledger


def gather_findings(
    env: Environment,
    catalogue: Catalogue,
    cache: Cache,
    tasks: Iterable[tuple[str, str]],
    result: BuildResult,
    whole_tree: bool,
) -> None:
    """Check membership and references across the bundle, and enter every finding in the result.

    Without the `whole_tree`, only the names in those folders are checked that hold a label of this build.
    """
    counts: Counter[tuple[Severity, str]] = Counter()
    kept: Counter[str] = Counter()
    unchecked: set[str] = set()

    def keep(findings: Sequence[Finding]) -> None:
        for finding in findings:
            kept[finding.code] += 1
            if kept[finding.code] <= _FINDINGS_KEPT:
                result.findings.append(finding)

    def facts() -> Iterator[Any]:
        """Yield the facts of each label, and count its findings on the way. What many labels say alike is held once."""
        shared: dict[object, Any] = {}
        for check in (check for task in tasks for check in cache.checks(*task)):
            if check.counts:
                counts.update(check.counts)
                keep(check.findings)
            for error in check.inherited:
                message = f"It keeps an error of the adopted label: {error.code}: {error.message}"
                result.notices.append(INHERITED_ERROR.notice(message, error.file or "", error.place))
            unchecked.update(check.not_checked)
            result.provisional |= check.provisional
            references = shared.setdefault(check.facts.references, check.facts.references)
            if len(shared) > _SHARED:
                shared.clear()
            kind, vid, model = map(sys.intern, (check.facts.kind, check.facts.vid, check.facts.model))
            yield check.facts._replace(kind=kind, vid=vid, model=model, references=references)

    kept_files = {path.removeprefix("bundle/") for path, owner in catalogue.files.items() if owner[0] == KEPT}
    known = _Known(env.ledger, set(env.ledger.bundle.lidvids()) if catalogue.kept else set())
    found = validation.check_integrity(env.bundle, facts(), env.spec.checks, known, kept_files if whole_tree else None)
    across = list(_without_kept(catalogue, found))
    counts.update((finding.severity, finding.code) for finding in across)
    keep(across)
    for (_, code), count in sorted(counts.items()):
        result.counts[code] = result.counts.get(code, 0) + count
    result.errors, result.warnings = count_errors(counts), count_warnings(counts)
    result.findings.sort(key=lambda finding: (-finding.severity, finding.code, finding.file or ""))
    result.not_checked = sorted(unchecked)


def _without_kept(catalogue: Catalogue, findings: Iterable[Finding]) -> Iterator[Finding]:
    """Yield the findings but those that arise only because kept labels, which are released facts, are not read."""
    kept = {Lid(lid).kind for lid in catalogue.kept - catalogue.untouched}
    excused = {"warning.integrity.unreferenced_member"} if kept - {"product"} else set()
    excused |= {"error.profile.no_bundle_label"} if "bundle" in kept else set()
    for finding in findings:
        if finding.code not in excused and catalogue.files.get(f"bundle/{finding.file}", ("",))[0] != KEPT:
            yield finding
