"""Which bins of a scan hold a spectrum, and which of them hold data (Table 1 and section 5 of the users' guide)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


class ScanFunction(NamedTuple):
    """A row of Table 1: times in microseconds, and voltages as the m/z that they eject."""

    ionization: int
    settle: int
    post_settle: int
    ramp: int
    trapping: float
    ramp_end: float
    bin_duration: int

    @property
    def first_bin(self) -> int:
        return round((self.ionization + self.settle + self.post_settle) / self.bin_duration)


class Scan(NamedTuple):
    """The bins of a scan function, counted from 0. Both ends belong to the measurement phase."""

    first_bin: int
    last_bin: int
    offset: int
    divisor: int
    ionization_bins: int

    @property
    def bins(self) -> NDArray[np.int64]:
        return np.arange(self.first_bin, self.last_bin + 1)


def scan_of(function: ScanFunction, reference: ScanFunction, bins: int) -> Scan:
    """The bins of one row of Table 1, and what converts them to those of the reference scan function."""
    first = function.first_bin
    divisor = reference.bin_duration / function.bin_duration
    bins_per_amu = reference.ramp / reference.bin_duration / (reference.ramp_end - reference.trapping)
    start = reference.first_bin + bins_per_amu * (function.trapping - reference.trapping)
    last = min(first + round(function.ramp / function.bin_duration), bins - 1)
    ionization = round(function.ionization / function.bin_duration)
    return Scan(first, last, round(start * divisor - first), round(divisor), ionization)


def runs(mask: Mask) -> list[tuple[int, int]]:
    """The start and the stop, as in a slice, of each run of true values."""
    closed = np.concatenate([[False], mask, [False]])
    edges = np.flatnonzero(closed[1:] != closed[:-1]).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def usable_bins(counts: NDArray[Any], lost: Mask, unstored_run: int) -> Mask:
    """False in lost packets, and in unstored ones: runs of at least `unstored_run` zeros."""
    usable = ~lost
    for start, stop in runs(counts == 0):
        if stop - start >= unstored_run:
            usable[start:stop] = False
    return usable


def is_complete(lost: Mask, usable: Mask, scan: Scan) -> bool:
    """Whether no packet is missing. Zeros prove nothing between ionization and measurement, where gates are shut."""
    return bool(usable[: scan.ionization_bins].all() and usable[scan.bins].all() and not lost.any())


def ionization_level(counts: NDArray[Any], usable: Mask, first: int, last: int) -> tuple[float, float]:
    """The mean and the sample standard deviation of the usable bins from `first` to `last` (section 6.1)."""
    values = counts[first : last + 1][usable[first : last + 1]].astype(np.float64)
    return (float(values.mean()), float(values.std(ddof=1))) if len(values) > 1 else (np.nan, np.nan)
