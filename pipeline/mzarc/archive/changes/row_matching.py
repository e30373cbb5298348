"""This module pairs the rows of two versions of a table by their key, even if its axis has been recalibrated."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.archive.changes.column_roles import Columns
from mzarc.archive.changes.row_keys import Key, Rows, are_distinct, codes

Numbers = NDArray[np.float64]

_NEAR = 0.02
"""A single row may move along the axis by this share of its value, and still be the same row."""
_ROWS_FOR_CORRELATION = 5
_NO_MISFIT = 1e-6
_UNRELATED = 0.5
"""Rows that share no stretch of the axis are other rows, unless a column that varies has less misfit on average."""


class Pairs(NamedTuple):
    """These are the numbers of the rows that are the same, in the old and in the new version."""

    old: Rows
    new: Rows

    @classmethod
    def by_position(cls, count: int) -> "Pairs":
        """Return the first rows, each paired with itself."""
        return cls(np.arange(count), np.arange(count))


def match_rows(old: Columns, new: Columns, key: Key) -> Pairs:
    """Return the pairs of rows, in the order of the new version. Rows with one key are paired in their order."""
    counts = [len(next(iter(one.values())).stored) for one in (old, new)]
    if not min(counts) or all(np.array_equal(old[name].stored, new[name].stored) for name in key.columns):
        return Pairs.by_position(min(counts))
    before, after = codes(old, new, key.names)
    if not key.axis or (key.names and are_distinct(before, after)):
        return _equal(before, after)
    exact = _equal(*codes(old, new, key.columns))
    if key.is_guess and counts[0] == counts[1] and np.array_equal(*exact):
        return Pairs.by_position(counts[0])
    found = []
    groups = _rows_by_code(before)
    for code, new_rows in _rows_by_code(after).items():
        if (old_rows := groups.get(code)) is not None:
            pairs = _along_axis(old, new, key, Pairs(old_rows, new_rows))
            found.append((old_rows[pairs.old], new_rows[pairs.new]))
    if not found:
        return exact
    old_rows, new_rows = map(np.concatenate, zip(*found, strict=True))
    order = new_rows.argsort()
    return Pairs(old_rows[order], new_rows[order])


def _rows_by_code(row_codes: Rows) -> dict[int, Rows]:
    order = row_codes.argsort(kind="stable")
    distinct, starts = np.unique(row_codes[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(order, starts[1:]), strict=True))


def _equal(before: Rows, after: Rows) -> Pairs:
    """Pair the first row that has a code with the first, the second with the second, and so on."""
    numbered = []
    for one in (before, after):
        order = one.argsort(kind="stable")
        occurrence = np.empty_like(order)
        occurrence[order] = np.arange(len(one)) - one[order].searchsorted(one[order])
        numbered.append(one * max(len(before), len(after)) + occurrence)
    _, old_rows, new_rows = np.intersect1d(numbered[0], numbered[1], assume_unique=True, return_indices=True)
    order = new_rows.argsort()
    return Pairs(old_rows[order], new_rows[order])


def _along_axis(old: Columns, new: Columns, key: Key, rows: Pairs) -> Pairs:
    """Pair rows that have the same names. The result counts within `rows`.

    The axis is taken to stand still, unless few of its values stay, or the other columns fit clearly better if it
    has moved. A shift by a whole step leaves most values of an axis in place, so these alone cannot tell.
    """
    before, after = _numbers(old, key.axis, rows.old), _numbers(new, key.axis, rows.new)
    if np.array_equal(before, after, equal_nan=True) or len(before) == len(after) == 1:
        return Pairs.by_position(len(before))
    joint = np.unique(np.concatenate([before, after]), return_inverse=True)[1]
    still = _equal(joint[: len(before)], joint[len(before) :])
    fewest = min(len(before), len(after))
    stands_still = 2 * len(still.old) >= fewest
    if stands_still and not new[key.axis].is_integer and not new[key.axis].is_time:
        still = _with_near_rows(before, after, still)
    measured = [name for name in new if name in old and name not in key.columns and new[name].is_number]
    measured = [
        name for name in measured if old[name].is_number and old[name].stored.shape[1:] == new[name].stored.shape[1:]
    ]
    values = [(_numbers(old, name, rows.old), _numbers(new, name, rows.new)) for name in measured]
    misfit = _misfit(values, still)
    if stands_still and misfit < _NO_MISFIT:
        return still
    moved = [(_misfit(values, pairs), pairs) for pairs in _if_moved(before, after) if 2 * len(pairs.old) >= fewest]
    if not moved:
        return still
    least = min(one for one, _ in moved)
    if stands_still and least >= misfit / 2:
        return still
    # A window that has slid far keeps few rows, but it keeps them all where old and new overlap.
    is_window = 2 * len(still.old) >= _rows_in_overlap(before, after)
    varying = sum(len(np.unique(one)) > 1 for one, _ in values)
    if is_window and least > (2 * misfit + _NO_MISFIT if len(still.old) else _UNRELATED * varying):
        return still
    return next(pairs for one, pairs in moved if one <= 2 * least + _NO_MISFIT)


def _rows_in_overlap(before: Numbers, after: Numbers) -> int:
    """Return how many rows lie in the stretch that both versions cover, in the version that has fewer there."""
    low, high = max(map(np.fmin.reduce, (before, after))), min(map(np.fmax.reduce, (before, after)))
    return min(int(((one >= low) & (one <= high)).sum()) for one in (before, after))


def _numbers(columns: Columns, name: str, rows: Rows) -> Numbers:
    numbers = columns[name].numbers
    assert numbers is not None
    return numbers[rows]


def _with_near_rows(before: Numbers, after: Numbers, pairs: Pairs) -> Pairs:
    """Add the rows without a partner that are each other's nearest, and have moved only a little."""
    near = _nearest(before, after)
    is_free = ~np.isin(near.old, pairs.old) & ~np.isin(near.new, pairs.new)
    added = is_free & (np.abs(after[near.new] - before[near.old]) <= _NEAR * np.abs(before[near.old]))
    return Pairs(np.concatenate([pairs.old, near.old[added]]), np.concatenate([pairs.new, near.new[added]]))


def _if_moved(before: Numbers, after: Numbers) -> Iterator[Pairs]:
    """Yield the ways in which the rows could pair if the axis has been shifted or stretched, the likeliest first."""
    if len(before) == len(after):
        yield Pairs.by_position(len(before))
    old, new = np.unique(before[np.isfinite(before)]), np.unique(after[np.isfinite(after)])
    if len(old) < 2 or len(new) < 2:
        return
    stretched = new[0] + (before - old[0]) * (new[-1] - new[0]) / (old[-1] - old[0])
    guesses = [before, stretched, before + new[0] - old[0], before + new[-1] - old[-1]]
    guesses += [before * new[end] / old[end] for end in (0, -1) if old[end]]
    found = [_nearest(guess, after) for guess in guesses]
    yield from sorted(found, key=lambda pairs: -len(pairs.old))


def _nearest(before: Numbers, after: Numbers) -> Pairs:
    """Pair the rows that are each other's nearest."""
    forward, backward = _nearest_of(before, after), _nearest_of(after, before)
    rows = np.flatnonzero((backward[forward] == np.arange(len(before))) & np.isfinite(before + after[forward]))
    return Pairs(rows, forward[rows])


def _nearest_of(values: Numbers, among: Numbers) -> Rows:
    order = among.argsort(kind="stable")
    ordered = among[order]
    return order[(ordered[:-1] / 2 + ordered[1:] / 2).searchsorted(values)]


def _misfit(values: Sequence[tuple[Numbers, Numbers]], pairs: Pairs) -> float:
    """Return how unlike the paired rows are. A column adds 0 if it is the same or only scaled, and at most 1."""
    total = 0.0
    for before, after in values if len(pairs.old) else ():
        old, new = before[pairs.old].ravel(), after[pairs.new].ravel()
        known = np.isfinite(old + new)
        misfit = float(np.mean((old != new) & ~(np.isnan(old) & np.isnan(new))))
        old, new = old[known], new[known]
        if misfit and len(old) >= _ROWS_FOR_CORRELATION and old.std() and new.std():
            misfit = min(misfit, max(0.0, 1 - float(np.corrcoef(old, new)[0, 1])))
        elif misfit and len(old) > 1 and old.all() and np.ptp(new / old) < 0.01 * abs(new[0] / old[0]):
            misfit = 0.0
        total += misfit
    return total
