"""Packs a delivery, and makes it appear together with its entry in the ledger.

The files are made in `deliveries/.pending`. Recording the release in the ledger is the one step that counts: pending
files that the ledger knows are moved into place, by this run or the next, and any others are thrown away.
"""

import gzip
import os
import shutil
import tarfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from mzarc.archive.ledger import Entry, Ledger, Release, sync_folder
from mzarc.checksums import file_checksum

PENDING = ".pending"
SUFFIXES = (".md5", "_transfer_manifest.tab", "_notes.txt", ".tar.gz")


class Shipped(NamedTuple):
    lidvid: str
    label: str
    label_md5: str
    file: str
    file_md5: str
    others: tuple[tuple[str, str], ...]

    @classmethod
    def of(cls, entry: Entry) -> "Shipped":
        return cls(entry.lidvid, entry.label, entry.label_md5, entry.file, entry.file_md5, entry.others)


def checksums(products: Iterable[Shipped]) -> dict[str, str]:
    """The MD5 of every file, in order of path."""
    return dict(sorted(pair for p in products for pair in ((p.label, p.label_md5), (p.file, p.file_md5), *p.others)))


def pack(bundle: Path, names: Iterable[str], date: str, package: Path) -> None:
    """The same files and date give the same package: no owner, mode or clock of this machine enters it."""
    moment = int(datetime.fromisoformat(date).replace(tzinfo=UTC).timestamp())
    with package.open("wb") as file:
        with gzip.GzipFile("", "wb", 6, file, mtime=0) as zipped, tarfile.open(fileobj=zipped, mode="w|") as tar:
            for name in names:
                with (bundle / name).open("rb") as content:
                    member = tarfile.TarInfo(name)
                    member.size, member.mtime, member.mode = os.fstat(content.fileno()).st_size, moment, 0o644
                    tar.addfile(member, content)
        file.flush()
        os.fsync(file.fileno())


def unpack(package: Path, wanted: Mapping[str, str], folder: Path) -> set[str]:
    """Extract the wanted files, given with their MD5. Returns the names of those that were there and matched."""
    good = set()
    with tarfile.open(package, "r|gz") as tar:
        for member in tar:
            if member.name in wanted and member.isfile() and (content := tar.extractfile(member)):
                path = folder / member.name
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("wb") as file:
                    shutil.copyfileobj(content, file)
                if file_checksum(path) == wanted[member.name]:
                    good.add(member.name)
    return good


def write_papers(folder: Path, stem: str, products: Sequence[Shipped], notes: Iterable[str]) -> None:
    """The checksum manifest, the transfer manifest and the notes for the node."""
    widths = max(len(p.lidvid) for p in products), max(len(p.label) for p in products)
    papers = (
        (f"{md5}  {name}\n" for name, md5 in checksums(products).items()),
        (f"{p.lidvid:{widths[0]}} {p.label:{widths[1]}}\r\n" for p in products),
        (f"{line}\n" for line in notes),
    )
    for suffix, lines in zip(SUFFIXES, papers, strict=False):
        with (folder / f"{stem}{suffix}").open("w", encoding="utf-8", errors="replace", newline="") as file:
            file.writelines(lines)
            file.flush()
            os.fsync(file.fileno())
    sync_folder(folder)


def finish_pending(deliveries: Path, ledger: Ledger) -> Release | None:
    """Returns the release whose files were moved into place, if any were."""
    pending = deliveries / PENDING
    if not pending.is_dir():
        return None
    finished = None
    for release in ledger.releases:
        stem = release.package.removesuffix(".tar.gz")
        if (pending / release.package).is_file() and file_checksum(pending / release.package) == release.package_md5:
            for name in (f"{stem}{suffix}" for suffix in SUFFIXES):  # the package last, since it is the sign
                if (pending / name).exists():
                    (pending / name).replace(deliveries / name)
            sync_folder(deliveries)
            ledger.partial(release.number).unlink(missing_ok=True)
            finished = release
    shutil.rmtree(pending)
    return finished
