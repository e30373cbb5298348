"""The checks across labels. Their time grows in step with the number of products."""

import os
from collections.abc import Container, Iterable, Sequence
from itertools import accumulate, islice
from pathlib import Path

from mzarc.folders import walk
from mzarc.validation.findings import Finding, Findings
from mzarc.validation.integrity.membership import Membership
from mzarc.validation.integrity.selection import select
from mzarc.validation.label.names import RESERVED_FOLDERS, name_faults
from mzarc.validation.results import Facts
from mzarc.validation.settings import Settings

FileUses = dict[str, tuple[str, bool]]
"""For each file, the first label that names it and whether any use so far is observational."""


def check_integrity(
    root: Path,
    facts: Iterable[Facts],
    settings: Settings,
    known: Container[str] = (),
    released_files: Container[str] | None = (),
) -> list[Finding]:
    """Every finding across the labels under `root`, by the bundle rule unless `settings` names the collection rule.

    `known` holds the LIDs and LIDVIDs that were delivered earlier, which count as found. The `released_files` were
    checked then, and their labels are not among the facts. None says that of every file that no label names.
    """
    rule = "pds4.collection" if settings.rule == "pds4.collection" else "pds4.bundle"
    labels = sorted(facts, key=lambda item: item.path)
    findings = Findings(level=settings.level, cap=2**62)
    bundle, passed_over = select(labels, rule, None)
    products = [item for item in labels if item.path not in passed_over]
    check_repeats(products, {}, settings, findings)
    check_models(products, findings)
    check_tree(root, labels, rule, settings, findings, released_files)
    check_members(root, products, bundle, rule, settings, known, findings)
    return findings.items


def check_repeats(
    products: Sequence[Facts], uses: FileUses, settings: Settings, findings: Findings, prefix: str = ""
) -> None:
    """Two labels with one LIDVID, and files named twice. `uses` may span targets, which `prefix` tells apart."""
    seen: dict[str, str] = {}
    for facts in products:
        if facts.lid and (other := seen.setdefault(facts.lidvid, facts.path)) != facts.path:
            message = f"'{facts.lidvid}' is also the identifier of {other}."
            findings.add("error.label.duplicate_identifier", message, file=facts.path, line=facts.line)
        for path, observational, line in () if settings.skip_product_validation else facts.files:
            key = os.path.join(prefix, path) if prefix else path
            if key not in uses:
                uses[key] = facts.path, observational
            elif observational or uses[key][1]:
                uses[key] = uses[key][0], True
                message = f"The file '{path}' already belongs to a file area of {uses[key][0]}."
                findings.add("error.label.file_areas_duplicated_reference", message, file=facts.path, line=line)


def check_models(products: Iterable[Facts], findings: Findings) -> None:
    first: dict[str, str] = {}
    for facts in products:
        if facts.model:
            first.setdefault(facts.model, facts.path)
    if len(first) > 1:
        versions = ", ".join(f"{model} (first in {path})" for model, path in first.items())
        message = f"The labels use several information model versions: {versions}."
        findings.add("warning.integrity.pds4_version_mismatch", message, file=list(first.values())[-1])


def check_tree(
    root: Path,
    labels: Sequence[Facts],
    rule: str,
    settings: Settings,
    findings: Findings,
    passed_over: Container[str] | None = (),
) -> None:
    """The names of all files and folders, and files that no label names."""
    labelled = {facts.path for facts in labels if facts.kind}
    labelled.update(file[0] for facts in labels for file in facts.files)
    strays_matter = not (settings.allow_unlabeled_files or settings.skip_product_validation)
    collection_depth = 1 if rule == "pds4.bundle" else 0
    wanted = (
        {folder for path in labelled for folder in accumulate(f"{part}/" for part in path.split("/")[:-1])}
        if passed_over is None
        else set()
    )
    for prefix, folders, files, _, _ in islice(walk(root), 1 if settings.local else None):
        spellings: dict[str, str] = {}
        lenient = prefix.count(os.sep) > collection_depth and not settings.profile
        for names, is_folder in ((folders, True), (files, False)):
            for name in names:
                path = prefix + name
                other = spellings.setdefault(name.lower(), name)
                if (
                    other == name
                    and not is_folder
                    and (path not in labelled if passed_over is None else path in passed_over)
                ):
                    continue
                faults = list(name_faults(name, folder=is_folder))
                if other != name:
                    message = f"The names '{other}' and '{name}' differ only in case."
                    faults.append(("error.validation.file_naming_problem", message))
                for code, message in faults:
                    if lenient:
                        code = code.replace("error", "warning", 1)
                        message += " NASA's validator lets this pass below a collection's top folder."
                    findings.add(code, message, file=path)
                if not is_folder and strays_matter and path not in labelled:
                    findings.add("warning.file.not_referenced_in_label", "No label names this file.", file=path)
        if prefix.count(os.sep) == collection_depth:
            for name in sorted(RESERVED_FOLDERS.intersection(folders)):
                message = f"The name '{name}' is reserved for a collection's own folder."
                findings.add("warning.sub_directory.unallowed_name", message, file=prefix + name)
        if passed_over is None:
            folders[:] = [name for name in folders if f"{prefix}{name}/" in wanted]


def check_members(
    root: Path,
    products: Sequence[Facts],
    bundle: Facts | None,
    rule: str,
    settings: Settings,
    known: Container[str],
    findings: Findings,
) -> None:
    membership = Membership(products, settings, known, findings)
    for facts in products:
        for line in facts.broken:
            message = "The reference holds a line break."
            findings.add("error.validation.invalid_field_value", message, file=facts.path, line=line)
        if facts.kind == "Product_Collection":
            membership.check_collection(facts, root)
    if bundle:
        membership.check_bundle(bundle)
        membership.check_references(bundle)
        if settings.profile and "uncited_document" not in settings.waived:
            _check_documents_are_cited(products, findings)
    elif rule == "pds4.bundle" and settings.profile:
        findings.add("error.profile.no_bundle_label", "The target holds no bundle label.", file=os.curdir)
    elif rule == "pds4.bundle":
        findings.not_checked("References within the bundle: the target holds no bundle label.")
    membership.check_unlisted(rule)


def _check_documents_are_cited(products: Sequence[Facts], findings: Findings) -> None:
    uncited = {facts.lid: facts for facts in products if facts.kind == "Product_Document"}
    for facts in products:
        for identifier, _ in facts.references if uncited else ():
            uncited.pop(identifier.partition("::")[0], None)
    for facts in uncited.values():
        message = f"No label refers to the document '{facts.lid}'."
        findings.add("warning.profile.uncited_document", message, file=facts.path, line=facts.line)
