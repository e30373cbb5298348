"""This module lists the products, interim results and files that a build has made or kept so far."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import get_args

from mzarc.archive.changes.dependencies import Kind, split_input_key
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.products.collections import Member
from mzarc.archive.versions.drafts import Revision
from mzarc.builder.cache.records import TaskOutput, TaskRecord
from mzarc.builder.tasks.product_store import IN_LEDGER, ProductStore, StoredOutputs
from mzarc.builder.writing import disk
from mzarc.pds4.identifiers import Lid, LidKind
from mzarc.stages import Task
from mzarc.stages.products import KEPT

Owner = tuple[str, str]
"""An owner is a stage and one of its tasks."""

_REVISIONS = {revision: revision for revision in get_args(Revision)}
"""Through this table, each word is held in memory once."""
_OUTSIDE_RAW = ("recipe/", "raw/..")


class Catalogue:
    """The catalogue grows stage by stage. It notices when two tasks make the same product or file."""

    def __init__(self, out: Path) -> None:
        self._out = f"{out}/"
        self.state = 0
        """This is the sum of the fingerprints of the tasks' files, without the logs."""
        self._store = ProductStore()
        self.by_type: dict[str, StoredOutputs] = defaultdict(partial(StoredOutputs, self._store))
        """This has what later stages can plan from, by type and name."""
        self.products = StoredOutputs(self._store)
        """This has the products, the collections and the bundle, by LID."""
        self.kept: set[str] = set()
        """These are the LIDs of what stays as it was released, without being built."""
        self.untouched: set[str] = set()
        """These of them have needed no look, and cost time to look up in `products`."""
        self.changes: dict[str, Revision] = {}
        """These are the LIDs of what differs from the last release."""
        self.with_causes: set[str] = set()
        """These are the LIDs of the products that have root causes to pass on."""
        self.untimed: set[str] = set()
        """These are the LIDs of kept products whose times the ledger does not tell."""
        self.files: dict[str, Owner] = {}
        """This has every file by its path from OUT. After `finish`, it has only those of kept products."""
        self.outside_signatures: dict[str, int] = {}
        self.outside_lookups: dict[str, str | None] = {}
        """These are what tasks have read and looked for beyond the raw folder."""
        self.clashes: dict[Owner, str] = {}
        """These are the tasks that made something which another task made too, with a message for each."""

    def add(self, owner: Owner, record: TaskRecord) -> None:
        """Enter what a task has made."""
        for path, signature in record.signatures.items():
            if path.startswith(_OUTSIDE_RAW) and self.outside_signatures.setdefault(path, signature) != signature:
                self.outside_signatures[path] = disk.UNSETTLED
        for path, found in record.made_from.own.get(Kind.LOOKUP, {}).items():
            if path.startswith(_OUTSIDE_RAW):
                self.outside_lookups[path] = found
        for output in record.outputs:
            self._displace_kept(output)
            if output.member and (other := self.products.get(output.member.lid)):
                self._clash(owner, self.files[f"bundle/{other.label}"], output.member.lid)
            elif other := self.by_type[output.type].get(output.name):
                self._clash(owner, (owner[0], other.task), output.name)
            self._put(output, owner[0], visible=True)
        for path, signature, _ in record.files:
            if not path.startswith("logs/"):
                self.state += disk.fingerprint(self._out + path, signature)
            first = self.files.setdefault(path, owner)
            if first != owner:
                self._clash(owner, first, path)

    def remove(self, record: TaskRecord) -> None:
        """Take out what a task has made."""
        for output in record.outputs:
            self.by_type[output.type].numbers.pop(output.name, None)
            if output.member:
                self._drop(output.member.lid)
        for path, _, _ in record.files:
            self.files.pop(path, None)

    def keep(self, output: TaskOutput, visible: bool) -> None:
        """Enter what the ledger supplies. Later stages can plan only from what is `visible`."""
        self._put(output, KEPT, visible)
        if output.member:
            self.kept.add(output.member.lid)

    def keep_untouched(self, lids: set[str], output: Callable[[str], TaskOutput]) -> None:
        """Enter kept products by their LIDs alone, unless they have been built. `output` reads one from the ledger."""
        self.untouched = lids.difference(self.products.numbers)
        self.kept |= self.untouched
        self.products.numbers |= dict.fromkeys(self.untouched, IN_LEDGER)
        self.products.from_ledger = output

    def written_state(self) -> int:
        """Return the sum of the fingerprints of all the files of tasks and of kept products, once the build is over."""
        kept = (self._out + path for path in self.files)
        return self.state + sum(disk.fingerprint(path, disk.signature(path)) for path in kept)

    def finish(self) -> None:
        """Let go of what only the stages needed, once OUT has been swept."""
        self.files = {path: owner for path, owner in self.files.items() if owner[0] == KEPT}
        self.by_type.clear()

    def mark_released(self) -> None:
        """Note that the ledger now has every product as it is here."""
        self.changes.clear()
        self._store.released = True

    def inputs_of(self, task: Task) -> tuple[TaskOutput, ...]:
        """Return all that is known of a task's inputs, and of the products that hold its raw files."""
        return tuple([self.by_type[built.type][built.name] for built in (*task.inputs, *task.archived)])

    def owner(self, lid: str) -> Owner:
        """Return the stage and task that made a product."""
        return self._store.owner(self.products.numbers[lid])

    def by_key(self, key: str) -> TaskOutput | None:
        """Return the output that a record lists under this key, if it has been made or kept."""
        type, name = split_input_key(key)
        output: TaskOutput | None = self.by_type[type].get(name)
        return output

    def maker(self, output: TaskOutput) -> Owner:
        """Return the stage and task that made an output which later stages can plan from."""
        return self._store.owner(self.by_type[output.type].numbers[output.name])

    def is_at_hand(self, lid: str, label: str) -> bool:
        """Return whether the version of a product that has this label is in OUT/bundle."""
        if lid in self.products and lid not in self.kept:
            return self.products[lid].label == label
        return f"bundle/{label}" in self.files

    def restatable(self, ledger: Ledger) -> Iterator[str]:
        """Yield the unchanged products of format 1 whose labels are at hand, so that a release can say more of them."""
        if ledger.releases and ledger.releases[0].format_version == 1:
            for lid in sorted(self.products.numbers.keys() - self.changes.keys() - self.untouched):
                if ledger.release_of(lid).format_version == 1 and self.is_at_hand(lid, self.products[lid].label):
                    yield lid

    def members(self, kind: LidKind) -> Iterator[Member]:
        """Yield every product that is not untouched, or every collection."""
        lids = (lid for lid in self.products if lid not in self.untouched and Lid(lid).kind == kind)
        return filter(None, (self.products[lid].member for lid in lids))

    def versions(self, lids: Iterable[str]) -> dict[str, str]:
        """Return the version of each of these products that is in the bundle."""
        members = (self.products[lid].member for lid in lids if lid in self.products)
        return {member.lid: member.version for member in members if member}

    def _put(self, output: TaskOutput, stage: str, visible: bool) -> None:
        number = self._store.put(output, stage)
        if visible:
            self.by_type[output.type].numbers[output.name] = number
        if member := output.member:
            self._drop(member.lid)
            self.products.numbers[member.lid] = number
            if member.change:
                self.changes[member.lid] = _REVISIONS[member.change]
            if output.causes:
                self.with_causes.add(member.lid)
            if not member.known:
                self.untimed.add(member.lid)

    def _drop(self, lid: str) -> None:
        if self.products.numbers.pop(lid, None) is not None:
            self.changes.pop(lid, None)
            self.kept.discard(lid)
            self.untimed.discard(lid)
            self.with_causes.discard(lid)

    def _displace_kept(self, output: TaskOutput) -> None:
        """Let what is built take the place of what an earlier stage had kept."""
        other = self.products.get(output.member.lid) if output.member else self.by_type[output.type].get(output.name)
        if other and other.kept:
            self.by_type[other.type].numbers.pop(other.name, None)
            if other.member:
                self._drop(other.member.lid)

    def _clash(self, one: Owner, other: Owner, what: str) -> None:
        for owner, rival in ((one, other), (other, one)):
            self.clashes.setdefault(owner, f"{what} would also be made from {rival[1]}. Remove or rename one input.")
