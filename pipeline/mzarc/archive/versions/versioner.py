"""This module decides a product's version against the ledger, and gives it its label."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from mzarc.archive.adoption.adopted_labels import continued_label
from mzarc.archive.adoption.adopted_layout import renumbered
from mzarc.archive.changes import older_values
from mzarc.archive.changes.comparison import Change
from mzarc.archive.changes.dependencies import Dependencies, Kind
from mzarc.archive.changes.present import Present
from mzarc.archive.ledger.entries import Entry
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.versions.causes import MOST_CAUSES, as_root_causes, causes_of, is_the_users, passed_on
from mzarc.archive.versions.drafts import DRAFT_NOTE, Draft, Revision, Stamp, coverage_of, with_context
from mzarc.archive.versions.label_edits import LabelEdits
from mzarc.checksums import md5
from mzarc.errors import MzarcError
from mzarc.pds4.identifiers import Version
from mzarc.pds4.labels import Labels
from mzarc.pds4.model import Description, Modification
from mzarc.pds4.source_tables import source_tables
from mzarc.plain_json import json_checksum
from mzarc.recipe.label_settings import LabelSettings
from mzarc.recipe.release_settings import Versions

_AGGREGATES = ("collection", "bundle")
_OWN_KINDS = (Kind.FILE, Kind.SOURCE_FILE, Kind.INPUT, Kind.PARAMETER, Kind.RECIPE)


class Versioned(NamedTuple):
    """This is a product with its version and its label."""

    entry: Entry
    label: bytes
    change: Revision
    content: bytes | None = None
    """This is the released file, where it takes the place of the draft's."""


class Versioner:
    """A versioner gives each draft its released version or the next one. docs/ledger.md states the rule."""

    def __init__(self, settings: LabelSettings, policy: Versions, ledger: Ledger, present: Present, stamp: Stamp):
        self._settings, self._policy, self._ledger = settings, policy, ledger
        self._present, self._stamp = present, stamp
        self.labels = Labels(settings)
        self.edits = LabelEdits(self.labels, ledger)
        self._uses_summaries = any("summary" in text or "values" in text for text in settings.templates.values())

    def assign(
        self, draft: Draft, earlier: tuple[Entry, bytes] | None = None, inherited: Sequence[str] = ()
    ) -> Versioned:
        """Return the released version with its released bytes, or else the next version.

        `earlier` is an unreleased entry with its label, which was made with today's templates and recipe. `inherited`
        are the root causes for which its sources differ from the last release.
        """
        released = self._ledger.entry(draft.description.lid)
        if released and (same := self.as_released(draft, released)):
            return same
        product = with_context(self._settings, draft.description)
        if released:
            product, entry, change = self._revised(draft, product, released, inherited)
        else:
            entry, change = self._entry(draft, product, "1.0", self._stamp.date), "added"
        entry = entry._replace(history=(*(released.history if released else ()), self._modification(entry)))
        if released and released.origin and product.template in _AGGREGATES:
            old_label, then = self._ledger.text(released.label_text), self.edits.settings_then(product.lid)
            label = continued_label(old_label, product, entry.history[-1], then, self._settings)
            entry = entry._replace(origin="continued")
        else:
            label = self._label(product, entry, earlier)
        tables = (table.file for table in source_tables(product, draft.provenance, self._settings))
        listed = tuple((product.beside(file.name), file.md5) for file in tables if file.md5.encode() in label)
        return Versioned(entry._replace(label_md5=md5(label), source_tables=listed), label, change)

    def as_released(self, draft: Draft, released: Entry) -> Versioned | None:
        """Return the released version, unless the data or the user have changed the product since.

        Whatever is decided here, the bytes that come back have the released checksums. So no cause of change,
        foreseen or not, can put new bytes under an old version.
        """
        product = with_context(self._settings, draft.description)
        if product.path != released.label or (released.origin and product.template in _AGGREGATES):
            return None
        same_others = product.other_files == released.others
        same_data = same_others and (product.data_path, product.file.md5) == (released.file, released.file_md5)
        may_be_reworded = same_others and draft.generated and bool(released.file_text)
        may_stay = not self._policy.renew_labels and (same_data or may_be_reworded)
        if may_stay and not self._is_edited(draft, product, released):
            content = None if same_data else self._ledger.text(released.file_text)
            return Versioned(released, self._ledger.text(released.label_text), "", content)
        label = self._reproduced(draft, product, released) if same_data and not released.origin else None
        return None if label is None else Versioned(self._restated(released, draft, product), label, "")

    def source_tables(self, product: Description, entry: Entry) -> dict[str, bytes]:
        """Return the tables of sources that go with the label of `entry`, by path."""
        if not entry.source_tables:
            return {}
        settings = self.edits.settings_then(entry.lid) if entry.lidvid in self._ledger else self._settings
        contents = {table.file.md5: table.content for table in source_tables(product, entry.provenance, settings)}
        if lost := [path for path, checksum in entry.source_tables if checksum not in contents]:
            raise MzarcError(f"{lost[0]} cannot be made as it was released. Build with the mzarc that released it.")
        return {path: contents[checksum] for path, checksum in entry.source_tables}

    def edits_behind(self, draft: Draft) -> tuple[str, ...]:
        """Return what the user has changed, since the last release, of what a product is made from."""
        task = self._ledger.task(*draft.task) if draft.task else None
        edits = filter(is_the_users, self._changes(draft, task.made_from)) if task else ()
        return as_root_causes(draft.description.lid, map(str, islice(edits, MOST_CAUSES)))

    def _released_causes(self, old: Entry, new: Entry) -> Iterator[str]:
        """Yield the root causes of the sources that an earlier release has changed without this product."""
        cited = dict(lidvid.split("::") for lidvid, _ in old.provenance.sources)
        sources = (lidvid.partition("::") for lidvid, _ in new.provenance.sources)
        newer = (f"{lid}::{version}" for lid, _, version in sources if cited.get(lid, version) != version)
        for source in islice(filter(None, map(self._ledger.entry, newer)), MOST_CAUSES):
            yield from passed_on(source)

    def _revised(
        self, draft: Draft, product: Description, released: Entry, inherited: Sequence[str]
    ) -> tuple[Description, Entry, Revision]:
        """Return a changed product under the names of its next version, with its entry and the kind of its change."""
        changes = self._changes(draft, released.made_from)
        same_data = [file.md5 for file in (product.file, *product.others)] == released.data_md5s
        upgraded = any(change.kind == Kind.CODE for change in changes)
        only_reworded = draft.generated and released.generated and upgraded and not any(map(is_the_users, changes))
        change = draft.members_changed or ("description" if same_data or only_reworded else "data")
        step = self._policy.data if change == "data" else self._policy.description
        version = Version.parse(released.version).next(step)
        if draft.numbered:
            product = renumbered(product, version)
        created = released.created if same_data and released.created else self._stamp.date
        entry = self._entry(draft, product, str(version), created)
        shows_edits = same_data and not released.origin and product.template not in _AGGREGATES
        edits = self.edits.of_built(draft.description, released) if shows_edits else []
        roots = [*inherited, *self._released_causes(released, entry)]
        return product, entry._replace(causes=causes_of(released, entry, changes, edits, roots)), change

    def _is_edited(self, draft: Draft, product: Description, released: Entry) -> bool:
        """Return whether a label would differ from its release by the user's doing, and not by an upgrade alone."""
        if not released.description_checksum:
            return True
        if coverage_of(product) != released.coverage or _members(product) != released.members:
            return True
        if not self._has_released_description(product, released):
            if draft.made_from.get(Kind.CODE) == released.made_from.get(Kind.CODE):
                return True
            if any(map(is_the_users, self._changes(draft, self._last_made_from(draft, released)))):
                return True
        return bool(self.edits.of_built(draft.description, released))

    def _last_made_from(self, draft: Draft, released: Entry) -> Dependencies:
        """Return what gave the released product when it was last built for a release.

        That may be later than its entry, so an edit that had no effect then is not taken for a cause now.
        """
        task = self._ledger.task(*draft.task) if draft.task else None
        if task and any(output.lid == released.lid for output in task.outputs):
            return task.made_from
        return released.made_from

    def _changes(self, draft: Draft, before: Dependencies) -> list[Change]:
        own = {kind.value: draft.made_from.get(kind) for kind in _OWN_KINDS}
        if before.get(Kind.OLDER_FORMAT) and before.get(Kind.RECIPE) and not draft.task:
            own[Kind.RECIPE] = self._present.older.recipe_values(draft.description)
        return self._present.changes_since(before, own)

    def _reproduced(self, draft: Draft, product: Description, released: Entry) -> bytes | None:
        """Return the released label, if today's templates or those of format 1 give it again."""
        label = _rendered(self.labels, product, released)
        if md5(label) == released.label_md5:
            return label
        if self._policy.renew_labels or released.description_checksum:
            return None
        label = _rendered(self.labels.format_1, product, released)
        is_same = md5(label) == released.label_md5 and not self.edits.of_built(draft.description, released)
        return label if is_same else None

    def _restated(self, released: Entry, draft: Draft, product: Description) -> Entry:
        """Return a released entry with what format 1 did not record."""
        if released.description_checksum:
            return released
        return released._replace(
            made_from=draft.made_from,
            coverage=coverage_of(product),
            own_targets=draft.description.targets,
            description_checksum=self._description_checksum(product),
            members=_members(product),
            generated=draft.generated,
        )

    def _has_released_description(self, product: Description, released: Entry) -> bool:
        if released.made_from.get(Kind.OLDER_FORMAT):
            return older_values.description_checksum(self._as_shown(product)) == released.description_checksum
        return self._description_checksum(product) == released.description_checksum

    def _description_checksum(self, product: Description) -> str:
        return json_checksum(self._as_shown(product))

    def _as_shown(self, product: Description) -> Description:
        """Return a description without its summary, unless a template of the recipe may show that."""
        return product if self._uses_summaries else product._replace(summary={})

    def _entry(self, draft: Draft, product: Description, version: str, created: str) -> Entry:
        """Return the entry of a new version, still without its history and the checksum of its label."""
        return Entry(
            product.lid,
            version,
            product.path,
            "",
            product.data_path if product.file.name else "",
            product.file.md5,
            product.template,
            product.title,
            created,
            provenance=draft.provenance,
            made_from=draft.made_from,
            shows=next((lid for lid, type in product.references if type.startswith("browse_to_")), ""),
            others=product.other_files,
            coverage=coverage_of(product),
            own_targets=draft.description.targets if draft.task else None,
            description_checksum=self._description_checksum(product),
            members=_members(product),
            generated=draft.generated,
        )

    def _modification(self, entry: Entry) -> Modification:
        """Return a version's line of history. The release's note is for the bundle and collections alone."""
        date, note = self._stamp
        if entry.kind not in _AGGREGATES:
            cause = f"Revised: {'; '.join(entry.causes)}." if entry.causes else "First version."
            note = f"{note} {cause}" if note == DRAFT_NOTE else cause
        return Modification(entry.version, date, note)

    def _label(self, product: Description, entry: Entry, earlier: tuple[Entry, bytes] | None) -> bytes:
        """Return a new version's label. An earlier draft's is used again if only its date and note differ."""
        label = None
        if earlier is not None and _differs_in_stamp_alone(earlier[0], entry):
            old, old_label = earlier
            label = self.labels.restamp(product, old_label, (old.history, old.created), (entry.history, entry.created))
        if label is None:
            label = self.labels.render(product, entry.provenance, entry.history, entry.created)
        return label


def _differs_in_stamp_alone(old: Entry, new: Entry) -> bool:
    history = (*old.history[:-1], new.history[-1])
    unstamped = old._replace(label_md5="", source_tables=(), made_from=new.made_from)
    return unstamped._replace(created=new.created, history=history) == new


def _rendered(labels: Labels, product: Description, released: Entry) -> bytes:
    try:
        return labels.render(product, released.provenance, released.history, released.created)
    except MzarcError:  # a template that needs what those labels lack; a true fault shows in the next version
        return b""


def _members(product: Description) -> tuple[str, ...]:
    return tuple(f"{'S' if lidvid in product.secondary else 'P'},{lidvid}" for lidvid, _ in product.members)
