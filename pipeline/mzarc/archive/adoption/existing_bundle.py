"""This module reads a bundle that any tool has made, as entries for the ledger. It writes nothing in that bundle."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from posixpath import dirname, join, normpath

from lxml import etree

from mzarc.archive.adoption.adopted_labels import sortable_time
from mzarc.archive.ledger.entries import Coverage, Entry
from mzarc.archive.products.inventory import Row, read_rows
from mzarc.checksums import file_checksum, md5
from mzarc.errors import InputError, UsageError
from mzarc.folders import is_hidden, walk
from mzarc.notices import Notice
from mzarc.notices.products import NOT_ADOPTED
from mzarc.pds4.identifiers import Lid, Version
from mzarc.pds4.model import Modification
from mzarc.pds4.xml import NAMESPACE, Element, find_all, name_of, parse_as_written, text_at

_LARGEST_README = 2**20
_LABEL_START = 8192


@dataclass
class ExistingBundle:
    """This holds all that was found in the folder of a bundle, with notes for the user on what was not usable."""

    folder: Path
    lid: str = ""
    versions: dict[str, list[Entry]] = field(default_factory=lambda: defaultdict(list))
    """These are the entries of each LID, the oldest first."""
    members: set[str] = field(default_factory=set)
    """These are the LIDs that the latest bundle label leads to, with its own."""
    rows: dict[str, list[Row]] = field(default_factory=dict)
    """These are the members of the latest version of the bundle and of each collection."""
    closed: set[str] = field(default_factory=set)
    """Nothing can be added to these collections, since their label or inventory is not at hand."""
    notices: list[Notice] = field(default_factory=list)

    def latest(self, lid: str) -> Entry:
        """Return the entry of the latest version of a LID."""
        return self.versions[lid][-1]

    def label(self, lid: str) -> Element:
        """Return the parsed label of the latest version of a LID."""
        return parse_as_written((self.folder / self.latest(lid).label).read_bytes(), any_size=True)

    def stored_files(self, entry: Entry) -> tuple[bytes | None, bytes | None]:
        """Return the label and the file that the ledger must hold, so that an entry's next version can be made."""
        if entry.kind not in ("collection", "bundle") or not entry.label or entry != self.latest(entry.lid):
            return None, None
        path = self.folder / entry.file
        is_needed = entry.file and (entry.kind == "collection" or path.stat().st_size <= _LARGEST_README)
        return (self.folder / entry.label).read_bytes(), path.read_bytes() if is_needed else None


def read_bundle(given: Path) -> ExistingBundle:
    """Read the bundle whose root folder is `given`, or whose bundle label is."""
    if not given.exists():
        raise UsageError(f"There is no folder {given}. Give the root folder of the bundle.")
    bundle = ExistingBundle(given if given.is_dir() else given.parent)
    for path in _candidates(bundle.folder):
        if entry := _read_label(bundle, path):
            _add(bundle, entry)
    lids = sorted(lid for lid, found in bundle.versions.items() if found[-1].kind == "bundle")
    lids = [lid for lid in lids if not dirname(bundle.latest(lid).label)]
    if not given.is_dir():
        lids = [lid for lid in lids if any(entry.label == given.name for entry in bundle.versions[lid])]
    if len(lids) != 1:
        found = f"the labels of {' and '.join(lids)}. Give one's label" if lids else "no bundle label. Give the root"
        raise UsageError(" ".join([f"{given} has {found} of the bundle to adopt.", *map(str, bundle.notices[:3])]))
    bundle.lid = lids[0]
    for lid in [lid for lid in bundle.versions if not f"{lid}:".startswith(f"{bundle.lid}:")]:
        bundle.notices.append(
            NOT_ADOPTED.notice(f"{bundle.latest(lid).label} is of another bundle ({lid}), and is not recorded.")
        )
        del bundle.versions[lid]
    _follow_members(bundle)
    return bundle


def label_coverage(root: Element) -> Coverage:
    """Return the times, levels, purposes and targets that a label gives."""
    for area in (*find_all(root, "Observation_Area"), *find_all(root, "Context_Area")):
        start, stop = (sortable_time(text_at(area, f"Time_Coordinates/{end}_date_time")) for end in ("start", "stop"))
        paths = ["Primary_Result_Summary/processing_level", "Primary_Result_Summary/purpose"]
        paths += ["Target_Identification/Internal_Reference/lid_reference"]
        levels, purposes, targets = (tuple((e.text or "").strip() for e in find_all(area, path)) for path in paths)
        return Coverage(start, stop, levels, purposes, targets)
    return Coverage()


def _candidates(folder: Path) -> Iterator[str]:
    """Yield the path of each file that may be a label."""
    for listing in walk(folder):
        if listing.error:
            raise InputError(folder / listing.prefix, "may not be read", remedy="Mend its permissions.")
        listing.folders[:] = [name for name in listing.folders if not is_hidden(name)]
        for name in listing.files:
            if name.lower().endswith((".xml", ".lblx")) and not is_hidden(name):
                yield listing.prefix + name


def _read_label(bundle: ExistingBundle, path: str) -> Entry | None:
    """Return the entry of a label, or None if the file is no usable label."""
    with (bundle.folder / path).open("rb") as file:
        start = file.read(_LABEL_START)
        if NAMESPACE.encode() not in start.replace(b"\0", b""):
            return None  # XML data, and no label
        content = start + file.read()
    try:
        root = parse_as_written(content, any_size=True)
        lid = text_at(root, "Identification_Area/logical_identifier")
        version = _version(text_at(root, "Identification_Area/version_id"))
        if not re.fullmatch(r'urn(:[^:"\s]+){3,}', lid) or '"' in path:
            raise ValueError("it has no usable identifier or name")
    except (etree.XMLSyntaxError, ValueError) as error:
        bundle.notices.append(NOT_ADOPTED.notice(f"{path} cannot be read as a label ({error}), and is not recorded."))
        return None
    first, *others = _files(bundle, root, path) or [("", "")]
    details = find_all(root, "Identification_Area/Modification_History/Modification_Detail")
    history = [
        Modification(*(text_at(d, f) for f in ("version_id", "modification_date", "description"))) for d in details
    ]
    members = map(_member, find_all(root, "Bundle_Member_Entry"))
    return Entry(
        lid,
        version,
        path,
        md5(content),
        *first,
        name_of(root).removeprefix("Product_").lower(),
        text_at(root, "Identification_Area/title"),
        history=tuple(sorted(history, key=lambda item: item.date)),
        others=tuple(others),
        coverage=label_coverage(root),
        members=tuple(members),
        origin="adopted",
    )


def _member(entry: Element) -> str:
    """Return a bundle's member as a row of an inventory would give it."""
    identifier = text_at(entry, "lidvid_reference") or text_at(entry, "lid_reference")
    return f"{text_at(entry, 'member_status')[:1].upper()},{identifier}"


def _version(given: str) -> str:
    if not (match := re.fullmatch(r"(\d+)(?:\.(\d+))?(?:\.\d+)*", given)):
        raise ValueError(f"'{given}' is not a version")
    return f"{int(match[1])}.{int(match[2] or 0)}"


def _files(bundle: ExistingBundle, root: Element, label: str) -> list[tuple[str, str]]:
    """Return the path and MD5 of each file that a label names and that is there."""
    found = {}
    for file in (*find_all(root, ".//File"), *find_all(root, ".//Document_File")):
        path = normpath(join(dirname(label), text_at(file, "directory_path_name"), text_at(file, "file_name")))
        if path.startswith(("../", "/")) or '"' in path or not (bundle.folder / path).is_file():
            bundle.notices.append(NOT_ADOPTED.notice(f"{label} names {path}, which is not in the bundle."))
        else:
            found[path] = file_checksum(bundle.folder / path)
    return list(found.items())


def _add(bundle: ExistingBundle, entry: Entry) -> None:
    found = bundle.versions[entry.lid]
    if twin := next((other for other in found if other.version == entry.version), None):
        bundle.notices.append(
            NOT_ADOPTED.notice(f"{entry.label} is not recorded, since {twin.label} is {entry.lidvid} too.")
        )
    else:
        found.append(entry)
        found.sort(key=lambda item: Version.parse(item.version))


def _follow_members(bundle: ExistingBundle) -> None:
    """Find the members of the bundle. One whose label is not at hand is recorded by its version."""
    bundle.members.add(bundle.lid)
    bundle.rows[bundle.lid] = read_rows("\n".join(bundle.latest(bundle.lid).members).encode())
    for lid in dict.fromkeys(_enter(bundle, bundle.rows[bundle.lid], "collection")):
        entry = bundle.latest(lid)
        if entry.file:
            bundle.rows[lid] = read_rows((bundle.folder / entry.file).read_bytes())
            _enter(bundle, bundle.rows[lid], "product")
        else:
            bundle.closed.add(lid)
            bundle.notices.append(
                NOT_ADOPTED.notice(f"The label or inventory of {entry.lidvid} is not at hand, so it stays as it is.")
            )
    bundle.members.update(lid for lid in bundle.versions if Lid(lid).parent in bundle.closed)
    if unlisted := sorted(bundle.versions.keys() - bundle.members):
        bundle.notices.append(
            NOT_ADOPTED.notice(f"{len(unlisted)} product(s) are in no inventory, and stay out, such as {unlisted[0]}.")
        )


def _enter(bundle: ExistingBundle, rows: list[Row], kind: str) -> list[str]:
    """Add the bundle's own members of one kind among these rows, and return their LIDs."""
    own = [row for row in rows if row.lid.startswith(f"{bundle.lid}:") and Lid(row.lid).kind == kind]
    for row in own:
        known = [entry.version for entry in bundle.versions.get(row.lid, ())]
        if row.version not in known and (row.version or not known):
            try:
                version = _version(row.version or "1.0")
            except ValueError:
                continue
            if not row.version and kind == "product":
                bundle.notices.append(
                    NOT_ADOPTED.notice(
                        f"{row.lid} has no label here, and is listed without a version. It counts as 1.0."
                    )
                )
            if version not in known:
                _add(bundle, Entry(row.lid, version, "", "", "", "", kind, origin="adopted"))
        bundle.members.add(row.lid)
    return [row.lid for row in own if row.lid in bundle.members]
