"""This module finds the median and the largest of any number of sizes in bounded memory."""

import numpy as np
from numpy.typing import NDArray

DIGITS = 3
"""Sizes are rounded to so many significant digits when they are counted."""
_MOST_PIECES = 256
_MOST_WAITING = 2**14
_SMALLEST = 1e-300


def rounded(sizes: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return sizes to their first digits."""
    unit = 10.0 ** (np.floor(np.log10(np.maximum(sizes, _SMALLEST))) - DIGITS + 1)
    found: NDArray[np.float64] = np.rint(sizes / unit) * unit
    return found


class Distribution:
    """A distribution holds sizes exactly until `round` is called, and from then on counts them by their first digits.

    Rounding keeps their order, so the median is right to those digits. The largest stays exact.
    """

    def __init__(self) -> None:
        self.largest: float | None = None
        self._sizes: list[NDArray[np.float64]] = []
        self._counts: list[NDArray[np.int64]] = []
        self._waiting = 0

    def add(self, sizes: NDArray[np.float64]) -> None:
        """Take in those of these sizes that are finite."""
        sizes = sizes[np.isfinite(sizes)]
        if len(sizes):
            self.largest = max(self.largest or 0.0, float(sizes.max()))
            self._sizes.append(sizes)
            self._counts.append(np.ones(len(sizes), np.int64))

    def merge(self, other: "Distribution") -> None:
        """Take in the sizes of another. After `round`, the order in which they came makes no difference."""
        if other.largest is not None:
            self.largest = max(self.largest or 0.0, other.largest)
            self._sizes += other._sizes
            self._counts += other._counts
            self._waiting += sum(map(len, other._sizes))
            if len(self._sizes) > _MOST_PIECES or self._waiting > _MOST_WAITING:
                self.round()

    def round(self) -> None:
        """Keep only a count for each rounded size."""
        if self._sizes:
            sizes, places = np.unique(rounded(np.concatenate(self._sizes)), return_inverse=True)
            self._counts = [np.bincount(places, np.concatenate(self._counts)).astype(np.int64)]
            self._sizes, self._waiting = [sizes], 0

    def median(self) -> float | None:
        """Return the median, or None if there is no size."""
        if self.largest is None:
            return None
        sizes = np.concatenate(self._sizes)
        order = sizes.argsort()
        reached = np.concatenate(self._counts)[order].cumsum()
        total = int(reached[-1])
        low, high = sizes[order[reached.searchsorted([(total + 1) // 2, total // 2 + 1])]].tolist()
        return min(float(low / 2 + high / 2), self.largest)
