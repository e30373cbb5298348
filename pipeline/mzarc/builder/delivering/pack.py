"""This module makes the package of a past release again, or one of the whole bundle as it stood then."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mzarc.archive.ledger.entries import Release
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.packaging import manifests, packing
from mzarc.archive.packaging.contents import Contents, checksums
from mzarc.archive.packaging.manifests import Delivery
from mzarc.builder.delivering.release import oversized
from mzarc.builder.delivering.released_files import gather, scratch
from mzarc.builder.result import some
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
    as_released = release == recorded
    format_1 = as_released and release.format_version == 1
    with scratch(workspace.command.out) as folder:
        for whole in (False, True) if format_1 else (release.full,):  # format 1 does not say what was full
            packed = delivered.whole if whole else delivered.products
            locate = _gathered(workspace, release, packed, folder, copy)
            if format_1:
                parts = packing.pack_format_1(packed, locate, release.date, folder / release.packages[0].name)
            else:
                parts = packing.pack(packed, locate, release.date, folder, stem, release.max_size, workspace.pool)
            if not as_released or [part.md5 for part in parts] == [part.md5 for part in recorded.packages]:
                break
        else:
            raise MzarcError(
                f"Every file of release {release.number} is as released, but this machine's zlib compresses them "
                "otherwise. Pack it where it was released, or send the whole bundle (--full) of a later release."
            )
        release = release._replace(full=whole, packages=tuple(parts))
        delivered.write_manifests(folder, release, packed)
        files = [_put(workspace, folder / name) for name in manifests.names_of(release)]
    packages, rest = files[-len(parts) :], files[: -len(parts)]
    remarks = list(map(str, oversized(parts, release.max_size)))
    return PackResult(release.number, packages[0], [*packages, *rest[::-1]], as_released, release.rehearsal, remarks)


def _release(ledger: Ledger, number: int | None) -> Release:
    numbers = [release.number for release in ledger.releases if release.packages]
    if not numbers:
        raise UsageError("Nothing has been released from this recipe. Make a release with `mzarc release`.")
    if number is not None and number not in numbers:
        raise UsageError(f"There is no package of release {number}. Give --release from {numbers[0]} to {numbers[-1]}.")
    return ledger.releases[(number or numbers[-1]) - 1]


def _gathered(
    workspace: Workspace, release: Release, packed: Contents, folder: Path, copy: Path | None, may_build: bool = True
) -> packing.Locate:
    """Find every file of a package, with a build if need be, and return the function that says where each is."""
    bundle = workspace.command.out / "bundle"
    wrong = {name for name, md5 in packed.files() if disk.checksum(f"{bundle}/{name}", "md5") != md5}
    incomplete = (product for product in packed if not wrong.isdisjoint(product.files))
    absent = [one._replace(files={name: one.files[name] for name in one.files if name in wrong}) for one in incomplete]
    wanted = checksums(absent)
    found = gather(workspace, absent, folder / "files", [copy] if copy else [])
    if len(found) < len(wanted) and may_build and workspace.raw.is_dir():
        workspace.build()
        return _gathered(workspace, release, packed, folder, copy, may_build=False)
    if missing := sorted(name for name in wanted if name not in found):
        raise MzarcError(
            f"{len(missing)} file(s) of release {release.number} are not at hand: {some(missing, most=20)}. Give a "
            "copy of the bundle that has them with --from, or restore the raw data and the recipe of that release."
        )
    return lambda name: os.fspath(found[name]) if name in found else f"{bundle}/{name}"


def _put(workspace: Workspace, made: Path) -> Path:
    """Move a file into OUT/deliveries. Another file of that name is somebody's delivery, and is set aside."""
    out = workspace.command.out
    (target := out / "deliveries" / made.name).parent.mkdir(exist_ok=True)
    if target.exists() and file_checksum(target) != file_checksum(made):
        out_folder.set_aside(out, f"deliveries/{made.name}")
    return made.replace(target)
