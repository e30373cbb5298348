"""This module says where a recipe stands, and what to do with each raw file, without building anything."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mzarc.archive.ledger.entries import ReleasedRaw
from mzarc.archive.ledger.marks import last_mark, read_marks
from mzarc.archive.ledger.reading import Ledger
from mzarc.builder.delivering.retract import new_data
from mzarc.builder.raw_files.finder import stem_of
from mzarc.builder.result import BuildResult
from mzarc.builder.unused import is_format_file, is_the_systems
from mzarc.builder.workspace import Workspace
from mzarc.folders import is_hidden
from mzarc.notices.products import HELD, RETRACTED


class ReleaseStatus(NamedTuple):
    """This says what a release was, and what has become of it."""

    number: int
    date: str
    note: str
    bundle: str
    packages: Sequence[str]
    rehearsal: bool
    mark: str
    """This is sent, accepted or refused. It is empty if the release has no mark."""
    marked_on: str
    open_questions: int
    """So many were open when it was made."""


class RawStatus(NamedTuple):
    """This is a raw file, with the first release that was made from its content, if any was."""

    path: str
    size: int | None
    checksum: str
    release: int | None
    products: Sequence[str] = ()
    """For a file to restore, these are the products that wait for it."""


class RawFiles(NamedTuple):
    """This sorts the raw files by what is to be done with them."""

    released: list[RawStatus]
    """These are safe to move to tape."""
    pending: list[RawStatus]
    """These are not yet released, or the next release will be made from them again."""
    shared: list[RawStatus]
    """These format files are released, and later raw files will need them too."""
    needed: list[RawStatus]
    """These are to be restored."""


@dataclass(frozen=True)
class Status:
    """This says what `mzarc status` has found."""

    releases: Sequence[ReleaseStatus]
    raw: RawFiles
    build: BuildResult
    """This is a dry run. It has the questions only of those tasks that have run before."""
    keep_released: bool
    checksum_algorithm: str

    def to_json(self) -> str:
        """Return the text that `mzarc status --json` prints."""
        build = self.build.to_data()
        data = {
            "releases": [release._asdict() for release in self.releases],
            "keep_released": self.keep_released,
            "tasks_due": len(self.build.ran),
            **{name: build[name] for name in ("kept", "stale", "vanished", "notes", "answered", "questions")},
            "raw_folder": build["raw"],
            "checksum_algorithm": self.checksum_algorithm,
            "raw": {name: [file._asdict() for file in files] for name, files in self.raw._asdict().items()},
        }
        return json.dumps(data, indent=1)


def status_of(workspace: Workspace) -> Status:
    """Return the status of a workspace that is open for a dry run."""
    ledger, result = workspace.ledger, workspace.build(without=set())
    raw = RawFiles([], [], [], list(_needed(workspace, result)))
    for file, is_current in _at_hand(workspace):
        if not is_current:
            raw.pending.append(file)
        else:
            (raw.shared if is_format_file(file.path) else raw.released).append(file)
    stems = {stem_of(file.path) for file in raw.pending}
    wanted = _wanted_again(workspace, raw) | {one.path for one in raw.released if stem_of(one.path) in stems}
    raw.pending[:] = sorted([*raw.pending, *(file for file in raw.released if file.path in wanted)])
    raw.released[:] = [file for file in raw.released if file.path not in wanted]
    releases = [_release(ledger, release.number) for release in ledger.releases]
    return Status(releases, raw, result, workspace.recipe.file.keep_released, ledger.input_checksum)


def _release(ledger: Ledger, number: int) -> ReleaseStatus:
    release, marks = ledger.releases[number - 1], read_marks(ledger, number)
    packages = [package.name for package in release.packages]
    open_questions = sum(not question["answer"] for question in ledger.questions(release))
    mark, date = marks[-1] if marks else ("", "")
    return ReleaseStatus(*release[:4], packages, bool(release.rehearsal), mark, date, open_questions)


def _at_hand(workspace: Workspace) -> Iterator[tuple[RawStatus, bool]]:
    """Yield each raw file, and whether a release that is not refused has made the bundle from its content."""
    ledger, finder = workspace.ledger, workspace.finder
    refused = {release.number for release in ledger.releases if last_mark(ledger, release.number) == "refused"}
    released_paths = {present: released for released, present in finder.moves.items()}
    for path in sorted(path for path in finder.paths if not is_hidden(path) and not is_the_systems(path)):
        checksum = finder.checksum(path)
        uses = ledger.raw.uses_of(released_paths.get(path, path), checksum) if checksum else []
        release = min((use.file.release for use in uses), default=None)
        is_current = release not in refused and any(use.stage and ledger.products_of(use) is not None for use in uses)
        yield RawStatus(path, finder.size(path), checksum, release), is_current


def _wanted_again(workspace: Workspace, raw: RawFiles) -> set[str]:
    """Return the released files whose products would be stale or held without them, as after a recalibration."""
    if not raw.released:
        return set()
    finder, index = workspace.finder, workspace.ledger.raw
    copies = (file for file in raw.pending if file.checksum and index.uses_anywhere(file.path, file.checksum))
    result = workspace.build(without={file.path for file in (*raw.released, *copies)})
    return {found for lid in _waiting(result) for file in result.needed[lid] if (found := finder.find(file))}


def _waiting(result: BuildResult) -> list[str]:
    """Return the products that wait for raw files: those that stop a release, or would leave data out of it."""
    lids = [product.lid for product in result.stale if not product.accepted]
    lids += [notice.file for notice in result.notices if notice.type in (HELD, RETRACTED) and not notice.answer]
    return [lid for lid in dict.fromkeys(lids) if lid in result.needed]


def _needed(workspace: Workspace, result: BuildResult) -> Iterator[RawStatus]:
    products: dict[ReleasedRaw, list[str]] = {}
    failed = (name for name, _ in result.failed if name in result.needed)
    for lid in (*_waiting(result), *result.vanished, *failed):
        for file in result.needed.get(lid, ()):
            products.setdefault(file, []).append(lid)
    ledger = workspace.ledger
    if ledger.releases and last_mark(ledger, len(ledger.releases)) == "refused":
        for product in new_data(ledger, len(ledger.releases)):
            for file in product.raw:
                products.setdefault(file, []).append(product.lid)
    for file in sorted(products, key=lambda file: (file.path, file.release)):
        if not workspace.finder.find(file):
            yield RawStatus(file.path, file.size, file.checksum, file.release or None, products[file])
