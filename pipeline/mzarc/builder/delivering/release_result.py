"""This module defines what a release tells its caller, whether it is made or refused."""

import datetime
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mzarc import notices
from mzarc.archive.ledger.entries import Package, Release
from mzarc.archive.packaging import manifests
from mzarc.builder.result import BuildResult, some
from mzarc.builder.workspace import Workspace
from mzarc.errors import MzarcError
from mzarc.notices import Notice
from mzarc.notices.products import DATE_AHEAD, PACKAGE_OVERSIZED

_FAR_AHEAD = datetime.timedelta(days=180)


@dataclass(frozen=True)
class ReleaseResult:
    """This says what `mzarc release` has recorded, and where the files of its delivery are."""

    number: int
    date: str
    bundle: str
    """This is the bundle's LIDVID."""
    package: Path | None
    """This is the first, if the delivery has parts. A release that only restates a ledger of format 1 has no files."""
    checksum_manifest: Path | None
    transfer_manifest: Path | None
    notes: Path | None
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
    def bundle_manifest(self) -> Path | None:
        """Return the checksum manifest of the whole bundle."""
        own = self.checksum_manifest
        return own.with_name(f"{own.stem}_bundle.md5") if own else None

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
        data = {"released": False, "ok": False, "obstacles": self.reasons, "questions": []}
        return json.dumps(data | (self.build.to_data() if self.build else {}), indent=1)


def oversized(packages: Sequence[Package], limit: int) -> Iterator[Notice]:
    """Yield a note if any package is above the limit."""
    if large := [package.name for package in packages if limit and package.size > limit]:
        message = f"Above the limit of {limit:,} bytes, since a product's files stay together: {some(large)}."
        yield PACKAGE_OVERSIZED.notice(message)


def release_result(
    workspace: Workspace, record: Release, build: BuildResult, resumed: bool = False, dry_run: bool = False
) -> ReleaseResult:
    """Return the result of a release that has been recorded, or of a dry run."""
    if not record.packages:
        return ReleaseResult(record.number, record.date, record.bundle, None, None, None, None, build, dry_run=dry_run)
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
        review_path(workspace, record, dry_run),
        dry_run,
    )


def review_path(workspace: Workspace, record: Release, dry_run: bool) -> Path:
    """Return where the page for the scientist goes. That of a dry run is no part of a delivery."""
    if dry_run:
        return workspace.command.out / "report" / "review.html"
    return workspace.command.out / "deliveries" / f"{manifests.stem_of(record)}{manifests.REVIEW}"
