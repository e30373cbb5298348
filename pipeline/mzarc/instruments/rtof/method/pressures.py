"""The COPS pressures during a spectrum. A reading is a row: milliseconds since 1970, nude gauge and ram gauge."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from mzarc.instruments.rtof.method.corrections import Array

_EPOCH = datetime(1970, 1, 1)


def mean_pressures(parts: Sequence[Array], start: datetime, seconds: float) -> list[float | None]:
    """The mean of each gauge's readings that are dated within the spectrum; None where there is none."""
    first, last = span(start, seconds)
    rows = np.concatenate([np.empty((0, 3)), *parts])
    rows = rows[(rows[:, 0] >= first) & (rows[:, 0] <= last)]
    known = [np.sort(column[~np.isnan(column)]) for column in rows.T[1:]]
    return [float(values.mean()) if len(values) else None for values in known]


def span(start: datetime, seconds: float) -> tuple[int, int]:
    first = round((start - _EPOCH).total_seconds() * 1000)
    return first, first + round(seconds * 1000)
