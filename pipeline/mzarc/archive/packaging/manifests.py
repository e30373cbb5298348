"""This module writes the manifests and the notes that go to the node beside a package. They follow from the ledger
alone.
"""

import os
from collections.abc import Iterable, Iterator
from functools import cached_property, reduce
from itertools import chain, islice
from pathlib import Path

from mzarc.archive.ledger.entries import Entry, Release
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.ledger.writing import sync_folder
from mzarc.archive.packaging.contents import Contents, PackagedProduct
from mzarc.archive.packaging.notes import REMOVALS, Notes
from mzarc.archive.scratch_database import decode, encode

SUFFIXES = (".md5", "_bundle.md5", "_transfer_manifest.tab", "_notes.txt")

_LINES_AT_ONCE = 2000
REVIEW = "_review.html"
"""This ends the name of the page for the scientist, which does not go to the node."""


class Delivery:
    """A delivery is how a release differs from the ledger `before` it. `Ledger.delivered` gives such `changes`."""

    def __init__(self, before: Ledger, changes: Iterable[tuple[str, Entry | str]]) -> None:
        self._before = before
        self._leaving: set[str] = set()
        """These are the LIDVIDs whose files leave the bundle."""
        self.notes = Notes(before)
        self.products = Contents(self._shipped(changes))
        """These are the new and the revised products."""

    @cached_property
    def whole(self) -> Contents:
        """Return the bundle after the release. In an adopted one, earlier versions may stand beside the latest."""
        before = self._before
        staying = (lidvid for lidvid in before.bundle.lidvids() if lidvid not in self._leaving)
        return Contents(chain((PackagedProduct(one, before.checksums(one)) for one in staying), self.products))

    def removals(self) -> Iterator[str]:
        """Yield the files of earlier deliveries that leave the bundle, and that no new file takes the place of."""
        for name, _, _ in self.notes.superseded():
            staying = (one for one, _ in self._before.bundle.owners(name) if one not in self._leaving)
            if self.products.checksum(name) is None and not any(staying):
                yield name

    def write_manifests(self, folder: Path, release: Release, packed: Contents) -> None:
        """Write the checksum manifests, the transfer manifest and the notes of a package that holds `packed`."""
        sizes = ((len(product.lidvid), len(product.label)) for product in packed)
        widths = reduce(lambda most, size: (max(most[0], size[0]), max(most[1], size[1])), sizes)
        in_parts = packed.by_label()
        texts = (
            _manifest(packed.files()),
            self._whole_manifest(),
            (f"{p.lidvid:{widths[0]}} {p.label:{widths[1]}}\r\n" for p in packed),
            (
                f"{line}\n"
                for line in self.notes.lines(release, stem_of(release), len(packed), self.products, self.removals())
            ),
            *([(f"{name}\n" for name in self.removals())] if release.removals else []),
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
            leaving = self._before.superseded(lid, new.label if isinstance(new, Entry) else None)
            self._leaving.update(leaving)
            self.notes.add(lid, new, leaving)
            if isinstance(new, Entry):
                yield PackagedProduct(new.lidvid, new.files)

    def _whole_manifest(self) -> Iterator[str]:
        """Yield the checksum manifest of the bundle after the release, many lines at a time."""
        staying, new = self._before.bundle.manifest(self._leaving), self.products.files()
        waiting = next(new, None)
        while rows := list(islice(staying, _LINES_AT_ONCE)):
            added = {}
            while waiting and encode(waiting[0]) <= rows[-1][0]:
                added[encode(waiting[0])] = waiting[1]
                waiting = next(new, None)
            if added:  # a new file may take the place of one that earlier versions share, such as the readme
                rows = sorted((dict(rows) | added).items())
            yield decode(b"".join([b"%s  %s\n" % (md5.encode(), path) for path, md5 in rows]))
        yield from _manifest(chain([waiting] if waiting else [], new))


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
    suffixes = (*SUFFIXES, REMOVALS) if release.removals else SUFFIXES
    return [*(f"{stem_of(release)}{suffix}" for suffix in suffixes), *own, *(part.name for part in release.packages)]


def _manifest(files: Iterable[tuple[str, str]]) -> Iterator[str]:
    return (f"{md5}  {name}\n" for name, md5 in files)
