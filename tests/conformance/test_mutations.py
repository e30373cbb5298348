"""Our verdict on single faults, against what NASA's tool is documented to say. The tool itself is not run here."""

from dataclasses import replace

import pytest

import mzarc
from mzarc.validation import Settings, validate
from tests.conformance.mutations import FAULTS, FIXED_WIDTH_FAULTS, Fault, Mutations
from tests.validation.sample import places


@pytest.fixture
def settings(official_schemas):
    return Settings(schemas=official_schemas, rule="pds4.bundle")


def test_the_built_bundle_is_clean(built, settings):
    report = validate([built], replace(settings, profile=True))
    assert (report.codes, report.provisional, report.not_checked) == ({}, False, [])


@pytest.mark.parametrize("kind", ["Stream_Text", "Document_File"])
def test_the_profile_reads_plain_text(built, settings, kind):
    def spoil(damage):
        damage.pick(f"//p:{kind}[* = 'UTF-8 Text']")
        damage.reseal("Fine: é\r\n".encode() + "Latin-1: é\r\n".encode("latin-1"))
        damage.blamed = damage.data_file()

    with Mutations(built).applied(Fault("not UTF-8", "error.profile.text_encoding", spoil)) as file:
        assert places(validate([built], replace(settings, profile=True))) == [("error.profile.text_encoding", file, 2)]
        assert validate([built], settings).codes == {}


def check_each(built, settings, mutations):
    """The names of the faults tried."""
    seen, wrong = [], []
    for fault, file in mutations:
        seen.append(fault.name)
        report = validate([built], settings)
        found = [finding for finding in report.findings if finding.code == fault.code and finding.file == file]
        if bool(report.errors) != fault.fails or not any(finding.place or not fault.placed for finding in found):
            wrong.append((fault.name, file, [str(finding) for finding in report.findings[:4]]))
    assert wrong == []
    assert validate([built], settings).codes == {}
    return seen


@pytest.mark.slow
def test_each_fault_gets_its_verdict_code_file_and_place(built, settings):
    seen = check_each(built, settings, Mutations(built))
    assert len(seen) >= 200 and set(seen) >= {fault.name for fault in FAULTS if fault not in FIXED_WIDTH_FAULTS}


def test_faults_of_fixed_width_tables(settings, tmp_path):
    mzarc.init(tmp_path / "recipe", "rtof")
    mzarc.simulate(tmp_path / "recipe", products=1)
    mzarc.build(tmp_path / "recipe", jobs=1, browse=False)
    built = tmp_path / "recipe/out/bundle"
    mutations = Mutations(built, len(FIXED_WIDTH_FAULTS), start=FAULTS.index(FIXED_WIDTH_FAULTS[0]))
    assert check_each(built, settings, mutations) == [fault.name for fault in FIXED_WIDTH_FAULTS]
