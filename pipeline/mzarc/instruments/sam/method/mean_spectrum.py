"""The mean spectrum of a run."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mzarc.instruments.sam.method.run import STEPS_PER_MASS, Floats, Ints, Run, groups
from mzarc.instruments.sam.method.series import Series


class Line(NamedTuple):
    """A row of the mean spectrum."""

    amu: float
    readings: int
    flagged: int
    mean: float
    standard_error: float
    areas: int
    area: float
    area_standard_error: float
    flag: int


def mean_spectrum(run: Run, areas: Mapping[int, Series]) -> list[Line]:
    """A line for each m/z that was read. Flagged readings, and areas that hold one, stay out of the means."""
    lines = []
    for step, rows in groups(run.step):
        if step == 0:
            continue
        flag = int(np.bitwise_or.reduce(run.flag[rows]))
        count, mean, error = _mean(run.rate[rows], run.variance[rows], run.flag[rows], run.one_count)
        area = (0, math.nan, math.nan)
        if step % STEPS_PER_MASS == 0 and (peak := areas.get(step // STEPS_PER_MASS)):
            area = _mean(peak.rate, peak.variance, peak.flag, run.one_count)
            flag |= int(np.bitwise_or.reduce(peak.flag))
        lines.append(Line(step / STEPS_PER_MASS, count, len(rows) - count, mean, error, *area, flag))
    return lines


def _mean(values: Floats, variance: Floats, flag: Ints, one_count: float) -> tuple[int, float, float]:
    """How many values are sound, their mean and its standard error. Without scatter, counting noise stands in."""
    values, variance = values[flag == 0], variance[flag == 0]
    count = len(values)
    if count == 0:
        return 0, math.nan, math.nan
    if values.min() == values.max():
        return count, float(values[0]), max(math.sqrt(variance.sum()), one_count) / count
    return count, float(values.mean()), float(values.std(ddof=1)) / math.sqrt(count)
