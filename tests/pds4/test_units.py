import pytest
from lxml import etree

from mzarc.pds4.units import standard_unit


def listed_units(schemas):
    tree = etree.parse(schemas / "pds4/pds/v1/PDS4_PDS_1P00.xsd")
    return set(tree.xpath("/*/*[starts-with(@name, 'Units_of_')]//*[local-name() = 'enumeration']/@value"))


def test_the_units_of_nasas_lists_stay_as_they_are(official_schemas):
    listed = listed_units(official_schemas)
    assert len(listed) > 100 and {unit for unit in listed if standard_unit(unit) != unit} == set()


def test_common_spellings_become_those_of_the_lists(official_schemas):
    spellings = "us µs uA °C sec SECONDS VOLT KELVIN m/s^2 g/cm³ hours micron DEGREES km/sec"
    expected = "microseconds microseconds microA degC s s V K m/s**2 g/cm**3 hr micrometer deg km/s"
    assert [standard_unit(unit) for unit in spellings.split()] == expected.split()
    assert set(expected.split()) <= listed_units(official_schemas)


@pytest.mark.parametrize("unit", ["amu", "u", "u/e", "Da", "m/z"])
def test_mass_to_charge_has_one_unit(unit):
    assert standard_unit(unit) == "u"


@pytest.mark.parametrize("unit", ["C", "S", "mS", "Ms", "H", "µg m^-3", "Torr", "%"])
def test_what_may_be_another_unit_is_left(unit):
    assert standard_unit(unit) == unit
