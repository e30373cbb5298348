"""The full-text report, in the structure of NASA's."""

import os
from collections.abc import Iterator

from mzarc.validation.findings import Finding
from mzarc.validation.reports import common
from mzarc.validation.reports.report import Entry, Report


def render(report: Report) -> str:
    return "".join(f"{common.printable(line)}\n" for line in _lines(report))


def _lines(report: Report) -> Iterator[str]:
    yield from ("", common.TITLE)
    for heading, items in (
        ("Configuration:", common.configuration(report)),
        ("Parameters:", common.parameters(report)),
    ):
        width = max(len(caption) for _, caption, _ in items) + 5
        yield from ("", heading, *(f"   {caption:{width}}{value}" for _, caption, value in items))
    for heading, entries in common.sections(report):
        yield from ("", "", heading)
        unit = "product validation(s)" if heading == common.PRODUCT_HEADING else "integrity check(s)"
        for number, entry in enumerate(entries, 1):
            yield from _entry(entry)
            if entry.path != os.curdir:
                yield f"        {number} {unit} completed"
    if report.not_checked:
        yield from ("", "Not Checked (the result is provisional):" if report.provisional else "Not Checked:", "")
        yield from (f"  - {text}" for text in report.not_checked)
    yield from _summary(report)


def _entry(entry: Entry) -> Iterator[str]:
    yield ""
    yield f"  {entry.status}: {common.url(entry.file())}" + (f" ({entry.lidvid})" if entry.lidvid else "")
    own, data = common.split_findings(entry)
    yield from map(_message, own)
    for url, findings in data.items():
        yield f"    Begin Content Validation: {url}"
        yield from map(_message, findings)
        yield f"    End Content Validation: {url}"
    yield from (f"      ... and {n} more of {code}" for code, n in common.unlisted(entry).items())


def _message(finding: Finding) -> str:
    place = f"{finding.place}: " if finding.place else ""
    return f"      {finding.severity.name}  [{finding.code}]   {place}{finding.message}"


def _summary(report: Report) -> Iterator[str]:
    yield from ("", "Summary:", "", f"  {len(report.products)} product(s)")
    yield from (f"  {report.errors} error(s)", f"  {report.warnings} warning(s)", "")
    for heading, unit, entries in (
        ("Product Validation Summary:", "product(s)", report.products),
        ("Referential Integrity Check Summary:", "check(s)", report.checks),
    ):
        yield f"  {heading}"
        yield from (f"    {n:<10} {unit} {word}" for word, n in common.tally(entries).items())
        yield ""
    if report.codes:
        yield "  Message Types:"
        yield from (f"    {n:<10}   {code}" for code, n in report.codes.items())
    yield from ("", "End of Report")
