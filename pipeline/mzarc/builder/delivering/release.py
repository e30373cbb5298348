"""This module turns a build into a release: it dates the labels, then packs, checks and records them."""

import datetime
import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

from mzarc import notices
from mzarc.archive.ledger.entries import Package, Release
from mzarc.archive.ledger.lines import in_pieces
from mzarc.archive.ledger.writing import Recorder
from mzarc.archive.packaging import manifests, packing, pending
from mzarc.archive.packaging.contents import Contents, checksums
from mzarc.archive.packaging.manifests import Delivery
from mzarc.archive.packaging.registration import registration_notes
from mzarc.archive.packaging.unpacking import unpack
from mzarc.archive.products.naming import bundle_id
from mzarc.archive.versions.drafts import Stamp
from mzarc.builder.delivering.ledger_lines import delivered_products, ledger_lines
from mzarc.builder.delivering.released_files import gather, scratch
from mzarc.builder.result import BuildResult, some
from mzarc.builder.workspace import Workspace
from mzarc.errors import MzarcError, UsageError
from mzarc.notices import Notice
from mzarc.notices.products import DATE_AHEAD, INHERITED_ERROR, PACKAGE_OVERSIZED
from mzarc.parallel import in_order
from mzarc.pds4.identifiers import Lid

_FAR_AHEAD = datetime.timedelta(days=180)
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


@dataclass(frozen=True)
class ReleaseResult:
    """This says what `mzarc release` has recorded, and where the files of its delivery are."""

    number: int
    date: str
    bundle: str
    """This is the bundle's LIDVID."""
    package: Path
    """This is the first, if the delivery has parts."""
    checksum_manifest: Path
    transfer_manifest: Path
    notes: Path
    build: BuildResult
    """This describes the bundle as it was released."""
    resumed: bool = False
    """This says that an earlier run had recorded the release, and that this one only put its files in place."""
    rehearsal: Sequence[str] = ()
    """These are the reasons why it must not go to a node. A real delivery has none."""
    remarks: Sequence[str] = ()
    """These are what the notes tell the node beside the lists of products, and the notices on the release itself."""
    packages: Sequence[Path] = ()
    """This has the one package, or all its parts."""
    files: Sequence[Path] = ()
    """These are all that go to the node: the manifests, the notes and the packages."""
    review: Path | None = None
    """This is the page for the scientist."""
    dry_run: bool = False
    """This says that nothing was recorded, and that of these files only `review` exists."""

    @property
    def bundle_manifest(self) -> Path:
        """Return the checksum manifest of the whole bundle."""
        return self.checksum_manifest.with_name(f"{self.checksum_manifest.stem}_bundle.md5")

    @property
    def questions(self) -> list[Notice]:
        """Return the questions that were open."""
        return self.build.questions

    def to_json(self) -> str:
        """Return the text that `mzarc release --json` prints."""
        fields = {name: getattr(self, name) for name in ("number", "date", "bundle", "dry_run", "remarks")}
        paths = {"packages": self.packages, "files": self.files, "review": self.review}
        data = {"released": not self.dry_run, "obstacles": [], **fields, **paths, **self.build.to_data()}
        return json.dumps(data | {"rehearsal": self.rehearsal}, indent=1, default=os.fspath)


class Refused(MzarcError):
    """A release was refused for these reasons, and nothing was recorded."""

    def __init__(self, reasons: Iterable[str]) -> None:
        self.reasons = list(reasons)
        self.build: BuildResult | None = None
        """This is the build that was to be released, with its questions."""
        super().__init__("\n  ".join(["Nothing was released.", *self.reasons]))

    def to_json(self) -> str:
        """Return the text that `mzarc release --json` prints."""
        data = {"released": False, "obstacles": self.reasons}
        return json.dumps(data | (self.build.to_data() if self.build else {}), indent=1)


def release(workspace: Workspace, request: Request) -> ReleaseResult:
    """Build with the release's date and note, and deliver what differs from the ledger. Raises Refused."""
    ledger, date = workspace.ledger, request.stamp.date
    if workspace.completed:
        return _result(workspace, workspace.completed, workspace.build(), resumed=True)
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
        return _result(workspace, record, result, dry_run=True)
    if not (deliveries / record.packages[-1].name).exists():
        raise MzarcError(
            f"Release {record.number} is recorded, but its files are not yet in {deliveries}. Run this again."
        )
    return _result(workspace, record, _as_released(workspace, result))


def _as_released(workspace: Workspace, result: BuildResult) -> BuildResult:
    """Return what a build would find now. It takes another only to say which kept products are still stale."""
    if result.stale:
        return workspace.build()
    workspace.catalogue.mark_released()
    return replace(result, changed=0, ran=[], relabelled=[], removed=[], withdrawn=[])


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
    number = len(ledger.releases) + 1
    limit = workspace.recipe.file.delivery.max_size if request.max_size is None else request.max_size
    delivered = Delivery(ledger, delivered_products(workspace, result))
    packed = delivered.whole if request.full else delivered.products
    parts = _pack(workspace, packed, request, f"{bundle_id(workspace.recipe)}_release_{number:04d}", limit)
    if request.launcher:
        _ask_nasa(workspace, [folder / part.name for part in parts], packed, request.launcher, request.full)
    recorder = Recorder(ledger)
    record = Release(
        number,
        *request.stamp,
        bundle=next(iter(delivered.products)).lidvid,
        packages=tuple(parts),
        full=request.full,
        max_size=int(limit),
        simulated=result.simulated,
        rehearsal=result.rehearsal,
        remarks=list(_remarks(workspace, result)),
        input_checksum=ledger.input_checksum,
        label_settings=recorder.share(workspace.env.label_settings.to_data()),
        planning={stage: recorder.share(values) for stage, values in workspace.planning.items() if values},
        **_questions(workspace, result, recorder),
    )
    delivered.write_manifests(folder, record, packed)
    if request.write_review:
        page = _review_path(workspace, record, request.dry_run)
        request.write_review(workspace, result, record, page if request.dry_run else folder / page.name)
    if not request.dry_run:
        recorder.record(record, ledger_lines(workspace, result, recorder))
    return record


def _questions(workspace: Workspace, result: BuildResult, recorder: Recorder) -> dict[str, Any]:
    """Return what the ledger keeps of the build's questions and of their answers, as fields of a release."""
    asked = [notice for notice in result.notices if notice.type.is_question]
    used = (answer for answer in workspace.recipe.file.accept if any(map(answer.matches, asked)))
    listed = [
        {"code": one.code, "file": one.file, "place": one.place, "message": one.message, "answer": one.answer}
        for one in asked
    ]
    return {
        "answers": [one.model_dump() for one in used],
        "questions": in_pieces(listed, recorder.share) if listed else {},
    }


def _review_path(workspace: Workspace, record: Release, dry_run: bool) -> Path:
    if dry_run:
        return workspace.command.out / "report" / "review.html"
    return workspace.command.out / "deliveries" / f"{manifests.stem_of(record)}{manifests.REVIEW}"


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


def _remarks(workspace: Workspace, result: BuildResult) -> Iterator[str]:
    """Yield what the node is to be told beside the lists of products."""
    for reason in dict.fromkeys(product.accepted for product in result.stale):
        stale = [product for product in result.stale if product.accepted == reason]
        causes = list(dict.fromkeys(cause for product in stale for cause in product.causes))
        named = some([product.lid for product in stale])
        yield f"{len(stale)} product(s) stay as released, though {some(causes, '; ')}: {named}. The reason: {reason}"
    if awaited := registration_notes(workspace.checks):
        yield "\n".join(awaited).strip()
    for notice in result.notices:
        if notice.type == INHERITED_ERROR:
            yield f"{notice} {notice.answer}".rstrip()
    if result.held:
        yield f"These stay as released, without this delivery's data: {some([lid for lid, _ in result.held], most=20)}."


def oversized(packages: Sequence[Package], limit: int) -> Iterator[Notice]:
    """Yield a note if any package is above the limit."""
    if large := [package.name for package in packages if limit and package.size > limit]:
        message = f"Above the limit of {limit:,} bytes, since a product's files stay together: {some(large)}."
        yield PACKAGE_OVERSIZED.notice(message)


def _result(
    workspace: Workspace, record: Release, build: BuildResult, resumed: bool = False, dry_run: bool = False
) -> ReleaseResult:
    folder, stem = workspace.command.out / "deliveries", manifests.stem_of(record)
    md5, _, transfer, notes = (folder / f"{stem}{end}" for end in manifests.SUFFIXES)
    packages = [folder / part.name for part in record.packages]
    own = list(oversized(record.packages, record.max_size))
    if datetime.date.fromisoformat(record.date) - datetime.date.today() > _FAR_AHEAD:
        message = f"The date {record.date} is far ahead, and no later release can have an earlier one."
        own.append(DATE_AHEAD.notice(message))
    return ReleaseResult(
        record.number,
        record.date,
        record.bundle,
        *(packages[0], md5, transfer, notes),
        replace(build, notices=notices.in_order([*build.notices, *own])),
        resumed,
        record.rehearsal,
        [*record.remarks, *map(str, own)],
        packages,
        [folder / name for name in manifests.names_of(record)],
        _review_path(workspace, record, dry_run),
        dry_run,
    )
