"""The stage that reads COPS pressures, and the index by which a spectrum finds its own."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime

import numpy as np

from mzarc.errors import InputError
from mzarc.folders import plain_name
from mzarc.instruments.rtof.method.corrections import Array
from mzarc.instruments.rtof.method.pressures import span
from mzarc.instruments.rtof.options import Options
from mzarc.instruments.rtof.reading.cops import read_csv, read_level2
from mzarc.notices.inputs import RAW_UNREAD
from mzarc.notices.science import NOT_DERIVED
from mzarc.readers.pds3 import read_pds3
from mzarc.readers.rosina import parse_name
from mzarc.stages import Built, Context, External, Interim, Output, Plan, Stage, Task

READINGS = "cops_readings"
"""An interim result whose payload has one row a reading: milliseconds since 1970, nude gauge and ram gauge."""

_FEW = 16
"""Up to so many readings also stand in the summary, which outlives the raw file."""

_DAY = 86_400_000
_SLOT = 600_000
"""In milliseconds: the step of the index, and the least gap at which a file is cut into pieces."""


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
            for notice in product.notices:
                context.note(notice.message, notice.type)
        else:
            try:
                readings = read_csv(path, context.files, context.options.cops_columns, context.note)
            except InputError as error:
                if re.search(b"(?i)cops|gauge|pressure", task.name.encode() + context.files.read(path)[:2000]):
                    raise
                context.note(f"Not used, since it is not a table of COPS pressures ({error.cause}).", RAW_UNREAD)
                return
        if not len(readings):
            context.note("It holds no COPS pressure.", NOT_DERIVED)
        for piece in pieces(readings):
            first, last = int(piece[0, 0]), int(piece[-1, 0])
            summary: dict[str, object] = {"span": [first, last]}
            if len(piece) <= _FEW:
                summary["readings"] = np.nan_to_num(piece).tolist()
            yield Interim(READINGS, f"{task.name} {np.datetime64(first, 'ms')}", summary, piece)


def readings_of(piece: Built, context: Context[Options]) -> Array:
    """In a summary, as in the raw files, a pressure of 0 means no value."""
    if "readings" not in piece.summary:
        return np.asarray(context.payload(piece))
    rows = np.array(piece.summary["readings"])
    return np.where(rows == 0, np.nan, rows)


def pieces(readings: Array) -> list[Array]:
    """Cut at midnight and at gaps, so that a spectrum depends only on readings near it."""
    times = readings[:, 0]
    cuts = np.flatnonzero((np.diff(times) > _SLOT) | (np.diff(times // _DAY) > 0)) + 1
    return [piece.copy() for piece in np.split(readings, cuts) if len(piece)]


class ReadingIndex:
    """Finds the pieces that overlap a spectrum without looking at the others."""

    def __init__(self, parts: Iterable[Built]) -> None:
        self._slots: dict[int, list[Built]] = defaultdict(list)
        for part in parts:
            first, last = part.summary["span"]
            for slot in range(first // _SLOT, last // _SLOT + 1):
                self._slots[slot].append(part)

    def during(self, start: datetime, seconds: float) -> list[Built]:
        first, last = span(start, seconds)
        near = (part for slot in range(first // _SLOT, last // _SLOT + 1) for part in self._slots.get(slot, ()))
        found = {
            part.name: part for part in near if part.summary["span"][0] <= last and part.summary["span"][1] >= first
        }
        return list(found.values())
