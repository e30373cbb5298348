"""The tables of a run's rates, spectrum and composition."""

from mzarc.instruments.sam.calibration import RATE
from mzarc.tables import Column, TableSpec

MISSING = -9999
FAR_BELOW = -1e32
"""The missing constant of columns that may well be negative."""


def real(name: str, description: str, unit: str | None = None, format: str = "%.7e") -> Column:
    return Column(name, "real", description, unit, format, missing=FAR_BELOW)


def rate(name: str, description: str) -> Column:
    return Column(name, "real", description, RATE, "%.2f", missing=MISSING)


def count(name: str, description: str) -> Column:
    return Column(name, "integer", description, format="%d")


def budget(name: str, description: str, unit: str | None = None) -> tuple[Column, ...]:
    """The columns of `Estimate.budget`."""
    parts = {
        "": "One-sigma uncertainty of {}: the four parts that follow, in quadrature.",
        "_NOISE": "Statistical uncertainty of {}: the standard errors of sample and background.",
        "_DETECTOR": "Uncertainty of {} from the detector correction, taken as common to all masses.",
        "_BACKGROUND": "Uncertainty of {} from the spread between the background models.",
        "_CONSTANTS": "Uncertainty of {} from the calibration constants.",
    }
    sigmas = (real(f"{name}_SIGMA{suffix}", text.format(name), unit, "%.5e") for suffix, text in parts.items())
    return (real(name, description, unit, "%.9e"), *sigmas)


_FLAGS = (
    "1, the detector correction has no solution; 2, no valid m/z (AMU is 0, missing or between two steps); "
    "4, the peak has saturated the multiplier and folded back; 8, the raw rate is missing or negative."
)
TEMPERATURE = Column(
    "TEMPERATURE", "real", "The sample's temperature, if the raw file gives it.", "degC", missing=MISSING
)
RATES = TableSpec(
    "rates",
    "One row for each row of the level 1A file, in the same order.",
    (
        Column("TIME", "real", "The raw file's own time: the spacecraft clock, or the time since the start.", "s"),
        Column("AMU", "real", "The m/z to which the quadrupole was set.", missing=MISSING),
        Column("RAW_COUNTS_PER_SECOND", "real", "The observed rate, as in the raw file.", RATE, missing=FAR_BELOW),
        rate("COUNTS_PER_SECOND", "The rate corrected for dead time and gain loss. Missing with FLAG 1, 4 or 8."),
        rate("COUNTS_PER_SECOND_SIGMA", "Its uncertainty: counting noise and the correction's error, in quadrature."),
        count("FLAG", f"0 is good. Otherwise the sum of: {_FLAGS}"),
        count("SCAN", "The number of the scan, from 1, inferred from the order of the readings."),
        Column(
            "SCAN_KIND", "text", "The inferred kind of scan: unit, fractional, or vector for any other list of m/z."
        ),
        TEMPERATURE,
    ),
)

SPECTRUM = TableSpec(
    "spectrum",
    "One row for each m/z that was read. No background is subtracted, and flagged readings are left out.",
    (
        Column("AMU", "real", "The m/z.", format="%.1f"),
        count("READINGS", "The number of unflagged readings at this m/z, in scans of any kind."),
        count("FLAGGED_READINGS", "The number of flagged readings."),
        rate("MEAN_COUNTS_PER_SECOND", "The mean corrected rate of the unflagged readings."),
        rate("STANDARD_ERROR", "The standard error of that mean; counting noise where there is no scatter."),
        count("PEAK_SCANS", "At an integer m/z, the number of scans with every step of the peak unflagged."),
        rate("PEAK_AREA", "The mean over those scans of the sum of the corrected rates across the peak."),
        rate("PEAK_AREA_STANDARD_ERROR", "The standard error of PEAK_AREA; counting noise where there is no scatter."),
        count(
            "FLAG",
            "0 if nothing was left out. With 1 or 4 the peak was saturated for some of the run, and the means hold "
            f"only for the rest. The sum of the flags met: {_FLAGS}",
        ),
    ),
)

REGION = Column("REGION", "text", "The name of the sample region.")
SCAN_MODE = Column("SCAN_MODE", "text", "unit: readings at integer m/z. fractional: peak areas of fractional scans.")
METHOD = Column("METHOD", "text", "constants: equation 3. molecular_ions: estimated molecular ions and efficiencies.")
SPECIES = Column("SPECIES", "text", "CO2, Ar, N2, O2 or CO.")

MEANS = TableSpec(
    "means",
    "One row for each integer m/z of each sample region and scan mode. Values are missing where REMARK gives a reason.",
    (
        REGION,
        SCAN_MODE,
        count("AMU", "The nominal m/z."),
        *budget("MEAN", "The rate or peak area less its background, averaged over the times of the scans.", RATE),
        real("BACKGROUND", "The mean of the nominal background that was subtracted.", RATE),
        Column("BACKGROUND_MODEL", "text", "constant, exponential, tracer with its m/z, proportional or none."),
        Column("TREND", "text", "The curve fitted to the signal: constant, line or exponential."),
        count("READINGS", "The number of readings used."),
        count("CLIPPED_READINGS", "The number of readings discarded as too far from the curve."),
        Column("REMARK", "text", "Why there is no value."),
    ),
)

REGIONS = TableSpec(
    "regions",
    "The regions into which the run was divided.",
    (
        Column("REGION", "text", "The name of the region."),
        Column("KIND", "text", "background or sample."),
        Column("START", "real", "Its first moment, in the raw file's own time.", "s"),
        Column("STOP", "real", "The moment after its last.", "s"),
        Column("BACKGROUND_REGION", "text", "For a sample, the background region used."),
    ),
)

COMPOSITION = TableSpec(
    "composition",
    "The mixing ratios of each sample region, by each scan mode and method. Each set sums to one.",
    (
        REGION,
        SCAN_MODE,
        METHOD,
        SPECIES,
        *budget("VMR", "The volume mixing ratio, as a fraction. Not a detection where UPPER_LIMIT is 1."),
        count("UPPER_LIMIT", "1 if the species' signal is not significant, and only an upper limit is known; else 0."),
        real("VMR_UPPER_LIMIT", "That limit: VMR plus the detection threshold times VMR_SIGMA. Else missing."),
    ),
)

CORRELATIONS = TableSpec(
    "correlations",
    "The correlation of the total uncertainties of each two mixing ratios of a set.",
    (
        REGION,
        SCAN_MODE,
        METHOD,
        SPECIES,
        Column("OTHER_SPECIES", "text", "The other species of the pair."),
        real("CORRELATION", "The correlation coefficient.", format="%.6f"),
    ),
)

ISOTOPE_RATIOS = TableSpec(
    "ratios",
    "40Ar/14N and the isotope ratios of each sample region. A ratio of signals has no correction for interferences.",
    (
        REGION,
        SCAN_MODE,
        Column(
            "METHOD", "text", "For 40Ar/14N, constants or molecular_ions. Else scan (scan by scan) or fit (curves)."
        ),
        Column("RATIO", "text", "The name of the ratio."),
        *budget("VALUE", "The ratio."),
        real("STANDARD", "The same ratio in the standard, if there is one."),
        real("DELTA", "1000 (VALUE / STANDARD - 1), in parts per thousand.", format="%.3f"),
        real("DELTA_SIGMA", "The uncertainty of DELTA, with that of the standard.", format="%.3f"),
    ),
)
