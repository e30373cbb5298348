"""A short report for people: findings grouped by cause, with counts, first places and how to mend each."""

import os
from collections.abc import Iterator

from mzarc.validation.findings import Finding, Severity
from mzarc.validation.paths import relative
from mzarc.validation.reports import common
from mzarc.validation.reports.remedies import remedy
from mzarc.validation.reports.report import Entry, Report

_PLACES_SHOWN = 3


def render(report: Report) -> str:
    return "".join(f"{common.printable(line)}\n" for line in _lines(report))


def _plural(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def _lines(report: Report) -> Iterator[str]:
    groups: dict[tuple[Severity, str], list[tuple[Entry, Finding]]] = {}
    for entry in report.entries:
        for finding in entry.findings:
            groups.setdefault((finding.severity, finding.code), []).append((entry, finding))
    for (severity, code), n in sorted(report.counts.items(), key=lambda item: (-item[0][0], -item[1], item[0][1])):
        found = groups.get((severity, code), [])
        files = len({entry.file(finding) for entry, finding in found})
        yield f"{severity.name} {code}: {n:,} in {_plural(files, 'file')}"
        shown = _varied(found)
        for entry, finding in shown:
            where = ", ".join(filter(None, (relative(entry.file(finding), os.getcwd()), finding.place)))
            yield f"  {where}: {finding.message}"
        if n > len(shown):
            yield f"  ... and {n - len(shown):,} more"
        if severity >= Severity.WARNING:
            yield f"  To mend: {remedy(code)}"
        yield ""
    if report.not_checked:
        yield from ("Not checked:", *(f"  - {text}" for text in report.not_checked), "")
    verdict = ("FAIL" if report.errors else "PASS") + (" (provisional)" if report.provisional else "")
    totals = ((len(report.products), "product"), (report.errors, "error"), (report.warnings, "warning"))
    yield f"{verdict}: {', '.join(_plural(n, noun) for n, noun in totals)}."


def _varied(found: list[tuple[Entry, Finding]]) -> list[tuple[Entry, Finding]]:
    """The first places, those with a message not yet shown ahead of repeats."""
    first: dict[str, int] = {}
    for index, (_, finding) in enumerate(found):
        first.setdefault(finding.message, index)
        if len(first) == _PLACES_SHOWN:
            break
    indices = list(dict.fromkeys([*first.values(), *range(min(len(found), _PLACES_SHOWN))]))
    return [found[index] for index in sorted(indices[:_PLACES_SHOWN])]
