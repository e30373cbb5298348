"""The products and their columns."""

from dataclasses import replace
from typing import Any

import numpy as np

from mzarc.instruments.tega.method.flags import Flag
from mzarc.instruments.tega.method.maxima import Fate
from mzarc.stages import ProductType
from mzarc.stages.products import Level
from mzarc.tables import Column, TableSpec

MISSING = -9999
SOURCE_LEVEL: Level = "Partially Processed"
"""That of the RDR products read, and so of the tables that only restate them."""

UTC = Column("UTC", "utc", "Time of the measurement.", decimals=3)
TEGA_TIME = Column("TEGA_TIME", "integer", "Time on the instrument's clock.", "ms", missing=MISSING)
OVEN_TEMP = Column("OVEN_TEMP", "real", "Temperature of the oven.", "degC", missing=MISSING)
VALVE = Column("VALVE", "integer", "State of the valve: 1 open, 0 closed.", missing=MISSING)

_CPS = Column(
    "CPS", "real", "Peak maximum A0, not corrected for dead time or background.", "count/s", "%.4f", missing=MISSING
)
_SIGMA = replace(_CPS, name="CPS_SIGMA", description="One-sigma error of the peak maximum, to be taken as a minimum.")
_HOP_TIME = replace(TEGA_TIME, description="Median time of the hop's points on the instrument's clock.")
_OFFSET = Column(
    "OFFSET", "real", "Fitted center of the peak less the assumed one.", "u", format="%.5f", missing=MISSING
)
_MASS = (
    Column("CHANNEL_MASS", "text", "Channel and whole m/z, as in the names of the peak maximum columns."),
    Column("CHANNEL", "integer", "Channel of the mass spectrometer."),
    Column("MASS", "integer", "The whole m/z that names the peak."),
)

FATES = {
    Fate.KEPT: "gave a peak maximum",
    Fate.WRONG_SIZE: "had an unexpected number of points",
    Fate.UNMATCHED: "matched no row of the peak table",
    Fate.TOO_FEW_POINTS: "had too few points inside the mass box",
    Fate.LARGE_SIGMA: "had too large an error",
}
FLAG_CAUSES = {
    Flag.BAD_POINT: "a spike or a dropout",
    Flag.OFF_CENTER: "a peak off its center",
    Flag.OTHER_SHAPE: "a peak of another shape",
    Flag.FEW_COUNTS: "weights from few counts",
    Flag.SIGMA_TOO_SMALL: "an error that is too small",
}


def mass_columns(name: str) -> tuple[Column, ...]:
    """The time, the rate and its error for one channel and mass, such as 3_16."""
    return tuple(replace(column, name=f"{name}_{column.name}") for column in (_HOP_TIME, _CPS, _SIGMA))


def clock_column(column: Column, values: Any) -> Column:
    """Clock times are whole milliseconds, unless the raw data are finer."""
    return replace(column, type="real") if (np.mod(values, 1) > 0).any() else column


def _type(name: str, collection: str, description: str, *columns: Column, **more: Any) -> ProductType:
    spec = TableSpec(name, description, columns, key=more.pop("key", ()))
    return ProductType(name, collection, description, tables=(spec,), **more)


_SUPPORTING = {"kind": "ancillary", "level": SOURCE_LEVEL, "purpose": "Engineering"}

MASS_CPS = _type(
    "mass_cps",
    "data",
    "The peak maximum of each hop of a run, with three columns for each channel and mass. Each mass has its own "
    "times, and short columns are padded with the missing constant.",
    *mass_columns("CHANNEL_MASS"),
)
OVEN = _type("oven_temp", "data", "The temperature of the oven during a run.", TEGA_TIME, OVEN_TEMP, UTC, **_SUPPORTING)
VALVES = _type(
    "valves",
    "data",
    "The state of each valve during a run, in a column for each.",
    TEGA_TIME,
    VALVE,
    UTC,
    **_SUPPORTING,
)
HOP_COUNTS = _type(
    "hop_counts",
    "data_derived",
    "What became of the hops of a run, by channel and mass. Each hop counts once, in the first column that applies.",
    *_MASS,
    Column("HOPS", "integer", "Number of hops in the raw data."),
    *(Column(fate.name, "integer", f"Number of hops that {text}.") for fate, text in FATES.items()),
)
EVOLVED_GAS = _type(
    "evolved_gas",
    "data_derived",
    "Each peak maximum of a run beside the oven temperature, and corrected for dead time. No background is removed.",
    replace(UTC, description="Median time of the hop's points."),
    _HOP_TIME,
    *_MASS,
    replace(OVEN_TEMP, description="Oven temperature, interpolated; missing outside its record.", format="%.3f"),
    _CPS,
    _SIGMA,
    Column("HIGH_RATE", "integer", "1 where CPS is so high that the poorly known dead time matters, else 0."),
    replace(
        _CPS,
        name="CPS_CORRECTED",
        description="The lower solution n of CPS = n * exp(-n * tau); missing where there is none.",
    ),
    replace(
        _CPS,
        name="CPS_CORRECTED_SIGMA",
        description="One-sigma error of CPS_CORRECTED, from those of CPS and tau. The part from tau is common to all "
        "rows.",
    ),
    Column("CHI_SQUARE", "real", "Of the fit that gave CPS, with max(counts, 1) as the variance.", format="%.2f"),
    Column("DEGREES_OF_FREEDOM", "integer", "Of that fit: the points in the mass box, less one."),
    _OFFSET,
    replace(_OFFSET, name="OFFSET_SIGMA", description="One-sigma error of OFFSET."),
    replace(
        _CPS,
        name="CPS_ROBUST",
        description="Peak maximum by Poisson likelihood, with the center free and bad points left out. It is not "
        "corrected for dead time.",
    ),
    replace(_CPS, name="CPS_ROBUST_SIGMA", description="One-sigma error of CPS_ROBUST."),
    Column(
        "FLAG",
        "integer",
        "0 if CPS_ROBUST bears out CPS and its error. Otherwise CPS and CPS_CORRECTED are not to be trusted, for this "
        f"cause: {'; '.join(f'{flag.value} {cause}' for flag, cause in FLAG_CAUSES.items())}.",
    ),
    key=("CHANNEL_MASS", "TEGA_TIME"),
)
COVERAGE_TABLE = _type(
    "coverage",
    "data_derived",
    "Which masses were measured on which sol.",
    Column("SOL", "integer", "Sol of the mission."),
    *_MASS,
    Column(
        "COVERAGE",
        "text",
        "OVER: a peak maximum exceeds the low rate of the calibration. UNDER: measured, but none does. NOT_MEASURED: "
        "no hop was made.",
    ),
)

NO_RESULT = " NO_RESULT: measured, but the hops that could have shown its rate were dropped."
"""The rest of the description of COVERAGE, which older recipes get only with a table that needs it."""
SAMPLE = Column("SAMPLE", "text", "Name of the sol's sample; missing where the calibration has none.", missing="UNK")
"""Newer recipes have this as the last column of the coverage."""

HOPS_PLOT = ProductType("hops_plot", "browse", "The hops of one mass with their fits and peak maxima.", "browse")
GAS_PLOT = ProductType("evolved_gas_plot", "browse", "Evolved gas against time and oven temperature.", "browse")
COVERAGE_PLOT = ProductType("coverage_plot", "browse", "Which masses were measured on which sol.", "browse")
