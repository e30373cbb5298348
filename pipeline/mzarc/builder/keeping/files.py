"""This module makes sure that any file of a kept product in OUT/bundle is the released one.

A file is read only if it may have changed since the last build, which its `ctime` tells. A release passes over the
files of untouched products, of which it ships none, and leaves them to the next build.
"""

import os
import pickle
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from mzarc.archive.ledger.entries import Entry
from mzarc.archive.versions.drafts import DRAFT_NOTE
from mzarc.builder.cache.database import Cache
from mzarc.builder.environment import Environment
from mzarc.builder.result import BuildResult, Problem
from mzarc.builder.tasks.catalogue import Catalogue
from mzarc.builder.writing import disk, out_folder
from mzarc.folders import files_in
from mzarc.notices.inputs import OUT_REPAIRED
from mzarc.pds4.identifiers import Lid
from mzarc.stages.products import KEPT

_NOTE = "files of the last build"


class _LastBuild(NamedTuple):
    """This says when the files in OUT/bundle were last known to be those of the ledger, but for the `drafts`."""

    ledger: str = ""
    moment: int = 0
    drafts: frozenset[str] = frozenset()
    folders: Mapping[str, int] = {}
    """This has the inode of each folder, since the files of one that is moved into place keep their old times."""


def remember_release(env: Environment, cache: Cache) -> None:
    """Note that the drafts of the last build are released."""
    last, before = cache.note(_NOTE), ["", *env.ledger.release_checksums][-2]
    if last and last.ledger == before:
        cache.put_note(_NOTE, pickle.dumps(last._replace(ledger=env.ledger.checksum, drafts=frozenset())))


class KeptFiles:
    """This class finds the files of kept products in OUT/bundle, and which of those products must be looked at."""

    def __init__(self, env: Environment, catalogue: Catalogue, cache: Cache, result: BuildResult) -> None:
        self._env, self._catalogue, self._cache, self._result = env, catalogue, cache, result
        self._out = os.fspath(env.spec.out)
        self._last: _LastBuild = cache.note(_NOTE) or _LastBuild()
        self._found: dict[str, str] = {}
        """This has the LID of each file of a kept product that is there, by its path from OUT."""
        self._doubtful: set[str] = set()
        self._inodes: dict[str, int] = {}
        self._has_drafts = not catalogue.untouched.isdisjoint(self._last.drafts)
        self.is_thorough = env.spec.stamp.note == DRAFT_NOTE or self._has_drafts or not catalogue.untouched
        """This says whether every file in OUT/bundle is looked at."""
        if catalogue.kept:
            self._survey()

    def __contains__(self, path: object) -> bool:
        """Return whether a file belongs in OUT, once the kept files are settled."""
        if path in self._catalogue.files or self.is_thorough:
            return path in self._catalogue.files
        owners = self._env.ledger.bundle.owners(str(path).removeprefix("bundle/"))
        return any(Lid(lidvid) in self._catalogue.untouched for lidvid, _ in owners)

    @property
    def has_surprises(self) -> bool:
        """Return whether OUT may hold a draft or an export of an untouched task."""
        if not self._catalogue.untouched:
            return False
        exports = (f"exports/{name}" for name in files_in(f"{self._out}/exports"))
        has_exports = any(name not in self._catalogue.files for name in exports)
        return has_exports or self._has_drafts

    def settle(self, obsolete: Mapping[str, str]) -> None:
        """Enter the files of kept products in the catalogue, so that they are not swept away.

        A wrong file is restored if the ledger holds its text. Otherwise all the files of its product leave OUT.
        `obsolete` has the MD5 of the files that earlier builds wrote.
        """
        catalogue, ledger = self._catalogue, self._env.ledger
        if catalogue.kept or ledger.adopted:
            self._result.failed += self._overwritings()
        sound = {path: (KEPT, lid) for path, lid in self._found.items() if lid not in self._doubtful}
        for entry in filter(None, map(ledger.entry, sorted(self._doubtful))):
            if self._mend(entry, obsolete):
                sound |= {f"bundle/{path}": (KEPT, entry.lid) for path in entry.files}
        catalogue.files = sound | catalogue.files

    def remember(self) -> None:
        """Note for the next build that OUT/bundle is in order now. The time is the file system's own."""
        if not self.is_thorough:
            drafts = self._last.drafts.union(self._catalogue.changes)
            self._cache.put_note(_NOTE, pickle.dumps(self._last._replace(drafts=drafts)))
            return
        clock = self._env.spec.out / ".state" / "clock"
        clock.touch()
        bundle = self._env.bundle
        prefixes = {""} | {
            path[7 : path.rfind("/") + 1] for path in self._catalogue.files if path.startswith("bundle/")
        }
        folders = {prefix: _inode(f"{bundle}/{prefix}") for prefix in prefixes}
        last = _LastBuild(
            self._env.ledger.checksum, clock.stat().st_ctime_ns, frozenset(self._catalogue.changes), folders
        )
        self._cache.put_note(_NOTE, pickle.dumps(last))

    def _survey(self) -> None:
        catalogue, ledger, last = self._catalogue, self._env.ledger, self._last
        lacking = set()
        for path, lid in self._released_files():
            name, folder = f"bundle/{path}", path[: path.rfind("/") + 1]
            changed_at = None if name in catalogue.files else _changed_at(f"{self._out}/{name}")
            if changed_at is None:
                lacking.add(lid)
                continue
            self._found[name] = lid
            if changed_at >= last.moment or self._is_other_folder(folder):
                self._doubtful.add(lid)
        owners = set(self._found.values())
        self._doubtful |= (lacking - catalogue.untouched) | (lacking & owners) | (owners & last.drafts)
        known = ["", *ledger.release_checksums]
        if last.ledger != ledger.checksum:  # a colleague has released, or a release was retracted
            since = known.index(last.ledger) if last.ledger in known else 0
            self._doubtful.update(lid for lid in owners if ledger.products[lid].delivered_in > since)

    def _released_files(self) -> Iterator[tuple[str, str]]:
        """Yield the path of each file of the kept products that are looked at, with its product."""
        catalogue, ledger = self._catalogue, self._env.ledger
        if self.is_thorough:
            files = ((path, lidvid.partition("::")[0]) for path, lidvid in ledger.bundle.files())
            return ((path, lid) for path, lid in files if lid in catalogue.kept)
        lids = sorted(catalogue.kept - catalogue.untouched)
        return ((path, lid) for lid in lids for path in ledger.checksums(f"{lid}::{ledger.products[lid].version}"))

    def _is_other_folder(self, prefix: str) -> bool:
        if prefix not in self._inodes:
            self._inodes[prefix] = _inode(f"{self._env.bundle}/{prefix}")
        return self._inodes[prefix] != self._last.folders.get(prefix)

    def _mend(self, entry: Entry, obsolete: Mapping[str, str]) -> bool:
        """Restore the wrong files of a product, and return whether all its files are now as released."""
        env, built = self._env, self._catalogue.files
        files = {f"bundle/{name}": checksum for name, checksum in entry.files.items()}
        now = {name: disk.checksum(f"{self._out}/{name}", "md5") for name in files}
        if not any(now.values()) and entry.origin == "adopted":
            return False
        stored = {f"bundle/{entry.label}": entry.label_text, f"bundle/{entry.file}": entry.file_text}
        wrong = [name for name in files if now[name] != files[name]]
        foreign = [name for name in wrong if now[name] not in ("", obsolete.get(name)) and name not in built]
        if lost := [name for name in wrong if not stored.get(name) or name in built]:
            for name in (name for name in lost if name in foreign):
                message = (
                    f"{name} is not as released, so the files of {entry.lid} leave OUT/bundle. It is still a member."
                )
                self._result.tell(OUT_REPAIRED, message, name)
            return False
        for name in wrong:
            if name in foreign:
                copy = out_folder.set_aside(env.spec.out, name)
                self._result.tell(
                    OUT_REPAIRED, f"{name} was not as released. It was restored; that copy is {copy}.", name
                )
            disk.write(f"{self._out}/{name}", env.ledger.text(stored[name]))
        return True

    def _overwritings(self) -> Iterator[Problem]:
        """Yield a failure for each task that would overwrite a file of a kept product, or any adopted file.

        That includes those of an earlier version or an unlisted product. Names that differ in case alone are one on
        many disks.
        """
        catalogue, bundle = self._catalogue, self._env.ledger.bundle
        for name, (_, task) in catalogue.files.items():
            path = name.removeprefix("bundle/")
            owners = [(path, Lid(lidvid), md5) for lidvid, md5 in bundle.owners(path) if Lid(lidvid) in catalogue.kept]
            for spelt, lid, md5 in bundle.adopted_owners(path) if self._env.ledger.adopted else ():
                if lid in catalogue.kept or lid not in catalogue.products:
                    owners.append((spelt, Lid(lid), md5))
            for spelt, lid, md5 in dict.fromkeys(owners):
                if spelt != path or disk.checksum(f"{self._out}/{name}", "md5") != md5:
                    yield Problem(task, f"It would overwrite {spelt}, which is a file of {lid}. Rename it.")


def _inode(folder: str) -> int:
    try:
        return os.stat(folder).st_ino
    except OSError:
        return 0


def _changed_at(path: str) -> int | None:
    try:
        return os.stat(path).st_ctime_ns
    except OSError:
        return None
