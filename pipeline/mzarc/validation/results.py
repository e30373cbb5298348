"""What is kept of a label once it is checked."""

from collections.abc import Mapping
from typing import NamedTuple

from mzarc.validation.findings import Finding, Findings, Severity

Counts = Mapping[tuple[Severity, str], int]


class Inventory(NamedTuple):
    """Where a collection's members are listed. The list is read again when it is needed, not kept."""

    path: str
    offset: int
    delimiter: str
    records: int | None


class Facts(NamedTuple):
    """What the checks across labels need of one. Paths are relative to the target folder."""

    path: str
    kind: str = ""
    """The root element's name; empty if the file is not a readable label."""
    lid: str = ""
    vid: str = ""
    line: int | None = None
    model: str = ""
    files: tuple[tuple[str, bool, int | None], ...] = ()
    """Each file named: its path, whether the use is observational, and the line."""
    references: tuple[tuple[str, int | None], ...] = ()
    """The LID or LIDVID of each Internal_Reference, and the line."""
    sources: tuple[tuple[str, int | None], ...] = ()
    """The LIDVID of each internal source product, and the line."""
    broken: tuple[int | None, ...] = ()
    """The line of each reference that holds a line break."""
    members: tuple[tuple[str, bool, int | None], ...] = ()
    """Each Bundle_Member_Entry: its LID or LIDVID, whether it is primary, and the line."""
    inventory: Inventory | None = None

    @property
    def lidvid(self) -> str:
        return f"{self.lid}::{self.vid}" if self.lid else ""


def count_errors(counts: Counts) -> int:
    return sum(n for (severity, _), n in counts.items() if severity >= Severity.ERROR)


def count_warnings(counts: Counts) -> int:
    return sum(n for (severity, _), n in counts.items() if severity == Severity.WARNING)


class LabelResult(NamedTuple):
    """`counts` holds the true number for each severity and code, where `findings` is capped."""

    facts: Facts
    findings: tuple[Finding, ...]
    counts: Counts
    not_checked: tuple[str, ...] = ()
    provisional: bool = False
    skipped: bool = False
    proof: str = ""
    """If it was asked for, and no fault was found in the files: the checksum of all that this rests on."""
    inherited: tuple[Finding, ...] = ()
    """The builder moves here the errors that an adopted label had in its last version too."""

    @classmethod
    def of(cls, facts: Facts, findings: Findings, *, provisional: bool = False, skipped: bool = False) -> "LabelResult":
        return cls(facts, tuple(findings.items), dict(findings.counts), tuple(findings.unchecked), provisional, skipped)

    @property
    def errors(self) -> int:
        return count_errors(self.counts)
