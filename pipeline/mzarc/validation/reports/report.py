"""The result of a validation run."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Literal

from mzarc.validation.findings import Finding, Findings, Severity
from mzarc.validation.results import Counts, LabelResult, count_errors, count_warnings
from mzarc.validation.settings import Settings

STYLES = ("full", "json", "xml", "summary", "junit")

Status = Literal["PASS", "FAIL", "SKIP"]


@dataclass(slots=True)
class Entry:
    """A label, or another file that has findings. Its path and those in its findings start from `root`."""

    root: Path
    path: str
    lidvid: str = ""
    findings: tuple[Finding, ...] = ()
    counts: Counts | None = None
    skipped: bool = False

    @classmethod
    def of(cls, result: LabelResult, root: Path) -> "Entry":
        return cls(root, result.facts.path, result.facts.lidvid, result.findings, result.counts or None, result.skipped)

    @property
    def status(self) -> Status:
        if any(finding.severity >= Severity.ERROR for finding in self.findings) or count_errors(self.counts or {}):
            return "FAIL"
        return "SKIP" if self.skipped else "PASS"

    def file(self, finding: Finding | None = None) -> str:
        """The absolute path of the entry, or of the file that one of its findings is about."""
        return os.path.normpath(os.path.join(self.root, (finding and finding.file) or self.path))


@dataclass
class Section:
    """The entries of one target, by path, while findings are still being added."""

    root: Path
    entries: dict[str, Entry] = field(default_factory=dict)


@dataclass
class Report:
    """`counts` has the true number for each severity and code; the messages are capped for each file and code."""

    targets: list[Path]
    settings: Settings
    products: list[Entry] = field(default_factory=list)
    checks: list[Entry] = field(default_factory=list)
    """The integrity checks of the bundle and collection rules."""
    general: list[Entry] = field(default_factory=list)
    """What concerns the run as a whole."""
    counts: Counter[tuple[Severity, str]] = field(default_factory=Counter)
    not_checked: list[str] = field(default_factory=list)
    provisional: bool = False
    arguments: list[str] = field(default_factory=list)

    @property
    def errors(self) -> int:
        return count_errors(self.counts)

    @property
    def warnings(self) -> int:
        return count_warnings(self.counts)

    @property
    def entries(self) -> Iterator[Entry]:
        for entries in (self.products, self.checks, self.general):
            yield from entries

    @property
    def findings(self) -> list[Finding]:
        return [finding for entry in self.entries for finding in entry.findings]

    @property
    def codes(self) -> dict[str, int]:
        """The true count of each code, sorted by code."""
        totals: Counter[str] = Counter()
        for (_, code), n in self.counts.items():
            totals[code] += n
        return dict(sorted(totals.items()))

    def render(self, style: str = "summary") -> str:
        """The report as text in one of `STYLES`."""
        if style not in STYLES:
            raise ValueError(f"The style must be one of {', '.join(STYLES)}.")
        text: str = import_module(f"mzarc.validation.reports.{style}_style").render(self)
        return text

    def note(self, texts: Iterable[str]) -> None:
        self.not_checked += [text for text in texts if text not in self.not_checked]

    def add_products(self, section: Section, findings: Findings) -> None:
        self.products += self._merged(section, findings)

    def add_checks(self, section: Section, findings: Findings) -> None:
        self.checks += self._merged(section, findings)

    def add_general(self, root: Path, findings: Findings) -> None:
        if findings.items:
            self.general.append(Entry(root, os.curdir, findings=tuple(findings.items)))
        self.counts.update(findings.counts)

    def _merged(self, section: Section, findings: Findings) -> Iterable[Entry]:
        for finding in findings.items:
            path = finding.file or os.curdir
            entry = section.entries.setdefault(path, Entry(section.root, path))
            entry.findings += (finding,)
        for entry in section.entries.values():
            if entry.counts:
                self.counts.update(entry.counts)
        self.counts.update(findings.counts)
        self.note(findings.unchecked)
        return section.entries.values()
