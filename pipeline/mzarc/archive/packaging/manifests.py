"""This module writes the manifests and the notes that go to the node beside a package. They follow from the ledger
alone.
"""

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, reduce
from itertools import chain, islice
from pathlib import Path

from mzarc.archive.adoption.adopted_layout import label_extension, version_suffix
from mzarc.archive.ledger.entries import Entry, Release
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.ledger.writing import sync_folder
from mzarc.archive.packaging.contents import Contents, PackagedProduct
from mzarc.archive.scratch_database import decode, encode, scratch_database
from mzarc.archive.versions.causes import causes_of

SUFFIXES = (".md5", "_bundle.md5", "_transfer_manifest.tab", "_notes.txt")

REVIEW = "_review.html"
"""This ends the name of the page for the scientist, which does not go to the node."""
_SECTIONS = ("Revised", "Withdrawn", "New")


class Delivery:
    """A delivery is how a release differs from the ledger `before` it. `Ledger.delivered` gives such `changes`."""

    def __init__(self, before: Ledger, changes: Iterable[tuple[str, Entry | str]]) -> None:
        self._before = before
        self._touched: dict[str, bool] = {}
        """This says of each released LID that the delivery touches whether it is still a member."""
        self._lists = scratch_database(self)
        self._lists.execute("CREATE TABLE items (section, text)")
        self._lists.execute("CREATE TABLE superseded (name, md5, lidvid)")
        self.products = Contents(self._shipped(changes))
        """These are the new and the revised products."""

    @cached_property
    def whole(self) -> Contents:
        """Return the bundle after the release. An adopted one includes the earlier versions that stand beside the
        latest.
        """
        return Contents(chain(self._staying(), self.products)) if self._before.releases else self.products

    def write_manifests(self, folder: Path, release: Release, packed: Contents) -> None:
        """Write the checksum manifests, the transfer manifest and the notes of a package that holds `packed`."""
        sizes = ((len(product.lidvid), len(product.label)) for product in packed)
        widths = reduce(lambda most, size: (max(most[0], size[0]), max(most[1], size[1])), sizes)
        in_parts = packed.by_label()
        texts = (
            _manifest(packed.files()),
            _manifest(self.whole.files()),
            (f"{p.lidvid:{widths[0]}} {p.label:{widths[1]}}\r\n" for p in packed),
            (f"{line}\n" for line in self._notes(release, len(packed))),
            *(
                _manifest(pair for product in islice(in_parts, part.products) for pair in sorted(product.files.items()))
                for part in release.parts
            ),
        )
        for name, lines in zip(names_of(release), texts, strict=False):
            with (folder / name).open("w", encoding="utf-8", errors="replace", newline="") as file:
                file.writelines(lines)
                file.flush()
                os.fsync(file.fileno())
        sync_folder(folder)

    def _shipped(self, changes: Iterable[tuple[str, Entry | str]]) -> Iterator[PackagedProduct]:
        """Yield the new and revised products, and list every change for the notes on the way."""
        for lid, new in changes:
            if lid in self._before.products:
                self._touched[lid] = isinstance(new, Entry)
            self._list(self._before.entry(lid) if self._before.is_member(lid) else None, new)
            if isinstance(new, Entry):
                yield PackagedProduct(new.lidvid, new.files)
        if self._before.adopted and not all(self._touched.values()):
            self._retire_every_version()

    def _retire_every_version(self) -> None:
        """List every version of what is withdrawn as superseded, since earlier ones may stand beside the latest."""
        gone = (item for item in self._before.every_version() if self._touched.get(item[0].partition("::")[0]) is False)
        for product in Contents(PackagedProduct(lidvid, files) for lidvid, _, files in gone if files):
            self._supersede(product.lidvid, product.files)

    def _supersede(self, lidvid: str, files: Mapping[str, str]) -> None:
        rows = [(encode(name), md5, encode(lidvid)) for name, md5 in files.items()]
        self._lists.executemany("INSERT INTO superseded VALUES (?, ?, ?)", rows)

    def _staying(self) -> Iterator[PackagedProduct]:
        """Yield the products of earlier deliveries that this one leaves in place."""
        adopted = self._before.adopted
        for lidvid, is_member, files in self._before.every_version():
            lid = lidvid.partition("::")[0]
            beside = adopted and self._touched.get(lid, self._before.is_member(lid))
            if files and (beside or (is_member and lid not in self._touched)):
                yield PackagedProduct(lidvid, files)

    def _list(self, old: Entry | None, new: Entry | str) -> None:
        """List one change for the notes. `new` is an entry, or the reason for a withdrawal."""
        if old:
            # In an adopted bundle, a numbered file stays beside its successor, and a withdrawal retires every version.
            is_special = isinstance(new, str) or version_suffix(old.label, old.lid, old.version)
            if not (self._before.adopted and is_special):
                self._supersede(old.lidvid, old.files)
        if isinstance(new, str):
            section, lines = "Withdrawn", [old.lidvid, new] if old else []
        elif old:
            section, lines = "Revised", [f"{new.lidvid} replaces {old.version}", *(new.causes or causes_of(old, new))]
        else:
            section, lines = "New", [new.lidvid]
        if lines:
            self._lists.execute("INSERT INTO items VALUES (?, ?)", (section, encode("  " + "\n      ".join(lines))))

    def _notes(self, release: Release, labels: int) -> Iterator[str]:
        yield f"{'Rehearsal' if release.rehearsal else 'Delivery'} {release.number} of {release.bundle}, {release.date}"
        if release.rehearsal:
            yield f"This is a rehearsal, and not for the archive: {'; '.join(release.rehearsal)}."
        yield from ("", release.note, "")
        if release.parts:
            yield f"Package: {len(release.parts)} parts, with {labels} labels."
            yield from (f"  {part.name} (MD5 {part.md5}), with {part.products} labels" for part in release.parts)
            yield "Each part unpacks alone, holds whole products and has a .md5 of its own, for md5sum -c."
            yield "What follows is said of all parts together, unpacked in one folder in any order."
        else:
            yield f"Package: {release.packages[0].name} (MD5 {release.packages[0].md5}), with {labels} labels."
        yield from self._instructions(release)
        for remark in release.remarks:
            yield from ("", remark)
        for heading in _SECTIONS:
            (count,) = self._lists.execute("SELECT count(*) FROM items WHERE section = ?", (heading,)).fetchone()
            items = self._lists.execute("SELECT text FROM items WHERE section = ?", (heading,))
            yield from _headed(f"{heading} ({count})", (decode(text) for (text,) in items))
        replaced = (f"  {name}  (of {of})" for name, md5, of, now in self._superseded() if now not in (None, md5))
        yield from _headed(
            "Files that this delivery replaces. Keep their earlier versions before you unpack.", replaced
        )
        leftovers = (f"  {name}" for name, _, _, now in self._superseded() if now is None)
        yield from _headed("Files of earlier deliveries that are no longer part of the bundle", leftovers)

    def _superseded(self) -> Iterator[tuple[str, str, str, str | None]]:
        """Yield the path, MD5 and LIDVID of each superseded file, with the MD5 of what this delivery puts there."""
        for name, md5, lidvid in self._lists.execute("SELECT * FROM superseded"):
            yield decode(name), md5, decode(lidvid), self.products.checksum(decode(name))

    def _instructions(self, release: Release) -> Iterator[str]:
        """Yield the lines that tell the node how to unpack and check the delivery."""
        stem = stem_of(release)
        extension = " --label-extension lblx" if label_extension(self._before) == "lblx" else ""
        check = f"  validate --rule pds4.bundle{extension} --target FOLDER --checksum-manifest"
        if release.full or release.number == 1:
            yield "It holds the whole bundle. Unpack it in the bundle's root folder, and check that FOLDER with:"
            yield f"{check} {stem}.md5"
            return
        yield "It holds only what is new or revised. Unpack it in the bundle's root folder, over earlier deliveries."
        yield from ("", "To check it alone, unpacked in an empty FOLDER:")
        yield f"{check} {stem}.md5 --skip-strict-collection-membership"
        yield from ("To check the whole bundle in FOLDER, with this delivery over it:", f"{check} {stem}_bundle.md5")
        yield "NASA's deep-archive tool needs the whole bundle, and not this package alone."


def part_name(stem: str, number: int, count: int) -> str:
    """Return the file name of one of `count` packages."""
    return f"{stem}_part_{number:0{max(2, len(str(count)))}d}.tar.gz" if count > 1 else f"{stem}.tar.gz"


def stem_of(release: Release) -> str:
    """Return the text with which the names of all the files of a delivery begin."""
    stem = release.packages[0].name.removesuffix(".tar.gz")
    return stem.rpartition("_part_")[0] if release.parts else stem


def names_of(release: Release) -> list[str]:
    """Return the names of the files of a delivery: its manifests and notes, the manifest of each part, and the
    packages.
    """
    own = [f"{part.name.removesuffix('.tar.gz')}.md5" for part in release.parts]
    return [*(f"{stem_of(release)}{suffix}" for suffix in SUFFIXES), *own, *(part.name for part in release.packages)]


def _manifest(files: Iterable[tuple[str, str]]) -> Iterator[str]:
    return (f"{md5}  {name}\n" for name, md5 in files)


def _headed(heading: str, lines: Iterable[str]) -> Iterator[str]:
    for number, line in enumerate(lines):
        yield line if number else f"\n{heading}\n{line}"
