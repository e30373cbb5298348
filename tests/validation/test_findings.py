import re

import pytest

from mzarc.resources import shipped
from mzarc.validation import remedy
from mzarc.validation.findings import Findings, Severity, severity_of

TOOL_ROW = re.compile(r"^\| `([\w.]+\.[\w.]+)` \| ([EFWID])", re.MULTILINE)
UNREACHABLE = re.compile(r"error\.(catalog|connection)\.|missing_schema$|missing_required_file")


def test_messages_are_capped_for_each_file_and_counts_are_true():
    findings = Findings("/top/a.xml", root="/top", cap=2)
    for file in ("/top/a.csv", "/top/b.csv"):
        for record in range(5):
            findings.add("error.table.missing_LF", "no LF", file=file, record=record)
    findings.add_count("error.table.missing_LF", 90)
    assert [finding.file for finding in findings.items] == ["a.csv", "a.csv", "b.csv", "b.csv"]
    assert findings.counts == {(Severity.ERROR, "error.table.missing_LF"): 100}
    assert (findings.room("error.table.missing_LF", "/top/a.csv"), findings.room("error.table.missing_LF")) == (0, 2)


def test_what_is_below_the_level_is_not_counted():
    findings = Findings(level=Severity.ERROR)
    findings.add("warning.label.schema", "minor")
    findings.add("error.table.records_mismatch", "minor", severity=Severity.WARNING)
    assert not findings.items and not findings.counts


@pytest.fixture
def tool_codes(shared):
    rows = TOOL_ROW.findall((shared / "nasa-validate.md").read_text())
    assert len(rows) > 120
    return {code: letter for code, letter in rows if not UNREACHABLE.search(code)}


def test_default_severities_are_those_of_the_tool(tool_codes):
    assert {code: severity_of(code).name[0] for code in tool_codes} == tool_codes


def test_every_error_and_warning_has_a_remedy(tool_codes):
    flags = re.findall(r'flag="(\w+)"', (shipped("schemas") / "delivery_profile.sch").read_text())
    codes = [code for code, letter in tool_codes.items() if letter in "EFW"] + [f"error.profile.{f}" for f in flags]
    assert [code for code in codes if remedy(code) == remedy("error.unheard_of")] == []
