"""The five raw files (Tables 7 to 10 of the users' guide) and the types of their products."""

from typing import NamedTuple

from mzarc.instruments.pitms.products.fields import BINS, Field, column_of, histogram
from mzarc.instruments.pitms.products.housekeeping import HK
from mzarc.stages import ProductType
from mzarc.tables import Group, TableSpec

_TIME = Field("TIME", "utc", "UTC of the time in the packet.")
_PACKET = (
    Field("PACKET_COUNT", "integer", "Running count of packets."),
    Field("PACKET_LENGTH", "integer", "Length of the packet."),
    Field("TIME_IN_SECONDS", "integer", "Whole seconds of the time in the packet.", "s"),
    Field("FRACTIONS_OF_SECONDS", "integer", "Fraction of the time in the packet.", "ms"),
)
_SCAN_FUNCTION = Field("SCAN_FUNCTION_NUMBER", "integer", "The scan function of the spectrum.", limits=(0, 16))

FROM_AUX = (
    Field("OPERATING_FREQUENCY", "integer", "RF frequency in use.", "Hz"),
    Field("VOLTS_PER_AMU", "real", "RF amplitude for each unit of mass.", "V/amu"),
    Field("DAC_SCALING_GRADIENT", "real", "Slope of the DAC value against RF amplitude.", "DN/V"),
    Field("DAC_SCALING_INTERCEPT", "real", "DAC value at an RF amplitude of zero.", "DN"),
    Field("START_SCALING", "real", "DAC value for m/z 2.", "DN"),
    Field("FINAL_SCALING", "real", "DAC value for m/z 135.", "DN"),
    Field("CALCULATED_DAC_SCALING_GRADIENT", "real", "DAC_SCALING_GRADIENT as calculated on board.", "DN/V"),
    Field("CALCULATED_DAC_SCALING_INTERCEPT", "real", "DAC_SCALING_INTERCEPT as calculated on board.", "DN"),
    Field("CALCULATED_OPERATING_FREQUENCY", "integer", "OPERATING_FREQUENCY as calculated on board.", "Hz"),
    Field("CALCULATED_VOLTS_PER_AMU", "real", "VOLTS_PER_AMU as calculated on board.", "V/amu"),
    Field(
        "CALIBRATION_APPLIED",
        "integer",
        "Onboard calibration of the ramp. 0: made before the scan and applied. 1: made but not applied. "
        "2: not made, and the last one not applied. 3: not made, and the last one applied.",
        limits=(0, 3),
    ),
    Field("SCIENCE_SEQUENCE_NUMBER", "integer", "The science sequence of the spectrum.", limits=(0, 16)),
    _SCAN_FUNCTION,
)
FROM_HK = tuple(
    next(field for field in HK if field.name == name)
    for name in (
        "REJECTED_TC_COUNTER",
        "INSTRUMENT_TIMELINE_ID",
        "ION_TRAP_DETECTOR_BIAS",
        "ADSORBER_TEMPERATURE",
        "ITMS_TEMPERATURE",
        "TRP_TEMPERATURE",
        "PROCESSOR_TEMPERATURE",
        "ION_TRAP_EMISSION_CURRENT",
        "ADSORBER_TEMPERATURE_SETPOINT",
        "ITMS_TEMPERATURE_SETPOINT",
        "ITMS_HEATER_STATUS",
        "ADSORBER_HEATER_STATUS",
    )
)


class RawKind(NamedTuple):
    """`needed` are the fields without which the file is refused; any other may be absent."""

    name: str
    title: str
    fields: tuple[Field, ...]
    needed: tuple[str, ...]
    type: ProductType


def _kind(
    code: str, title: str, description: str, fields: tuple[Field, ...], *needed: str, block: Group | None = None
) -> RawKind:
    name = f"PITMS_RAW_{code}"
    spec = TableSpec(name, description, (*map(column_of, fields), *([block] if block else [])))
    product = ProductType(f"raw_{code.lower()}", "data_raw", description, level="Raw", tables=(spec,))
    return RawKind(name, f"PITMS raw {title}", fields, needed, product)


RAW_HK = _kind("HK", "housekeeping", "Housekeeping of the instrument, one record for each packet.", HK, "TIME")
RAW_AUX = _kind(
    "AUX",
    "auxiliary packets",
    "The settings of the RF ramp, one record for each spectrum.",
    (_TIME, Field("PITMS_PACKET_ID", "integer", "Identifier of the packet.", limits=(0, 2)), *_PACKET, *FROM_AUX),
    *("TIME", "START_SCALING", "FINAL_SCALING", "SCAN_FUNCTION_NUMBER"),
)
RAW_SCI = _kind(
    "SCI",
    "science packets",
    "Counts of ions, one record for each packet. Six packets make a spectrum.",
    (
        _TIME,
        Field("PITMS_PACKET_ID", "integer", "Identifier of the packet that begins the spectrum."),
        *_PACKET,
        Field("BINS_PRESENT", "text", "The bins that the packet holds."),
        _SCAN_FUNCTION,
    ),
    *("TIME", "BINS_PRESENT", "SCAN_FUNCTION_NUMBER"),
    block=histogram(-(-BINS // 6), padded=True),
)
RAW_CAT = _kind(
    "CAT",
    "concatenated spectra",
    "Whole spectra of counts, one record for each, with the auxiliary and housekeeping values that belong to it.",
    (_TIME, *FROM_AUX, *FROM_HK),
    *RAW_AUX.needed,
    block=histogram(BINS),
)
RAW_DECKD = _kind(
    "DECKD",
    "lander Deck D temperature",
    "Readings of the lander's thermocouple on Deck D, where the instrument was mounted.",
    (Field("TIME", "utc", "UTC of the reading."), Field("TEMPERATURE", "real", "Temperature of Deck D.", "degC")),
)
RAW_KINDS = (RAW_HK, RAW_AUX, RAW_SCI, RAW_CAT, RAW_DECKD)
