"""Turns a build into a release: stamps, packs, checks and records it."""

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from mzarc.archive import delivery, papers
from mzarc.archive.entries import Release
from mzarc.archive.naming import bundle_id
from mzarc.archive.papers import Delivery, Shipped
from mzarc.archive.recording import Recorder
from mzarc.archive.registration import registration_lines, registration_notes
from mzarc.archive.versions import Stamp, recipe_in_labels
from mzarc.builder.delivering.gathering import gather, scratch
from mzarc.builder.delivering.recording import changes, ledger_lines
from mzarc.builder.result import BuildResult, some
from mzarc.builder.workspace import Workspace
from mzarc.checksums import file_checksum
from mzarc.errors import MzarcError, UsageError

_FAR_AHEAD = datetime.timedelta(days=180)


class Request(NamedTuple):
    """What `mzarc release` is asked for."""

    stamp: Stamp
    full: bool = False
    read_back: Literal["sample", "all"] = "sample"
    launcher: Path | None = None
    """Of NASA's validator."""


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
    rehearsal: Sequence[str] = ()
    """Why it must not go to a node; empty for a real delivery."""
    remarks: Sequence[str] = ()

    @property
    def bundle_manifest(self) -> Path:
        return self.checksum_manifest.with_name(f"{self.checksum_manifest.stem}_bundle.md5")


class Refused(MzarcError):
    def __init__(self, reasons: Iterable[str]) -> None:
        super().__init__("\n  ".join(["Nothing was released.", *reasons]))


def release(workspace: Workspace, request: Request) -> ReleaseResult:
    ledger, date = workspace.ledger, request.stamp.date
    if workspace.completed:
        return _result(workspace, workspace.completed, resumed=True)
    if ledger.releases and date < (last := ledger.releases[-1]).date:
        raise UsageError(
            f"The date {date} is before that of release {last.number}, {last.date}. Correct --date; or, if that "
            "release has the wrong date and was never sent, take it back with `mzarc retract`."
        )
    deliveries = workspace.command.out / "deliveries"
    try:
        result = workspace.build(stamp=request.stamp)
        if result.obstacles:
            raise Refused([*result.obstacles, *_examples(result)])
        _read_back(workspace, request)
        record = _deliver(workspace, result, request)
    finally:
        with suppress(OSError):
            ledger.refresh()
            delivery.finish_pending(deliveries, ledger)
    if not (deliveries / record.package).exists():
        raise MzarcError(
            f"Release {record.number} is recorded, but its files are not yet in {deliveries}. Run this again."
        )
    return _result(workspace, record, resumed=False)


def _examples(result: BuildResult) -> list[str]:
    failures = [f"{name}: {message}" for name, message in result.failed[:3]]
    return failures + [str(finding) for finding in result.findings[: min(3, result.errors)]]


def _read_back(workspace: Workspace, request: Request) -> None:
    from mzarc.archive.read_back import read_back

    whole = request.read_back == "all"
    made = [workspace.catalogue.products[lid] for lid in reversed(workspace.changed())]
    labels = {item.label if whole or item.type == "(ancillary)" else item.type: item.label for item in made}
    if differences := read_back(workspace.env.bundle, sorted(labels.values()), whole=whole):
        raise Refused(["pds4_tools does not read back what was written.", *differences[:5]])


def _deliver(workspace: Workspace, result: BuildResult, request: Request) -> Release:
    ledger, out = workspace.ledger, workspace.command.out
    number = len(ledger.releases) + 1
    delivered = Delivery(ledger, changes(workspace, result))
    packed = delivered.whole() if request.full else delivered.products
    pending = out / "deliveries" / delivery.PENDING
    package = pending / f"{bundle_id(workspace.recipe)}_release_{number:04d}.tar.gz"
    files = papers.checksums(packed)
    with scratch(out) as folder:
        sources = _sources(workspace, packed, folder)
        pending.mkdir(parents=True)
        delivery.pack({name: sources[name] for name in files}, request.stamp.date, package)
    _check_package(workspace, package, files, request)
    recorder = Recorder(ledger)
    record = Release(
        number,
        *request.stamp,
        delivered.products[0].lidvid,
        package.name,
        file_checksum(package),
        request.full,
        recorder.share(recipe_in_labels(workspace.recipe, result.simulated)),
        result.simulated,
        result.rehearsal,
        list(_remarks(workspace, result)),
    )
    delivered.write_papers(pending, record, packed)
    recorder.record(record, ledger_lines(workspace, result, recorder))
    return record


def _sources(workspace: Workspace, packed: Sequence[Shipped], folder: Path) -> dict[str, Path]:
    """A full package needs the files of kept products too."""
    bundle, built = workspace.env.bundle, workspace.catalogue.files
    absent = [product for product in packed if f"bundle/{product.label}" not in built]
    found = gather(workspace, absent, folder, ())
    if missing := [name for name in papers.checksums(absent) if name not in found]:
        remedy = "Release without --full; then `mzarc pack --full --from FOLDER` takes them from a copy of the bundle."
        raise Refused([f"{len(missing)} file(s) of kept products are not at hand: {some(missing)}.", remedy])
    return {name: found.get(name) or bundle / name for product in packed for name in product.files}


def _check_package(workspace: Workspace, package: Path, files: Mapping[str, str], request: Request) -> None:
    """Each label was validated with its files when it was written. Their checksums carry that proof to the package."""
    out = workspace.command.out
    if wrong := delivery.differences(package, files):
        (out / "bundle" / wrong[0]).touch()  # so that the next build looks at it
        raise Refused([f"{wrong[0]} is not as it was built. Run `mzarc build --force`, then release again."])
    if request.launcher:
        from mzarc.validation.launcher import run_launcher

        with scratch(out) as folder:
            delivery.unpack(package, files, folder / "package")
            delta = bool(workspace.ledger.releases) and not request.full
            errors = run_launcher(request.launcher, folder / "package", workspace.checks, delta=delta, scratch=folder)
        if errors:
            raise Refused(["NASA's validator found errors in the package.", *errors[:5]])


def _remarks(workspace: Workspace, result: BuildResult) -> Iterator[str]:
    for reason in dict.fromkeys(product.accepted for product in result.stale):
        stale = [product for product in result.stale if product.accepted == reason]
        causes = list(dict.fromkeys(cause for product in stale for cause in product.causes))
        named = some([product.lid for product in stale])
        yield f"{len(stale)} product(s) stay as released, though {some(causes, '; ')}: {named}. The reason: {reason}"
    if awaited := registration_notes(workspace.checks):
        yield "\n".join(awaited).strip()
    if result.held:
        yield f"These stay as released, without this delivery's data: {some([lid for lid, _ in result.held], most=20)}."


def _result(workspace: Workspace, record: Release, resumed: bool) -> ReleaseResult:
    folder, stem = workspace.command.out / "deliveries", papers.stem_of(record)
    md5, _, transfer, notes, package = (folder / f"{stem}{end}" for end in delivery.SUFFIXES)
    remarks = [*record.remarks, *registration_lines(workspace.checks)]
    if datetime.date.fromisoformat(record.date) - datetime.date.today() > _FAR_AHEAD:
        remarks.append(
            f"The date {record.date} is far ahead, and no later release can have an earlier one. If it is a slip, "
            "take this release back with `mzarc retract`."
        )
    files = package, md5, transfer, notes
    return ReleaseResult(
        record.number, record.date, record.bundle, *files, workspace.build(), resumed, record.rehearsal, remarks
    )
