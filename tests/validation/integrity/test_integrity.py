import shutil
from dataclasses import replace

import pytest

from mzarc.validation import check_integrity, check_label, validate
from tests.validation import sample
from tests.validation.sample import LID, edit, places


@pytest.fixture
def rule(offline):
    return replace(offline, rule="pds4.bundle")


def skipped(report):
    return sorted(entry.path for entry in report.products if entry.status == "SKIP")


def test_a_good_bundle(bundle, rule):
    report = validate([bundle], replace(rule, profile=True))
    assert (report.codes, len(report.products), len(report.checks)) == ({}, 4, 4)


def test_the_latest_bundle_picks_its_collection_and_1_10_follows_1_9(bundle, rule):
    sample.collection(bundle / "data", [f"P,{LID}:data:a::1.0"], "2.0", "collection_2")
    sample.bundle_label(bundle, f"{LID}:data::2.0", "1.9", "bundle_9")
    sample.bundle_label(bundle, f"{LID}:data::1.0", "1.10", "bundle_10")
    report = validate([bundle], rule)
    assert (report.codes, skipped(report)) == ({}, ["bundle.xml", "bundle_9.xml", "data/collection_2.xml"])
    report = validate([bundle / "bundle_9.xml"], rule)
    assert skipped(report) == ["bundle.xml", "bundle_10.xml", "data/collection.xml"]
    assert places(report) == [("warning.integrity.unreferenced_member", "data/b.xml", 6)]


def test_a_member_by_lid_means_the_latest_collection(bundle, rule):
    sample.collection(bundle / "data", [f"P,{LID}:data:{name}::1.0" for name in "ab"], "2.0", "collection_2")
    sample.bundle_label(bundle, f"{LID}:data")
    assert skipped(validate([bundle], rule)) == ["data/collection.xml"]


def test_a_delta_delivery_is_clean_given_what_was_delivered(bundle, rule):
    source = f"""<Source_Product_Internal><lidvid_reference>{LID}:data:b::1.0</lidvid_reference>
<reference_type>data_to_raw_source_product</reference_type></Source_Product_Internal>"""
    sample.product(bundle / "data", "a", references=sample.reference(f"{LID}:data:b", "data_to_associate") + source)
    for path in bundle.glob("data/b.*"):
        path.unlink()
    settings = replace(rule, profile=True)
    facts = [check_label(path, settings, bundle).facts for path in bundle.rglob("*.xml")]
    assert [(finding.code, finding.file) for finding in check_integrity(bundle, facts, settings)] == [
        ("error.integrity.member_not_found", "data/collection.xml"),
        ("warning.integrity.reference_not_found", "data/a.xml"),
        ("error.profile.source_not_found", "data/a.xml"),
    ]
    known = {f"{LID}:data:b", f"{LID}:data:b::1.0"}
    assert check_integrity(bundle, facts, settings, known) == []
    assert validate([bundle], settings, known=known).codes == {}


def test_only_primary_members_need_the_prefix_and_a_label(bundle, rule):
    edit(bundle / "data/b.xml", ":data:b", ":database:b")
    for status, codes in (("S", {}), ("P", {"error.integrity.missing_parent_prefix": 1})):
        rows = [f"P,{LID}:data:a::1.0", f"{status},{LID}:database:b::1.0", f"S,{sample.MARS}"]
        sample.collection(bundle / "data", rows)
        assert validate([bundle], rule).codes == codes


def test_the_collection_rule_needs_no_bundle(bundle, offline):
    assert validate([bundle / "data/collection.xml"], replace(offline, rule="pds4.collection")).codes == {}


def test_a_folder_gets_no_integrity_checks_and_says_so(bundle, offline):
    (bundle / "data/b.xml").unlink()
    report = validate([bundle], offline)
    assert report.codes == {} and any("--rule pds4.bundle" in text for text in report.not_checked)


def test_the_profile_fails_an_unreadable_bundle_label_which_the_tool_passes(bundle, rule):
    edit(bundle / "bundle.xml", "</Bundle>", "")
    assert validate([bundle], rule).errors == 0
    codes = validate([bundle], replace(rule, profile=True)).codes
    assert {"error.profile.unreadable_label", "error.profile.no_bundle_label"} <= set(codes)


def test_alternate_folders_supply_members(bundle, rule, tmp_path):
    shutil.move(bundle / "data", tmp_path / "elsewhere")
    assert validate([bundle], rule).codes == {"error.integrity.member_not_found": 1}
    report = validate([bundle], replace(rule, alternate_file_paths=(tmp_path / "elsewhere",)))
    assert (report.codes, report.warnings, report.errors) == ({"info.validation.general": 1}, 1, 0)


def test_workers_give_the_findings_of_one_process(tmp_path, rule):
    bundle = sample.bundle(tmp_path / "many", [f"p{n}" for n in range(70)])
    for n in (3, 66):
        sample.product(bundle / "data", f"p{n}", rows=("x",))
    seen = []
    report = validate([bundle], rule, jobs=2, progress=lambda done, total: seen.append((done, total)))
    assert report.errors == 2 and report.findings == validate([bundle], rule, jobs=1).findings
    assert seen == [(n + 1, 72) for n in range(72)]


def test_stopping_early_and_sampling_are_reported(bundle, rule):
    for name in "ab":
        (bundle / f"data/{name}.csv").write_bytes(b"3\r\n4\r\n")
    stopped, sampled = validate([bundle], replace(rule, max_errors=1)), validate([bundle], replace(rule, every_n=2))
    assert stopped.errors == 1 and any("--max-errors" in text for text in stopped.not_checked)
    assert sampled.errors == 1 and any("--everyN" in text for text in sampled.not_checked)


@pytest.mark.parametrize(
    ("target", "rule", "path", "profile", "level"),
    [
        (".", "bundle", "data/.DS_Store", False, "error"),
        (".", "bundle", "data/sol/.DS_Store", False, "warning"),
        (".", "bundle", "data/sol/.DS_Store", True, "error"),
        ("data", "collection", "data/.DS_Store", False, "error"),
        ("data", "collection", "data/sol/.DS_Store", False, "warning"),
    ],
)
def test_names_below_a_collections_top_folder_fail_only_the_profile(
    bundle, offline, target, rule, path, profile, level
):
    (bundle / "data/sol").mkdir()
    (bundle / path).touch()
    report = validate([bundle / target], replace(offline, rule=rule, profile=profile, allow_unlabeled_files=True))
    assert (report.codes, report.errors) == ({f"{level}.file.name_has_invalid_characters": 1}, level == "error")


def test_a_primary_member_in_quotes_is_not_found(bundle, offline):
    sample.collection(bundle / "data", [f"P,{sample.LID}:data:a::1.0", f'P,"{sample.LID}:data:b::1.0"'])
    report = validate([bundle], replace(offline, rule="bundle"))
    assert ["is in quotes" in f.message for f in report.findings if f.code.startswith("error")] == [True]
