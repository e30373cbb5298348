"""COPS pressures, from CSV files or COPS level 2 files."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mzarc.errors import InputError
from mzarc.folders import plain_name
from mzarc.instruments.rtof.method.corrections import Array
from mzarc.instruments.rtof.notices import GAUGE_UNKNOWN
from mzarc.instruments.rtof.options import CopsColumns
from mzarc.notices import NoticeType
from mzarc.readers.columns import MissingColumn
from mzarc.readers.delimited import read_delimited
from mzarc.readers.files import Files
from mzarc.readers.pds3 import Pds3Product
from mzarc.readers.rosina import housekeeping, parse_name

GAUGES = ("ROSINA_COPS_PRESSURE_NG", "ROSINA_COPS_PRESSURE_RG")

_MOST_MBAR = 1.0
_TIME_NAMES: tuple[str, ...] = ("utc_end_of_interval", "utc", "time", "time_utc", "utc_time", "datetime", "date_time")
_TIME_NAMES += ("timestamp", "acquisitiontime", "acquisition_time", "start_time", "stop_time", "date")
_GAUGE_NAMES = [
    (full, *(f"{name}{unit}" for name in names for unit in ("", "_mbar")))
    for full, short, word in zip(GAUGES, ("ng", "rg"), ("nude", "ram"), strict=True)
    for names in [(f"{word}_gauge", word, short, f"pressure_{short}", f"{short}_pressure", f"cops_{short}")]
]


def read_csv(path: Path, files: Files, named: CopsColumns, note: Callable[[str, NoticeType], None]) -> Array:
    time_names = (named.time,) if named.time else _TIME_NAMES
    given = (named.nude_gauge, named.ram_gauge)
    gauges = [(name,) if name else usual for name, usual in zip(given, _GAUGE_NAMES, strict=True)]
    try:
        expected = [time_names, gauges[0] + gauges[1], *filter(None, given)]
        sheet = read_delimited(path, files, expected, units=dict.fromkeys(gauges, "mbar"))
    except MissingColumn as error:
        cause = f"has no column of times, or none of pressures; {error.found}"
        remedy = "Name its columns under [options.cops_columns] in bundle.toml."
        raise InputError(path, cause, place=error.place, remedy=remedy) from None
    times = sheet.times(*time_names)
    if np.isnat(times).any():
        place = sheet.place(int(np.isnat(times).argmax()))
        raise InputError(path, "the time is blank", place=place, remedy="Fill it in, or remove the row.")
    pressures = [sheet.reals(*names) if sheet.has(*names) else np.zeros(len(sheet)) for names in gauges]
    if (dense := (np.array(pressures) > _MOST_MBAR).any(axis=0)).any():
        cause, remedy = "a value is too large for a pressure in mbar", "Convert densities to pressures."
        raise InputError(path, cause, place=sheet.place(int(dense.argmax())), remedy=remedy)
    for gauge, names in zip(("nude", "ram"), gauges, strict=True):
        if len(sheet.names) > 2 and not sheet.has(*names):
            note(
                f"No column is known as the {gauge} gauge's. If there is one, name it under [options.cops_columns].",
                GAUGE_UNKNOWN,
            )
    return _readings(times, np.transpose(pressures))


def read_level2(product: Pds3Product) -> Array:
    """The file's one reading, dated to the middle of its interval."""
    table = housekeeping(product.table("COPS_HK_TABLE", 0))
    name = parse_name(plain_name(product.path.name))
    start = product.time("START_TIME") or (name.time if name else None)
    if start is None:
        raise InputError(product.path, "has no START_TIME", remedy="Copy the file again.")
    middle = start + ((product.time("STOP_TIME") or start) - start) / 2
    blank = (None, "", "N/A")
    pressures = [0.0 if table.text(gauge) in blank else table.number(gauge) for gauge in GAUGES]
    return _readings(np.array([middle]), np.array([pressures]))


def _readings(times: NDArray[np.datetime64], pressures: Array) -> Array:
    """In order of time, without those that have no value. A pressure of 0 means no value, and becomes NaN."""
    known = np.isfinite(pressures) & (pressures > 0)
    rows = np.column_stack([times.astype("datetime64[ms]").astype(np.int64), np.where(known, pressures, np.nan)])
    rows = rows[known.any(axis=1)]
    return np.asarray(rows[np.argsort(rows[:, 0], kind="stable")])
