"""How a label cites its rules, and what the delivery profile asks of names."""

from dataclasses import replace

import pytest

from mzarc.validation import check_label, validate
from tests.validation import sample

HREF = 'href="https://pds.nasa.gov/pds4/pds/v1/PDS4_PDS_1O00.sch"'
KIND = 'schematypens="http://purl.oclc.org/dsdl/schematron"'


def codes(label, settings):
    return {finding.code for finding in check_label(label, settings, label.parent).findings}


@pytest.mark.parametrize("href", [HREF.replace('"', "'"), HREF.replace("=", " = "), HREF.replace('="', '=" ')])
def test_an_href_in_any_other_form_is_an_error(bundle, offline, href):
    sample.edit(bundle / "data/a.xml", HREF, href)
    assert "error.validation.internal_error" in codes(bundle / "data/a.xml", offline)


@pytest.mark.parametrize("text", [HREF, f"{KIND} {HREF}", f"{HREF} {KIND}".replace("PDS4_PDS", "PDS4_PROC")])
def test_the_profile_wants_a_reference_to_the_core_rules_that_other_tools_follow(bundle, offline, text):
    sample.edit(bundle / "data/a.xml", f"{HREF} {KIND}", text)
    assert not any(code.startswith("error") for code in codes(bundle / "data/a.xml", offline))
    assert "error.profile.no_schematron" in codes(bundle / "data/a.xml", replace(offline, profile=True))


def test_rules_that_the_option_displaces_are_listed_as_not_checked(bundle, official, official_schemas):
    def unchecked(name):
        settings = replace(official, schematron_files=(next(official_schemas.rglob(name)),))
        return [text for text in validate([bundle / "bundle.xml"], settings).not_checked if "PDS4_PDS_1O00.sch" in text]

    assert (len(unchecked("PDS4_PROC_1O00_*.sch")), unchecked("PDS4_PDS_1O00.sch")) == (1, [])


def test_an_element_name_beyond_ascii_is_a_schema_error(bundle, offline):
    sample.edit(bundle / "data/a.xml", "<title>A sample</title>", "<title>\U0001f52d µ</title><größe>1</größe>")
    assert codes(bundle / "data/a.xml", offline) == {"error.label.schema"}


def test_a_context_warning_gives_the_lid(bundle, offline):
    sample.edit(bundle / "data/a.xml", "<name>Mars</name>", "<name>Ares</name>")
    (finding,) = check_label(bundle / "data/a.xml", offline, bundle).findings
    assert sample.MARS in finding.message


@pytest.mark.parametrize(
    ("label", "data", "code"),
    [("a.xml", "a.tab", "extension"), ("a.xml", "a..1.csv", "double_dot"), ("a..1.xml", "a.csv", "double_dot")],
)
def test_the_profile_warns_of_names(bundle, offline, label, data, code):
    (bundle / "data/a.csv").rename(bundle / "data" / data)
    path = (bundle / "data/a.xml").rename(bundle / "data" / label)
    sample.edit(path, "a.csv", data)
    assert (codes(path, offline), codes(path, replace(offline, profile=True))) == (set(), {f"warning.profile.{code}"})
