"""This module lists the kept, held, stale and vanished products of a build, and says which of them stop a release."""

from collections.abc import Mapping, Sequence
from typing import Any

from mzarc.archive.changes.dependencies import Kind
from mzarc.archive.ledger.entries import Entry, ReleasedRaw
from mzarc.builder.environment import Environment
from mzarc.builder.keeping.staleness import Cause, Causes, Effect, Staleness, passed_on, with_changes
from mzarc.builder.raw_files.finder import RawFinder
from mzarc.builder.raw_files.needs import raw_needed
from mzarc.builder.result import BuildResult, Stale, some
from mzarc.builder.tasks.catalogue import Catalogue
from mzarc.notices.products import HELD
from mzarc.pds4.identifiers import Lid

_NO_OBSTACLE = {
    Effect.CODE: "A change of code stops no release.",
    Effect.FORM: "A change of form or wording stops no release.",
}
_PICTURE = "A picture stops no release."


class KeptReport:
    """This class collects the causes for each kept product while the stages run, and words them at the end."""

    def __init__(
        self, env: Environment, catalogue: Catalogue, staleness: Staleness, finder: RawFinder, result: BuildResult
    ) -> None:
        self._env, self._catalogue, self._staleness, self._result = env, catalogue, staleness, result
        self._causes: dict[str, Causes] = {}
        self._held: set[str] = set()
        self._finder = finder

    def add(self, entry: Entry, summary: Mapping[str, Any], causes: Causes) -> None:
        """Note the causes of a kept product's task, with the edits that would reach its label."""
        edits = self._env.versioner.edits.of_kept(entry, summary)
        self._causes[entry.lid] = with_changes(causes, edits) if edits else causes

    def hold(self, lid: str, needed: Sequence[ReleasedRaw], causes: Sequence[str] = ()) -> None:
        """Name a product that stays as released without new input, since it also needs these raw files."""
        self._held.add(lid)
        what = f" ({some(causes, '; ')})" if causes else ""
        message = (
            f"It stays as released, without what is new{what}, since it also needs {some(list(map(str, needed)))}."
        )
        self._result.needed[lid] = needed
        self._result.tell(HELD, message, lid)

    def finish(self) -> None:
        """Enter every kept product in the result."""
        env, result, untouched = self._env, self._result, self._catalogue.untouched
        without_pictures = env.spec.browse != env.recipe.file.bundle.browse
        for lid in sorted(self._catalogue.kept):
            is_left_out = without_pictures and Lid(lid).parent.name.startswith("browse")
            if env.recipe.file.keep_released or is_left_out or lid in self._held:
                result.kept.append(lid)
            else:
                result.vanished.append(lid)
        for lid in result.kept:
            if lid not in untouched and (causes := self._causes_of(lid)) and (entry := env.ledger.entry(lid)):
                self._name(entry, causes)
        for entry in filter(None, map(env.ledger.entry, result.vanished)):
            result.needed[entry.lid] = self._needed(entry)

    def _needed(self, entry: Entry) -> list[ReleasedRaw]:
        sources = [lidvid for lidvid, _ in entry.provenance.sources] + [entry.shows] * bool(entry.shows)
        return raw_needed(self._env.ledger, self._finder, entry.made_from.files, sources)

    def _causes_of(self, lid: str) -> Causes:
        """Return a product's causes. If no kept task made it, they come from its own entry and its sources."""
        if lid in self._causes:
            return self._causes[lid]
        self._causes[lid] = {}
        entry = self._env.ledger.entry(lid)
        if entry is None or not entry.made_from.get(Kind.REVISION):  # no stage made it
            return {}
        causes = self._staleness.of_product(entry.made_from)
        for source in (Lid(lidvid) for lidvid, _ in entry.provenance.sources):
            output = self._catalogue.products.get(source)
            if output and output.kept:
                causes |= passed_on(self._causes_of(source))
            elif output and output.member and output.member.change == "data":
                causes[source.name] = Cause(f"its source {source.name} has new data", Effect.DATA)
        self._causes[lid] = causes
        return causes

    def _name(self, entry: Entry, causes: Causes) -> None:
        needed = self._needed(entry)
        new_input = [cause.sentence for cause in causes.values() if cause.effect == Effect.NEW_INPUT]
        if new_input and entry.lid not in self._held:
            self.hold(entry.lid, needed, new_input)
        if stale := {name: cause for name, cause in causes.items() if cause.effect != Effect.NEW_INPUT}:
            sentences = tuple(cause.sentence for cause in stale.values())
            self._result.needed[entry.lid], paths = needed, tuple(dict.fromkeys(file.path for file in needed))
            self._result.stale.append(Stale(entry.lid, sentences, paths, self._acceptance(entry, stale)))

    def _acceptance(self, entry: Entry, causes: Causes) -> str:
        """Return why a stale product may be released as it is, which is empty if it may not."""
        accepted = self._env.recipe.file.accept_stale
        grave = [name for name, cause in causes.items() if cause.effect == Effect.DATA]
        if not grave:
            return " ".join(dict.fromkeys(_NO_OBSTACLE[cause.effect] for cause in causes.values()))
        reasons = [next((one.reason for one in accepted if one.matches(entry.lid, name)), "") for name in grave]
        if all(reasons):
            return " ".join(dict.fromkeys(reasons))
        return _PICTURE if entry.kind == "browse" else ""
