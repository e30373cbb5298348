"""COPS pressures, from CSV files or COPS level 2 files, and their means over a spectrum."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mzarc.errors import InputError
from mzarc.instruments.rtof.corrections import Array
from mzarc.instruments.rtof.options import CopsColumns, Options
from mzarc.readers.delimited import read_delimited
from mzarc.readers.files import Files, plain_name
from mzarc.readers.pds3 import Pds3Product, read_pds3
from mzarc.readers.rosina import housekeeping, parse_name
from mzarc.stages import Built, Context, External, Interim, Output, Plan, Stage, Task

READINGS = "cops_readings"
"""An interim result whose payload has one row a reading: milliseconds since 1970, nude gauge and ram gauge."""

GAUGES = ("ROSINA_COPS_PRESSURE_NG", "ROSINA_COPS_PRESSURE_RG")

_MOST_MBAR = 1.0
_EPOCH = datetime(1970, 1, 1)
_DAY = 86_400_000
_SLOT = 600_000
"""In milliseconds: the step of the index, and the least gap at which a file is cut into pieces."""

_TIME_NAMES: tuple[str, ...] = ("utc_end_of_interval", "utc", "time", "time_utc", "utc_time", "datetime", "date_time")
_TIME_NAMES += ("timestamp", "acquisitiontime", "acquisition_time", "start_time", "stop_time", "date")
_GAUGE_NAMES = [
    (full, *(f"{name}{unit}" for name in names for unit in ("", "_mbar", " (mbar)", " [mbar]")))
    for full, short, word in zip(GAUGES, ("ng", "rg"), ("nude", "ram"), strict=True)
    for names in [(f"{word}_gauge", word, short, f"pressure_{short}", f"{short}_pressure", f"cops_{short}")]
]


class Cops(Stage[Options]):
    """Reads the pressures of COPS, the pressure sensor of ROSINA."""

    name = "cops"

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        files = [file for file in plan.raw("[NBR]G_*.TAB", "S[NR]_*.TAB") if parse_name(file.name)]
        return [Task(plain_name(file.relative), (file,)) for file in files + plan.raw("*.CSV")]

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        file = task.raw[0]
        path = context.path(file)
        if file.name.lower().endswith(".tab"):
            product = read_pds3(path, context.files)
            readings = read_level2(product)
            context.cite(file, External(product.source_id))
            for warning in product.warnings:
                context.note(warning)
        else:
            try:
                readings = read_csv(path, context.files, context.options.cops_columns, context.note)
            except InputError as error:
                if re.search(b"(?i)cops|gauge|pressure", task.name.encode() + context.files.read(path)[:2000]):
                    raise
                context.note(f"Not used, since it is not a table of COPS pressures ({error.cause}).")
                return
        if not len(readings):
            context.note("It holds no COPS pressure.")
        for piece in pieces(readings):
            first, last = int(piece[0, 0]), int(piece[-1, 0])
            yield Interim(READINGS, f"{task.name} {np.datetime64(first, 'ms')}", {"span": [first, last]}, piece)


def read_csv(path: Path, files: Files, named: CopsColumns, note: Callable[[str], None]) -> Array:
    time_names = (named.time,) if named.time else _TIME_NAMES
    given = (named.nude_gauge, named.ram_gauge)
    gauges = [(name,) if name else usual for name, usual in zip(given, _GAUGE_NAMES, strict=True)]
    try:
        sheet = read_delimited(path, files, [time_names, gauges[0] + gauges[1], *filter(None, given)])
    except InputError as error:
        if "the columns found are" not in error.cause:
            raise
        cause = f"has no column of times, or none of pressures;{error.cause.rpartition(';')[2]}"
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
            note(f"No column is known as the {gauge} gauge's. If there is one, name it under [options.cops_columns].")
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


def pieces(readings: Array) -> list[Array]:
    """Cut at midnight and at gaps, so that a spectrum depends only on readings near it."""
    times = readings[:, 0]
    cuts = np.flatnonzero((np.diff(times) > _SLOT) | (np.diff(times // _DAY) > 0)) + 1
    return [piece.copy() for piece in np.split(readings, cuts) if len(piece)]


def mean_pressures(parts: Sequence[Array], start: datetime, seconds: float) -> list[float | None]:
    """The mean of each gauge's readings that are dated within the spectrum; None where there is none."""
    first, last = _span(start, seconds)
    rows = np.concatenate([np.empty((0, 3)), *parts])
    rows = rows[(rows[:, 0] >= first) & (rows[:, 0] <= last)]
    known = [np.sort(column[~np.isnan(column)]) for column in rows.T[1:]]
    return [float(values.mean()) if len(values) else None for values in known]


class ReadingIndex:
    """Finds the pieces that overlap a spectrum without looking at the others."""

    def __init__(self, parts: Iterable[Built]) -> None:
        self._slots: dict[int, list[Built]] = defaultdict(list)
        for part in parts:
            first, last = part.summary["span"]
            for slot in range(first // _SLOT, last // _SLOT + 1):
                self._slots[slot].append(part)

    def during(self, start: datetime, seconds: float) -> list[Built]:
        first, last = _span(start, seconds)
        near = (part for slot in range(first // _SLOT, last // _SLOT + 1) for part in self._slots.get(slot, ()))
        found = {
            part.name: part for part in near if part.summary["span"][0] <= last and part.summary["span"][1] >= first
        }
        return list(found.values())


def _span(start: datetime, seconds: float) -> tuple[int, int]:
    first = round((start - _EPOCH).total_seconds() * 1000)
    return first, first + round(seconds * 1000)
