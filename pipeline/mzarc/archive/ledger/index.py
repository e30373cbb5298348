"""This module indexes the ledger's files in SQLite, so that a ledger of any size takes no memory.

A saved index serves later commands and the workers.
"""

import pickle
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from mzarc.archive.ledger.bundle_index import BundleIndex
from mzarc.archive.ledger.raw_index import RawIndex
from mzarc.archive.scratch_database import decode, encode, scratch_database

Row = TypeVar("Row", bound=tuple[Any, ...])

_TABLES = """
    PRAGMA page_size = 16384; -- each release copies the index twice, which takes half as long as with SQLite's own size
    CREATE TABLE products (scope, key, version, label_md5, delivered_in, release, offset, withdrawn,
        PRIMARY KEY (scope, key)) WITHOUT ROWID;
    CREATE TABLE versions (scope, key, release, offset, files, PRIMARY KEY (scope, key)) WITHOUT ROWID;
    CREATE TABLE tasks (scope, key, checksum, release, offset, PRIMARY KEY (scope, key)) WITHOUT ROWID;
    CREATE TABLE shared (scope, key, release, offset, PRIMARY KEY (scope, key)) WITHOUT ROWID;
    CREATE TABLE about (pickled);
"""


class Position(NamedTuple):
    """A position says where a line stands. The offset counts through all the files of its release."""

    release: int
    offset: int


class LatestVersion(NamedTuple):
    """This is the latest released version of a product, with the position of its line."""

    version: str
    label_md5: str
    delivered_in: int
    """This is the release that delivered it. A later one may have restated it."""
    release: int
    offset: int
    withdrawn: bool = False


class IndexedVersion(NamedTuple):
    """This is any released version of a product, with the position of its line."""

    release: int
    offset: int
    files: str
    """This gives the MD5 of each file by its path, as JSON."""


class IndexedTask(NamedTuple):
    """This is the checksum of a task's latest entry, with the position of its line."""

    checksum: str
    release: int
    offset: int


class IndexTable(Mapping[str, Row]):
    """This mapping holds the rows of one scope of a table, in order of their keys."""

    def __init__(self, db: sqlite3.Connection, name: str, scope: str, row: Callable[..., Row]) -> None:
        self._db, self._name, self._scope, self._row = db, name, scope, row
        self._find = f"SELECT * FROM {name} WHERE scope = ? AND key = ?"
        self._last: tuple[object, Row | None] = None, None

    def get(self, key: str, default: Any = None) -> Any:
        if key != self._last[0]:  # a product is asked for several times in a row
            found = self._db.execute(self._find, (self._scope, encode(key))).fetchone()
            self._last = key, self._row(*found[2:]) if found else None
        return self._last[1] or default

    def __getitem__(self, key: str) -> Row:
        row: Row | None = self.get(key)
        if row is None:
            raise KeyError(key)
        return row

    def __contains__(self, key: object) -> bool:
        return self.get(str(key)) is not None

    def __iter__(self) -> Iterator[str]:
        return (decode(key) for (key,) in self._select("key"))

    def __len__(self) -> int:
        return int(self._select("count(*)").fetchone()[0])

    def rows(self) -> Iterator[tuple[str, Row]]:
        """Yield what `items` does, but with one query."""
        return ((decode(row[1]), self._row(*row[2:])) for row in self._select("*"))

    def rows_from(self, prefix: str) -> list[tuple[str, Row]]:
        """Return the rows whose keys begin with a text."""
        query = f"SELECT * FROM {self._name} WHERE scope = ? AND key >= ? AND key < ?"
        rows = self._db.execute(query, (self._scope, encode(prefix), encode(prefix) + b"\xff"))
        return [(decode(row[1]), self._row(*row[2:])) for row in rows]

    def put(self, key: str, row: Row) -> None:
        """Add a row, in place of any other with that key."""
        self._last = None, None
        self._db.execute(f"REPLACE INTO {self._name} VALUES (?, ?{', ?' * len(row)})", (self._scope, encode(key), *row))

    def remove(self, key: str) -> None:
        """Remove the row with that key, if there is one."""
        self._last = None, None
        self._db.execute(f"DELETE FROM {self._name} WHERE scope = ? AND key = ?", (self._scope, encode(key)))

    def _select(self, what: str) -> sqlite3.Cursor:
        return self._db.execute(f"SELECT {what} FROM {self._name} WHERE scope = ? ORDER BY key", (self._scope,))


class Index:
    """An index is empty and can be filled, or else it is the one `saved` at a path, and cannot be changed."""

    def __init__(self, saved: Path | None = None) -> None:
        self.saved = saved
        self._db = scratch_database(self, f"{saved.as_uri()}?immutable=1" if saved else "")
        if not saved:
            self._db.executescript(_TABLES + BundleIndex.TABLES + RawIndex.TABLES)
        self.bundle = BundleIndex(self._db)
        self.raw = RawIndex(self._db)
        self.products = IndexTable(self._db, "products", "", LatestVersion)
        self.versions = IndexTable(self._db, "versions", "", IndexedVersion)
        self.shared = IndexTable(self._db, "shared", "", Position)
        self.tasks: dict[str, IndexTable[IndexedTask]] = {}

    def tasks_of(self, stage: str) -> IndexTable[IndexedTask]:
        """Return the table of a stage's tasks, which is added if it is new."""
        if stage not in self.tasks:
            self.tasks[stage] = IndexTable(self._db, "tasks", stage, IndexedTask)
        return self.tasks[stage]

    def copy(self) -> "Index":
        """Return a copy that can be changed."""
        other = Index()
        self._db.backup(other._db)
        for stage in self.tasks:
            other.tasks_of(stage)
        return other

    def save(self, path: Path, about: object) -> None:
        """Write the index to a file, with a value that `restore` gives back."""
        self._db.execute("DELETE FROM about")
        self._db.execute("INSERT INTO about VALUES (?)", (pickle.dumps((list(self.tasks), about)),))
        self._db.commit()
        path.unlink(missing_ok=True)  # a worker may still read the last
        with closing(sqlite3.connect(f"{path.as_uri()}?nolock=1", uri=True)) as file:
            file.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF;")
            self._db.backup(file)

    def restore(self) -> Any:
        """Finish opening a saved index, and return the value that was saved with it."""
        stages, about = pickle.loads(self._db.execute("SELECT pickled FROM about").fetchone()[0])
        for stage in stages:
            self.tasks_of(stage)
        return about
