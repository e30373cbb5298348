"""When spectra were taken, and with which scan function (Tables 2 to 4 of the users' guide)."""

from itertools import accumulate, count, cycle, islice
from typing import NamedTuple

import numpy as np

_SEQUENCES = {2: (1, 4, 1, 5), 11: (4, 5, 11, 13), 13: (4, 3, 8, 13)}

_RUNS = (
    (12, 2, "2024-01-12T10:33:23", (37, 36, 37)),
    (13, 2, "2024-01-12T11:12:29", (38, 36, 37, 36, 37, 37, 37, 36, 37, 37, 38, 35, 37, 36, 37)),
    (14, 2, "2024-01-14T18:11:37", (38, 36, 39, 37, 37, 37, 37, 37, 39, 36, 38, 36, 38, 36, 39)),
    (16, 2, "2024-01-14T19:06:00", (37, 38, 37, 36, 37, 37, 38, 36, 38, 36, 37, 37, 38, 36, 38)),
    (17, 11, "2024-01-14T19:27:40", (37, 38, 38, 38, 38, 38, 38, 37, 38, 39, 37, 37, 38, 38, 39)),
    (18, 2, "2024-01-15T13:16:17", (37, 36, 38, 36, 39, 36, 37)),
    (18, 13, "2024-01-15T13:23:37", (38, 26, 38)),
)
"""Experiment, science sequence, time of the first spectrum, and the seconds from each to the next."""


class Slot(NamedTuple):
    """`step` counts the spectra since the onboard calibration at the start of the experiment."""

    time: np.datetime64
    experiment: int
    sequence: int
    scan_function: int
    step: int


def schedule(spectra: int | None) -> list[Slot]:
    """The flight's 80 spectra. Fewer are taken from experiment 13 on, and more repeat the flight a week later."""
    flight: list[Slot] = []
    for experiment, sequence, first, gaps in _RUNS:
        done = sum(slot.experiment == experiment for slot in flight)
        for step, seconds, function in zip(count(done), accumulate(gaps, initial=0), cycle(_SEQUENCES[sequence])):
            flight.append(
                Slot(np.datetime64(first) + np.timedelta64(seconds, "s"), experiment, sequence, function, step)
            )
    if spectra is not None and spectra < len(flight):
        return sorted([*flight[4:], *flight[:4]][:spectra])
    weeks = (
        slot._replace(time=slot.time + np.timedelta64(week, "W"), experiment=slot.experiment + 10 * week)
        for week in count()
        for slot in flight
    )
    return list(islice(weeks, spectra or len(flight)))
