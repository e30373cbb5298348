"""The calibrated products (Tables 4, 11 and 12 of the users' guide)."""

from mzarc.instruments.pitms.method.baseline import COEFFICIENT_FORMAT, COEFFICIENTS
from mzarc.stages import ProductType
from mzarc.tables import Column, TableSpec

FILL = -999.9


def real(name: str, description: str, unit: str | None, format: str | None) -> Column:
    return Column(name, "real", description, unit, format, missing=FILL)


SPECTRUM = TableSpec(
    "spectrum",
    "The bins of the measurement phase, without those of lost and unstored packets.",
    (
        Column("MASS_CALIBRATED", "real", "Calibrated mass-to-charge ratio.", "amu", "%.2f"),
        Column("COUNTS_CORRECTED", "integer", "Ions in the bin: its raw counts less the baseline.", "count"),
        real("PARTIAL_PRESSURE", "COUNTS_CORRECTED times the QC factor, for scan function 4 only.", "mbar", "%.6e"),
    ),
)

_TIME = Column("TIME", "utc", "UTC of the spectrum, as in the names of its products.")
_EXPERIMENT = Column("INSTRUMENT_TIMELINE_ID", "integer", "Number of the experiment (ITL).", missing=-999)
_SCAN_FUNCTION = Column("SCAN_FUNCTION_NUMBER", "integer", "The scan function of the spectrum.", missing=-999)
_MASS_RANGE = (
    real("START_MASS", "Lowest calibrated mass that was measured.", "amu", "%.2f"),
    real("END_MASS", "Highest calibrated mass that was measured.", "amu", "%.2f"),
)

VARIABLES = TableSpec(
    "variables",
    "One record for each calibrated spectrum. With the raw counts and the bending constants, it gives that spectrum.",
    (
        _TIME,
        _EXPERIMENT,
        _SCAN_FUNCTION,
        real("ITMS_TEMPERATURE", "Temperature of the ion trap.", "degC", None),
        real("IONIZATION_CTS", "Mean of the raw counts in the ionization phase.", "count", "%.3f"),
        real("IONIZATION_STDEV", "Their sample standard deviation.", "count", "%.3f"),
        *_MASS_RANGE,
        Column("1SIGMA_ERR", "integer", "Standard deviation of the corrected counts away from peaks.", "count"),
        Column("START_BIN", "integer", "First bin of the measurement phase, counted from 0."),
        Column("SF4_BIN_OFFSET", "integer", "The bin of scan function 4 is (bin + SF4_BIN_OFFSET) / SF4_BIN_DIVISOR."),
        Column("SF4_BIN_DIVISOR", "integer", "Bins of this scan function to one of scan function 4."),
        Column("CALIB_SLOPE", "real", "Bins of scan function 4 for each unit of linear mass.", "bin/amu", "%.6f"),
        Column("CALIB_INT", "real", "Bin of scan function 4 at a linear mass of zero.", "bin", "%.4f"),
        Column("P1R", "integer", "First reference mass; missing if there is no drift correction.", "amu", missing=-999),
        real("P2R", "Second reference mass; missing if the spectrum's own peaks were not used.", "amu", None),
        real("P1M", "Linear mass of the first reference peak; missing as P2R is.", "amu", "%.4f"),
        real("P2M", "Linear mass of the second reference peak; missing as P2R is.", "amu", "%.4f"),
        Column("SHIFT", "real", "Added to the linear mass; 0 if there is no drift correction.", "amu", "%.4f"),
        Column("STRETCH", "real", "Multiplies the shifted mass about P1R; 1 with no drift correction.", None, "%.6f"),
        *(
            Column(
                f"BASELINE_A{power}",
                "real",
                f"Coefficient of MASS_CALIBRATED, as archived, to the power {power} in the baseline.",
                ("count", "count/amu", f"count/amu**{power}")[min(power, 2)],
                COEFFICIENT_FORMAT,
            )
            for power in range(COEFFICIENTS)
        ),
    ),
    key=("TIME",),
)

SPECTRA = TableSpec(
    "spectra",
    "One record for each raw spectrum, calibrated or not.",
    (
        _TIME,
        _EXPERIMENT,
        _SCAN_FUNCTION,
        *_MASS_RANGE,
        real("DETECTION_LIMIT", "Corrected counts in a bin above which a peak is detected.", "count", None),
        Column("DRIFT_SOURCE", "text", "Whence the drift correction: peaks, recipe, neighbours or none."),
        Column("BASELINE_ANCHORS", "text", "Those of the baseline: standard, refitted (all free of peaks) or recipe."),
        Column("NOTES", "text", "What a user of the spectrum should know."),
    ),
    key=("TIME",),
)

CAL = ProductType(
    "calibrated_spectrum",
    "data_calibrated",
    "A mass spectrum on the calibrated mass scale, with its baseline subtracted.",
    level="Calibrated",
    tables=(SPECTRUM,),
)
CAL_VAR = ProductType(
    "calibration_variables",
    "data_calibrated",
    "The variables with which each spectrum was calibrated.",
    level="Calibrated",
    tables=(VARIABLES,),
)
SPECTRUM_LIST = ProductType(
    "spectrum_list",
    "miscellaneous",
    "The list of spectra, with their mass ranges and notes on their quality.",
    kind="ancillary",
    level="Calibrated",
    tables=(SPECTRA,),
)
CAL_PLOT = ProductType("spectrum_plot", "browse", "The raw counts of a spectrum, with its baseline.", "browse")
