"""Reads a level 2 spectrum."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.errors import InputError
from mzarc.instruments.rtof.method.ion_rate import Counts
from mzarc.instruments.rtof.notices import MODE_IN_DOUBT
from mzarc.instruments.rtof.reading.names import Observation
from mzarc.notices import Notice
from mzarc.notices.science import FLAGGED, TIME_IN_DOUBT
from mzarc.readers.files import Files
from mzarc.readers.pds3 import Label, Pds3Product, Pds3Table, read_pds3
from mzarc.readers.rosina import Parameter, housekeeping

MAX_BIN = 999_999
"""The most that the six digits of a bin number hold. Real spectra end at bin 131,099."""

_HK_TABLE = "RTOF_HK_TABLE"
_REMEDY = "Copy the file again, or leave it out."


class Level2(NamedTuple):
    counts: Counts
    housekeeping: tuple[Parameter, ...]
    start: np.datetime64
    stop: np.datetime64
    identifier: str
    label: Label
    quality_flag: int | None


def read_level2(path: Path, files: Files, spectrum: Observation, seconds: int, notices: list[Notice]) -> Level2:
    """The data table's columns are taken by position, since their names are unconfirmed."""
    product = read_pds3(path, files)
    others = [name for name in product.table_names if "HK" not in name.upper().split("_")]
    hk_tables = [name for name in product.table_names if name not in others]
    table = product.table("RTOF_DATA_TABLE", *others[-1:])
    if not len(table):
        raise InputError(path, "its data table has no row", remedy=_REMEDY)
    first = _first_bin(table)
    histogram = _counts(table, 1) if spectrum.source == "SS" else None
    events = _counts(table, 2)
    parameters = housekeeping(product.table(_HK_TABLE, hk_tables[0])).rows if hk_tables else ()
    if not hk_tables:
        notices.append(FLAGGED.notice(f"the file has no {_HK_TABLE}"))
    notices += product.notices
    if (mode := product.text("INSTRUMENT_MODE_ID")) and mode.upper().lstrip("M0") != spectrum.mode.lstrip("M0"):
        notices.append(MODE_IN_DOUBT.notice(f"the label gives the mode {mode}; that of the file's name was used"))
    start, stop = _times(product, spectrum, seconds, notices)
    flag = _quality_flag(product, notices)
    return Level2(Counts(first, histogram, events), parameters, start, stop, product.source_id, product.label, flag)


def _quality_flag(product: Pds3Product, notices: list[Notice]) -> int | None:
    """Return the flag that section 2.5 calls QUALITY_FLAG, and for which the PDS3 keyword is DATA_QUALITY_ID."""
    text = product.text("QUALITY_FLAG") or product.text("DATA_QUALITY_ID")
    if text is None:
        return None
    if not re.fullmatch(r"[+-]?[0-9]{1,9}", text.strip()):
        notices.append(FLAGGED.notice("its level 2 quality flag is not a whole number, and was not used"))
        return None
    return int(text)


def _column(table: Pds3Table, position: int) -> NDArray[np.int64]:
    values = table.integers(position)
    if values.ndim != 1:
        cause = f"column {position + 1} of {table.name} has several items, but must be the bin or its counts"
        raise InputError(table.path, cause, remedy=_REMEDY)
    return values


def _first_bin(table: Pds3Table) -> int:
    bins = _column(table, 0)
    if not 1 <= bins[0] <= MAX_BIN + 1 - len(bins):
        cause = f"the bins start at {bins[0]}, but must lie between 1 and {MAX_BIN:,}"
        raise InputError(table.path, cause, place=table.place(0), remedy=_REMEDY)
    jumps = np.diff(bins) != 1
    if jumps.any():
        row = int(jumps.argmax()) + 1
        raise InputError(
            table.path, f"bin {bins[row]} follows bin {bins[row - 1]}", place=table.place(row), remedy=_REMEDY
        )
    return int(bins[0])


def _counts(table: Pds3Table, position: int) -> NDArray[np.int64]:
    counts = _column(table, position)
    if counts.min() < 0:
        row = int((counts < 0).argmax())
        raise InputError(table.path, f"the count {counts[row]} is negative", place=table.place(row), remedy=_REMEDY)
    return counts


def _times(
    product: Pds3Product, spectrum: Observation, seconds: int, notices: list[Notice]
) -> tuple[np.datetime64, np.datetime64]:
    """From the label, or else from the file's name and the mode's integration time."""
    named, duration = np.datetime64(spectrum.time, "us"), np.timedelta64(seconds, "s")
    start = product.time("START_TIME") or named
    stop = product.time("STOP_TIME") or start + duration
    if abs(start - named) > duration:
        notices.append(
            TIME_IN_DOUBT.notice(
                "START_TIME is far from the time in the file's name, by which the calibration was chosen"
            )
        )
    if stop < start:
        notices.append(
            TIME_IN_DOUBT.notice("STOP_TIME is before START_TIME; the mode's integration time was used in its place")
        )
        stop = start + duration
    elif stop > start and not 0.9 <= (stop - start) / duration <= 1.5:
        lasted = (stop - start) / np.timedelta64(1, "s")
        notices.append(
            MODE_IN_DOUBT.notice(
                f"it lasted {lasted:g} s, but the mode table's {seconds} s were used: check INTEGRATION_TIME"
            )
        )
    return start, stop
