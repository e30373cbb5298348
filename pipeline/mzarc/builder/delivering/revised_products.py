"""This module lists the products whose data differ from their last release, with both versions on disk."""

import pickle
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from mzarc.archive.changes.table_comparison import Version
from mzarc.archive.ledger.entries import Entry
from mzarc.archive.scratch_database import scratch_database
from mzarc.archive.versions.causes import shared_causes
from mzarc.builder.delivering.released_files import WantedFiles
from mzarc.builder.workspace import Workspace

OTHER_CAUSES = ("other causes, which each product names",)
_MOST_CAUSES = 12
_WITH_TABLES = ("observational", "ancillary")


class Revised(NamedTuple):
    """This is a product that has new data."""

    lid: str
    title: str
    type: str
    start: str | None
    versions: tuple[str, str]
    causes: tuple[str, ...]
    """These are its root causes, in words that it shares with other products."""
    has_tables: bool
    """A picture or a document has none, and so is only counted."""
    old: Version | None
    """There is none if the released files are not at hand."""
    new: Version


class RevisedProducts:
    """These are the revised products in order of LID. Only the commonest sets of causes are told apart."""

    def __init__(self, workspace: Workspace, folder: Path) -> None:
        """Unpack the released versions into `folder`."""
        self._db = scratch_database(self)
        self._db.execute("CREATE TABLE products (causes, product)")
        self._wanted = WantedFiles(workspace)
        self.count = self._db.executemany("INSERT INTO products VALUES (?, ?)", self._rows(workspace, folder)).rowcount
        self._wanted.unpack(folder)

    def __iter__(self) -> Iterator[Revised]:
        commonest = "SELECT causes FROM products GROUP BY causes ORDER BY count(*) DESC, causes LIMIT ?"
        named = {causes for (causes,) in self._db.execute(commonest, (_MOST_CAUSES,))}
        for causes, stored in self._db.execute("SELECT causes, product FROM products ORDER BY rowid"):
            product, paths = pickle.loads(stored)
            if not self._wanted.has(paths):
                product = product._replace(old=None)
            yield product if causes in named else product._replace(causes=OTHER_CAUSES)

    def _rows(self, workspace: Workspace, folder: Path) -> Iterator[tuple[str, bytes]]:
        ledger, catalogue = workspace.ledger, workspace.catalogue
        lids = sorted(lid for lid, change in catalogue.changes.items() if change != "added")
        for new in workspace.entries(lids):
            old = None if new.kind in ("collection", "bundle") else ledger.entry(new.lid)
            if old is None or old.data_md5s == new.data_md5s:
                continue
            has_tables = old.kind in _WITH_TABLES
            wanted = {old.label: old.label_md5, **_data_files(old)} if has_tables else {}
            self._wanted.add(wanted, ledger.products[new.lid].delivered_in)
            output = catalogue.products[new.lid]
            type = "calibration" if output.type == "(ancillary)" else output.type.strip("()")
            described = new.lid, new.title, type, output.start, (old.version, new.version), shared_causes(new.causes)
            product = Revised(*described, has_tables, _version(old, folder), _version(new, workspace.env.bundle))
            yield ascii(product.causes), pickle.dumps((product, list(wanted)))


def _data_files(entry: Entry) -> Mapping[str, str]:
    return {path: md5 for path, md5 in ((entry.file, entry.file_md5), *entry.others) if path}


def _version(entry: Entry, bundle: Path) -> Version:
    checksums = {path.rpartition("/")[2]: md5 for path, md5 in _data_files(entry).items()}
    return Version(f"{bundle}/{entry.label}", checksums)
