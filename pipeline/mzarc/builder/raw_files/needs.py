"""This module lists the raw files that a released product would need to be built again."""

from collections.abc import Iterable, Mapping

from mzarc.archive.ledger.entries import ReleasedRaw
from mzarc.archive.ledger.reading import Ledger
from mzarc.builder.raw_files.finder import RawFinder
from mzarc.pds4.identifiers import Lid


def raw_behind(ledger: Ledger, files: Mapping[str, str], sources: Iterable[str]) -> list[ReleasedRaw]:
    """Return the raw files among `files`, which has checksums by path, and those behind these LIDs or LIDVIDs."""
    found = set(files.items())
    for entry in ledger.with_sources(sources):
        found.update(entry.made_from.files.items())
    raw = ((path.removeprefix("raw/"), checksum) for path, checksum in sorted(found) if path.startswith("raw/"))
    return [ledger.raw.released(path, checksum) or ReleasedRaw(path, checksum, None, 0) for path, checksum in raw]


def raw_needed(
    ledger: Ledger, finder: RawFinder, files: Mapping[str, str], sources: Iterable[str]
) -> list[ReleasedRaw]:
    """Return those of the raw files behind a product and its sources' latest versions that are absent, or else all."""
    raw = raw_behind(ledger, files, map(Lid, sources))
    return [file for file in raw if not finder.is_in_place(file)] or raw
