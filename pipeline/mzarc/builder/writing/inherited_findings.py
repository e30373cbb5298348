"""This module tells the faults that an adopted label had already from those that its next version adds."""

import re
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from mzarc import validation
from mzarc.archive.ledger.entries import Entry
from mzarc.builder.environment import Environment
from mzarc.builder.writing import disk
from mzarc.validation.findings import Finding, Severity
from mzarc.validation.results import LabelResult


def without_inherited(env: Environment, entry: Entry, result: LabelResult) -> LabelResult:
    """Return a label's findings without those that its last version had. Such errors become questions.

    The absence of a dictionary that only that label uses blocks nothing.
    """
    old = env.ledger.entry(entry.lid)
    if old is None or not (result.findings or result.provisional):
        return result
    with TemporaryDirectory(dir=env.spec.out / ".state") as folder:
        for name, text in ((old.label, old.label_text), (old.file, old.file_text)):
            if text:
                disk.write(f"{folder}/{name}", env.ledger.text(text))
        before = validation.check_label(Path(folder, old.label), env.spec.checks, Path(folder))
    known = set(map(_fault, before.findings))
    excused = Counter((finding.severity, finding.code) for finding in result.findings if _fault(finding) in known)
    return result._replace(
        findings=tuple(finding for finding in result.findings if _fault(finding) not in known),
        counts=dict(Counter(result.counts) - excused),
        provisional=result.provisional and not before.provisional,
        inherited=tuple(one for one in result.findings if _fault(one) in known and one.severity >= Severity.ERROR),
    )


def _fault(finding: Finding) -> tuple[str, str]:
    """Return a finding without its numbers, since lines and versions move."""
    return finding.code, re.sub(r"\d+", "", finding.message)
