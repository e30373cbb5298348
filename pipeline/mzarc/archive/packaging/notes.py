"""This module words the notes that go to the node with a delivery.

The notes of a release of an older format keep their old form, so that `pack` makes them again as they were sent.
"""

from collections.abc import Iterable, Iterator

from mzarc.archive.adoption.adopted_layout import label_extension
from mzarc.archive.ledger.entries import Coverage, Entry, Release
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.packaging.contents import Contents
from mzarc.archive.scratch_database import decode, encode, scratch_database
from mzarc.archive.versions.causes import causes_of
from mzarc.pds4.model import utc_text

REMOVALS = "_remove.txt"
"""This ends the name of the list of files that the node is to remove."""

_SECTIONS = ("Revised", "Withdrawn", "New")
_SECONDARY = (
    "The inventories list the members of earlier deliveries as secondary. NASA's deep-archive tool leaves secondary",
    "members out, so it must be run at every release, or this delivery's products never reach the deep archive.",
)


class Notes:
    """This class collects the changes of a delivery to the ledger `before` it, on disk, since they may be millions."""

    def __init__(self, before: Ledger) -> None:
        self._before = before
        self._lists = scratch_database(self)
        self._lists.execute("CREATE TABLE items (section, text)")
        self._lists.execute("CREATE TABLE superseded (name, md5, lidvid)")
        self._of_products = self._of_bundle = Coverage()

    def add(self, lid: str, new: Entry | str, leaving: Iterable[str]) -> None:
        """List one change. `new` is an entry or the reason for a withdrawal, and these LIDVIDs leave with it."""
        old = self._before.entry(lid) if self._before.is_member(lid) else None
        for lidvid in leaving:
            rows = [(encode(name), md5, encode(lidvid)) for name, md5 in self._before.checksums(lidvid).items()]
            self._lists.executemany("INSERT INTO superseded VALUES (?, ?, ?)", rows)
        if isinstance(new, str):
            section, lines = "Withdrawn", [old.lidvid, new] if old else []
        elif old:
            section, lines = "Revised", [f"{new.lidvid} replaces {old.version}", *(new.causes or causes_of(old, new))]
        else:
            section, lines = "New", [new.lidvid]
        if lines:
            self._lists.execute("INSERT INTO items VALUES (?, ?)", (section, encode("  " + "\n      ".join(lines))))
        if isinstance(new, Entry) and new.coverage and new.coverage.start:
            self._cover(new.kind, new.coverage)

    def superseded(self) -> Iterator[tuple[str, str, str]]:
        """Yield the path, the MD5 and the LIDVID of each file of a version that leaves the bundle."""
        rows = self._lists.execute("SELECT * FROM superseded")
        return ((decode(name), md5, decode(lidvid)) for name, md5, lidvid in rows)

    def lines(self, release: Release, stem: str, labels: int, new: Contents, removals: Iterable[str]) -> Iterator[str]:
        """Yield the notes of a package that has so many `labels`, and whose files have names that begin with `stem`."""
        yield f"{'Rehearsal' if release.rehearsal else 'Delivery'} {release.number} of {release.bundle}, {release.date}"
        if release.rehearsal:
            yield f"This is a rehearsal, and not for the archive: {'; '.join(release.rehearsal)}."
        yield from ("", release.note, "")
        if release.removals:
            yield f"First remove {release.removals} file(s) of earlier deliveries, or the check below fails on them."
            yield "Keep their copies if you keep old versions. Then, in the bundle's root folder:"
            yield from (f"  xargs rm -f -- < PATH/{stem}{REMOVALS}", "")
        yield from _packages(release, labels)
        yield from self._instructions(release, stem)
        if release.format_version > 2:
            yield from self._for_the_form(release)
        for remark in release.remarks:
            yield from ("", remark)
        for heading in _SECTIONS:
            (count,) = self._lists.execute("SELECT count(*) FROM items WHERE section = ?", (heading,)).fetchone()
            items = self._lists.execute("SELECT text FROM items WHERE section = ?", (heading,))
            yield from _headed(f"{heading} ({count})", (decode(text) for (text,) in items))
        replaced = (
            f"  {name}  (of {of})" for name, md5, of in self.superseded() if new.checksum(name) not in (None, md5)
        )
        yield from _headed(
            "Files that this delivery replaces. Keep their earlier versions before you unpack.", replaced
        )
        leftovers = (f"  {name}" for name in removals)
        yield from _headed("Files of earlier deliveries that are no longer part of the bundle", leftovers)

    def _cover(self, kind: str, coverage: Coverage) -> None:
        if kind == "bundle":
            self._of_bundle = coverage
        elif kind == "observational":
            times = [time for time in (*self._of_products[:2], *coverage[:2]) if time]
            self._of_products = Coverage(min(times), max(times))

    def _for_the_form(self, release: Release) -> Iterator[str]:
        """Yield what a node's release form asks for."""
        if release.earlier_members == "secondary":
            yield from _SECONDARY
        yield from ("", "For the release form")
        for what, (start, stop, *_) in (("new and revised data", self._of_products), ("whole bundle", self._of_bundle)):
            dates = f"{utc_text(start)} to {utc_text(stop) if stop else 'an unknown time'}" if start else "none known"
            yield f"  Dates covered by the {what}: {dates}"
        yield "  Context products:"
        yield from (f"    {lid}" for lid in release.context)

    def _instructions(self, release: Release, stem: str) -> Iterator[str]:
        """Yield the lines that tell the node how to unpack and check the delivery."""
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


def _packages(release: Release, labels: int) -> Iterator[str]:
    if not release.parts:
        yield f"Package: {release.packages[0].name} (MD5 {release.packages[0].md5}), with {labels} labels."
        return
    yield f"Package: {len(release.parts)} parts, with {labels} labels."
    yield from (f"  {part.name} (MD5 {part.md5}), with {part.products} labels" for part in release.parts)
    yield "Each part unpacks alone, holds whole products and has a .md5 of its own, for md5sum -c."
    yield "What follows is said of all parts together, unpacked in one folder in any order."


def _headed(heading: str, lines: Iterable[str]) -> Iterator[str]:
    for number, line in enumerate(lines):
        yield line if number else f"\n{heading}\n{line}"
