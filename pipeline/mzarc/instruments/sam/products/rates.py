"""What every run gives: corrected rates and a mean spectrum."""

from dataclasses import replace

from mzarc.instruments.sam.calibration.detector import RATE
from mzarc.instruments.sam.method.run import Flag
from mzarc.instruments.sam.products.columns import FAR_BELOW, MISSING, count, rate
from mzarc.stages import ProductType
from mzarc.tables import Column, TableSpec

FURTHER_FLAGS = int(Flag.NEAR_CEILING | Flag.MULTIPLIER | Flag.OUTLIER)
_FURTHER = (
    " Also, with the corrected rate given: 16, the rate is near the multiplier's ceiling, and may be too low; 32, it "
    "is in doubt which multiplier was in use, and that matters at this rate; 64, a spike or a dropout."
)
_FLAGS = (
    "1, the detector correction has no solution; 2, no valid m/z (AMU is 0, missing or between two steps); "
    "4, the peak has saturated the multiplier and folded back; 8, the raw rate is missing or negative."
)
TEMPERATURE = Column(
    "TEMPERATURE", "real", "The sample's temperature, if the raw file gives it.", "degC", missing=MISSING
)
RATES_TABLE = TableSpec(
    "rates",
    "One row for each row of the level 1A file, in the same order.",
    (
        Column("TIME", "real", "The raw file's own time: the spacecraft clock, or the time since the start.", "s"),
        Column("AMU", "real", "The m/z to which the quadrupole was set.", missing=MISSING),
        Column("RAW_COUNTS_PER_SECOND", "real", "The observed rate, as in the raw file.", RATE, missing=FAR_BELOW),
        rate("COUNTS_PER_SECOND", "The rate corrected for dead time and gain loss. Missing with FLAG 1, 4 or 8."),
        rate("COUNTS_PER_SECOND_SIGMA", "Its uncertainty: counting noise and the correction's error, in quadrature."),
        count("FLAG", f"0 is good. Otherwise the sum of: {_FLAGS}{_FURTHER}"),
        count("SCAN", "The number of the scan, from 1, inferred from the order of the readings."),
        Column(
            "SCAN_KIND", "text", "The inferred kind of scan: unit, fractional, or vector for any other list of m/z."
        ),
        TEMPERATURE,
    ),
    key=("TIME", "AMU"),
)

SPECTRUM_TABLE = TableSpec(
    "spectrum",
    "One row for each m/z that was read. No background is subtracted, and flagged readings are left out.",
    (
        Column("AMU", "real", "The m/z.", format="%.1f"),
        count("READINGS", "The number of unflagged readings at this m/z, in scans of any kind."),
        count("FLAGGED_READINGS", "The number of flagged readings."),
        replace(
            rate("MEAN_COUNTS_PER_SECOND", "The mean corrected rate of the unflagged readings."),
            uncertainty="STANDARD_ERROR",
        ),
        rate("STANDARD_ERROR", "The standard error of that mean; counting noise where there is no scatter."),
        count("PEAK_SCANS", "At an integer m/z, the number of scans with every step of the peak unflagged."),
        rate("PEAK_AREA", "The mean over those scans of the sum of the corrected rates across the peak."),
        rate("PEAK_AREA_STANDARD_ERROR", "The standard error of PEAK_AREA; counting noise where there is no scatter."),
        count(
            "FLAG",
            "0 if nothing was left out. With 1 or 4 the peak was saturated for some of the run, and the means hold "
            f"only for the rest. The sum of the flags met: {_FLAGS}{_FURTHER}",
        ),
    ),
)

RATES = ProductType(
    "rates",
    "data_calibrated",
    "Count rates of the SAM quadrupole mass spectrometer, corrected for detector effects (level 1B).",
    level="Calibrated",
    tables=(RATES_TABLE,),
)
SPECTRUM = ProductType(
    "spectrum",
    "data_derived",
    "The mean corrected count rate of a run at each m/z, and the mean peak areas of its fractional scans.",
    tables=(SPECTRUM_TABLE,),
)
SPECTRUM_PLOT = ProductType(
    "spectrum_plot", "browse", "The mean spectrum of a run, and its strongest masses over time.", kind="browse"
)


def flags_explained(spec: TableSpec, every: bool) -> TableSpec:
    """Under the first conventions, a table that has none of the `FURTHER_FLAGS` does not explain them."""
    if every:
        return spec
    fields = (
        replace(each, description=each.description.removesuffix(_FURTHER)) if each.name == "FLAG" else each
        for each in spec.columns()
    )
    return replace(spec, fields=tuple(fields))
