"""This module indexes the members and the files of the released bundle, to list them without reading its lines."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from functools import lru_cache

from mzarc.archive.ledger.entries import Coverage, LineSummary
from mzarc.archive.scratch_database import decode, encode
from mzarc.pds4.identifiers import Lid

_LISTED = "IN (SELECT value FROM json_each(?))"


class BundleIndex:
    """This is the part of the ledger's index that says what the bundle holds after the last release."""

    TABLES = """
        CREATE TABLE members (parent, lid, version, start, stop, facets, data, is_adopted, label_md5,
            PRIMARY KEY (parent, lid)) WITHOUT ROWID;
        CREATE TABLE files (path, lidvid, md5, is_label, PRIMARY KEY (path, lidvid)) WITHOUT ROWID;
        CREATE TABLE adopted (folded, path, lid, md5, PRIMARY KEY (folded, lid, md5)) WITHOUT ROWID;
    """

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def put(self, product: LineSummary) -> None:
        """Enter a version of a product as the member, with its files."""
        lidvid, coverage = f"{product.key}::{product.version}", product.coverage
        span = (coverage.start, coverage.stop, _facets_text(coverage[2:])) if coverage else (None, None, "")
        member = (product.key, product.version, *span, product.data, product.origin == "adopted")
        self._db.execute(
            "REPLACE INTO members VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (str(Lid(product.key).parent), *member, product.checksum),
        )
        files = [(encode(path), lidvid, md5, not place) for place, (path, md5) in enumerate(product.files.items())]
        self._db.executemany("REPLACE INTO files VALUES (?, ?, ?, ?)", files)
        if product.origin == "adopted":
            rows = [(encode(path.lower()), encode(path), member[0], md5) for path, md5 in product.files.items()]
            self._db.executemany("REPLACE INTO adopted VALUES (?, ?, ?, ?)", rows)

    def withdraw(self, lid: str) -> None:
        """Take a product out of the members."""
        self._db.execute("DELETE FROM members WHERE parent = ? AND lid = ?", (str(Lid(lid).parent), lid))

    def remove_files(self, lidvid: str, paths: Iterable[str]) -> None:
        """Take the files of a version out of the bundle."""
        rows = [(encode(path), lidvid) for path in paths]
        self._db.executemany("DELETE FROM files WHERE path = ? AND lidvid = ?", rows)

    def has_file(self, path: str, lidvid: str) -> bool:
        """Return whether the bundle still has this file of a version."""
        query = "SELECT 1 FROM files WHERE path = ? AND lidvid = ?"
        return self._db.execute(query, (encode(path), lidvid)).fetchone() is not None

    def adopted_owners(self, path: str) -> list[tuple[str, str, str]]:
        """Return the path, LID and MD5 of each file that was adopted at this path in any letter case, member or not."""
        rows = self._db.execute("SELECT path, lid, md5 FROM adopted WHERE folded = ?", (encode(path.lower()),))
        return [(decode(spelt), lid, md5) for spelt, lid, md5 in rows]

    def owners(self, path: str) -> list[tuple[str, str]]:
        """Return the LIDVID of each version that has a file at this path, with the file's MD5."""
        return self._db.execute("SELECT lidvid, md5 FROM files WHERE path = ?", (encode(path),)).fetchall()

    def files(self) -> Iterator[tuple[str, str]]:
        """Yield the path and the LIDVID of every file."""
        return ((decode(path), lidvid) for path, lidvid in self._db.execute("SELECT path, lidvid FROM files"))

    def manifest(self, without: Iterable[str]) -> Iterator[tuple[bytes, str]]:
        """Yield the `encode`d path and the MD5 of every file in order of path, `without` the files of some LIDVIDs."""
        query = f"SELECT path, max(md5) FROM files WHERE lidvid NOT {_LISTED} GROUP BY path ORDER BY path"
        return self._db.execute(query, (json.dumps([*without]),))

    def lidvids(self) -> list[str]:
        """Return every version that has files in the bundle."""
        return self._texts("lidvid", "files WHERE is_label")

    def lids(self, adopted_only: bool = False) -> list[str]:
        """Return the LIDs of the members, or only of the products among them whose labels another tool made."""
        return self._texts("lid", "members WHERE is_adopted AND lid GLOB '*:*:*:*:*:*'" if adopted_only else "members")

    def counts(self) -> dict[str, int]:
        """Return how many members each collection has, and the bundle."""
        return dict(self._db.execute("SELECT parent, count(*) FROM members GROUP BY parent"))

    def children(self, parent: str, without: Iterable[str] = ()) -> list[tuple[str, str]]:
        """Return the LID and version of each member of a collection or the bundle in order, `without` some LIDs."""
        query = f"SELECT lid, version FROM members WHERE parent = ? AND lid NOT {_LISTED} ORDER BY lid"
        return self._db.execute(query, (parent, json.dumps([*without]))).fetchall()

    def coverages(self, without: Iterable[str]) -> Iterator[tuple[str, Coverage]]:
        """Yield each collection with coverages that together are those of its members, `without` some LIDs."""
        query = f"SELECT parent, min(start), max(stop), facets FROM members WHERE lid NOT {_LISTED} GROUP BY 1, 4"
        for parent, start, stop, facets in self._db.execute(query, (json.dumps([*without]),)):
            yield parent, Coverage(start, stop, *map(tuple, json.loads(facets or "[]")))

    def label_checksums(self) -> Iterator[tuple[str, str]]:
        """Yield each member with the MD5 of its label."""
        return self._db.execute("SELECT lid, label_md5 FROM members")

    def within(self, start: str, stop: str) -> Iterator[tuple[str, str, str, str]]:
        """Yield the LID, the `data_checksum`, the start and the stop of each member that has some of this time."""
        query = "SELECT lid, data, start, ifnull(stop, start) AS end FROM members WHERE start <= ? AND end >= ?"
        return self._db.execute(query, (stop, start))

    def _texts(self, column: str, rows: str) -> list[str]:
        """Return a column whose values have no line break. SQLite joins them far quicker than it yields them."""
        (joined,) = self._db.execute(f"SELECT group_concat({column}, char(10)) FROM {rows}").fetchone()
        return str(joined).split("\n") if joined else []


@lru_cache(maxsize=256)
def _facets_text(facets: tuple[object, ...]) -> str:
    return json.dumps(facets)
