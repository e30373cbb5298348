"""This module moves the files of a delivery into place once the ledger has its release.

The files are made in `deliveries/.pending`. Recording the release in the ledger is the one step that counts. Pending
files that the ledger knows are moved into place, by this run or the next, and any others are thrown away.
"""

import shutil
from pathlib import Path

from mzarc.archive.ledger.entries import Release
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.ledger.writing import sync_folder
from mzarc.archive.packaging import manifests
from mzarc.checksums import file_checksum

PENDING = ".pending"


def finish_pending(deliveries: Path, ledger: Ledger) -> Release | None:
    """Move into place the pending files of a recorded release, and return that release if there was one."""
    pending = deliveries / PENDING
    if not pending.is_dir():
        return None
    finished = None
    for release in ledger.releases:
        last = release.packages[-1] if release.packages else None
        if last and (pending / last.name).is_file() and file_checksum(pending / last.name) == last.md5:
            review = manifests.stem_of(release) + manifests.REVIEW
            for name in (review, *manifests.names_of(release)):  # that package last, since it is the sign
                if (pending / name).exists():
                    (pending / name).replace(deliveries / name)
            sync_folder(deliveries)
            ledger.remove_partial_files(release.number)
            finished = release
    shutil.rmtree(pending)
    return finished
