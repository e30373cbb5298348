"""Turns a build into a release: stamps, packs, validates and records it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from heapq import merge
from pathlib import Path

from mzarc import validation
from mzarc.archive import delivery
from mzarc.archive.changes import ProductChange
from mzarc.archive.delivery import Shipped
from mzarc.archive.ledger import Ledger, Release, withdrawal_line
from mzarc.archive.naming import bundle_id
from mzarc.archive.versions import Stamp
from mzarc.builder.delivering.diff import list_changes, scratch
from mzarc.builder.result import BuildResult
from mzarc.builder.workspace import Workspace
from mzarc.checksums import file_checksum
from mzarc.errors import MzarcError, UsageError


@dataclass(frozen=True)
class ReleaseResult:
    number: int
    date: str
    bundle: str
    """The LIDVID of the bundle."""
    package: Path
    checksum_manifest: Path
    transfer_manifest: Path
    notes: Path
    build: BuildResult
    """Of the bundle as released."""
    resumed: bool = False
    """True if an earlier run had recorded this release, and this one only put its files in place."""


class Refused(MzarcError):
    def __init__(self, reasons: Iterable[str]) -> None:
        super().__init__("\n  ".join(["Nothing was released.", *reasons]))


def release(workspace: Workspace, stamp: Stamp, full: bool) -> ReleaseResult:
    last = workspace.ledger.releases[-1] if workspace.ledger.releases else None
    if workspace.completed:
        return _result(workspace, workspace.completed, resumed=True)
    if last and stamp.date < last.date:
        raise UsageError(f"The date {stamp.date} is before that of release {last.number}, {last.date}. Correct --date.")
    number = len(workspace.ledger.releases) + 1
    stem = f"{bundle_id(workspace.recipe)}_release_{number:04d}"
    deliveries = workspace.command.out / "deliveries"
    try:
        result = workspace.build(stamp=stamp)
        if result.obstacles:
            raise Refused([*result.obstacles, *_examples(result)])
        record = _deliver(workspace, result, number, stem, stamp, full)
    finally:
        with suppress(OSError):
            workspace.ledger = Ledger(workspace.ledger.folder)
            delivery.finish_pending(deliveries, workspace.ledger)
    if not (deliveries / record.package).exists():
        raise MzarcError(f"Release {number} is recorded, but its files are not yet in {deliveries}. Run this again.")
    return _result(workspace, record, resumed=False)


def _examples(result: BuildResult) -> list[str]:
    failures = [f"{name}: {message}" for name, message in result.failed[:3]]
    return failures + [str(finding) for finding in result.findings[: min(3, result.errors)]]


def _deliver(workspace: Workspace, result: BuildResult, number: int, stem: str, stamp: Stamp, full: bool) -> Release:
    changed = workspace.changed()
    products = [
        Shipped.of(entry) for entry in workspace.entries(sorted(workspace.catalogue.products) if full else changed)
    ]
    files = delivery.checksums(products)
    pending = workspace.command.out / "deliveries" / delivery.PENDING
    pending.mkdir(parents=True)
    package = pending / f"{stem}.tar.gz"
    delivery.pack(result.bundle, files, stamp.date, package)
    _check_package(workspace, package, files)
    record = Release(number, stamp.date, stamp.note, products[0].lidvid, package.name, file_checksum(package))
    notes = _notes(
        record, len(products), full, list(list_changes(workspace, result)), list(_leftovers(workspace, result))
    )
    delivery.write_papers(pending, stem, products, notes)
    entries = ((entry.lid, entry.to_line()) for entry in workspace.entries(changed))
    withdrawals = ((lid, withdrawal_line(lid, reason)) for lid, reason in result.withdrawn)
    workspace.ledger.record(record, (line for _, line in merge(entries, withdrawals)))
    return record


def _check_package(workspace: Workspace, package: Path, files: dict[str, str]) -> None:
    """Every byte, as the node will unpack it, and with nothing taken from the cache."""
    command = workspace.command
    with scratch(command.out) as folder:
        if wrong := sorted(files.keys() - delivery.unpack(package, files, folder)):
            (command.out / "bundle" / wrong[0]).touch()  # so that the next build looks at it
            raise Refused([f"{wrong[0]} is not as it was built. Run `mzarc build --force`, then release again."])
        report = validation.validate(
            [folder], workspace.checks, known=workspace.ledger, jobs=command.jobs, scheduler=command.scheduler
        )
    if report.errors or report.provisional:
        found = [str(finding) for finding in report.findings][:5]
        raise Refused([f"The package did not pass validation: {report.errors} error(s). Mend these first.", *found])


def _leftovers(workspace: Workspace, result: BuildResult) -> Iterator[str]:
    """Files of earlier deliveries that this one does not replace and that the bundle no longer has."""
    for lid in (*workspace.changed(), *(problem.name for problem in result.withdrawn)):
        if (entry := workspace.ledger.entry(lid)) and not workspace.ledger.products[lid].withdrawn:
            yield from (name for name in (entry.label, entry.file) if f"bundle/{name}" not in workspace.catalogue.files)


def _notes(
    record: Release, shipped: int, full: bool, changes: Sequence[ProductChange], leftovers: Sequence[str]
) -> Iterator[str]:
    yield from (f"Delivery {record.number} of {record.bundle}, {record.date}", "", record.note, "")
    yield f"Package: {record.package} (MD5 {record.package_md5}), with {shipped} labels."
    if full or record.number == 1:
        yield "It holds the whole bundle. Unpack it in the bundle's root folder."
    else:
        yield "It holds only what is new or revised. Unpack it in the bundle's root folder, over earlier deliveries."
    for kind, heading in (("changed", "Revised"), ("withdrawn", "Withdrawn"), ("added", "New")):
        if listed := [change for change in changes if change.change == kind]:
            yield from ("", f"{heading} ({len(listed)})")
        for change in listed:
            replaces = f" replaces {change.old_version}" if kind == "changed" else ""
            yield f"  {change.lid}::{change.new_version or change.old_version}{replaces}"
            yield from (f"      {cause}" for cause in change.causes if kind != "added")
    if leftovers:
        yield from ("", "Files of earlier deliveries that are no longer part of the bundle")
        yield from (f"  {name}" for name in leftovers)


def _result(workspace: Workspace, record: Release, resumed: bool) -> ReleaseResult:
    stem = record.package.removesuffix(".tar.gz")
    md5, transfer, notes, package = (workspace.command.out / "deliveries" / f"{stem}{end}" for end in delivery.SUFFIXES)
    return ReleaseResult(
        record.number, record.date, record.bundle, package, md5, transfer, notes, workspace.build(), resumed
    )
