import hashlib
import pickle
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

import mzarc
from mzarc.errors import UsageError
from mzarc.validation import Settings, Severity, check_label, check_labels, fingerprint, validate
from tests.validation import sample
from tests.validation.sample import MARS, edit, places


def test_a_good_label_has_no_finding_and_a_result_that_pickles(bundle, official):
    result = check_label(bundle / "data/a.xml", replace(official, profile=True), bundle)
    assert (result.findings, result.provisional, result.not_checked) == ((), False, ())
    assert result.facts[:4] == ("data/a.xml", "Product_Observational", f"{sample.LID}:data:a", "1.0")
    assert pickle.loads(pickle.dumps(result)) == result


def test_the_offline_xsd_makes_the_result_provisional(bundle, offline):
    result = check_label(bundle / "data/a.xml", replace(offline, profile=True), bundle)
    assert result.provisional and not result.findings
    assert "mzarc schemas fetch" in result.not_checked[0]


def test_an_absent_schema_is_an_error_that_names_it_and_the_command(bundle, offline):
    result = check_label(bundle / "data/a.xml", replace(offline, offline_fallback=False), bundle)
    assert [finding.code for finding in result.findings] == [
        "error.label.unresolvable_resource",
        "error.label.schematron",
    ]
    assert "PDS4_PDS_1O00.xsd" in result.findings[0].message
    assert "`mzarc schemas fetch --model 1O00`" in result.findings[0].message


def test_schemas_that_arrive_later_are_used_and_change_the_fingerprint(bundle, offline, official_schemas, tmp_path):
    settings = replace(offline, schemas=tmp_path / "schemas")
    before = fingerprint(settings)
    assert check_label(bundle / "bundle.xml", settings, bundle).provisional
    (tmp_path / "schemas/anywhere").mkdir(parents=True)
    for path in official_schemas.glob("pds4/pds/v1/PDS4_PDS_1O00.*"):
        shutil.copy(path, tmp_path / "schemas/anywhere")
    result = check_label(bundle / "bundle.xml", settings, bundle)
    assert not result.provisional and not result.findings
    assert fingerprint(settings) != before


def test_the_fingerprint_follows_what_decides_a_result(offline):
    before = fingerprint(offline)
    assert fingerprint(replace(offline, rule="pds4.bundle")) == before != fingerprint(replace(offline, profile=True))
    offline.context.write_text('{"Product_Context": []}')
    assert fingerprint(offline) != before


def test_the_fingerprint_covers_the_code_that_the_checks_import(offline, monkeypatch):
    stamped = []
    monkeypatch.setattr("mzarc.validation.settings.stamp", lambda path: stamped.append(Path(path)))
    fingerprint(offline)
    package = Path(mzarc.__file__).parent
    sources = "".join(path.read_text() for path in stamped if path.is_relative_to(package / "validation"))
    imported = set(re.findall(r"from mzarc\.([\w.]+) import", sources))
    covered = {
        ".".join(path.relative_to(package).with_suffix("").parts).removesuffix(".__init__")
        for path in stamped
        if path.is_relative_to(package)
    }
    assert "readers.pds4.layout" in imported
    assert imported - covered <= {"_version", "errors", "parallel", "parallel.steps", "resources"}


def test_an_absent_context_list_is_not_passed_in_silence(bundle):
    result = check_label(bundle / "bundle.xml", Settings(offline_fallback=True), bundle)
    assert any(text.startswith("Context references") for text in result.not_checked)


def test_a_damaged_context_list_is_the_callers_error(bundle, offline):
    offline.context.write_text("[1, 2]")
    with pytest.raises(UsageError, match="not a list of context products"):
        validate([bundle], offline)


@pytest.mark.parametrize(
    ("version", "codes"), [("1.3", []), ("1.1", []), ("1.10", []), ("1.4", ["error.label.context_ref_not_found"])]
)
def test_context_versions_compare_as_decimals(bundle, offline, version, codes):
    old = f"<lid_reference>{MARS}</lid_reference>"
    edit(bundle / "bundle.xml", old, f"<lidvid_reference>{MARS}::{version}</lidvid_reference>")
    assert list(validate([bundle / "bundle.xml"], offline).codes) == codes


def test_added_context_products_are_accepted_with_a_warning(bundle, offline, tmp_path):
    edit(bundle / "bundle.xml", MARS, f"{MARS}2")
    added = tmp_path / "added.json"
    added.write_text(offline.context.read_text().replace(MARS, f"{MARS}2"))
    report = validate([bundle / "bundle.xml"], replace(offline, add_context_products=added))
    assert report.codes == {"warning.product_not_registered": 1}


def test_blank_lines_after_a_value_pass_and_before_it_do_not(bundle, official):
    edit(bundle / "data/a.xml", "Science<", "Science\n   <")
    line = edit(bundle / "data/b.xml", ">Science", ">\n   Science")
    assert places(validate([bundle], official)) == [("error.label.schematron", "data/b.xml", line)]


def test_a_local_identifier_must_be_unique(bundle, official):
    identifier = "<local_identifier>same</local_identifier>"
    edit(bundle / "data/a.xml", "</file_name>", f"</file_name>{identifier}")
    line = edit(bundle / "data/a.xml", "<Table_Delimited>", f"<Table_Delimited>{identifier}")
    assert places(validate([bundle], official)) == [("error.label.schema", "data/a.xml", line)]


def test_manifest(bundle, offline, tmp_path):
    def line(name, separator="  "):
        return f"{hashlib.md5((bundle / name).read_bytes()).hexdigest().upper()}{separator}./{name}\r\n"

    manifest = tmp_path / "all.md5"
    manifest.write_text(line("data/a.csv", "\t") + line("data/b.csv") + line("bundle.xml"))
    edit(bundle / "bundle.xml", "A sample", "Edited")
    report = validate([bundle], replace(offline, checksum_manifest=manifest))
    assert [place[:2] for place in places(report)] == [
        ("error.label.checksum_mismatch", "bundle.xml"),
        ("error.label.missing_checksum", "data/collection.xml"),
    ]
    manifest.write_text(line("data/a.csv") + "nonsense\n")
    with pytest.raises(UsageError, match="line 2"):
        validate([bundle], replace(offline, checksum_manifest=manifest))


def test_info_is_reported_on_request(bundle, offline):
    codes = validate([bundle / "data/a.xml"], replace(offline, level=Severity.INFO)).codes
    assert codes == {
        "info.label.checksum_matches": 1,
        "info.label.context_ref_found": 2,
        "info.label.filesize_matches": 1,
    }


def test_threads_do_not_mix_their_findings(bundle, offline):
    edit(bundle / "data/b.xml", "<fields>1", "<fields>one")
    paths = [bundle / "data/a.xml", bundle / "data/b.xml"] * 10
    expected = [check_label(path, offline, bundle) for path in paths]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(lambda path: check_label(path, offline, bundle), paths)) == expected


SOURCE = f"""<Reference_List>{sample.reference(f"{sample.LID}:data:b", "data_to_calibration_product")}
<Source_Product_Internal><lidvid_reference>{sample.LID}:data:b::1.0</lidvid_reference>
<reference_type>data_to_raw_source_product</reference_type></Source_Product_Internal></Reference_List>"""


@pytest.mark.parametrize(
    ("edits", "codes"),
    [
        ([("2008-06-01T", "2008-06-03T")], {"error.profile.time_order"}),
        ([("2008-06-01T00:00:00Z", "2008-06-02T00:00:00.5Z")], set()),
        ([("01T00:00:00Z", "02T00:00:00.5Z"), ("02T00:00:00Z", "02T00:00:00.25Z")], {"error.profile.time_order"}),
        ([(">2008-06-02T00:00:00Z", ' xsi:nil="true" nilReason="unknown">')], set()),
        ([("<version_id>1.0<", "<version_id>1.01<")] * 2, {"error.profile.version"}),
        ([("<version_id>1.0", "<version_id>1.1")], {"error.profile.history"}),
        ([("data:a<", "data:_a<")], {"error.profile.identifier"}),
        ([("1.24.0.0", "1.23.0.0")], {"error.profile.model"}),
        ([("<description>A field.</description>", "")], {"error.profile.field_description"}),
        ([("Made up.", "TODO: describe")], {"warning.profile.placeholder"}),
        ([(">Raw<", ">Derived<")], {"error.profile.source", "warning.profile.calibration"}),
        ([(">Raw<", ">Derived<"), ("</Observation_Area>", f"</Observation_Area>{SOURCE}")], set()),
    ],
)
def test_profile(bundle, offline, edits, codes):
    for old, new in edits:
        edit(bundle / "data/a.xml", old, new)
    report = validate([bundle / "data/a.xml"], replace(offline, profile=True))
    assert set(report.codes) == codes
    assert all(finding.line for finding in report.findings)
    assert not validate([bundle / "data/a.xml"], offline).codes


@pytest.mark.parametrize(("value", "errors"), [("urn:a:b:c::1.0", 0), ("urn:a:b:c:d:e", 0), ("urn:a:b::1.0", 1)])
def test_schemas_that_libxml2_would_misjudge(official, tmp_path, value, errors):
    (tmp_path / "own.xsd").write_text(
        '<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:pds="http://pds.nasa.gov/pds4/pds/v1">'
        '<import namespace="http://pds.nasa.gov/pds4/pds/v1" schemaLocation="PDS4_PDS_1O00.xsd"/>'
        '<element name="a"><complexType><sequence><element name="b" type="pds:ASCII_LIDVID_LID"/><choice/>'
        "</sequence></complexType></element></schema>"
    )
    (tmp_path / "a.xml").write_text(f"<a><b>{value}</b></a>")
    assert validate([tmp_path / "a.xml"], replace(official, schema_files=(tmp_path / "own.xsd",))).errors == errors


def test_labels_checked_together_keep_their_own_results(bundle, offline):
    (bundle / "data/broken.xml").write_text("<")
    sample.product(bundle / "data", "large", rows=["x"])
    sample.edit(bundle / "data/large.xml", "<title>", f"<!--{' ' * 2**19}--><title>")
    names = ("a", "broken", "large", "b")
    results = check_labels((bundle / f"data/{name}.xml", offline, bundle, False) for name in names)
    assert [(result.facts.path, [finding.code for finding in result.findings]) for result in results] == [
        ("data/a.xml", []),
        ("data/broken.xml", ["error.label.schema"]),
        ("data/large.xml", ["error.table.field_value_data_type_mismatch"]),
        ("data/b.xml", []),
    ]
