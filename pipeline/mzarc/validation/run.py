"""A whole validation run: targets in, a report out."""

import os
from collections.abc import Callable, Container, Sequence
from pathlib import Path

from mzarc.errors import UsageError
from mzarc.parallel import open_pool
from mzarc.validation.batches import Job, check_jobs
from mzarc.validation.findings import Findings
from mzarc.validation.integrity.checks import FileUses, check_members, check_models, check_repeats, check_tree
from mzarc.validation.integrity.released import Released, check_released
from mzarc.validation.integrity.selection import select
from mzarc.validation.paths import stamp
from mzarc.validation.reports.report import Entry, Report, Section
from mzarc.validation.results import Facts, LabelResult
from mzarc.validation.settings import Settings
from mzarc.validation.targets import FEW_BYTES, FEW_LABELS, Target, plan_target

Progress = Callable[[int, int], None]
"""Is told how many labels are done, and of how many."""

_TURNED_OFF = {
    "skip_content": "Existence, size, checksum and content of data files (--skip-content-validation).",
    "skip_context": "Context references (--skip-context-validation).",
    "skip_product_validation": "XSD, context, files and content of products (--skip-product-validation).",
    "allow_unlabeled_files": "Files that no label names (--allow-unlabeled-files).",
    "local": "Subfolders (--local).",
}


def validate(
    targets: Sequence[Path],
    settings: Settings,
    *,
    known: Container[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Report:
    """Check labels and folders. `known` holds the LIDs and LIDVIDs delivered earlier, which count as found."""
    settings = settings.anchored()
    for path in settings.named_files():
        if stamp(path) is None:
            raise UsageError(f"There is no file {path}. Check the option that names it.")
    planned: list[Target] = []
    work: list[Job] = []
    paths = [Path(os.path.abspath(target)) for target in targets]
    for path in dict.fromkeys(paths):
        planned.append(plan_target(path, settings, len(work)))
        work += planned[-1].jobs
    few = len(work) < 2 or (len(work) < FEW_LABELS and sum(target.data_bytes for target in planned) < FEW_BYTES)
    shared = [*dict.fromkeys(target.root for target in planned if target.jobs), *settings.named_files()]
    shared += [folder for folder in (settings.schema_folder,) if folder.is_dir()]
    report = Report(targets=paths, settings=settings)
    results: dict[int, LabelResult] = {}
    errors = 0
    with open_pool(1 if few and jobs is None else jobs, scheduler, shared) as pool:
        for job, result in check_jobs(work, settings, pool):
            results[job.number] = result
            if progress:
                progress(len(results), len(work))
            errors += result.errors if result.counts else 0
            if errors >= settings.max_errors:
                break
    complete = len(results) == len(work)
    if not complete:
        left = len(work) - len(results)
        report.note([f"{left} labels and the integrity checks: the run stopped at {errors} errors (--max-errors)."])
    uses: FileUses = {}
    products: list[Facts] = []
    for target in planned:
        products += _record(target, results, uses, known, report, complete)
    _close(report, planned, products)
    return report


def _record(
    target: Target,
    results: dict[int, LabelResult],
    uses: FileUses,
    known: Container[str],
    report: Report,
    complete: bool,
) -> list[Facts]:
    """Enter one target in the report. Returns the facts of the products that count."""
    settings = report.settings
    done = [(job, results.pop(job.number)) for job in target.jobs if job.number in results]
    labels = [_from_target(result.facts, job, target) for job, result in done]
    bundle, passed_over = select(labels, target.rule, target.picked) if target.checks_integrity else (None, set())
    section = Section(target.root)
    for facts, (job, result) in zip(labels, done, strict=True):
        if facts.path in passed_over:
            result = _passed_over(facts, settings)
        section.entries[facts.path] = Entry.of(result, target.root if job.root == str(target.root) else Path(job.root))
        report.note(result.not_checked)
        report.provisional |= result.provisional
    products = [facts for facts in labels if facts.path not in passed_over]
    check_repeats(products, uses, settings, target.findings, str(target.root))
    if isinstance(known, Released):
        check_released(target.root, labels, known, target.findings)
    report.add_products(section, target.findings)
    if target.checks_integrity and complete:
        findings = Findings(level=settings.level)
        check_tree(target.root, labels, target.rule, settings, findings)
        check_members(target.root, products, bundle, target.rule, settings, known, findings)
        entries = {facts.path: Entry(target.root, facts.path, facts.lidvid) for facts in products if facts.kind}
        report.add_checks(Section(target.root, entries), findings)
    elif target.rule == "pds4.folder":
        report.note(["Membership, references and unlabelled files: give --rule pds4.bundle or pds4.collection."])
    return products


def _from_target(facts: Facts, job: Job, target: Target) -> Facts:
    """The facts of a label in an alternate folder get absolute paths."""
    if job.root == str(target.root):
        return facts
    inventory = facts.inventory and facts.inventory._replace(path=os.path.join(job.root, facts.inventory.path))
    files = tuple((os.path.join(job.root, path), observational, line) for path, observational, line in facts.files)
    return facts._replace(path=os.path.join(job.root, facts.path), files=files, inventory=inventory)


def _passed_over(facts: Facts, settings: Settings) -> LabelResult:
    findings = Findings(facts.path, level=settings.level)
    findings.add("info.integrity.unreferenced_file", "Another version is the latest, or the one selected.")
    findings.not_checked("Bundle and collection labels of which another version is the latest, or the one selected.")
    return LabelResult.of(facts, findings, skipped=True)


def _close(report: Report, planned: list[Target], products: list[Facts]) -> None:
    """Add what is said once a run."""
    settings = report.settings
    findings = Findings(level=settings.level)
    if settings.rule != "pds4.label":
        check_models(products, findings)
    if settings.add_context_products:
        message = f"The context products of {settings.add_context_products} were accepted, though not registered."
        findings.add("warning.product_not_registered", message)
    if not any(facts.kind for facts in products) and not report.errors:
        message = f"No label with the extension .{settings.label_extension} was found."
        findings.add("error.execution.no_products_found", message)
    report.add_general(planned[0].root if planned else Path.cwd(), findings)
    report.note(text for option, text in _TURNED_OFF.items() if getattr(settings, option))
    if settings.every_n > 1:
        report.note([f"The data files of all but one product in {settings.every_n} (--everyN)."])
