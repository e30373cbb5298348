"""This module stores in SQLite what each task used and made. Only the coordinator opens it, and losing it costs only
time.
"""

import pickle
import sqlite3
import time
from pathlib import Path
from typing import Any

from mzarc.archive.changes.dependencies import Dependencies, Values
from mzarc.builder.cache.records import StoredLabels, TaskOutput, TaskRecord
from mzarc.builder.writing.disk import sealed, unsealed
from mzarc.plain_json import text_checksum

_LAYOUT = 6
_COMMIT_SECONDS = 0.5
_TABLES = """
    CREATE TABLE IF NOT EXISTS tasks (stage, name, record, PRIMARY KEY (stage, name));
    CREATE TABLE IF NOT EXISTS stored (stage, name, entry_checksum, checks, entries, drafts, provenance,
        PRIMARY KEY (stage, name));
    CREATE TABLE IF NOT EXISTS notes (key PRIMARY KEY, value);
"""


class CorruptCache(Exception):
    """The cache cannot be trusted, and must be made anew."""


class OutdatedCache(CorruptCache):
    """Another version of mzarc laid the cache out."""


def is_corrupt(error: BaseException) -> bool:
    """Return whether an error means that the cache is corrupt, rather than that the disk is full or failing."""
    if isinstance(error, sqlite3.OperationalError):
        return getattr(error, "sqlite_errorcode", 0) & 0xFF in (0, sqlite3.SQLITE_ERROR)
    return isinstance(error, CorruptCache | sqlite3.DatabaseError)


def cache_path(out: Path) -> Path:
    """Return where the cache of an output folder is."""
    return out / ".state" / "cache.sqlite"


def discard(out: Path) -> None:
    """Delete the cache of an output folder."""
    for suffix in ("", "-journal"):
        Path(f"{cache_path(out)}{suffix}").unlink(missing_ok=True)


def _opened(blob: object) -> bytes:
    """Return a blob's content, checked against the checksum before it, since SQLite keeps none."""
    if not isinstance(blob, bytes) or (content := unsealed(blob)) is None:
        raise CorruptCache
    return content


def _loaded(blob: object) -> Any:
    try:
        return pickle.loads(_opened(blob))
    except Exception as error:  # such as a class that another version of mzarc laid out differently
        raise CorruptCache from error


class Cache:
    """The cache holds a record of each task by its stage and name, and notes by their keys."""

    def __init__(self, out: Path | None, *, read_only: bool = False) -> None:
        """Open the cache of an output folder; or without one, an empty cache in memory."""
        if out and not read_only:
            cache_path(out).parent.mkdir(exist_ok=True)
        # The lock on `out` keeps others away, also where the file system has none of the locks that SQLite takes.
        address = f"{cache_path(out).as_uri()}?nolock=1&mode={'ro' if read_only else 'rwc'}" if out else ":memory:"
        self._db = sqlite3.connect(address, uri=True)
        self._committed = time.monotonic()
        self._keys: dict[str, str] = {}
        self._texts: dict[str, str] = {}
        """These hold the common parts of records, each of which is stored once as a note."""
        try:
            if (layout := self._db.execute("PRAGMA user_version").fetchone()[0]) not in (0, _LAYOUT):
                raise OutdatedCache
            if not layout:
                self._db.executescript(f"BEGIN; {_TABLES} PRAGMA user_version = {_LAYOUT}; COMMIT;")
            self._db.execute("PRAGMA synchronous = OFF")  # a power cut may damage it, which is found and mended
            self._db.execute("BEGIN")  # outside a transaction, every read checks the file anew
        except BaseException:
            self._db.close()
            raise

    def close(self) -> None:
        """Commit what has been stored, and close the cache."""
        try:
            self._db.commit()
        finally:
            self._db.close()

    def commit(self) -> None:
        """Make what has been stored last, even if the build is cut short."""
        self._db.commit()
        self._db.execute("BEGIN")
        self._committed = time.monotonic()

    def record(self, stage: str, name: str) -> TaskRecord | None:
        """Return the record of a task, if it has one."""
        row = self._db.execute("SELECT record FROM tasks WHERE stage = ? AND name = ?", (stage, name)).fetchone()
        if row is None:
            return None
        made_from, outputs, *rest, labelled_from, entry_checksum = _loaded(row[0])
        outputs = tuple(map(TaskOutput.from_tuple, outputs))
        return TaskRecord._make((self._whole(*made_from), outputs, *rest, self._whole(*labelled_from), entry_checksum))

    def stored(self, stage: str, name: str) -> StoredLabels:
        """Return the bulky part of a task's record."""
        query = "SELECT drafts, entries, checks, provenance FROM stored WHERE stage = ? AND name = ?"
        if (row := self._db.execute(query, (stage, name)).fetchone()) is None:
            raise CorruptCache
        return StoredLabels(*map(_opened, row))

    def put(self, stage: str, name: str, record: TaskRecord, stored: StoredLabels | None = None) -> None:
        """Store a task's record, with its bulky part if that has changed."""
        _, _, *rest, _, entry_checksum = record
        bare_outputs = [output.as_tuple() for output in record.outputs]
        bare = (self._split(record.made_from), bare_outputs, *rest, self._split(record.labelled_from), entry_checksum)
        self._db.execute("REPLACE INTO tasks VALUES (?, ?, ?)", (stage, name, sealed(pickle.dumps(bare))))
        if stored:
            blobs = map(sealed, (stored.checks, stored.entries, stored.drafts, stored.provenance))
            row = (stage, name, record.entry_checksum, *blobs)
            self._db.execute("REPLACE INTO stored VALUES (?, ?, ?, ?, ?, ?, ?)", row)
        if time.monotonic() - self._committed > _COMMIT_SECONDS:
            self.commit()

    def remove(self, stage: str, name: str) -> None:
        """Forget a task."""
        for table in ("tasks", "stored"):
            self._db.execute(f"DELETE FROM {table} WHERE stage = ? AND name = ?", (stage, name))

    def tasks(self) -> list[tuple[str, str]]:
        """Return the stage and name of every task, in order."""
        return self._db.execute("SELECT stage, name FROM tasks ORDER BY stage, name").fetchall()

    def entry_checksum(self, stage: str, name: str) -> str:
        """Return the `entry_checksum` of a task, without reading its record."""
        return str(self._stored_column("entry_checksum", stage, name))

    def checks(self, stage: str, name: str) -> Any:
        """Return the result of validating each label of a task."""
        return _loaded(self._stored_column("checks", stage, name))

    def note(self, key: str) -> Any:
        """Return the value that is stored under a key, or None."""
        row = self._db.execute("SELECT value FROM notes WHERE key = ?", (key,)).fetchone()
        return row and _loaded(row[0])

    def put_note(self, key: str, pickled: bytes) -> None:
        """Store a pickled value under a key."""
        self._db.execute("REPLACE INTO notes VALUES (?, ?)", (key, sealed(pickled)))

    def _stored_column(self, column: str, stage: str, name: str) -> object:
        row = self._db.execute(f"SELECT {column} FROM stored WHERE stage = ? AND name = ?", (stage, name)).fetchone()
        if row is None:
            raise CorruptCache
        return row[0]

    def _split(self, record: Dependencies) -> tuple[Values, str]:
        """Return the own part of a record, and the key under which its common part is stored."""
        if record.common not in self._keys:
            self._keys[record.common] = text_checksum(record.common)
            self.put_note(self._keys[record.common], pickle.dumps(record.common))
        return record.own, self._keys[record.common]

    def _whole(self, own: Values, key: str) -> Dependencies:
        if key not in self._texts:
            text = self.note(key)
            if not isinstance(text, str):
                raise CorruptCache
            self._texts[key] = text
        return Dependencies(own, self._texts[key])
