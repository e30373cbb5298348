"""Spikes and dropouts: readings that no gas can explain. The paper has no such test."""

import numpy as np

from mzarc.instruments.sam.method.run import Floats, Ints, Kind, Mask, Run

_SIGMAS = 8.0
_FACTOR = 3.0
"""A reading must differ from both its neighbours by this factor, and by `_SIGMAS` of their noise."""
_STEADY = 0.3
"""Neighbours that differ by more than this share, beyond their noise, show a signal that changes too fast to judge."""
_COMPANY = 20
"""A burst of gas moves its isotopes and fragments too, which are read within so many rows."""
_LEAST_COUNTS = 25.0
"""No rate of so many counts a reading gives zero."""
_SHORT = 3


def find_outliers(run: Run) -> Mask:
    rows = np.flatnonzero((run.step > 0) & (run.raw >= 0))
    rows = rows[np.argsort(run.step[rows], kind="stable")]
    return _alone_in_time(run, rows) | _silences(run, rows) | _notches(run)


def _alone_in_time(run: Run, rows: Ints) -> Mask:
    """Far from the readings before and after it at its m/z, while the readings around it in the scan are not."""
    places = np.arange(len(rows))
    starts, stops = (np.searchsorted(run.step[rows], run.step[rows], side) for side in ("left", "right"))
    at_start, at_stop, fractional = places == starts, places == stops - 1, run.kind[rows] == Kind.FRACTIONAL
    # A fractional scan shows real change in the steps on either side, so its first and last readings are judged too.
    judged = (stops - starts >= 3) & (fractional | ~(at_start | at_stop))
    before = rows[np.where(at_start, places + 2, places - 1)[judged]]
    after = rows[np.where(at_stop, places - 2, places + 1)[judged]]
    middle = rows[judged]
    moved, far = np.zeros((2, len(run.raw)), dtype=np.bool_)
    now, first, last = run.raw[middle], run.raw[before], run.raw[after]
    moved[middle] = _apart(run, now, first, last, 1 + _STEADY, _SIGMAS / 2)
    far[middle] = (fractional[judged] | _steady(run, first, last)) & _apart(run, now, first, last, _FACTOR, _SIGMAS)
    suspects = np.flatnonzero(far)
    offsets = np.delete(np.arange(-_COMPANY, _COMPANY + 1), _COMPANY)
    around = np.clip(suspects[:, None] + offsets, 0, len(far) - 1)
    near = (run.kind[suspects, None] != Kind.FRACTIONAL) | (np.abs(offsets) == 1)
    company = moved[around] & near & (run.scan[around] == run.scan[suspects, None])
    far[suspects[company.any(axis=1)]] = False
    return np.asarray(far)


def _silences(run: Run, rows: Ints) -> Mask:
    """Zeros between two like, strong readings. Many in a row count only if the rest of the scan went on as before."""
    found = np.zeros(len(run.raw), dtype=np.bool_)
    heard = np.flatnonzero(run.raw[rows] > 0)
    gaps = np.flatnonzero(np.diff(heard) > 1)
    starts, stops = heard[gaps], heard[gaps + 1]
    first, last = run.raw[rows[starts]], run.raw[rows[stops]]
    strong = np.minimum(first, last) >= _LEAST_COUNTS * run.one_count
    chosen = (run.step[rows[starts]] == run.step[rows[stops]]) & strong & _steady(run, first, last)
    totals = np.bincount(run.scan, np.nan_to_num(run.raw))
    for start, stop in zip(starts[chosen], stops[chosen], strict=True):
        zeros, edge = rows[start + 1 : stop], rows[start]
        rest = totals[run.scan[edge]] - run.raw[edge]
        found[zeros] = len(zeros) <= _SHORT or np.median(totals[run.scan[zeros]]) > (1 - _STEADY) * rest
    return found


def _notches(run: Run) -> Mask:
    """In a fractional scan: one step far below those on either side. No valley between peaks is so narrow."""
    found = np.zeros(len(run.raw), dtype=np.bool_)
    if len(found) >= 5:
        outer_left, left, now, right, outer_right = (run.raw[at : len(found) - 4 + at] for at in range(5))
        in_turn = (run.step[4:] - run.step[:-4] == 4) & (run.scan[4:] == run.scan[:-4])
        summit = (outer_left < (1 + _STEADY) * left) & (outer_right < (1 + _STEADY) * right)
        found[2:-2] = in_turn & summit & (now < left) & _apart(run, now, left, right, _FACTOR, _SIGMAS)
    return found


def _steady(run: Run, first: Floats, last: Floats) -> Mask:
    high = np.maximum(first, last)
    return np.asarray(np.abs(first - last) <= _STEADY * high + _SIGMAS / 2 * run.noise(first + last))


def _apart(run: Run, now: Floats, first: Floats, last: Floats, factor: float, sigmas: float) -> Mask:
    low, high = np.minimum(first, last), np.maximum(first, last)
    above = (now > factor * high) & (now - high > sigmas * run.noise((now + high) / 2))
    below = (factor * now < low) & (low - now > sigmas * run.noise((now + low) / 2))
    return np.asarray(above | below)
