"""This module turns a build into a release: it dates the labels, then packs, checks and records them."""

import os
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

from mzarc.archive.ledger.entries import Package, Release
from mzarc.archive.ledger.writing import Recorder
from mzarc.archive.packaging import packing, pending
from mzarc.archive.packaging.contents import Contents, checksums
from mzarc.archive.packaging.manifests import Delivery
from mzarc.archive.packaging.unpacking import unpack
from mzarc.archive.products.naming import bundle_id
from mzarc.archive.versions.drafts import Stamp
from mzarc.builder.delivering.ledger_lines import delivered_products, ledger_lines
from mzarc.builder.delivering.release_record import release_record
from mzarc.builder.delivering.release_result import Refused, ReleaseResult, release_result, review_path
from mzarc.builder.delivering.released_files import gather, scratch
from mzarc.builder.result import BuildResult, some
from mzarc.builder.workspace import Workspace
from mzarc.errors import MzarcError, UsageError
from mzarc.parallel import in_order
from mzarc.pds4.identifiers import Lid

_READ_AT_ONCE = 16


class Request(NamedTuple):
    """A request is what `mzarc release` is asked for."""

    stamp: Stamp
    full: bool = False
    read_back: Literal["sample", "all"] = "sample"
    launcher: Path | None = None
    """This starts NASA's validator."""
    max_size: int | None = None
    """This takes the place of the recipe's limit."""
    strict: bool = False
    dry_run: bool = False
    write_review: Callable[[Workspace, BuildResult, Release, Path], None] | None = None
    """This writes the page for the scientist to a path, while the ledger is still as it was before the release."""


def release(workspace: Workspace, request: Request) -> ReleaseResult:
    """Build with the release's date and note, and deliver what differs from the ledger. Raises Refused."""
    ledger, date = workspace.ledger, request.stamp.date
    if workspace.completed and not request.dry_run:
        return release_result(workspace, workspace.completed, workspace.build(), resumed=True)
    if ledger.releases and date < (last := ledger.releases[-1]).date:
        raise UsageError(
            f"The date {date} is before that of release {last.number}, {last.date}. Correct --date; or, if that "
            "release has the wrong date and was never sent, take it back with `mzarc retract`."
        )
    deliveries = workspace.command.out / "deliveries"
    try:
        result = workspace.build(stamp=request.stamp)
        result.strict |= request.strict
        if result.obstacles:
            raise Refused([*result.obstacles, *_examples(result)])
        _read_back(workspace, request)
        record = _deliver(workspace, result, request)
    except Refused as refusal:
        refusal.build = result
        raise
    finally:
        with suppress(OSError):
            workspace.finish_release()
    if request.dry_run:
        return release_result(workspace, record, result, dry_run=True)
    with suppress(OSError, sqlite3.Error):  # the next build only takes longer
        workspace.remember_release(result)
    if record.packages and not (deliveries / record.packages[-1].name).exists():
        raise MzarcError(
            f"Release {record.number} is recorded, but its files are not yet in {deliveries}. Run this again."
        )
    return release_result(workspace, record, _as_released(workspace, result))


def _as_released(workspace: Workspace, result: BuildResult) -> BuildResult:
    """Return what a build would find now. It takes another only to say which kept products are still stale."""
    if result.stale:
        return replace(workspace.build(), notices=result.notices)
    workspace.catalogue.mark_released()
    return replace(result, changed=0, restates=False, ran=[], relabelled=[], removed=[], withdrawn=[])


def _examples(result: BuildResult) -> list[str]:
    failures = [f"{name}: {message}" for name, message in result.failed[:3]]
    return failures + [str(finding) for finding in result.findings[: min(3, result.errors)]]


def _read_back(workspace: Workspace, request: Request) -> None:
    """Read the new products back with pds4_tools: all of them, or the first of each type."""
    from mzarc.archive.packaging.read_back import read_back

    whole = request.read_back == "all"
    chosen = {}
    for product in (workspace.catalogue.products[lid] for lid in reversed(workspace.changed())):
        is_unique = whole or product.type == "(ancillary)"  # each calibration product has tables of its own
        chosen[product.label if is_unique else product.type] = product.label
    labels = sorted(chosen.values())
    runs = (labels[start : start + _READ_AT_ONCE] for start in range(0, len(labels), _READ_AT_ONCE))
    for _, differences in in_order(workspace.pool, partial(read_back, workspace.env.bundle, whole=whole), runs):
        if differences:
            raise Refused(["pds4_tools does not read back what was written.", *differences[:5]])


def _deliver(workspace: Workspace, result: BuildResult, request: Request) -> Release:
    """Write the files of the delivery to the pending folder, and then record the release, unless it is a dry run."""
    ledger, folder = workspace.ledger, workspace.command.out / "deliveries" / pending.PENDING
    recorder = Recorder(ledger)
    record = release_record(workspace, result, request.stamp, recorder)
    if result.changed:
        limit = workspace.recipe.file.delivery.max_size if request.max_size is None else request.max_size
        delivered = Delivery(ledger, delivered_products(workspace, result))
        packed = delivered.whole if request.full else delivered.products
        parts = _pack(workspace, packed, request, f"{bundle_id(workspace.recipe)}_release_{record.number:04d}", limit)
        if request.launcher:
            _ask_nasa(workspace, [folder / part.name for part in parts], packed, request.launcher, request.full)
        removals = sum(1 for _ in delivered.removals())
        record = record._replace(packages=tuple(parts), full=request.full, max_size=int(limit), removals=removals)
        delivered.write_manifests(folder, record, packed)
        if request.write_review:
            page = review_path(workspace, record, request.dry_run)
            request.write_review(workspace, result, record, page if request.dry_run else folder / page.name)
    if not request.dry_run:
        recorder.record(record, ledger_lines(workspace, result, recorder))
    return record


def _pack(workspace: Workspace, packed: Contents, request: Request, stem: str, limit: int) -> list[Package]:
    """Write the packages. The checksums prove that they hold the bytes that were validated in the build."""
    out, bundle = workspace.command.out, os.fspath(workspace.env.bundle)
    with scratch(out) as folder:
        kept = _kept_files(workspace, packed, folder) if request.full else {}
        target = out / "deliveries" / pending.PENDING
        target.mkdir(parents=True)

        def locate(name: str) -> str:
            return os.fspath(kept[name]) if name in kept else f"{bundle}/{name}"

        try:
            return packing.pack(packed, locate, request.stamp.date, target, stem, limit, workspace.pool)
        except packing.Mismatch as wrong:
            Path(locate(wrong.name)).touch()  # so that the next build looks at it
            remedy = "Run `mzarc build --force`, then release again."
            raise Refused([f"{wrong.name} is not as it was built. {remedy}"]) from None


def _kept_files(workspace: Workspace, packed: Contents, folder: Path) -> dict[str, Path]:
    """Return where the files of kept products are that a full package needs and that OUT/bundle lacks."""
    absent = [one for one in packed if not workspace.catalogue.is_at_hand(Lid(one.lidvid), one.label)]
    found = gather(workspace, absent, folder, ())
    if missing := sorted(name for name in checksums(absent) if name not in found):
        remedy = "Release without --full; then `mzarc pack --full --from FOLDER` takes them from a copy of the bundle."
        raise Refused([f"{len(missing)} file(s) of kept products are not at hand: {some(missing)}.", remedy])
    return found


def _ask_nasa(workspace: Workspace, packages: Sequence[Path], packed: Contents, launcher: Path, full: bool) -> None:
    """Run NASA's validator on the unpacked packages, and refuse the release if it finds an error."""
    from mzarc.validation.launcher import run_launcher

    files = dict(packed.files())
    with scratch(workspace.command.out) as folder:
        for package in packages:
            unpack(package, files, folder / "package")
        delta = bool(workspace.ledger.releases) and not full
        errors = run_launcher(launcher, folder / "package", workspace.checks, delta=delta, scratch=folder)
    if errors:
        raise Refused(["NASA's validator found errors in the package.", *errors[:5]])
