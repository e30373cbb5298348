"""Decides a product's version against the ledger, and renders its label."""

from typing import Literal, NamedTuple

from mzarc.archive.ledger import Entry
from mzarc.checksums import md5
from mzarc.pds4.identifiers import Version
from mzarc.pds4.labels import Labels
from mzarc.pds4.model import Description, Modification, Provenance
from mzarc.stages.recipe.format import Versions

Change = Literal["", "added", "data", "description"]
"""How a product differs from its last release; empty if it does not."""

DRAFT_NOTE = "Draft; not yet released."


class Stamp(NamedTuple):
    """What a new version's entry in Modification_History says."""

    date: str
    note: str


class Draft(NamedTuple):
    """A product that has no version yet."""

    description: Description
    provenance: Provenance = Provenance()
    follows: Change = ""
    """For a collection or bundle, the change among its members, which then decides the step."""


class Versioned(NamedTuple):
    entry: Entry
    label: bytes
    change: Change


def assign_version(draft: Draft, released: Entry | None, stamp: Stamp, policy: Versions, labels: Labels) -> Versioned:
    """The released version if the product can be given its released bytes again, and otherwise the next one.

    The test is the bytes themselves: the label is rendered with the released provenance and history and compared
    with the released checksum. So no cause of change, foreseen or not, can put new bytes under an old version.
    """
    product = draft.description
    change: Change = "added"
    version, created = Version(1, 0), stamp.date
    if released:
        same_data = (product.file.md5, product.other_files) == (released.file_md5, released.others)
        if same_data and product.path == released.label:
            for form in (labels, labels.format_1):
                label = form.render(product, released.provenance, released.history, released.created)
                if md5(label) == released.label_md5:
                    return Versioned(released, label, "")
        change = draft.follows or ("description" if same_data else "data")
        version = Version.parse(released.version).next(policy.data if change == "data" else policy.description)
        created = released.created if same_data else stamp.date
    history = (*(released.history if released else ()), Modification(str(version), *stamp))
    label = labels.render(product, draft.provenance, history, created)
    entry = Entry(
        product.lid,
        str(version),
        product.path,
        md5(label),
        product.data_path,
        product.file.md5,
        product.template,
        product.title,
        created,
        history,
        draft.provenance,
        shows=next((lid for lid, type in product.references if type.startswith("browse_to_")), ""),
        others=product.other_files,
    )
    return Versioned(entry, label, change)
