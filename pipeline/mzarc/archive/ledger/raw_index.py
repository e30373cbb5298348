"""This module indexes the raw files that releases were made from, by name and by content."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from mzarc.archive.changes.dependencies import Kind, raw_content
from mzarc.archive.ledger.entries import Entry, ReleasedRaw, TaskEntry
from mzarc.archive.scratch_database import decode, encode

_SAME_FILE = "name = ? AND checksum BETWEEN ? AND ?"
_NOT_PLAIN = {Kind.INPUT, Kind.SOURCE_FILE, Kind.LOOKUP}


class RawUse(NamedTuple):
    """This says that a task read a raw file. Format 1 has no tasks, so there `stage` is empty and `task` is a LID."""

    file: ReleasedRaw
    stage: str
    task: str


class RawIndex:
    """This is the part of the ledger's index that says which raw files each task has read."""

    TABLES = """
        CREATE TABLE raw (name, checksum, path, stage, task, size, release,
            PRIMARY KEY (name, checksum, path, stage, task)) WITHOUT ROWID;
        CREATE TABLE readers (stage, task, content, paths, lids, PRIMARY KEY (stage, task)) WITHOUT ROWID;
    """

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def put_task(self, task: TaskEntry, release: int) -> None:
        """Enter the raw files of a task, in place of those of its last entry."""
        made_from = task.made_from
        is_older = bool(made_from.get(Kind.OLDER_FORMAT))  # it may not tell a task's own files from those behind it
        files = made_from.get(Kind.FILE) or (made_from.get(Kind.SOURCE_FILE) if is_older else {})
        self._put_files(files, task.stage, task.name, release)
        lids = [output.lid for output in task.outputs]
        is_plain = bool(files and lids) and all(lids) and _NOT_PLAIN.isdisjoint(made_from.own)
        is_plain = is_plain and all(_is_raw(path) and "\n" not in path for path in files)
        paths = "\n".join(path.removeprefix("raw/") for path in files) if is_plain else ""
        row = (task.stage, encode(task.name), raw_content(made_from), encode(paths), "\n".join(filter(None, lids)))
        self._db.execute("REPLACE INTO readers VALUES (?, ?, ?, ?, ?)", row)

    def put_product(self, entry: Entry, release: int) -> None:
        """Enter the raw files of a product of format 1."""
        self._put_files(entry.made_from.get(Kind.FILE), "", entry.lid, release)

    def remove_task(self, stage: str, name: str) -> None:
        """Forget a task. That its files were once released is still known."""
        self._db.execute("DELETE FROM readers WHERE stage = ? AND task = ?", (stage, encode(name)))

    def uses(self, name: str | None = None) -> list[RawUse]:
        """Return every use that has been made of the raw files of this name in any folder, or of all raw files."""
        return self._uses("1") if name is None else self._uses("name = ?", encode(name))

    def uses_of(self, path: str, checksum: str) -> list[RawUse]:
        """Return every use of one raw file, given its path and at least 24 digits of its checksum."""
        return self._uses(f"{_SAME_FILE} AND path = ?", *_same_file(path, checksum), encode(path))

    def uses_anywhere(self, path: str, checksum: str) -> list[RawUse]:
        """Return every use of a file that had this name and content, in any folder."""
        return self._uses(_SAME_FILE, *_same_file(path, checksum))

    def has_name(self, name: str) -> bool:
        """Return whether a raw file of this name has been released, from any folder."""
        return self._db.execute("SELECT 1 FROM raw WHERE name = ?", (encode(name),)).fetchone() is not None

    def released(self, path: str, checksum: str) -> ReleasedRaw | None:
        """Return a raw file with its first release, and with its size if any release has that."""
        files = [use.file for use in self.uses_of(path, checksum)]
        if not files:
            return None
        fullest = max(files, key=lambda file: file.size is not None)
        return fullest._replace(release=min(file.release for file in files))

    def paths(self) -> Iterator[str]:
        """Yield the path of every raw file that has been released."""
        return (decode(path) for (path,) in self._db.execute("SELECT path FROM raw"))

    def tasks(self, stage: str) -> Iterator[tuple[str, str, str]]:
        """Yield the name of each task of a stage, with its raw files and its products, each on a line of one text.

        The text of the files is empty unless the task made nothing but products, and of nothing but raw files.
        """
        for name, paths, lids in self._db.execute("SELECT task, paths, lids FROM readers WHERE stage = ?", (stage,)):
            yield decode(name), decode(paths), lids

    def with_content(self, contents: Iterable[str]) -> Iterator[tuple[str, str, str, list[str]]]:
        """Yield the stage, the name, the `raw_content` and the products of each task that has one of these contents."""
        query = "SELECT stage, task, content, lids FROM readers WHERE content IN (SELECT value FROM json_each(?))"
        for stage, name, content, lids in self._db.execute(query, (json.dumps([*contents]),)):
            yield stage, decode(name), content, lids.split()

    def _uses(self, condition: str, *values: object) -> list[RawUse]:
        rows = self._db.execute(f"SELECT path, checksum, size, release, stage, task FROM raw WHERE {condition}", values)
        return [RawUse(ReleasedRaw(decode(path), *rest), stage, decode(task)) for path, *rest, stage, task in rows]

    def _put_files(self, files: Mapping[str, Any], stage: str, task: str, release: int) -> None:
        rows = [
            (
                encode(path.rpartition("/")[2]),
                file["checksum"],
                encode(path[4:]),
                stage,
                encode(task),
                file.get("size"),
                release,
            )
            for path, file in files.items()
            if _is_raw(path)
        ]
        self._db.executemany("INSERT OR IGNORE INTO raw VALUES (?, ?, ?, ?, ?, ?, ?)", rows)


def _same_file(path: str, checksum: str) -> tuple[bytes, str, str]:
    return encode(path.rpartition("/")[2]), checksum[:24], f"{checksum[:24]}~"


def _is_raw(path: str) -> bool:
    return path.startswith("raw/") and not path.startswith("raw/../")
