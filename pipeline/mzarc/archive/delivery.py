"""Packs a delivery, and makes it appear together with its entry in the ledger.

The files are made in `deliveries/.pending`. Recording the release in the ledger is the one step that counts: pending
files that the ledger knows are moved into place, by this run or the next, and any others are thrown away.
"""

import gzip
import os
import shutil
import tarfile
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

from mzarc.archive import papers
from mzarc.archive.entries import Release
from mzarc.archive.ledger import Ledger
from mzarc.archive.recording import sync_folder
from mzarc.checksums import file_checksum, stream_checksum

PENDING = ".pending"
SUFFIXES = (*papers.SUFFIXES, ".tar.gz")


def pack(sources: Mapping[str, Path], date: str, package: Path) -> None:
    """The same files and date give the same package: no owner, mode or clock of this machine enters it."""
    moment = int(datetime.fromisoformat(date).replace(tzinfo=UTC).timestamp())
    with package.open("wb") as file:
        with gzip.GzipFile("", "wb", 6, file, mtime=0) as zipped, tarfile.open(fileobj=zipped, mode="w|") as tar:
            for name, path in sources.items():
                with path.open("rb") as content:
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


def differences(package: Path, expected: Mapping[str, str]) -> list[str]:
    """The files that a package lacks, or has with another MD5, when it is read as the node will read it."""
    with tarfile.open(package, "r|gz") as tar:
        found = {member.name: stream_checksum(content) for member in tar if (content := tar.extractfile(member))}
    return sorted(name for name in expected.keys() | found.keys() if expected.get(name) != found.get(name))


def finish_pending(deliveries: Path, ledger: Ledger) -> Release | None:
    """Returns the release whose files were moved into place, if any were."""
    pending = deliveries / PENDING
    if not pending.is_dir():
        return None
    finished = None
    for release in ledger.releases:
        stem = papers.stem_of(release)
        if (pending / release.package).is_file() and file_checksum(pending / release.package) == release.package_md5:
            for name in (f"{stem}{suffix}" for suffix in SUFFIXES):  # the package last, since it is the sign
                if (pending / name).exists():
                    (pending / name).replace(deliveries / name)
            sync_folder(deliveries)
            ledger.partial(release.number).unlink(missing_ok=True)
            finished = release
    shutil.rmtree(pending)
    return finished
