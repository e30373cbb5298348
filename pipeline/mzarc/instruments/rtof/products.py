"""The tables and product types of RTOF."""

from mzarc.stages import ProductType
from mzarc.tables import Column, TableSpec

RECORD_BYTES = 80
MASKED = -1
"""The archived signal of a bin that is masked for electronic noise."""


def _text(name: str, description: str, start: int, width: int) -> Column:
    return Column(name, "text", description, format=f"%-{width}s", start=start, quoted=True)


def _spare(start: int) -> Column:
    return Column("SPARE", "text", "Blanks that fill the record.", format=f"%-{RECORD_BYTES - 1 - start}s", start=start)


def _fixed(name: str, description: str, *columns: Column) -> TableSpec:
    return TableSpec(name, description, columns, layout="fixed", record_length=RECORD_BYTES)


_FORMULA = _text("FRAGMENT_FORMULA", "The ion whose peak is sought.", 2, 15)
_PEAK_TYPE = "0 for a calibration peak, from which C and t0 are fitted; 1 for a peak that verifies them."

HOUSEKEEPING = _fixed(
    "RTOF_HK_TABLE",
    "The housekeeping of the level 2 file, followed by that of the processing. One record holds one parameter. "
    "The method document explains each parameter that the processing adds.",
    _text("RTOF_HOUSEKEEPING_NAME", "The name of the parameter.", 2, 32),
    _text("RTOF_HOUSEKEEPING_STATUS", "Its state, such as ON or OFF; N/A where it has no value.", 37, 5),
    _text("RTOF_HOUSEKEEPING_VALUE", "Its value; blank if there is none.", 45, 15),
    _text("RTOF_HOUSEKEEPING_UNIT", "The unit of the value.", 63, 5),
)

MASS_CAL = _fixed(
    "RTOF_MASS_CAL_TABLE",
    "The peaks of the search table as found in this spectrum. All values of a peak that was not found are 0.",
    _FORMULA,
    Column("PEAK_CAL_TYPE", "integer", _PEAK_TYPE, format="%1d", start=21),
    Column("PEAK_FOUND", "integer", "1 if the peak was found, and 0 if not.", format="%1d", start=25),
    Column("PEAK_CENTER_BIN", "real", "The centre of the peak, as a bin number.", format="%11.3f", start=28),
    Column(
        "PEAK_WIDTH",
        "real",
        "The standard deviation of the fitted Gaussian, in bins. It is 0 where the fit failed; centre and height are "
        "then those of the simple peak finder.",
        format="%8.3f",
        start=41,
    ),
    Column("PEAK_HEIGHT", "real", "The height of the peak, in ions per second.", "1/s", "%11.3E", start=51),
    Column(
        "PPM_DEVIANCE",
        "real",
        "How far the peak's mass on the adopted scale is from its known mass, without sign.",
        "ppm",
        "%11.3E",
        start=65,
    ),
    _spare(77),
)

SEARCH = _fixed(
    "RTOF_MASS_PEAK_SEARCH_TABLE",
    "The peaks to look for in spectra of one mode, and where.",
    _FORMULA,
    Column("FRAGMENT_MASS", "real", "The mass per charge of the ion.", "u/e", "%13.8f", start=20),
    Column("PEAK_CAL_TYPE", "integer", _PEAK_TYPE, format="%1d", start=36),
    Column("EXPECTED_BIN", "integer", "The bin in which the peak's centre is expected.", format="%6d", start=40),
    Column("START_BIN_WINDOW", "integer", "The first bin of the search window.", format="%6d", start=49),
    Column("END_BIN_WINDOW", "integer", "The last bin of the search window.", format="%6d", start=58),
    Column("MINIMUM_PEAK_WIDTH", "integer", "The fewest bins that make a peak.", format="%4d", start=67),
    _spare(72),
)


def _spectrum(decimals: int) -> TableSpec:
    columns = (
        Column("BIN", "integer", "The time-of-flight bin, counted from 1.", format="%6d"),
        Column("MASS", "real", "Mass per charge: ((BIN - t0) / C)**2.", "u/e", f"%{decimals + 5}.{decimals}f"),
        Column("MASS_UNCERTAINTY", "real", "The fixed precision of the mass scale.", "u/e", "%5.3f"),
        Column(
            "SIGNAL",
            "real",
            "Ions per second in this bin, background included. -1 marks a bin masked for electronic noise.",
            "1/s",
            "%15.8E",
            missing=MASKED,
        ),
    )
    return TableSpec("RTOF_DATA_L3_TABLE", "The calibrated spectrum.", columns, layout="fixed")


SPECTRUM_TABLE = {decimals: _spectrum(decimals) for decimals in (2, 8)}

SPECTRUM = ProductType(
    "spectrum",
    "data_calibrated",
    "An RTOF level 3 spectrum: signal in ions per second on a calibrated mass scale.",
    level="Calibrated",
    tables=(HOUSEKEEPING, MASS_CAL, SPECTRUM_TABLE[8]),
)
GCU_SPECTRUM = ProductType(
    "gcu_spectrum",
    "data_calibrated",
    "An RTOF level 3 spectrum of the gas calibration unit (GCU), whose known gas mixture gives the mass scale.",
    level="Calibrated",
    tables=SPECTRUM.tables,
    purpose="Calibration",
)
SEARCH_TABLE = ProductType(
    "search_table",
    "calibration_search",
    "A mass peak search table whose windows were placed by the mass scale of one GCU spectrum.",
    kind="ancillary",
    tables=(SEARCH,),
    purpose="Calibration",
)
SPECTRUM_PLOT = ProductType(
    "spectrum_plot", "browse", "A plot of a level 3 spectrum and of the peaks that were sought in it.", kind="browse"
)
HISTORY_PLOT = ProductType(
    "history_plot", "browse", "A plot of the adopted C and t0 over time, coloured by quality.", kind="browse"
)
