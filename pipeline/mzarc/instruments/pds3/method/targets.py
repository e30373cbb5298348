"""The types of PDS3 targets."""

import re

UNKNOWN = "Unknown", "Calibrator", "urn:nasa:pds:context:target:calibrator.unk"
"""The name, type and LID of the context product for data that have no target."""

_SAME = (
    "Asteroid, Calibration Field, Calibrator, Centaur, Comet, Dust, Dwarf Planet, Equipment, Galaxy, Globular Cluster, "
    "Lunar Sample, Meteorite, Meteoroid, Meteoroid Stream, Nebula, Open Cluster, Planet, Planetary Nebula, "
    "Planetary System, Plasma Cloud, Plasma Stream, Ring, Sample, Satellite, Sky, Star, Star Cluster, "
    "Terrestrial Sample, Trans-Neptunian Object"
)
_TYPES = {name.upper(): name for name in _SAME.split(", ")} | {
    "CALIBRATION": "Calibrator",
    "SUN": "Star",
    "MOON": "Satellite",
    "TRANS-NEPTUNIAN OBJ": "Trans-Neptunian Object",
}
_BY_NAME = (
    (r"(\d+)?[PCDX]/.*|COMET .*", "Comet"),
    (r"ASTEROID .*|\(?\d+\)? \w.*", "Asteroid"),
    (r".* RINGS?", "Ring"),
    (r"CAL\w*( .*)?|CHECKOUT|DARK.*|BIAS|FLAT.*|NON SCIENCE", "Calibrator"),
)


def target_type(pds3_type: str) -> str | None:
    return _TYPES.get(pds3_type.upper().replace("_", " "))


def type_by_name(name: str) -> str | None:
    """For a target whose type is stated nowhere."""
    return target_type(name) or next((type for form, type in _BY_NAME if re.fullmatch(form, name.upper())), None)
