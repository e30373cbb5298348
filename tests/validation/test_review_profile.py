"""The profile's warnings of what a node's review would find, on labels of any origin."""

import pytest

from mzarc.validation.content.mark_up import check_mark_up
from mzarc.validation.findings import Findings
from mzarc.validation.label_xml import Label
from mzarc.validation.schemas.checks import LabelSchemas
from mzarc.validation.settings import OF_FORM, Settings
from tests.pds4.test_units import listed_units

CODES = {*OF_FORM, "doi", "orcid", "unit", "later_dictionary", "malformed"}
SITE = "https://pds.nasa.gov/pds4"


def liens(tmp_path, content, root="Product_Observational", dictionary="PDS4_MSN_1O00_1310"):
    (path := tmp_path / "label.xml").write_text(
        f'<{root} xmlns="http://pds.nasa.gov/pds4/pds/v1" xmlns:proc="http://pds.nasa.gov/pds4/proc/v1" '
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="http://pds.nasa.gov/pds4/pds/v1 '
        f'{SITE}/pds/v1/PDS4_PDS_1O00.xsd urn:x {SITE}/msn/v1/{dictionary}.xsd">{content}</{root}>',
        encoding="utf-8",
    )
    findings = Findings()
    list(LabelSchemas(Label(path, tmp_path), Settings(profile=True, waived=()), findings).rule_steps())
    return {one.code.partition(".profile.")[2] for one in findings.items} & CODES


def history(year, *years):
    details = "".join(
        f"<Modification_Detail><modification_date>{one}-03-01</modification_date></Modification_Detail>"
        for one in years
    )
    return (
        f"<Identification_Area><information_model_version>1.24.0.0</information_model_version><Citation_Information>"
        f"<publication_year>{year}</publication_year></Citation_Information>"
        f"<Modification_History>{details}</Modification_History></Identification_Area>"
    )


AUTHORS = "<List_Author><Organization>{0}</Organization><Person>{0}</Person></List_Author>"
AREA = "<File_Area_Observational><File><file_name>a.csv</file_name></File>{}</File_Area_Observational>"
PARAMETER = "<proc:Parameter><proc:name>x</proc:name><proc:value>{}</proc:value></proc:Parameter>"


@pytest.mark.parametrize(
    ("lien", "bad", "good"),
    [
        ("unit", "<unit>µg m^-3</unit>", "<unit>microg/m**3</unit>"),
        ("unit", "<unit>m/s/s</unit>", "<unit>count/(s*sr)</unit>"),
        ("unit", "<unit>m*s**-1</unit>", "<unit>%</unit>"),
        ("unit_spelling", "<unit>uA/V</unit>", "<unit>u</unit>"),
        (
            "orcid",
            "<person_orcid>0000-0002-1825-0079</person_orcid>",
            "<person_orcid>0000-0002-1825-0097</person_orcid>",
        ),
        (
            "orcid",
            "<person_orcid>me</person_orcid>",
            "<person_orcid>https://orcid.org/0000-0002-1694-233X</person_orcid>",
        ),
        ("doi", "<doi>10.1016/j.ijms.2015.10.010.</doi>", "<doi>10.1016/j.ijms.2015.10.010</doi>"),
        ("author_order", AUTHORS.format(""), AUTHORS.format("<sequence_number>1</sequence_number>")),
        ("publication_year", history(2027, 2026, 2027), history(2026, 2026, 2027)),
        ("tables_in_csv", AREA.format("<Table_Delimited/>" * 3), AREA.format("<Header/><Table_Delimited/>")),
        ("parameter", PARAMETER.format('["*_HK.csv"]'), PARAMETER.format("2.5 count/u**2")),
    ],
)
def test_a_lien_is_found_and_its_remedy_passes(tmp_path, lien, bad, good):
    assert (liens(tmp_path, bad), liens(tmp_path, good)) == ({lien}, set())


def test_a_later_dictionary_and_a_bundle_without_references(tmp_path):
    assert liens(tmp_path, "", dictionary="PDS4_MSN_SURFACE_1P00_1310") == {"later_dictionary"}
    assert liens(tmp_path, "", dictionary="PDS4_MSN_1B00") == set()
    assert liens(tmp_path, "", root="Product_Bundle") == {"reference_list"}


def test_every_unit_of_nasas_lists_passes(tmp_path, official_schemas):
    assert liens(tmp_path, "".join(f"<unit>{unit}</unit>" for unit in listed_units(official_schemas))) == set()


@pytest.mark.parametrize(
    ("name", "text", "marked_up"),
    [
        ("a.txt", "# Title\n\nSee the **gain**.", True),
        ("a.txt", "<!DOCTYPE html>\n<p>", True),
        ("a.md", "Title", True),
        ("a.txt", "Title\n=====\n# a comment\n- x**2 + y**2, and a[i](j)", False),
    ],
)
def test_mark_up_is_told_from_flat_text(tmp_path, name, text, marked_up):
    (tmp_path / name).write_text(text)
    check_mark_up(tmp_path / name, findings := Findings())
    assert bool(findings.counts) == marked_up
