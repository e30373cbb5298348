import pytest

from mzarc.validation import Settings, validate
from mzarc.validation.findings import Findings
from mzarc.validation.label_xml import Label
from mzarc.validation.results import count_errors
from mzarc.validation.schemas.checks import LabelSchemas
from tests.conformance.label_faults import single_faults

OFFLINE = Settings(offline_fallback=True, profile=True, rule="pds4.bundle")


def rejects(label, settings):
    findings = Findings()
    schemas = LabelSchemas(label, settings, findings)
    schemas.check_xsd()
    list(schemas.rule_steps())
    return count_errors(findings.counts) > 0


def test_the_offline_schemas_accept_what_is_built(built):
    report = validate([built], OFFLINE)
    assert (report.codes, report.provisional) == ({}, True)


@pytest.mark.slow
def test_the_offline_schemas_catch_nine_in_ten_faults_that_the_official_ones_do(built, official_schemas, tmp_path):
    official, path = Settings(schemas=official_schemas), tmp_path / "label.xml"
    rejected, missed = 0, []
    for _, name, text in single_faults(sorted(built.rglob("*.xml"), key=lambda path: (path.stat().st_size, path))):
        path.write_bytes(text)
        label = Label(path, tmp_path)
        if rejects(label, official):
            rejected += 1
            missed += [] if rejects(label, OFFLINE) else [name]
    print(f"Caught {rejected - len(missed)} of {rejected}. Missed:", *missed, sep="\n")
    assert rejected > 1000 and len(missed) <= rejected / 10
