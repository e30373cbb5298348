"""This module makes the package of a past release again, or one of the whole bundle as it stood then."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mzarc.archive.ledger.entries import Release
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.packaging import manifests, packing
from mzarc.archive.packaging.contents import Contents
from mzarc.archive.packaging.manifests import Delivery
from mzarc.builder.delivering.release_result import oversized
from mzarc.builder.delivering.released_files import gather, scratch
from mzarc.builder.delivering.remaking import remake
from mzarc.builder.workspace import Workspace
from mzarc.builder.writing import disk, out_folder
from mzarc.checksums import file_checksum
from mzarc.errors import MzarcError, UsageError


@dataclass(frozen=True)
class PackResult:
    """This says what `mzarc pack` has made."""

    number: int
    package: Path
    """This is the first, if the delivery has parts."""
    files: Sequence[Path]
    """These are the package or its parts, its manifests and its notes."""
    as_released: bool
    """This says whether it is, to the byte, the package that the ledger records."""
    rehearsal: Sequence[str] = ()
    remarks: Sequence[str] = ()


def pack(workspace: Workspace, number: int | None, full: bool, copy: Path | None, max_size: int | None) -> PackResult:
    """Pack a release, by default the latest. `copy` is a copy of the bundle from which files may be taken."""
    ledger = workspace.ledger
    recorded = _release(ledger, number)
    delivered = Delivery(Ledger(ledger.folder, recorded.number - 1), ledger.delivered(recorded.number))
    release, stem = recorded, manifests.stem_of(recorded)
    if full and not (release.full or release.number == 1):
        release, stem = release._replace(full=True), f"{stem}_full"
    if max_size is not None and max_size != release.max_size:
        release, stem = release._replace(max_size=max_size), f"{stem}_max_{max_size}" if max_size else f"{stem}_in_one"
    as_released, remarks = release == recorded, []
    with scratch(workspace.command.out) as folder:
        packer = _Packer(workspace, delivered, folder, copy)
        release = packer.again(recorded) if as_released else packer.anew(release, stem)
        if as_released and not _has_released_bytes(release, recorded):
            as_released, release = False, packer.anew(release, f"{stem}_repacked")
            remarks.append(
                f"Every file in it is as released, but this machine's zlib compresses them otherwise than in "
                f"{recorded.packages[0].name}. So it has a name and a checksum of its own."
            )
        delivered.write_manifests(folder, release, packer.contents(release))
        files = [_put(workspace, folder / name) for name in manifests.names_of(release)]
    packages, rest = files[-len(release.packages) :], files[: -len(release.packages)]
    remarks += map(str, oversized(release.packages, release.max_size))
    return PackResult(release.number, packages[0], [*packages, *rest[::-1]], as_released, release.rehearsal, remarks)


class _Packer:
    """A packer writes the packages of one delivery into a folder. Each method returns the release with those."""

    def __init__(self, workspace: Workspace, delivered: Delivery, folder: Path, copy: Path | None) -> None:
        self._workspace, self._delivered, self._folder, self._copy = workspace, delivered, folder, copy
        self._located: dict[bool, packing.Locate] = {}

    def contents(self, release: Release) -> Contents:
        """Return what the packages of a release hold."""
        return self._delivered.whole if release.full else self._delivered.products

    def anew(self, release: Release, stem: str) -> Release:
        """Pack in today's form, under this name."""
        packed, pool = self.contents(release), self._workspace.pool
        parts = packing.pack(packed, self._locate(release), release.date, self._folder, stem, release.max_size, pool)
        return release._replace(packages=tuple(parts))

    def again(self, recorded: Release) -> Release:
        """Pack as the release did. Format 1 does not say whether that was in full, so both are tried."""
        if recorded.format_version > 1:
            return self.anew(recorded, manifests.stem_of(recorded))
        delta = self._in_format_1(recorded)
        if recorded.number > 1 and not _has_released_bytes(delta, recorded):
            with suppress(MzarcError):
                whole = self._in_format_1(recorded._replace(full=True))
                return whole if _has_released_bytes(whole, recorded) else delta
        return delta

    def _in_format_1(self, release: Release) -> Release:
        path = self._folder / release.packages[0].name
        parts = packing.pack_format_1(self.contents(release), self._locate(release), release.date, path)
        return release._replace(packages=tuple(parts))

    def _locate(self, release: Release) -> packing.Locate:
        """Find every file of a package, or make it again, and return the function that says where each is."""
        if release.full in self._located:
            return self._located[release.full]
        workspace, packed = self._workspace, self.contents(release)
        bundle, folder = workspace.command.out / "bundle", self._folder / f"files_{int(release.full)}"
        wrong = {name for name, md5 in packed.files() if disk.checksum(f"{bundle}/{name}", "md5") != md5}
        incomplete = (product for product in packed if not wrong.isdisjoint(product.files))
        absent = [
            one._replace(files={name: md5 for name, md5 in one.files.items() if name in wrong}) for one in incomplete
        ]
        found = gather(workspace, absent, folder, [self._copy] if self._copy else [])
        lost = [one for one in absent if not one.files.keys() <= found.keys()]
        found |= remake(workspace, release.number, lost, found, folder)
        self._located[release.full] = lambda name: os.fspath(found[name]) if name in found else f"{bundle}/{name}"
        return self._located[release.full]


def _has_released_bytes(release: Release, recorded: Release) -> bool:
    return [part.md5 for part in release.packages] == [part.md5 for part in recorded.packages]


def _release(ledger: Ledger, number: int | None) -> Release:
    numbers = [release.number for release in ledger.releases if release.packages]
    if not numbers:
        raise UsageError("Nothing has been released from this recipe. Make a release with `mzarc release`.")
    if number is not None and number not in numbers:
        raise UsageError(f"There is no package of release {number}. Give --release from {numbers[0]} to {numbers[-1]}.")
    return ledger.releases[(number or numbers[-1]) - 1]


def _put(workspace: Workspace, made: Path) -> Path:
    """Move a file into OUT/deliveries. Another file of that name is somebody's delivery, and is set aside."""
    out = workspace.command.out
    (target := out / "deliveries" / made.name).parent.mkdir(exist_ok=True)
    if target.exists() and file_checksum(target) != file_checksum(made):
        out_folder.set_aside(out, f"deliveries/{made.name}")
    return made.replace(target)
