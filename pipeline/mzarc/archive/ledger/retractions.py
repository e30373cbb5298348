"""This module remembers beside the ledger what a retracted release had brought, until all of that has returned."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mzarc.archive.ledger.entries import ReleasedRaw
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.ledger.side_files import read_side_file, write_side_file

_FILES_AT_MOST = 40_000
"""A file lists about so many raw files at most, so that it stays small enough for a repository."""


class RetractedProduct(NamedTuple):
    """This is a product of a retracted release, with its times and the raw files that had been new in that release."""

    lid: str
    start: str | None
    stop: str | None
    raw: Sequence[ReleasedRaw]


class Retraction(NamedTuple):
    """A retraction names a release that was taken back, and some or all of its products."""

    release: int
    checksum: str
    bundle: str
    """This is the bundle's LIDVID."""
    adoption: bool
    simulated: bool
    products: Sequence[RetractedProduct]


def write_retraction(folder: Path, retraction: Retraction) -> None:
    """Write a retraction, in as many files as it needs."""
    parts: list[list[dict[str, Any]]] = [[]]
    listed = 0
    for product in retraction.products:
        if listed > _FILES_AT_MOST:
            parts.append([])
            listed = 0
        parts[-1].append(product._asdict() | {"raw": [file._asdict() for file in product.raw]})
        listed += len(product.raw)
    for number, products in enumerate(parts, 1):
        name = f"retracted_{retraction.release:04d}_{retraction.checksum[:8]}_{number}.json"
        write_side_file(folder / name, retraction._asdict() | {"products": products})


def read_retractions(ledger: Ledger) -> dict[Path, Retraction]:
    """Return the retractions by their files, but for those whose release is in the ledger after all."""
    found = {path: read_side_file(path, _retraction) for path in sorted(ledger.folder.glob("retracted_*.json"))}
    return {path: one for path, one in found.items() if one.checksum not in ledger.release_checksums}


def _retraction(fields: dict[str, Any]) -> Retraction:
    products = [
        RetractedProduct(**product | {"raw": [ReleasedRaw(**file) for file in product["raw"]]})
        for product in fields["products"]
    ]
    return Retraction(**{name: fields[name] for name in Retraction._fields})._replace(products=products)
