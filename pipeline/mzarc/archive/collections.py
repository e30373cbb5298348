"""Collections and the bundle, derived from their members."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, get_args

from mzarc.archive.guide import readme_text
from mzarc.archive.ledger import Ledger
from mzarc.archive.naming import all_targets, bundle_id
from mzarc.archive.versions import Change, Draft
from mzarc.pds4.identifiers import Lid, collection_type
from mzarc.pds4.model import DataFile, Description
from mzarc.pds4.targets import target_lids
from mzarc.stages.products import Level
from mzarc.stages.recipe.documents import archived_text
from mzarc.stages.recipe.format import Collection
from mzarc.stages.recipe.loading import Recipe

_ABOUT = {
    "browse": "Pictures of the data products, for a quick look.",
    "calibration": "The constants and tables with which the products were made.",
    "context": "The investigation, host, instrument and targets to which the labels refer.",
    "document": "Documents on the products and the methods.",
}


class Member(NamedTuple):
    """What a collection or bundle knows of a labelled product."""

    lid: str
    version: str
    change: Change
    start: str | None
    stop: str | None
    levels: tuple[str, ...]
    purposes: tuple[str, ...]
    targets: tuple[str, ...]


def collection_products(recipe: Recipe, products: Iterable[Member], ledger: Ledger) -> Iterator[tuple[Draft, bytes]]:
    groups: dict[str, list[Member]] = defaultdict(list)
    for product in products:
        groups[Lid(product.lid).parent.name].append(product)
    released = _released_by_parent(ledger)
    for name, members in sorted(groups.items()):
        rows = [f"P,{member.lid}::{member.version}" for member in sorted(members)]
        follows = _follows(members, released[f"{recipe.file.bundle.lid}:{name}"])
        yield _collection(recipe, name, rows, _rolled_up(recipe, members), follows)
    context = recipe.file.context
    parts = [part.lid for part in (context.investigation, context.host, context.instrument) if part and part.lid]
    targets = _rolled_up(recipe, [member for members in groups.values() for member in members])["targets"]
    rows = [f"S,{lid}" for lid in sorted({*parts, *target_lids(targets)})]
    yield _collection(recipe, "context", rows, {"targets": targets}, "")


def bundle_product(
    recipe: Recipe, collections: Sequence[Member], ledger: Ledger, simulated: bool
) -> tuple[Draft, bytes]:
    bundle = recipe.file.bundle
    names = {Lid(member.lid).name: member for member in sorted(collections)}
    readme = archived_text(readme_text(recipe, {name: _about(recipe, name)[1] for name in names}, simulated))
    description = Description(
        "bundle",
        bundle.lid,
        f"bundle_{bundle_id(recipe)}.xml",
        bundle.title,
        bundle.description,
        DataFile.of("readme.txt", readme),
        members=tuple(
            (f"{member.lid}::{member.version}", f"bundle_has_{collection_type(name).lower()}_collection")
            for name, member in names.items()
        ),
        **_rolled_up(recipe, collections),
    )
    follows = _follows(collections, _released_by_parent(ledger)[bundle.lid])
    return Draft(description, follows=follows or "description"), readme


def _collection(
    recipe: Recipe, name: str, rows: list[str], rolled_up: Mapping[str, Any], follows: Change
) -> tuple[Draft, bytes]:
    inventory = "".join(f"{row}\r\n" for row in rows).encode()
    description = Description(
        "collection",
        f"{recipe.file.bundle.lid}:{name}",
        f"{name}/collection_{name}.xml",
        *_about(recipe, name),
        DataFile.of(f"collection_{name}.csv", inventory, records=len(rows)),
        collection_type(name),
        **rolled_up,
    )
    return Draft(description, follows=follows), inventory


def _about(recipe: Recipe, name: str) -> tuple[str, str]:
    given = recipe.file.collections.get(name, Collection())
    types = ", ".join(type.name for type in recipe.types.values() if type.collection == name)
    default = _ABOUT.get(name) or f"Products of the following types, which the documents describe: {types[:3000]}."
    title = f"{recipe.file.bundle.title}: {name.replace('_', ' ')} collection"
    return given.title or title, given.description or default


def _rolled_up(recipe: Recipe, members: Sequence[Member]) -> dict[str, Any]:
    """Members that have a processing level speak for the targets, if there are any such."""
    data = [member for member in members if member.levels] or members
    levels = {level for member in data for level in member.levels}
    targets = {target for member in data for target in member.targets}
    listed = all_targets(recipe)
    own = sorted(key for key in targets.difference(listed) if "|" in key)
    return {
        "start": min((member.start for member in data if member.start), default=None),
        "stop": max((member.stop for member in data if member.stop), default=None),
        "levels": tuple(level for level in get_args(Level) if level in levels),
        "purposes": tuple(sorted({purpose for member in data for purpose in member.purposes})),
        "targets": (*(key for key in listed if key in targets or not targets), *own),
    }


def _released_by_parent(ledger: Ledger) -> Mapping[str, int]:
    counts: dict[str, int] = defaultdict(int)
    for lid, released in ledger.products.items():
        counts[Lid(lid).parent] += not released.withdrawn
    return counts


def _follows(members: Sequence[Member], released: int) -> Change:
    """A member that came, went or has new data counts as new data; new descriptions alone, as a new description."""
    changes = {member.change for member in members}
    if len(members) != released or changes & {"added", "data"}:
        return "data"
    return "description" if "description" in changes else ""
