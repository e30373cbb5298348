"""This module holds the commands that need the ledger alone: the history of a product, and the mark of a release."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from mzarc.archive.changes.dependencies import Kind
from mzarc.archive.ledger.entries import Entry, ReleasedRaw
from mzarc.archive.ledger.marks import WORDS, Mark, add_mark, last_mark
from mzarc.archive.ledger.reading import Ledger
from mzarc.builder.cache.saved_ledger import SavedLedger
from mzarc.builder.command import Command
from mzarc.builder.raw_files.needs import raw_behind
from mzarc.errors import UsageError, nearest
from mzarc.pds4.identifiers import Lid
from mzarc.recipe.fields import names_product

_MOST_SUGGESTED = 2000
"""The nearest name is sought among no more products than this."""


class ReleasedVersion(NamedTuple):
    """This says when and why one version of a product was released, and what it was made from."""

    lid: str
    version: str
    release: int
    date: str
    mark: str
    causes: Sequence[str]
    raw: Sequence[ReleasedRaw]
    constants: Mapping[str, Any]
    """These are the calibration values that it and its sources were made with, by `FILE.NAME`."""
    sources: Sequence[str]
    withdrawn: bool
    """This says that it is the last version of a product that has left the bundle."""


@dataclass(frozen=True)
class History:
    """This says what `mzarc history` has found."""

    versions: Sequence[ReleasedVersion]

    def to_json(self) -> str:
        """Return the text that `mzarc history --json` prints."""
        versions = [one._asdict() | {"raw": [file._asdict() for file in one.raw]} for one in self.versions]
        return json.dumps({"versions": versions}, indent=1)


def history_of(command: Command, product: str) -> History:
    """Return the versions of every product that a pattern names. Raises UsageError if it names none."""
    ledger = _ledger(command)
    lids = [lid for lid in ledger.products if names_product(product, lid)]
    if not lids:
        names = [Lid(lid).name for lid in ledger.products]
        hint = nearest(product, names) if len(names) <= _MOST_SUGGESTED else "Give the end of its LID."
        raise UsageError(f"No released product is called '{product}'. {hint}")
    entries = (ledger.entry(lidvid) for lid in lids for lidvid in ledger.versions(lid))
    return History([_version(ledger, entry) for entry in entries if entry])


def mark(command: Command, number: int, word: str) -> list[Mark]:
    """Record what became of a release, and return all its marks."""
    ledger = _ledger(command)
    if word not in WORDS:
        raise UsageError(f"'{word}' is no mark. {nearest(word, WORDS)}")
    if not 1 <= number <= len(ledger.releases) or not ledger.releases[number - 1].packages:
        raise UsageError(f"There is no delivery {number} to mark. `mzarc status` lists the releases.")
    return add_mark(ledger, number, WORDS[WORDS.index(word)])


def _ledger(command: Command) -> Ledger:
    if not (command.recipe / "bundle.toml").is_file():
        raise UsageError(f"{command.recipe} is not a recipe: it has no bundle.toml.")
    ledger = SavedLedger(command.recipe / "releases", command.out).ledger
    if not ledger.releases:
        raise UsageError("Nothing has been released from this recipe. Make a release with `mzarc release`.")
    return ledger


def _version(ledger: Ledger, entry: Entry) -> ReleasedVersion:
    release = ledger.delivered_in(entry.lidvid)
    first = "adopted" if entry.origin == "adopted" else "first version"
    causes = entry.causes or ([entry.history[-1].note] if len(entry.history) > 1 else [first])
    return ReleasedVersion(
        entry.lid,
        entry.version,
        release.number,
        release.date,
        last_mark(ledger, release.number),
        causes,
        raw_behind(ledger, {}, [entry.lidvid]),
        dict(sorted(_constants(ledger, entry), key=lambda pair: pair[0])),
        [lidvid for lidvid, _ in entry.provenance.sources],
        not ledger.is_member(entry.lid) and ledger.products[entry.lid].version == entry.version,
    )


def _constants(ledger: Ledger, entry: Entry) -> Iterator[tuple[str, Any]]:
    """Yield the calibration values behind a version: those of its sources, and then its own."""
    for made in reversed(list(ledger.with_sources([entry.lidvid]))):
        for name, values in made.made_from.get(Kind.CALIBRATION).items():
            if isinstance(values, Mapping):
                yield from ((f"{name}.{key}", value) for key, value in values.items())
            else:  # an older format has the whole name
                yield name, values
