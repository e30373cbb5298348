"""What a build has made so far."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from mzarc.archive.collections import Member
from mzarc.builder.staleness.records import Made, Record
from mzarc.builder.writing import disk
from mzarc.pds4.identifiers import Lid, LidKind
from mzarc.stages.products import KEPT

Owner = tuple[str, str]
"""Stage and task."""

_OUTSIDE = ("recipe/", "raw/..")


class Catalogue:
    def __init__(self, out: Path) -> None:
        self._out = f"{out}/"
        self.state = 0
        """The sum of the fingerprints of the tasks' files, logs aside."""
        self.by_type: dict[str, dict[str, Made]] = defaultdict(dict)
        self.products: dict[str, Made] = {}
        """By LID."""
        self.files: dict[str, Owner] = {}
        """By path from OUT."""
        self.outside_reads: set[tuple[str, int]] = set()
        self.outside_finds: set[tuple[str, str, str]] = set()
        """What tasks read and looked for beyond the raw folder."""
        self.clashes: dict[Owner, str] = {}
        """The tasks that made something which another task made too, and what that was."""

    def add(self, owner: Owner, record: Record) -> None:
        needs = record.needs
        if len(needs.reads) != len(needs.raw):
            self.outside_reads.update(read[:2] for read in needs.reads if read[0].startswith(_OUTSIDE))
        if needs.finds:
            self.outside_finds.update(find for find in needs.finds if find[0].startswith(_OUTSIDE))
        for made in record.made:
            self._release(made)
            if made.member and (other := self.products.get(made.member.lid)):
                self._clash(owner, self.files[f"bundle/{other.label}"], made.member.lid)
            elif other := self.by_type[made.type].get(made.name):
                self._clash(owner, (owner[0], other.task), made.name)
            self.by_type[made.type][made.name] = made
            if made.member:
                self.products[made.member.lid] = made
        for path, signature, _ in record.files:
            if not path.startswith("logs/"):
                self.state += disk.fingerprint(self._out + path, signature)
            if (first := self.files.setdefault(path, owner)) != owner:
                self._clash(owner, first, path)

    def keep(self, made: Made, visible: bool) -> None:
        """Enter what the ledger supplies. Only what is `visible` can be planned from."""
        if visible:
            self.by_type[made.type][made.name] = made
        if made.member:
            self.products[made.member.lid] = made

    def keep_files(self, lid: str, signatures: Mapping[str, int]) -> None:
        for path, signature in signatures.items():
            self.files[path] = KEPT, lid
            self.state += disk.fingerprint(self._out + path, signature)

    def _release(self, made: Made) -> None:
        """What is built takes the place of what an earlier stage had kept."""
        kept = self.products.get(made.member.lid) if made.member else self.by_type[made.type].get(made.name)
        if kept and kept.kept:
            self.by_type[kept.type].pop(kept.name, None)
            if kept.member:
                del self.products[kept.member.lid]

    def remove(self, record: Record) -> None:
        for made in record.made:
            self.by_type[made.type].pop(made.name, None)
            if made.member:
                self.products.pop(made.member.lid, None)
        for path, _, _ in record.files:
            self.files.pop(path, None)

    def members(self, kind: LidKind) -> Iterator[Member]:
        return (made.member for lid, made in self.products.items() if made.member and Lid(lid).kind == kind)

    def versions(self, lids: Iterable[str]) -> dict[str, str]:
        members = (self.products[lid].member for lid in lids if lid in self.products)
        return {member.lid: member.version for member in members if member}

    def _clash(self, one: Owner, other: Owner, what: str) -> None:
        for owner, rival in ((one, other), (other, one)):
            self.clashes.setdefault(owner, f"{what} would also be made from {rival[1]}. Remove or rename one input.")
