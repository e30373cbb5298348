"""What goes to the node beside a package: manifests and notes. They follow from the ledger alone."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from mzarc.archive.changes import causes
from mzarc.archive.entries import Entry, Release
from mzarc.archive.habits import label_extension, number_of
from mzarc.archive.ledger import Ledger
from mzarc.archive.recording import sync_folder

SUFFIXES = (".md5", "_bundle.md5", "_transfer_manifest.tab", "_notes.txt")


class Shipped(NamedTuple):
    lidvid: str
    files: Mapping[str, str]
    """The MD5 of each, the label first."""

    @property
    def label(self) -> str:
        return next(iter(self.files))


def checksums(products: Iterable[Shipped]) -> dict[str, str]:
    """The MD5 of every file, in order of path."""
    return dict(sorted(pair for product in products for pair in product.files.items()))


class Delivery:
    """How a release differs from the ledger `before` it. `changes` are as `Ledger.lines` gives them."""

    def __init__(self, before: Ledger, changes: Iterable[tuple[str, Entry | str]]) -> None:
        self._before = before
        self._touched: dict[str, bool] = {}
        """Whether each LID is still a member."""
        self._sections: dict[str, list[list[str]]] = {"Revised": [], "Withdrawn": [], "New": []}
        self._superseded: list[tuple[str, str, str]] = []
        self.products: list[Shipped] = []
        """The new and revised."""
        for lid, new in changes:
            old = before.entry(lid) if before.is_member(lid) else None
            self._touched[lid] = isinstance(new, Entry)
            if isinstance(new, Entry):
                self.products.append(Shipped(new.lidvid, new.files))
            self._list(old, new)

    def whole(self) -> list[Shipped]:
        """The bundle after the release. An adopted one includes the earlier versions that stand beside the latest."""
        by_label = {}
        for lidvid, is_member, files in self._before.files():
            lid = lidvid.partition("::")[0]
            beside = self._before.adopted and self._touched.get(lid, self._before.is_member(lid))
            if files and (beside or (is_member and lid not in self._touched)):
                by_label[next(iter(files))] = Shipped(lidvid, files)
        by_label.update((product.label, product) for product in self.products)
        return sorted(by_label.values(), key=lambda product: product.lidvid.partition("::")[::2])

    def write_papers(self, folder: Path, release: Release, packed: Sequence[Shipped]) -> None:
        widths = max(len(p.lidvid) for p in packed), max(len(p.label) for p in packed)
        papers = (
            (f"{md5}  {name}\n" for name, md5 in checksums(packed).items()),
            (f"{md5}  {name}\n" for name, md5 in checksums(self.whole()).items()),
            (f"{p.lidvid:{widths[0]}} {p.label:{widths[1]}}\r\n" for p in packed),
            (f"{line}\n" for line in self._notes(release, len(packed))),
        )
        for suffix, lines in zip(SUFFIXES, papers, strict=True):
            with (folder / f"{stem_of(release)}{suffix}").open(
                "w", encoding="utf-8", errors="replace", newline=""
            ) as file:
                file.writelines(lines)
                file.flush()
                os.fsync(file.fileno())
        sync_folder(folder)

    def _list(self, old: Entry | None, new: Entry | str) -> None:
        if old and not (self._before.adopted and number_of(old.label, old.lid, old.version)):
            self._superseded += [(name, md5, old.lidvid) for name, md5 in old.files.items()]
        if isinstance(new, str):
            self._sections["Withdrawn"] += [[f"  {old.lidvid}", f"      {new}"]] if old else []
        elif old:
            why = (f"      {cause}" for cause in causes(old, new))
            self._sections["Revised"].append([f"  {new.lidvid} replaces {old.version}", *why])
        else:
            self._sections["New"].append([f"  {new.lidvid}"])

    def _notes(self, release: Release, labels: int) -> Iterator[str]:
        yield f"{'Rehearsal' if release.rehearsal else 'Delivery'} {release.number} of {release.bundle}, {release.date}"
        if release.rehearsal:
            yield f"This is a rehearsal, and not for the archive: {'; '.join(release.rehearsal)}."
        yield from ("", release.note, "")
        yield f"Package: {release.package} (MD5 {release.package_md5}), with {labels} labels."
        yield from self._instructions(release)
        for remark in release.remarks:
            yield from ("", remark)
        for heading, items in self._sections.items():
            if items:
                yield from ("", f"{heading} ({len(items)})", *(line for item in items for line in item))
        new = checksums(self.products)
        if replaced := [f"  {name}  (of {of})" for name, md5, of in self._superseded if new.get(name, md5) != md5]:
            yield from (
                "",
                "Files that this delivery replaces. Keep their earlier versions before you unpack.",
                *replaced,
            )
        if leftovers := [f"  {name}" for name, _, _ in self._superseded if name not in new]:
            yield from ("", "Files of earlier deliveries that are no longer part of the bundle", *leftovers)

    def _instructions(self, release: Release) -> Iterator[str]:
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


def stem_of(release: Release) -> str:
    return release.package.removesuffix(".tar.gz")
