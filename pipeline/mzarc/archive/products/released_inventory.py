"""This module makes the inventory of any released collection again, from the ledger alone."""

from mzarc.archive.ledger.entries import Entry
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.products.inventory import Row, context_rows, inventory_text
from mzarc.checksums import md5


def released_inventory(ledger: Ledger, collection: Entry) -> bytes | None:
    """Return the inventory of a version of a collection, or None if none that can be derived has its checksum."""
    release = ledger.delivered_in(collection.lidvid)
    then = ledger if release.number == len(ledger.releases) else Ledger(ledger.folder, release.number)
    members = [Row("P", lid, version) for lid, version in then.bundle.children(collection.lid)]
    is_new = {row.lid: then.products[row.lid].delivered_in == release.number for row in members}
    candidates = [members, [row if is_new[row.lid] else row._replace(status="S") for row in members]]
    if (settings := ledger.label_settings(release)) and collection.coverage:
        candidates.append([*context_rows(settings.context, collection.coverage.targets), *members])
    return next((text for text in map(inventory_text, candidates) if md5(text) == collection.file_md5), None)
