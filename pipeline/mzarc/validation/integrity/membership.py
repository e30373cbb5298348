"""Whether the members and references that labels name exist, and whether every product is somebody's member."""

from collections.abc import Container, Iterable, Sequence
from pathlib import Path
from typing import Any

from mzarc.validation.findings import Findings, Severity
from mzarc.validation.label.inventory import Member, read_inventory
from mzarc.validation.results import Facts
from mzarc.validation.settings import Settings

_QUOTED = "is in quotes. The standard allows this, but NASA's validator then finds no label for it"


class Membership:
    def __init__(self, products: Sequence[Facts], settings: Settings, known: Container[str], findings: Findings):
        self._settings = settings
        self._known = known
        self._findings = findings
        self._verbose = findings.wants(Severity.INFO)
        self._products = [facts for facts in products if facts.lid]
        self._listed: set[int] = set()
        self._first: dict[str, Facts] = {}
        self._others: dict[str, list[Facts]] = {}
        for facts in self._products:
            if self._first.setdefault(facts.lid, facts) is not facts and not self._matches(facts.lidvid):
                self._others.setdefault(facts.lid, []).append(facts)

    def _matches(self, identifier: str) -> list[Facts]:
        lid, _, vid = identifier.partition("::")
        first = self._first.get(lid)
        if first is None:
            return []
        if lid not in self._others:
            return [first] if not vid or first.vid == vid else []
        return [facts for facts in (first, *self._others[lid]) if not vid or facts.vid == vid]

    def _exists(self, identifier: str) -> bool:
        return bool(self._matches(identifier)) or identifier in self._known

    def check_bundle(self, bundle: Facts) -> None:
        self._listed.update(map(id, self._matches(bundle.lidvid)))
        self._check_members(bundle, bundle.members)

    def check_collection(self, collection: Facts, root: Path) -> None:
        if collection.inventory:
            try:
                self._check_members(collection, read_inventory(collection.inventory, root))
            except OSError as error:
                message = f"The inventory {collection.inventory.path} cannot be read: {error.strerror}."
                self._findings.add("error.validation.internal_error", message, file=collection.path)

    def _check_members(self, parent: Facts, members: Iterable[Member]) -> None:
        prefix = f"{parent.lid}:"
        for member in members:
            identifier, primary, _ = member
            if not identifier:
                continue
            matches = self._matches(identifier)
            self._listed.update(map(id, matches))
            if primary and parent.inventory and "::" not in identifier:
                self._add("error.integrity.missing_version", "is primary, so it needs a version", parent, member)
            if not matches:
                if primary and identifier not in self._known:
                    level = "warning" if self._settings.skip_strict_collection_membership else "error"
                    fault = _QUOTED if identifier.startswith('"') else "has no label in the target"
                    self._add(f"{level}.integrity.member_not_found", fault, parent, member)
                continue
            if primary and not identifier.startswith(prefix):
                self._add("error.integrity.missing_parent_prefix", f"does not begin with '{prefix}'", parent, member)
            elif primary and self._verbose:
                self._add("info.integrity.parent_prefix_found", f"begins with '{prefix}'", parent, member)
            if len(matches) > 1 or self._verbose:
                code = f"info.integrity.{'duplicate_members' if len(matches) > 1 else 'member_found'}"
                self._add(code, f"is {' and '.join(match.path for match in matches)}", parent, member)

    def _add(self, code: str, text: str, parent: Facts, member: Member) -> None:
        identifier, _, number = member
        place: dict[str, Any] = {"record" if parent.inventory else "line": number}
        self._findings.add(code, f"The member '{identifier}' {text}.", file=parent.path, **place)

    def check_unlisted(self, rule: str) -> None:
        for facts in self._products:
            if self._matches(facts.lidvid)[0] is not facts:
                continue  # a copy, which is reported as such
            parent = "bundle" if facts.kind == "Product_Collection" else "collection"
            if id(facts) in self._listed:
                if self._verbose:
                    message = f"'{facts.lidvid}' is a member of a {parent}."
                    self._findings.add("info.integrity.referenced_member", message, file=facts.path, line=facts.line)
            elif parent == "collection" or rule == "pds4.bundle":
                message = f"'{facts.lidvid}' is a member of no {parent} in the target."
                self._findings.add("warning.integrity.unreferenced_member", message, file=facts.path, line=facts.line)

    def check_references(self, bundle: Facts) -> None:
        """Only what has the bundle's own prefix can be expected in the target."""
        prefix = f"{bundle.lid}:"
        for facts in self._products:
            for identifier, line in facts.references:
                if identifier.startswith(prefix) and not self._exists(identifier):
                    message = f"The reference '{identifier}' matches no product of the bundle."
                    self._findings.add("warning.integrity.reference_not_found", message, file=facts.path, line=line)
            for identifier, line in facts.sources if self._settings.profile else ():
                if identifier.startswith(prefix) and not self._exists(identifier):
                    message = f"The source product '{identifier}' is neither in the bundle nor in an earlier delivery."
                    self._findings.add("error.profile.source_not_found", message, file=facts.path, line=line)
