"""What a build tells its caller."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from mzarc.validation.findings import Finding

Progress = Callable[[str, int, int], None]
"""Called with the name of a step, the items done and the items in all."""


class Problem(NamedTuple):
    name: str
    message: str


class Step(NamedTuple):
    stage: str
    name: str
    reason: str


@dataclass
class BuildResult:
    """After a dry run, `ran`, `relabelled` and `removed` say what a build would do, and the counts are empty."""

    out: Path
    raw: Path
    dry_run: bool = False
    simulated: bool = False
    products: int = 0
    """In the bundle, not counting collections and the bundle itself."""
    changed: int = 0
    """Products, collections and the bundle that differ from the last release."""
    ran: list[Step] = field(default_factory=list)
    """The instrument's tasks that ran."""
    relabelled: list[Step] = field(default_factory=list)
    """Tasks whose labels alone were made again, and the calibration, documents and collections that were written."""
    removed: list[Step] = field(default_factory=list)
    failed: list[Problem] = field(default_factory=list)
    unused: list[Problem] = field(default_factory=list)
    vanished: list[str] = field(default_factory=list)
    """The LIDs of released products that were not built, and that the recipe does not withdraw."""
    withdrawn: list[Problem] = field(default_factory=list)
    """LID and reason, for the withdrawals that the next release will record."""
    unrecorded: list[Path] = field(default_factory=list)
    """Packages in OUT/deliveries of which the ledger knows nothing."""
    notes: list[str] = field(default_factory=list)
    incidents: list[str] = field(default_factory=list)
    """Those of the notes that tell of this run, and not of the products."""
    errors: int = 0
    warnings: int = 0
    findings: list[Finding] = field(default_factory=list)
    """Up to a limit for each code; `counts` has the true numbers."""
    counts: dict[str, int] = field(default_factory=dict)
    not_checked: list[str] = field(default_factory=list)
    provisional: bool = False

    @property
    def ok(self) -> bool:
        return not self.failed and not self.errors

    @property
    def bundle(self) -> Path:
        return self.out / "bundle"

    @property
    def log(self) -> Path:
        return self.out / "logs" / "build.log"

    @property
    def report(self) -> Path:
        return self.out / "report" / "index.html"

    @property
    def obstacles(self) -> list[str]:
        """Why this build cannot be released; empty if it can."""
        nothing_new = (
            [] if self.changed else ["There is nothing new since the last release, so there is nothing to release."]
        )
        return self.faults or nothing_new

    @property
    def faults(self) -> list[str]:
        """The obstacles that must be mended."""
        found = []
        if self.failed:
            found.append(f"{len(self.failed)} product(s) failed. Mend their input, or move it out of the raw folder.")
        if self.errors:
            found.append(f"Validation found {self.errors} error(s). The log and the report say how to mend each.")
        if self.provisional:
            found.append(
                "Validation is provisional, since NASA's schemas are absent. Run `mzarc schemas fetch`, or "
                "`mzarc schemas import DIR` on a machine with no network."
            )
        if self.vanished:
            found.append(
                f"{len(self.vanished)} released product(s) can no longer be built: {', '.join(self.vanished[:5])}"
                f"{', ...' if len(self.vanished) > 5 else ''}. Restore their input, or withdraw each in bundle.toml: "
                f'[[withdraw]] with product = "{self.vanished[0]}" and reason = "...".'
            )
        if self.unrecorded:
            found.append(
                f"{self.unrecorded[0]} exists, but the ledger does not know that release, so versions may be given "
                "twice. Restore the recipe's `releases` folder; or, if that delivery was never sent, move it away."
            )
        return found
