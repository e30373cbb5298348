"""What RTOF expects of the recipe's calibration files."""

import re
from dataclasses import replace
from typing import Any

from mzarc.instruments.rtof.products import SEARCH
from mzarc.instruments.rtof.reading import legacy_tables
from mzarc.stages import Calibration, CalibrationTable, CalibrationType, Constant, Row
from mzarc.tables import Column


def _integer(name: str, description: str, least: int = 0, most: int | None = None, unit: str | None = None) -> Column:
    return Column(name, "integer", description, unit, valid_minimum=least, valid_maximum=most)


def _positive(name: str, description: str, unit: str | None = None, **more: Any) -> Constant:
    return Constant(name, description, unit, positive=True, **more)


def _require(condition: object, problem: str) -> None:
    if not condition:
        raise ValueError(problem)


def _check_mode_names(row: Row) -> None:
    for mode in (row["MODE"], row.get("COMPANION")):
        _require(not mode or re.fullmatch(r"M\d{4}", mode), f"'{mode}' is not a mode: write M and four digits")
    _require(row["SOURCE"] in ("SS", "OS", None), f"'{row['SOURCE']}' is not a source: write SS or OS")


def _check_modes(modes: Calibration) -> None:
    for row in modes.rows("modes"):
        _check_mode_names(row)
        for name in ("RETAIN", "BACKGROUND"):
            _require(row[f"{name}_START"] < row[f"{name}_STOP"], f"{row['MODE']}: {name}_START must be below its stop")


def _check_noise(noise: Calibration) -> None:
    lists = set(noise.column("bins", "LIST"))
    for name in noise.column("choice", "LIST"):
        _require(name in lists, f"the table choice names the list '{name}', which the table bins lacks")


def _check_channels(table: Calibration) -> None:
    count, numbers = table["channels"], table.column("factors", "CHANNEL")
    _require(max(numbers, default=0) <= count - (0 in numbers), f"number channels 1 to {count}, or 0 to {count - 1}")
    _require((table["first_summed_bin"] - 1) % count == 0, "first_summed_bin must be a bin of the first channel")
    for row in table.rows("factors"):
        _require(row["VALUE"] > 0, "every factor must be above 0")
        known = row["COMPONENT"] in ("ADC", "TDC") and row["BOARD"] in ("ETS", "ETSL")
        _require(known, f"'{row['COMPONENT']}, {row['BOARD']}' is not ADC or TDC, with ETS or ETSL")


def _check_search(search: Calibration) -> None:
    for row in search.rows("peaks"):
        _check_mode_names(row)
        bins = [row[name] for name in _WINDOW_BINS]
        in_order = bins == [None] * 3 or (None not in bins and bins[1] <= bins[0] <= bins[2])
        _require(in_order, f"{row['FRAGMENT_FORMULA']}: give no bins, or a window that holds the expected bin")


def _check_scales(scales: Calibration) -> None:
    for row in scales.rows("scales"):
        _check_mode_names(row)
        _require(row["C"] > 0, f"the scale of {row['TIME']} must have a C above 0")


_MODE = Column("MODE", "text", "The instrument mode, such as M0521.")
_SOURCE = Column("SOURCE", "text", "SS for the storage source and OS for the orthogonal source.")
_MODEL = Column("MODEL", "text", "FS for the instrument in space and FM for the one in the laboratory.")
_GCU = _integer("GCU", "1 for a mode of the gas calibration unit, and 0 for any other.", most=1)
_RATE = _integer("EXTRACTION_RATE", "The extraction rate.", 1, unit="kHz")
_LIST = Column("LIST", "text", "The name of a list of noisy bins.")
_WINDOW_BINS = ("EXPECTED_BIN", "START_BIN_WINDOW", "END_BIN_WINDOW")
_RANGES = {"FRAGMENT_MASS": (0.1, None), "PEAK_CAL_TYPE": (0, 1)} | dict.fromkeys(
    (*_WINDOW_BINS, "MINIMUM_PEAK_WIDTH"), (1, None)
)
_PEAK_COLUMNS = tuple(
    replace(column, format=None, start=None, quoted=False, valid_minimum=low, valid_maximum=high)
    for column in list(SEARCH.columns())[:-1]
    for low, high in [_RANGES.get(column.name, (None, None))]
)

_MODE_COLUMNS = (
    _MODE,
    _SOURCE,
    _MODEL,
    _integer("FILAMENT", "1 if the mode uses the filament.", most=1),
    _GCU,
    Column("COMPANION", "text", "The GCU mode whose mass scale this mode shares."),
    _integer("HIGH_RESOLUTION", "1 for a mode of high resolution.", most=1),
    _integer("REFLECTIONS", "1 for single and 3 for triple reflection."),
    _integer("RETAIN_START", "The first bin to archive.", 1),
    _integer("RETAIN_STOP", "The last bin to archive.", 1),
    _integer("BACKGROUND_START", "The first bin of the background region.", 1),
    _integer("BACKGROUND_STOP", "The last bin of the background region.", 1),
    _integer("INTEGRATION_TIME", "The time over which a spectrum is summed.", 1, unit="s"),
    _RATE,
    _integer("EMISSION", "The filament's emission current.", unit="uA"),
    Column("FRAGMENTATION", "text", "The identifier of the mode's fragmentation file."),
    Column("SENSITIVITY", "text", "The identifier of the mode's sensitivity file."),
)
_FACTOR_COLUMNS = (
    Column("COMPONENT", "text", "ADC for histogram counts and TDC for event counts."),
    _MODEL,
    Column("BOARD", "text", "ETS for the storage source and ETSL for the orthogonal source."),
    _integer("CHANNEL", "The channel, counted from 1, or from 0 in a table that has a channel 0."),
    Column("VALUE", "real", "The channel's relative gain, by which its counts are divided."),
)

MODES = CalibrationType(
    "modes",
    "The RTOF mode ID table.",
    tables=(
        CalibrationTable(
            "modes",
            "One row for each mode and source.",
            (*_MODE_COLUMNS, Column("ASSUMED", "text", "Which values of the row are assumptions.")),
            key=("MODE", "SOURCE"),
            optional=(
                "FILAMENT",
                "HIGH_RESOLUTION",
                "REFLECTIONS",
                "EMISSION",
                "FRAGMENTATION",
                "SENSITIVITY",
                "ASSUMED",
            ),
            read=legacy_tables.reader(_MODE_COLUMNS),
        ),
    ),
    check=_check_modes,
)

NOISE = CalibrationType(
    "electronic_noise",
    "The bins that are masked for electronic noise.",
    constants=(Constant("half_width", "Bins masked to either side of a central bin.", type=int, minimum=0),),
    tables=(
        CalibrationTable(
            "choice",
            "Which list applies. The first row that fits is taken; a blank MTP sets no limit.",
            (
                _RATE,
                _integer("FIRST_MTP", "The first medium-term planning period."),
                _integer("LAST_MTP", "The last medium-term planning period."),
                _LIST,
            ),
            optional=("FIRST_MTP", "LAST_MTP"),
        ),
        CalibrationTable(
            "bins", "The central bins of each list.", (_LIST, _integer("BIN", "A central bin.", 1)), key=("LIST", "BIN")
        ),
    ),
    check=_check_noise,
)

MTP_DATES = CalibrationType(
    "mtp_dates",
    "Rosetta's medium-term planning periods (MTP), for spectra that lie in no folder named after one.",
    tables=(
        CalibrationTable(
            "periods",
            "Each period lasts until the next begins.",
            (_integer("MTP", "The number of the period."), Column("START", "utc", "When it begins.")),
            key=("MTP",),
        ),
    ),
)

CHANNELS = CalibrationType(
    "adc_tdc",
    "The correction for the differing gains of the ADC and TDC channels.",
    constants=(
        _positive("channels", "The number of channels, which take the bins in turn.", type=int, maximum=1024),
        _positive("first_summed_bin", "The first bin of the sums that give a spectrum's own factors.", type=int),
        _positive("distortion_limit", "The relative error of own factors above which peaks are sought without them."),
    ),
    tables=(
        CalibrationTable(
            "factors",
            "Fixed factors, applied on top of a spectrum's own. A channel that is not listed has the factor 1.",
            _FACTOR_COLUMNS,
            key=("COMPONENT", "MODEL", "BOARD", "CHANNEL"),
            read=legacy_tables.reader(_FACTOR_COLUMNS),
        ),
    ),
    check=_check_channels,
)

PEAK_SEARCH = CalibrationType(
    "peak_search",
    "The mass peak search tables from which processing starts.",
    constants=(
        Constant("window_slope", "A window reaches this times sqrt(mass), plus the offset, each way.", minimum=0),
        _positive("window_offset", "The part of a window's reach that does not depend on mass.", "u/e"),
    ),
    tables=(
        CalibrationTable(
            "defaults",
            "The peaks of GCU modes and of other modes that have no table of their own.",
            (_GCU, *(column for column in _PEAK_COLUMNS if column.name not in _WINDOW_BINS)),
            key=("GCU", "FRAGMENT_MASS"),
        ),
        CalibrationTable(
            "peaks",
            "The tables of single modes. Blank bins are computed from the mass scale.",
            (_MODE, _SOURCE, Column("TIME", "utc", "When the table takes effect.", decimals=3), *_PEAK_COLUMNS),
            key=("MODE", "SOURCE", "TIME", "FRAGMENT_MASS"),
            optional=("SOURCE", "TIME", *_WINDOW_BINS),
            read=legacy_tables.search_reader(_PEAK_COLUMNS),
        ),
    ),
    check=_check_search,
)

SCALES = CalibrationType(
    "mass_scales",
    "Mass scales that are known without a GCU spectrum.",
    constants=(
        _positive("c", "C where no GCU spectrum or dated scale precedes a spectrum, in bins."),
        Constant("t0", "t0 where no GCU spectrum or dated scale precedes a spectrum, in bins."),
    ),
    tables=(
        CalibrationTable(
            "scales",
            "Dated mass scales. Each acts as a GCU spectrum of its time, for its mode and the modes linked to that.",
            (
                Column("TIME", "utc", "When the scale takes effect.", decimals=3),
                _MODE,
                _SOURCE,
                Column("C", "real", "The factor C, in bins."),
                Column("T0", "real", "The offset t0, in bins."),
            ),
            key=("TIME", "MODE", "SOURCE"),
            optional=("SOURCE",),
        ),
    ),
    check=_check_scales,
)

THRESHOLDS = CalibrationType(
    "thresholds",
    "The constants of peak finding, peak fitting and the choice of mass scale and quality.",
    constants=(
        Constant("least_height", "A peak must be higher than this many signal factors.", minimum=0),
        _positive("height_band", "Bins within this fraction of a trial height belong to the peak.", maximum=0.99),
        _positive("first_width", "A starting width of the Gaussian fit, in bins."),
        _positive("weight_threshold", "Points below this fraction of the height get the small weight.", maximum=1),
        _positive("lowest_height_ratio", "The least ratio of fitted to found height in a valid fit.", maximum=1),
        Constant("highest_height_ratio", "The greatest ratio of fitted to found height in a valid fit.", minimum=1),
        _positive("deviance_limit", "A mass scale with this mean deviance, or more, counts as off.", "ppm"),
        _positive("enhanced_noise", "A background level above this gives quality 3.", "1/s"),
        Constant("mass_uncertainty", "The precision of the mass scale.", "u/e", minimum=0.001),
        _positive("pattern_c_range", "The fraction by which a spectrum's C may differ from the expected.", maximum=0.5),
        _positive("pattern_t0_range", "The number of bins by which a spectrum's t0 may differ from the expected."),
        _positive("pattern_match", "How near a known mass the pattern search needs a peak.", "ppm"),
        _positive("pattern_whole_mass", "How near whole masses other peaks must lie if only two match.", "u/e"),
    ),
)

ALL = (MODES, NOISE, MTP_DATES, CHANNELS, PEAK_SEARCH, SCALES, THRESHOLDS)
