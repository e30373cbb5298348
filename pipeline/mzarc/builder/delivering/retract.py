"""This module takes back the latest release."""

import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from mzarc.archive.ledger.entries import Coverage, Entry
from mzarc.archive.ledger.marks import last_mark, marks_path
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.ledger.retractions import RetractedProduct, Retraction, read_retractions, write_retraction
from mzarc.archive.ledger.writing import sync_folder
from mzarc.archive.packaging import manifests
from mzarc.builder.raw_files.finder import RawFinder
from mzarc.builder.raw_files.needs import raw_behind
from mzarc.builder.workspace import Workspace
from mzarc.builder.writing.out_folder import SET_ASIDE
from mzarc.errors import MzarcError, UsageError

_MOST_FILES = 100
"""A product over more files than this is named with only so many. Each is named with its own product too."""


@dataclass(frozen=True)
class RetractResult:
    """This says what `mzarc retract` has taken back."""

    number: int
    bundle: str
    """This is the bundle's LIDVID."""
    freed: Sequence[str]
    """A later release may give these LIDVIDs to other content."""
    folder: Path
    """This holds its files of the ledger and its delivery."""
    adoption: bool
    needed: Sequence[RetractedProduct] = ()
    """These of its products can return only with raw files that are not at hand. Each has just those files."""


def retract(workspace: Workspace, number: int | None = None) -> RetractResult:
    """Set aside the latest release's delivery, and then its files of the ledger.

    If this is cut short before those, the release stands, and `mzarc pack` restores its delivery.
    """
    ledger, out = workspace.ledger, workspace.command.out
    if not ledger.releases:
        raise UsageError("Nothing has been released from this recipe, so there is nothing to retract.")
    last = ledger.releases[-1]
    _check(ledger, number)
    is_adoption = last.number == 1 and ledger.adopted
    finder = RawFinder(workspace.raw, workspace.list_raw()[0].files, workspace.raw_checksums)
    products = list(new_data(ledger, last.number))
    lacking = (product._replace(raw=[file for file in product.raw if not finder.find(file)]) for product in products)
    needed = [product for product in lacking if product.raw]
    if needed or ledger.adopted or (products and workspace.recipe.file.keep_released):
        write_retraction(
            ledger.folder, Retraction(last.number, ledger.checksum, last.bundle, is_adoption, last.simulated, products)
        )
    freed = [entry.lidvid for _, entry in ledger.delivered(last.number) if isinstance(entry, Entry)]
    names = (out / SET_ASIDE / f"retracted_release_{last.number:04d}_{attempt}" for attempt in count(1))
    folder = next(name for name in names if not name.exists())
    folder.mkdir(parents=True)
    deliveries = sorted((out / "deliveries").glob(f"{manifests.stem_of(last)}[._]*")) if last.packages else []
    if {*deliveries} & {*workspace.unrecorded}:  # another release of that number, which must go on being noticed
        deliveries = []
    marks = filter(Path.exists, [marks_path(ledger, last.number)])
    for path in (*deliveries, *ledger.paths(last.number), *marks):
        shutil.move(path, folder / path.name)
    sync_folder(ledger.folder)
    for page in (out / "report").glob("*.html"):  # they show the release, and the next build writes them anew
        page.unlink()
    return RetractResult(last.number, last.bundle, freed, folder, is_adoption, needed)


def _check(ledger: Ledger, number: int | None) -> None:
    """Refuse to take back what the node has, or what the user may not have meant."""
    latest = len(ledger.releases)
    if number is not None and number != latest:
        why = "has been retracted already, or was never made" if number > latest else "is not the latest"
        raise UsageError(f"Release {number} {why}. Only the latest, {latest}, can be retracted. Nothing was changed.")
    if (word := last_mark(ledger, latest)) in ("sent", "accepted"):
        raise MzarcError(
            f"Release {latest} is marked as {word}, so the node may have its versions. Mend the mistake in a new "
            f"release; or, if the node has refused it, say so first: mzarc mark RECIPE {latest} refused"
        )
    if latest == 1 and ledger.adopted and number is None and read_retractions(ledger):
        raise MzarcError(
            f"Every release has been retracted, and only the adoption of {ledger.releases[0].bundle} is left. To take "
            "that back too, and adopt again, give --release 1."
        )


def new_data(ledger: Ledger, number: int) -> Iterator[RetractedProduct]:
    """Yield each product of a release that was made from raw files which no earlier release had."""
    for lid, entry in ledger.delivered(number):
        if isinstance(entry, Entry) and entry.origin != "adopted" and not entry.shows:
            is_revised = len(entry.history) > 1
            sources = () if is_revised and len(entry.provenance.sources) > _MOST_FILES else entry.provenance.sources
            raw = raw_behind(ledger, entry.made_from.files, (lidvid for lidvid, _ in sources))
            if new := [file for file in raw if file.release == number]:
                yield RetractedProduct(lid, *(entry.coverage or Coverage())[:2], new[:_MOST_FILES])
