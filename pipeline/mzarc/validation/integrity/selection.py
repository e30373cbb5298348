"""Chooses among several versions of a bundle or collection that lie in one target."""

import os
from collections.abc import Sequence

from mzarc.validation.label_xml import whole_number
from mzarc.validation.results import Facts


def version_order(facts: Facts) -> tuple[int, ...]:
    """A version is whole numbers, so 1.10 follows 1.9."""
    return tuple(-1 if number is None else number for number in map(whole_number, facts.vid.split(".")))


def select(products: Sequence[Facts], rule: str, picked: str | None) -> tuple[Facts | None, set[str]]:
    """The bundle to check, if any, and the paths of the bundle and collection labels to pass over.

    `picked` is the label that was given as the target. Otherwise the latest bundle counts. Of each collection, the
    versions that the bundle names count, or else the latest.
    """
    passed_over: set[str] = set()
    bundle = None
    if rule == "pds4.bundle":
        bundles = [facts for facts in products if facts.kind == "Product_Bundle"]
        bundles = [facts for facts in bundles if os.sep not in facts.path] or bundles
        given = [facts for facts in bundles if facts.path == picked]
        bundle = max(given or bundles, key=version_order, default=None)
        passed_over = {facts.path for facts in bundles if bundle and facts.lidvid != bundle.lidvid}
    named = {identifier for identifier, _, _ in bundle.members} if bundle else set()
    versions: dict[str, list[Facts]] = {}
    for facts in products:
        if facts.kind == "Product_Collection":
            versions.setdefault(facts.lid, []).append(facts)
    for same in versions.values():
        chosen = {facts.lidvid for facts in same if facts.path == picked or facts.lidvid in named}
        chosen = chosen or {max(same, key=version_order).lidvid}
        passed_over.update(facts.path for facts in same if facts.lidvid not in chosen)
    return bundle, passed_over
