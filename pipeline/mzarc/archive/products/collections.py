"""This module derives the collections and the bundle from their members."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from posixpath import basename
from typing import Any, NamedTuple, get_args

from mzarc.archive.adoption.adopted_labels import editable_citation
from mzarc.archive.adoption.adopted_layout import AdoptedLayout, first_suffix, version_suffix
from mzarc.archive.changes.present import Present
from mzarc.archive.ledger.entries import Entry
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.products.guide import readme_text
from mzarc.archive.products.inventory import Row, context_rows, continued_rows, inventory_text, read_rows
from mzarc.archive.products.naming import all_targets, bundle_id
from mzarc.archive.products.recipe_products import bundle_references
from mzarc.archive.versions.drafts import Draft, Revision, StaticProduct
from mzarc.archive.versions.versioner import Versioner
from mzarc.checksums import md5
from mzarc.conventions import Convention
from mzarc.errors import MzarcError
from mzarc.pds4.identifiers import Lid, collection_type
from mzarc.pds4.model import DataFile, Description
from mzarc.recipe.documents import archived_text
from mzarc.recipe.loading import Recipe
from mzarc.recipe.model import Collection
from mzarc.stages.products import Level

_ABOUT = {
    "browse": "Pictures of the data products, for a quick look.",
    "calibration": "The constants and tables with which the products were made.",
    "context": "The investigation, host, instrument and targets to which the labels refer.",
    "document": "Documents on the products and the methods.",
    "xml_schema": "The schemas of the dictionaries that are the team's own.",
}


class Member(NamedTuple):
    """This is what a collection or the bundle knows of one of its labelled members."""

    lid: str
    version: str
    change: Revision
    start: str | None
    stop: str | None
    levels: tuple[str, ...]
    purposes: tuple[str, ...]
    targets: tuple[str, ...]
    known: bool = True
    """This is false for a kept product whose times a format 1 ledger does not tell."""


Assembled = StaticProduct | str
"""This is a draft with its file, or else the LID of what stays as it was released."""


class Assembly:
    """This class drafts the collections of a build, and then its bundle."""

    def __init__(self, recipe: Recipe, ledger: Ledger, versioner: Versioner, present: Present, simulated: bool) -> None:
        self._recipe, self._ledger, self._versioner = recipe, ledger, versioner
        self._present, self._simulated = present, simulated
        self._lid = Lid(recipe.file.bundle.lid)
        self._secondary = recipe.file.delivery.earlier_members == "secondary"
        self._released = Counter(ledger.bundle.counts())
        self._untimed = False
        self._looked_at: Sequence[str] | None = None
        self._documents: list[str] = []
        """These are the members of the collections into which stages put documents, for the bundle to cite."""
        self._layout = AdoptedLayout(ledger)
        adopted = ledger.entry(self._lid) if ledger.adopted else None
        self._number = first_suffix(version_suffix(adopted.label, adopted.lid, adopted.version)) if adopted else ""

    def collections(self, products: Iterable[Member], looked_at: Sequence[str] | None = None) -> Iterator[Assembled]:
        """Yield each collection that has members, given the products of the bundle.

        If the released members that the build has `looked_at` are given, all others stay as the ledger has them, and
        are not among the `products`. A few members without a LID then stand for their coverage.
        """
        groups: dict[str, list[Member]] = defaultdict(list)
        for product in products:
            groups[product.lid.rpartition(":")[0]].append(product)
        self._looked_at = looked_at
        for parent, coverage in self._ledger.bundle.coverages(looked_at) if looked_at is not None else ():
            groups[parent].append(Member("", "", "", *coverage))
        everything = [member for members in groups.values() for member in members]
        self._untimed = not all(member.known for member in everything)
        if self._recipe.file.follows(Convention.BUNDLE_CITES_DOCUMENTS) and not self._ledger.adopted:
            names = {type.collection for type in self._recipe.types.values() if type.kind == "document"}
            homes = (self._lid.child(self._recipe.file.collection_id(name)) for name in names)
            self._documents = sorted(lid for home in homes for lid, _ in self._versions(home, groups.get(home, ())))
        context = self._lid.child(self._recipe.file.collection_id("context"))
        earlier = (
            [
                lid
                for parent in self._released
                if Lid(parent).kind == "bundle"
                for lid, _ in self._ledger.bundle.children(parent)
            ]
            if self._ledger.adopted
            else ()
        )
        released = self._ledger.bundle.lids() if looked_at is None else looked_at
        leaving = {lid for lid in released if Lid(lid).kind == "product"} if earlier else set()
        leaving.difference_update(member.lid for member in everything)
        for lid in sorted({*groups, *earlier, context}):
            members, old = groups[lid], self._ledger.entry(lid)
            targets = _summed_up(self._recipe, everything)["targets"] if lid == context else ()
            outside = context_rows(self._recipe.file.context, targets) if lid == context else []
            if old and old.origin:
                yield from self._continued_collection(old, members, outside, leaving)
            elif lid == context:
                rows = [*outside, *(Row("P", *pair) for pair in self._versions(lid, members))]
                yield self._collection(Lid(lid), rows, {"targets": targets}, "")
            elif members and (old or any(member.change for member in members)):
                yield self._own_collection(Lid(lid), members, old)

    def bundle(self, collections: Iterable[Member]) -> Assembled:
        """Return the bundle, given its collections."""
        recipe, members = self._recipe, sorted(collections)
        old, change = self._ledger.entry(self._lid), self._change_among(self._lid, members, len(members))
        if old and not change:
            stays = not self._edited(old) if old.origin else self._untimed
            if stays:
                return self._lid
        names = [recipe.file.collection_name(Lid(member.lid).name) for member in members]
        lidvids = [f"{member.lid}::{member.version}" for member in members]
        if old and old.origin:
            readme = self._ledger.text(old.file_text) if old.file_text else b""
            path, file = old.label, DataFile.of(old.file, readme) if old.file_text else DataFile("", 0, "")
        else:
            readme = _readme(recipe, names, self._simulated)
            path, file = f"bundle_{bundle_id(recipe)}.xml", DataFile.of("readme.txt", readme)
        types = [f"bundle_has_{collection_type(name).split()[-1].lower()}_collection" for name in names]
        about = recipe.file.bundle.title, recipe.file.bundle.description
        if old and old.origin:
            summed_up = _summed_up(recipe, [member for member in members if member.change])
        elif self._untimed:
            summed_up = _summed_up(recipe, [member._replace(known=False) for member in members])
        else:
            summed_up = _summed_up(recipe, members)
        listed = tuple(zip(lidvids, types, strict=True))
        description = Description("bundle", str(self._lid), path, *about, file, members=listed, **summed_up)
        cited = (*bundle_references(recipe), *((lid, "bundle_to_document") for lid in self._documents))
        description = description._replace(references=tuple(dict.fromkeys(cited)))
        unchanged = [lidvid for lidvid, member in zip(lidvids, members, strict=True) if not member.change]
        were = {Lid(row[2:]) for row in old.members if row[0] == "S"} if old else set()
        as_before = tuple(lidvid for lidvid in unchanged if Lid(lidvid) in were)
        draft = self._draft(description._replace(secondary=as_before), change or "description", old, names)
        if self._secondary and not (old and self._versioner.as_released(draft, old)):
            draft = draft._replace(description=description._replace(secondary=tuple(unchanged)))
        return StaticProduct(draft, (readme,))

    def _own_collection(self, lid: Lid, members: Sequence[Member], old: Entry | None) -> Assembled:
        """Return a collection that mzarc began. While its members are the same, it keeps their released status."""
        versions, summed_up = self._versions(lid, members), _summed_up(self._recipe, members)
        change = self._change_among(lid, members, len(versions))
        if old and not change:
            if not all(member.known for member in members):
                return lid
            products = self._ledger.products
            rows = [Row("P", *pair) for pair in versions]
            if md5(inventory_text(rows)) != old.file_md5:  # it listed the members of earlier deliveries as secondary
                came_along = {row.lid for row in rows if products[row.lid].delivered_in == products[lid].delivered_in}
                rows = [row._replace(status="P" if row.lid in came_along else "S") for row in rows]
            same = self._collection(lid, rows, summed_up, "")
            if self._versioner.as_released(same.draft, old):
                return same
        changed, others = {member.lid for member in members if member.change}, "S" if self._secondary else "P"
        rows = [Row("P" if member in changed else others, member, version) for member, version in versions]
        return self._collection(lid, rows, summed_up, change or ("description" if old else ""))

    def _versions(self, collection: str, members: Iterable[Member]) -> list[tuple[str, str]]:
        """Return the LID and version of every member of a collection, in order."""
        others = [] if self._looked_at is None else self._ledger.bundle.children(str(collection), self._looked_at)
        return sorted([*others, *((member.lid, member.version) for member in members if member.lid)])

    def _continued_collection(
        self, old: Entry, members: Sequence[Member], outside: Sequence[Row], leaving: Set[str]
    ) -> Iterator[Assembled]:
        """Yield a collection that another tool began, or nothing if it has lost all its members."""
        ledger, changed = self._ledger, [member for member in members if member.change]
        new = {member.lid: member.version for member in changed}

        def gone(row: Row) -> bool:
            if row.lid not in new or (last := ledger.entry(row.lid)) is None:
                return row.lid in leaving
            beside = last.origin and version_suffix(last.label, last.lid, last.version)
            return not row.version or (row.version == last.version and not beside)

        before = read_rows(ledger.text(old.file_text)) if old.file_text else []
        outside = [row for row in outside if old.file_text and all(row.lid != listed.lid for listed in before)]
        lost = any(gone(row) and row.lid not in new for row in before)
        if not (new or outside or lost or self._edited(old)):
            yield old.lid
            return
        if not old.file_text:
            raise MzarcError(
                f"The label and inventory of {old.lid} were not both adopted, so that collection cannot change. Give "
                "your products another under [collection_ids] in bundle.toml, or adopt a copy that has them."
            )

        def version_of(lid: str) -> str:
            """Return the version of a member that was listed by LID alone, which only its label tells."""
            entry = ledger.entry(lid)
            return entry.version if entry and entry.label else ""

        if rows := [*continued_rows(before, new, gone, version_of, self._secondary), *outside]:
            data = lost or outside or any(member.change != "description" for member in changed)
            yield self._collection(
                Lid(old.lid), rows, _summed_up(self._recipe, changed), "data" if data else "description"
            )

    def _collection(
        self, lid: Lid, rows: Sequence[Row], summed_up: Mapping[str, Any], change: Revision
    ) -> StaticProduct:
        name, old = self._recipe.file.collection_name(lid.name), self._ledger.entry(lid)
        stem = f"{self._layout.folder(lid)}/collection_{lid.name}{self._number}"
        path, file = f"{stem}.{self._layout.extension}", f"{stem}.csv"
        if old and self._ledger.adopted:
            path, file = old.label, old.file
        inventory = inventory_text(rows)
        listing = DataFile.of(basename(file), inventory, records=len(rows))
        about = _about(self._recipe, name)
        description = Description("collection", str(lid), path, *about, listing, collection_type(name), **summed_up)
        return StaticProduct(self._draft(description, change, old, [name]), (inventory,))

    def _draft(self, description: Description, change: Revision, old: Entry | None, names: Sequence[str]) -> Draft:
        file, is_bundle = self._recipe.file, description.template == "bundle"
        written: dict[str, Any] = {"bundle.title": file.bundle.title}
        for name in names:
            given = file.collections.get(name, Collection())
            written[f"collections.{name}"] = {"title": given.title, "description": given.description}
        if is_bundle:
            written |= {"bundle.description": file.bundle.description, "readme.txt": self._recipe.readme}
        made_from = self._present.recipe_record(written)
        numbered = bool(old and self._ledger.adopted and version_suffix(old.label, old.lid, old.version))
        return Draft(description, made_from=made_from, members_changed=change, generated=is_bundle, numbered=numbered)

    def _edited(self, old: Entry) -> bool:
        """Return whether the recipe now says otherwise of a collection or bundle whose label another tool began."""
        before = editable_citation(self._versioner.edits.settings_then(old.lid), old.lid)
        after = editable_citation(self._recipe.file, old.lid)
        return any(value and value != before[name] for name, value in after.items())

    def _change_among(self, lid: str, members: Sequence[Member], count: int) -> Revision:
        """Return the change among so many members. One that came, went or has new data counts as new data."""
        changes = {member.change for member in members}
        if count != self._released[Lid(lid)] or changes & {"added", "data"}:
            return "data"
        return "description" if "description" in changes else ""


def was_simulated(recipe: Recipe, ledger: Ledger) -> bool:
    """Return whether the latest release was of simulated data. In format 1, only the checksum of its readme tells."""
    last = ledger.releases[-1] if ledger.releases else None
    if last is None or last.format_version > 1:
        return last is not None and last.simulated
    lids = sorted(Lid(lid) for lid in ledger.products if Lid(lid).kind == "collection" and ledger.is_member(lid))
    bundle = ledger.entry(last.bundle)
    return bundle is not None and bundle.file_md5 == md5(_readme(recipe, [lid.name for lid in lids], True))


def _readme(recipe: Recipe, collections: Sequence[str], simulated: bool) -> bytes:
    return archived_text(readme_text(recipe, {name: _about(recipe, name)[1] for name in collections}, simulated))


def _about(recipe: Recipe, name: str) -> tuple[str, str]:
    """Return the title and the description of a collection."""
    given = recipe.file.collections.get(name, Collection())
    types = ", ".join(type.name for type in recipe.types.values() if type.collection == name)
    default = _ABOUT.get(name) or f"Products of the following types, which the documents describe: {types[:3000]}."
    title = f"{recipe.file.bundle.title}: {name.replace('_', ' ')} collection"
    return given.title or title, given.description or default


def _summed_up(recipe: Recipe, members: Sequence[Member]) -> dict[str, Any]:
    """Return the times, levels, purposes and targets of a collection or bundle, as fields of its description.

    Members that have a processing level speak for the targets, if there are any such. If the times of one member are
    not known, neither are those of the whole.
    """
    data = [member for member in members if member.levels] or members
    levels = {level for member in data for level in member.levels}
    targets = {target for member in data for target in member.targets}
    listed = all_targets(recipe.file.context)
    own = sorted(key for key in targets.difference(listed) if "|" in key)
    timed = data if all(member.known for member in members) else []
    return {
        "start": min((member.start for member in timed if member.start), default=None),
        "stop": max((member.stop for member in timed if member.stop), default=None),
        "levels": tuple(level for level in get_args(Level) if level in levels),
        "purposes": tuple(sorted({purpose for member in data for purpose in member.purposes})),
        "targets": (*(key for key in listed if key in targets or not targets), *own),
    }
