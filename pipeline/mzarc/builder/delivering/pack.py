"""Makes the package of a past release again, or one of the whole bundle as it stood then."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mzarc.archive import delivery, papers
from mzarc.archive.entries import Release
from mzarc.archive.ledger import Ledger
from mzarc.archive.papers import Delivery, Shipped
from mzarc.builder.delivering.gathering import gather, scratch
from mzarc.builder.result import some
from mzarc.builder.workspace import Workspace
from mzarc.builder.writing import out_folder
from mzarc.checksums import file_checksum
from mzarc.errors import MzarcError, UsageError


@dataclass(frozen=True)
class PackResult:
    number: int
    package: Path
    files: Sequence[Path]
    """The package, its manifests and its notes."""
    as_released: bool
    """Whether it is, to the byte, the package that the ledger records."""
    rehearsal: Sequence[str] = ()


def pack(workspace: Workspace, number: int | None, full: bool, copy: Path | None) -> PackResult:
    ledger = workspace.ledger
    release = _release(ledger, number)
    delivered = Delivery(Ledger(ledger.folder, release.number - 1), ledger.lines(release.number))
    whole = release.full or release.number == 1
    with scratch(workspace.command.out) as folder:
        if full and not whole:
            release = release._replace(package=f"{papers.stem_of(release)}_full.tar.gz", full=True, package_md5="")
        packed = delivered.whole() if release.full else delivered.products
        made = _packed(workspace, release, packed, folder, copy)
        if release.package_md5 not in ("", made) and not release.recipe:  # format 1 does not say what was full
            packed, release = delivered.whole(), release._replace(full=True)
            made = _packed(workspace, release, packed, folder, copy)
        if release.package_md5 not in ("", made):
            raise MzarcError(
                f"Every file of {release.package} is as released, but this machine's zlib compresses them otherwise. "
                "Pack it where it was released, or send a package of the whole bundle (--full) of a later release."
            )
        delivered.write_papers(folder, release._replace(package_md5=made), packed)
        files = [_put(workspace, folder / f"{papers.stem_of(release)}{suffix}") for suffix in delivery.SUFFIXES]
    return PackResult(release.number, files[-1], files[::-1], bool(release.package_md5), release.rehearsal)


def _release(ledger: Ledger, number: int | None) -> Release:
    numbers = [release.number for release in ledger.releases if release.package]
    if not numbers:
        raise UsageError("Nothing has been released from this recipe. Make a release with `mzarc release`.")
    if number is not None and number not in numbers:
        raise UsageError(f"There is no package of release {number}. Give --release from {numbers[0]} to {numbers[-1]}.")
    return ledger.releases[(number or numbers[-1]) - 1]


def _packed(workspace: Workspace, release: Release, packed: Sequence[Shipped], folder: Path, copy: Path | None) -> str:
    """Returns the package's MD5."""
    wanted = papers.checksums(packed)
    copies = [workspace.command.out / "bundle", *([copy] if copy else [])]
    found = gather(workspace, packed, folder / "files", copies)
    if len(found) < len(wanted) and workspace.raw.is_dir():
        workspace.build()
        found = gather(workspace, packed, folder / "files", copies)
    if missing := [name for name in wanted if name not in found]:
        raise MzarcError(
            f"{len(missing)} file(s) of release {release.number} are not at hand: {some(missing, most=20)}. Give a "
            "copy of the bundle that has them with --from, or restore the raw data and the recipe of that release."
        )
    delivery.pack({name: found[name] for name in wanted}, release.date, package := folder / release.package)
    if wrong := delivery.differences(package, wanted):
        raise MzarcError(f"{wrong[0]} changed while it was packed. Run this again.")
    return file_checksum(package)


def _put(workspace: Workspace, made: Path) -> Path:
    """Another file of that name is somebody's delivery, and is set aside."""
    out = workspace.command.out
    (target := out / "deliveries" / made.name).parent.mkdir(exist_ok=True)
    if target.exists() and file_checksum(target) != file_checksum(made):
        out_folder.set_aside(out, f"deliveries/{made.name}")
    return made.replace(target)
