"""This module follows the folders and file names of an adopted bundle in what mzarc adds to it."""

import re
from collections.abc import Container
from functools import cached_property
from itertools import chain, count
from posixpath import dirname, join, split, splitext

from mzarc.archive.ledger.reading import Ledger
from mzarc.pds4.identifiers import Lid, Version
from mzarc.pds4.model import Description

_NUMBER = re.compile(r"(?P<lead>[_-][vV]?)(?P<major>\d+)(?P<dot>[._])(?P<minor>\d+)$|(?P<mark>[_-][vV])(?P<count>\d+)$")


def label_extension(ledger: Ledger) -> str:
    """Return the ending of the bundle's labels, which is `xml` unless an adopted bundle has `lblx`."""
    bundle = ledger.entry(Lid(ledger.releases[0].bundle)) if ledger.adopted else None
    return "lblx" if bundle and bundle.label.endswith(".lblx") else "xml"


def version_suffix(path: str, lid: str, version: str) -> str:
    """Return the end of a file's stem that counts its versions, such as `_v003` or `-1.0`. It may have none."""
    match = _NUMBER.search(splitext(path)[0])
    if not match or (match["major"] and f"{int(match['major'])}.{int(match['minor'])}" != version):
        match = re.search(r"[_-][vV]\d+$", splitext(path)[0])
    if match is None:
        return ""
    is_part_of_the_lid = re.search(rf"{re.escape(match[0].lower())}(\.\w+)?$", lid)
    return "" if is_part_of_the_lid else match[0]


def first_suffix(number: str) -> str:
    """Return the suffix of version 1.0, in the style of the given one."""
    return _NUMBER.sub(lambda match: _numbered(match, Version(1, 0), 1), number)


def renumbered(product: Description, version: Version) -> Description:
    """Return a collection or bundle under the names of its next version. A readme keeps its name."""

    def following(name: str) -> str:
        stem, extension = splitext(name)
        return _NUMBER.sub(lambda m: _numbered(m, version, int(m["count"] or 0) + 1), stem) + extension

    file = product.file
    if product.template == "collection":
        file = file._replace(name=following(file.name))
    return product._replace(path=following(product.path), file=file)


def _numbered(match: re.Match[str], version: Version, serial: int) -> str:
    if match["mark"]:
        return f"{match['mark']}{max(serial, version.major):0{len(match['count'])}d}"
    return f"{match['lead']}{version.major:0{len(match['major'])}d}{match['dot']}{version.minor}"


class AdoptedLayout:
    """This class places products in an adopted bundle. In any other bundle it changes nothing."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self.extension = label_extension(ledger)

    def placed(self, product: Description) -> Description:
        """Return a product in the folder of its collection, or in the place of the adopted one that it replaces."""
        if not self._ledger.adopted or product.template in ("collection", "bundle"):
            return product
        old = self._ledger.entry(product.lid)
        if old and old.label and not (old.origin and version_suffix(old.label, old.lid, old.version)):
            spelt = {split(path)[1].lower(): split(path)[1] for path in old.files}
            file = product.file._replace(name=spelt.get(product.file.name.lower(), product.file.name))
            return product._replace(path=old.label, file=file)
        within = splitext(product.path.partition("/")[2])[0]
        return product._replace(path=f"{join(self.folder(Lid(product.lid).parent), within)}.{self.extension}")

    def folder(self, collection: Lid) -> str:
        """Return a collection's folder. A new one's has its name, with a number if that is the folder of another."""
        if collection in self._folders:
            return self._folders[collection]
        return unused_name(collection.name, {folder.lower() for folder in self._folders.values()})

    @cached_property
    def _folders(self) -> dict[str, str]:
        lids = self._ledger.products if self._ledger.adopted else ()
        entries = (self._ledger.entry(lid) for lid in lids if lid.count(":") == 4)
        return {entry.lid: dirname(entry.label) for entry in entries if entry and entry.label}


def unused_name(name: str, taken: Container[str]) -> str:
    """Return the name, with a number after it if it is taken."""
    return next(free for free in chain([name], (f"{name}_{number}" for number in count(2))) if free not in taken)
