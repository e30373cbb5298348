"""This module reads the ledger, checks it against its checksums, and answers what has been released."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from mzarc.archive.changes.dependencies import Dependencies
from mzarc.archive.ledger import lines, older_formats
from mzarc.archive.ledger.bundle_index import BundleIndex
from mzarc.archive.ledger.entries import FORMAT_VERSION, Entry, LineSummary, Release, StoredText, TaskEntry
from mzarc.archive.ledger.index import Index, IndexedTask, IndexedVersion, IndexTable, LatestVersion, Position
from mzarc.archive.ledger.label_deltas import BaseText, encoded
from mzarc.archive.ledger.raw_index import RawIndex, RawUse
from mzarc.errors import InputError, UsageError
from mzarc.plain_json import to_json
from mzarc.recipe.label_settings import LabelSettings

_NAME = re.compile(r"release_(\d+)\.jsonl")
_FILE_SPAN = 2**40
"""The offsets within the second file of a release begin here, and so on."""
_BUFFER = 2**18
_MALFORMED = (ValueError, KeyError, TypeError, AttributeError)
_RESTORE = "Restore it from version control: the ledger is never edited by hand."


class Ledger:
    """A ledger holds an index, and reads its entries on demand. `in` asks whether a LID or LIDVID was ever released.

    With `upto`, it is the ledger as it stood after that release. `saved` is an index that is known to be its own.
    """

    def __init__(self, folder: Path, upto: int | None = None, saved: Path | None = None) -> None:
        self.folder = folder
        self._index = Index(saved)
        self.releases: list[Release] = []
        self.release_checksums: list[str] = []
        """These are the checksums of the releases, each of which covers those before it."""
        self._unindexed: list[LineSummary] = []
        """These lines name raw files, which can be read only once the release's shared values are known."""
        self._continuations: dict[int, list[str]] = {}
        self._older_chain = ""
        if saved:
            self.releases, self.release_checksums, self._continuations, self._older_chain = self._index.restore()
        self._shared = lru_cache(maxsize=256)(self._read_shared)
        self._shared_text = lru_cache(maxsize=64)(lambda key: to_json(self._read_shared(key)))
        self._base_text = lru_cache(maxsize=64)(lambda key: BaseText(self._read_shared(key)))
        self.refresh(upto)

    @property
    def checksum(self) -> str:
        """Return the checksum of the last release."""
        return self.release_checksums[-1] if self.release_checksums else ""

    @property
    def bundle(self) -> BundleIndex:
        """Return the members and the files of the bundle as released."""
        return self._index.bundle

    @property
    def raw(self) -> RawIndex:
        """Return the raw files from which the releases were made."""
        return self._index.raw

    @property
    def products(self) -> IndexTable[LatestVersion]:
        """Return the latest version of each product, collection and bundle, by LID."""
        return self._index.products

    @property
    def tasks(self) -> Mapping[str, IndexTable[IndexedTask]]:
        """Return the recorded tasks, by stage and name."""
        return self._index.tasks

    @property
    def adopted(self) -> bool:
        """Return whether the ledger begins with a bundle that was made elsewhere."""
        return bool(self.releases) and not self.releases[0].packages

    @property
    def input_checksum(self) -> str:
        """Return the algorithm by which inputs are known. It stays that of the first release, so changes still show."""
        return self.releases[0].input_checksum if self.releases else Release._field_defaults["input_checksum"]

    def __contains__(self, identifier: object) -> bool:
        return identifier in (self._index.versions if "::" in str(identifier) else self.products)

    def is_member(self, lid: str) -> bool:
        """Return whether a LID has been released and not withdrawn since."""
        latest = self.products.get(lid)
        return latest is not None and not latest.withdrawn

    def entry(self, identifier: str) -> Entry | None:
        """Return the entry of a LIDVID; or of a LID its latest, even if it has been withdrawn since."""
        row = (self._index.versions if "::" in identifier else self.products).get(identifier)
        if row is None:
            return None
        entry: Entry = self._format_of(row.release).read_product(self._fields(row.release, row.offset), self)
        return entry

    def with_sources(self, identifiers: Iterable[str]) -> Iterator[Entry]:
        """Yield these products, and all that they were made from, once each.

        A LIDVID leads to the versions that it cites, and a LID to the latest ones.
        """
        pending, seen = list(identifiers), set()
        while pending:
            identifier = pending.pop()
            if identifier not in seen and (entry := self.entry(identifier)):
                seen.add(identifier)
                yield entry
                cited = (lidvid for lidvid, _ in entry.provenance.sources)
                pending += cited if "::" in identifier else (lidvid.partition("::")[0] for lidvid in cited)

    def versions(self, lid: str) -> list[str]:
        """Return every LIDVID that a product has had, oldest first."""
        rows = self._index.versions.rows_from(f"{lid}::")
        return [lidvid for lidvid, _ in sorted(rows, key=lambda row: row[1][:2])]

    def delivered_in(self, lidvid: str) -> Release:
        """Return the release that first delivered a version."""
        row = self._index.versions[lidvid]
        return self.releases[(self._fields(row.release, row.offset).get("restates") or row.release) - 1]

    def superseded(self, lid: str, new_label: str | None) -> list[str]:
        """Return the LIDVIDs whose files leave the bundle if a member gets a label at this path, or is withdrawn.

        In an adopted bundle, a version stays beside its successor unless that takes its label's place.
        """
        if not self.is_member(lid):
            return []
        if not self.adopted:
            return [f"{lid}::{self.products[lid].version}"]
        labels = {lidvid: next(iter(self.checksums(lidvid)), "") for lidvid in self.versions(lid)}
        present = (lidvid for lidvid, label in labels.items() if self.bundle.has_file(label, lidvid))
        return [lidvid for lidvid in present if new_label in (None, labels[lidvid])]

    def checksums(self, lidvid: str) -> Mapping[str, str]:
        """Return the MD5 of each file of a released version, its label first."""
        row = self._index.versions.get(lidvid)
        return json.loads(row.files) if row else {}

    def task(self, stage: str, name: str) -> TaskEntry | None:
        """Return the latest entry of a task."""
        row = self.tasks[stage].get(name) if stage in self.tasks else None
        if row is None:
            return None
        task: TaskEntry = self._format_of(row.release).read_task(self._fields(row.release, row.offset), self)
        return task

    def products_of(self, use: RawUse) -> list[str] | None:
        """Return the LIDs that a use of a raw file has given, or None if that has since been made without it."""
        if use.stage:
            task = self.task(use.stage, use.task)
            made_from, lids = (task.made_from, [one.lid for one in task.outputs if one.lid]) if task else (None, [])
        else:
            entry = self.entry(use.task) if self.is_member(use.task) else None
            made_from, lids = entry.made_from if entry else None, [use.task]
        is_current = made_from is not None and made_from.files.get(f"raw/{use.file.path}") == use.file.checksum[:24]
        return lids if is_current else None

    def planning_of(self, stage: str, name: str) -> Dependencies:
        """Return what the planning of a stage had read when this task was recorded, as far as the ledger has that."""
        key = self.releases[self.tasks[stage][name].release - 1].planning.get(stage)
        return Dependencies({}, self.shared_text(key)) if key else Dependencies()

    def release_of(self, lid: str) -> Release:
        """Return the release that wrote a product's latest entry."""
        return self.releases[self.products[lid].release - 1]

    def label_settings(self, release: Release) -> LabelSettings | None:
        """Return the settings with which a release made its labels, or None if it is of format 1."""
        if not release.label_settings:
            return None
        stored = self.shared(release.label_settings)
        if release.format_version < FORMAT_VERSION:
            return older_formats.read_label_settings(stored)
        return LabelSettings.from_data(stored)

    def questions(self, release: Release) -> list[dict[str, str]]:
        """Return the questions of a release's build, each with its answer, which is empty if it was open."""
        return list(lines.resolved(release.questions, self))

    def moves(self) -> Mapping[str, str]:
        """Return where the last release found each raw file that had moved, by its released path."""
        return dict(lines.resolved(self.releases[-1].moves, self)) if self.releases else {}

    def recipe_files(self, release: Release) -> Mapping[str, StoredText]:
        """Return the files that a release's recipe had, by path. The text of a large or binary one is empty."""
        return dict(lines.resolved(release.recipe_files, self))

    def has_shared(self, key: str) -> bool:
        """Return whether the ledger holds a shared value under this key."""
        return key in self._index.shared

    def shared(self, key: str) -> Any:
        """Return a shared value, which must not be changed."""
        return self._shared(key)

    def shared_text(self, key: str) -> str:
        """Return a shared value as JSON text."""
        return self._shared_text(key)

    def text(self, stored: StoredText) -> bytes:
        """Return the bytes of an entry's `label_text` or `file_text`."""
        if "$pieces" in stored:
            return encoded("".join(map(self.shared, stored["$pieces"])))
        return self._base_text(stored["base"]).follow(stored["steps"])

    def delivered(self, number: int) -> Iterator[tuple[str, Entry | str]]:
        """Yield what a release delivered: each LID with its entry, or with the reason for its withdrawal."""
        format = self._format_of(number)
        for path in self.paths(number):
            with path.open("rb", _BUFFER) as file:
                for fields in (lines.loads(line) for line in file if line.strip()):
                    summary = None if "format_version" in fields else format.summarise(fields)
                    if summary and summary.record == "withdrawal":
                        yield summary.key, fields.get("reason") or fields["withdrawn"]
                    elif summary and summary.record == "product" and not summary.restates:
                        yield summary.key, format.read_product(fields, self)

    def path(self, number: int) -> Path:
        """Return the path of a release's first file."""
        return self.folder / f"release_{number:04d}.jsonl"

    def paths(self, number: int) -> list[Path]:
        """Return the paths of all the files of a release."""
        return [self.path(number), *(self.folder / name for name in self._continuations.get(number, ()))]

    def remove_partial_files(self, number: int) -> None:
        """Remove what a killed run left of the files of a release before they had their names."""
        for path in self.folder.glob(f".{self.path(number).stem}*.partial"):
            path.unlink(missing_ok=True)

    def save_index(self, path: Path) -> None:
        """Write the index to a file, which can be given as `saved` later."""
        self._index.save(path, (self.releases, self.release_checksums, self._continuations, self._older_chain))

    def refresh(self, upto: int | None = None) -> None:
        """Read the releases that have been recorded since the ledger was opened."""
        names = [name for name in os.listdir(self.folder) if _NAME.fullmatch(name)] if self.folder.is_dir() else []
        for number in range(len(self.releases) + 1, (len(names) if upto is None else upto) + 1):
            if self._index.saved:
                self._index = self._index.copy()
            try:
                self._read_release(number)
            except InputError as error:
                raise UsageError(str(error)) from None

    def _format_of(self, number: int) -> ModuleType:
        """Return the module that reads the lines of a release."""
        return lines if self.releases[number - 1].format_version == FORMAT_VERSION else older_formats

    def _fields(self, number: int, offset: int) -> Any:
        place, offset = divmod(offset, _FILE_SPAN)
        name = self._continuations[number][place - 1] if place else f"release_{number:04d}.jsonl"
        with open(f"{self.folder}/{name}", "rb") as file:
            file.seek(offset)
            return lines.loads(file.readline())

    def _read_shared(self, key: str) -> Any:
        return self._fields(*self._index.shared[key])["value"]

    def _read_release(self, number: int) -> None:
        path = self.path(number)
        if not path.is_file():
            raise InputError(path, "is missing, though a later release is there", remedy=_RESTORE)
        self.releases.append(self._read_head(path, number))
        end = self._read_file(path, number, 0)
        self._continuations[number] = list(end.files)
        for place, (name, checksum) in enumerate(end.files.items(), 1):
            if not (self.folder / name).is_file():
                raise InputError(self.folder / name, f"is missing, and is a part of {path.name}", remedy=_RESTORE)
            if self._read_file(self.folder / name, number, place * _FILE_SPAN).checksum != checksum:
                raise InputError(self.folder / name, f"is not the file that {path.name} names", remedy=_RESTORE)
        self.release_checksums.append(end.checksum)
        self._index_raw(number)
        self._older_chain = hashlib.sha256(self._older_chain.encode() + bytes.fromhex(end.checksum)).hexdigest()

    def _read_head(self, path: Path, number: int) -> Release:
        try:
            with path.open("rb") as file:
                head = lines.loads(file.readline())
            version = head["format_version"]
            if version not in range(1, FORMAT_VERSION + 1):
                cause = f"has format {version}, and this mzarc reads formats up to {FORMAT_VERSION}"
                raise InputError(path, cause, remedy="Upgrade mzarc.")
            is_older = version < FORMAT_VERSION
            if head["follows"] != (self._older_chain if is_older else self.checksum):
                raise InputError(path, "was recorded after other releases than those beside it", remedy=_RESTORE)
            release = older_formats.read_release(head) if is_older else lines.read_release(head)
            if release.number == number:
                return release
        except _MALFORMED:
            pass
        raise InputError(path, f"is not the head of release {number}", place="line 1", remedy=_RESTORE)

    def _read_file(self, path: Path, number: int, offset: int) -> LineSummary:
        """Enter the lines of a file in the index, check them against its last line, and return that line."""
        summarise, checksum = self._format_of(number).summarise, hashlib.sha256()
        with path.open("rb", _BUFFER) as file:
            for line in file:
                try:
                    fields = lines.loads(line)
                    summary: LineSummary = summarise(fields) if offset else LineSummary("release")
                    self._enter(summary, fields, Position(number, offset))
                except _MALFORMED:
                    break
                if summary.record == "end":
                    if summary.checksum == checksum.hexdigest() and not file.read().strip():
                        return summary
                    break
                checksum.update(line.rstrip())
                offset += len(line)
        raise InputError(path, "does not match its checksum", remedy=_RESTORE)

    def _enter(self, line: LineSummary, fields: lines.Fields, position: Position) -> None:
        index, format_version = self._index, self.releases[-1].format_version
        if line.record == "product":
            self._leave_bundle(line.key, next(iter(line.files), ""))
            delivered_in = line.restates or position.release
            index.products.put(line.key, LatestVersion(line.version, line.checksum, delivered_in, *position))
            index.versions.put(f"{line.key}::{line.version}", IndexedVersion(*position, json.dumps(line.files)))
            index.bundle.put(line)
            if format_version == 1:
                self._unindexed.append(line._replace(files={}))
        elif line.record == "withdrawal" and line.key in index.products:
            self._leave_bundle(line.key, None)
            index.products.put(line.key, index.products[line.key]._replace(withdrawn=True))
            index.bundle.withdraw(line.key)
        elif line.record == "task":
            index.tasks_of(line.stage).put(line.key, IndexedTask(line.checksum, *position))
            if task := lines.read_bare_task(fields) if format_version == FORMAT_VERSION else None:
                index.raw.put_task(task, position.release)
            else:
                self._unindexed.append(line)
        elif line.record == "task_removed":
            index.tasks_of(line.stage).remove(line.key)
            index.raw.remove_task(line.stage, line.key)
        elif line.record == "shared":
            index.shared.put(line.key, position)

    def _leave_bundle(self, lid: str, new_label: str | None) -> None:
        for lidvid in self.superseded(lid, new_label):
            self.bundle.remove_files(lidvid, self.checksums(lidvid))

    def _index_raw(self, number: int) -> None:
        for line in self._unindexed:
            if line.record == "task" and (task := self.task(line.stage, line.key)):
                self.raw.put_task(task, number)
            elif line.record == "product" and (entry := self.entry(line.key)):
                self.raw.put_product(entry, number)
        self._unindexed.clear()


def open_ledger(folder: Path) -> Ledger:
    """Return the ledger at `folder`, which may also be the recipe that holds it."""
    ledger = Ledger(folder / "releases" if (folder / "bundle.toml").is_file() else folder)
    if not ledger.releases:
        raise UsageError(f"{folder} holds no ledger. Give --ledger the `releases` folder of a released recipe.")
    return ledger
