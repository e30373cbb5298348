"""Applies the recipe's calibration to the counts of one spectrum: step 3 of the conversion."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.rtof import corrections
from mzarc.instruments.rtof.corrections import Array, Background, Spectrum
from mzarc.instruments.rtof.level2 import Level2
from mzarc.stages import Calibration, Row


class Signal(NamedTuple):
    """`factor` is the ions per second that one count stands for.

    Peaks are sought in `undistorted`, which is `retained` itself unless narrow peaks have biased the channel factors.
    """

    retained: Spectrum
    undistorted: Spectrum
    factor: float
    background: Background


def to_ions_per_second(
    raw: Level2, mode: Row, mask: corrections.Mask, channels: Calibration, own_factors: bool, warnings: list[str]
) -> Signal:
    """Raises ValueError, with the cause, for counts that give no signal."""
    board = "ETS" if mode["SOURCE"] == "SS" else "ETSL"
    start = channels["first_summed_bin"] if own_factors else None

    def equalise(counts: NDArray[np.int64], component: str) -> corrections.Channels:
        listed = listed_factors(channels, component, mode["MODEL"], board)
        result = corrections.equalise(counts, raw.first, mask, listed, start)
        if own_factors and not result.measured:
            warnings.append(f"one of the {component} channels has no count, so only the table's factors were applied")
        return result

    seconds = mode["INTEGRATION_TIME"]
    counts, used, factor = raw.events, equalise(raw.events, "TDC"), 1.0 / seconds
    if raw.histogram is not None:
        counts, events, used = raw.histogram, used, equalise(raw.histogram, "ADC")
        factor = corrections.signal_factor(used.total, events.total, seconds)
    kept = max(max(mode["RETAIN_STOP"], mode["BACKGROUND_STOP"]) + 1 - raw.first, 0)
    whole = corrections.to_signal(counts[:kept], raw.first, mask[:kept], used.factors, factor)
    retained = whole.between(mode["RETAIN_START"], mode["RETAIN_STOP"])
    if not len(retained.signal):
        raise ValueError("it has no bin in the mode's retained range")
    if len(retained.signal) <= mode["RETAIN_STOP"] - mode["RETAIN_START"]:
        warnings.append(f"it has only bins {retained.first} to {retained.bins[-1]} of the mode's retained range")
    region = whole.between(mode["BACKGROUND_START"], mode["BACKGROUND_STOP"])
    undistorted = retained
    if used.measured:
        listed = listed_factors(channels, "TDC" if raw.histogram is None else "ADC", mode["MODEL"], board)
        gains = corrections.residual_gains(retained, used.factors, listed, channels["distortion_limit"])
        if gains is not None:
            undistorted = corrections.to_signal(retained.signal, retained.first, np.isnan(retained.signal), gains, 1.0)
    return Signal(retained, undistorted, factor, corrections.background(region, seconds))


def listed_factors(channels: Calibration, component: str, model: str, board: str) -> Array:
    factors = np.ones(channels["channels"])
    first = 0 if channels.rows("factors", CHANNEL=0) else 1
    for row in channels.rows("factors", COMPONENT=component, MODEL=model, BOARD=board):
        factors[row["CHANNEL"] - first] = row["VALUE"]
    return factors
