"""JUnit XML for CI: a test case for each label, which fails if the label has an error."""

from lxml import etree

from mzarc.validation.findings import Severity
from mzarc.validation.reports import common
from mzarc.validation.reports.remedies import remedy
from mzarc.validation.reports.report import Report
from mzarc.validation.reports.xml_style import add, as_text


def render(report: Report) -> str:
    root = etree.Element("testsuites", name="mzarc validate")
    for heading, entries in common.sections(report):
        tally = common.tally(entries)
        counts = {"tests": tally["total"], "failures": tally["failed"], "errors": 0, "skipped": tally["skipped"]}
        suite = add(root, "testsuite", name=heading, **counts)
        for entry in entries:
            case = add(suite, "testcase", classname=heading, name=entry.path, file=entry.file())
            lines = [common.printable(str(finding)) for finding in entry.findings]
            errors = [finding for finding in entry.findings if finding.severity >= Severity.ERROR]
            if errors:
                lines += dict.fromkeys(remedy(finding.code) for finding in errors)
                add(case, "failure", type=errors[0].code, message=errors[0].message).text = "\n".join(lines)
                continue
            if entry.skipped:
                add(case, "skipped")
            if lines:
                add(case, "system-out").text = "\n".join(lines)
        if report.not_checked and heading == common.PRODUCT_HEADING:
            add(suite, "system-out").text = "\n".join(f"Not checked: {common.printable(t)}" for t in report.not_checked)
    return as_text(root)
