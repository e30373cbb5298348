"""Volumes of several data sets, and labels with several hosts, instruments, targets or times."""

import tomllib

import pytest
from lxml import etree

from mzarc.migration.identity import times
from mzarc.readers.pds3.odl import parse_odl
from tests.instruments.pds3.volume import column, migrated, odl, product, put, table


@pytest.mark.parametrize(
    ("start", "stop", "expected"),
    [
        ("2004-321T05:00", "2004-11-16", ["2004-11-16T05:00:00", "2004-11-16T23:59:59"]),
        ("1983", "1984-02", ["1983-01-01T00:00:00", "1984-02-29T23:59:59"]),
        ("{2004-002T01, 2004-001T01}", "(2004-002T02, UNK)", ["2004-01-01T01:00:00", "2004-01-02T02:00:00"]),
        ("2004-11-17", "2004-11-16", ["2004-11-17T00:00:00", "None"]),
        ('"N/A"', "2004-11-16T00:00Z", ["None", "2004-11-16T00:00:00"]),
    ],
)
def test_the_times_cover_what_is_stated(tmp_path, start, stop, expected):
    label = parse_odl(f"START_TIME = {start}\nSTOP_TIME = {stop}\n", tmp_path)
    assert [str(time)[:19] for time in times(label, None, [])] == expected


def test_each_member_of_a_set_is_matched_by_itself(tmp_path, official_schemas):
    volume, start = tmp_path / "volume", "PDS_VERSION_ID = PDS3\n"
    whole = odl("VOLUME", volume_id="X_0001", volume_set_name='"BOTH"', description='"Two sets."')
    put(volume / "voldesc.cat", f"{start}{whole}END\n")
    for name in ("A", "B"):
        one = odl("DATA_SET", data_set_id=f"X-{name}", data_set_name=name, producer_full_name=f'"TEAM {name}"')
        put(volume / "catalog" / f"{name}.cat", f"{start}{one}END\n")
    head = f'{start}INSTRUMENT_HOST_NAME = {{"VOYAGER 1", "VOYAGER 2"}}\nINSTRUMENT_NAME = {{ONE, TWO}}\n'
    head += "TARGET_NAME = {TITAN, SATURN}\nTARGET_TYPE = {PLANET, SATELLITE}\n"
    product(volume / "data" / "a.tab", "1\n", table("ASCII", 1, 3, column("V", "ASCII_INTEGER", 1, 1)), head=head)
    put(volume / "data" / "stray.tab", "1\n")
    result = migrated(volume, tmp_path / "recipe", official_schemas)[1]
    assert (result.failed, result.unused, result.errors) == ([], [], 0)
    bundle = tomllib.loads((tmp_path / "recipe" / "bundle.toml").read_text())["bundle"]
    assert (bundle["lid"], bundle["title"]) == ("urn:nasa:pds:x_0001", "BOTH")
    assert bundle["description"] == "Two sets. Migrated from the PDS3 data sets X-A, X-B."
    assert bundle["authors"] == [{"organization": "TEAM A"}, {"organization": "TEAM B"}]
    (stray,) = result.bundle.glob("miscellaneous/**/stray_tab.xml")
    assert "No PDS3 label describes" in etree.parse(stray).findtext(".//{*}comment")
    label = etree.parse(result.bundle / "data" / "a.xml")

    def named(tag):
        return {one.findtext("{*}name").upper(): one.findtext("{*}type") for one in label.iterfind(f".//{{*}}{tag}")}

    assert named("Target_Identification") == {"TITAN": "Satellite", "SATURN": "Planet"}
    hosts = {"VOYAGER 1": "Host", "VOYAGER 2": "Host"}
    assert named("Observing_System_Component") == hosts | {"ONE": "Instrument", "TWO": "Instrument"}
