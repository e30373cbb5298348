"""A model of the ion trap and its detector. The gases, baselines and noise are our own choice."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.pitms.simulator.faults import KINDS, Faults, disturbed, draw_faults, reshaped
from mzarc.instruments.pitms.simulator.schedule import Slot

Array = NDArray[np.float64]

PACKET_STARTS = (0, 342, 684, 1026, 1368, 1710, 2048)

_SCANS = {
    1: (500, 13000, 10, 10),
    3: (2500, 13000, 10, 10),
    4: (500, 14500, 10, 10),
    5: (500, 14500, 7, 10),
    8: (500, 4000, 10, 5),
    11: (500, 15000, 30, 10),
    13: (500, 14500, 35, 10),
}
"""Post-settle time and ramp time in microseconds, trapping m/z, and microseconds to a bin."""

_GASES = {14: 0.03, 16: 0.12, 17: 0.45, 18: 1.0, 19: 0.7, 28: 0.1, 30: 0.8, 32: 0.06, 44: 0.05, 46: 0.35}
"""Typical heights of the peaks, relative to water."""

_DAMAGE = {0: ((4,), (5,)), 1: ((1, 2), ()), 2: ((), (0,)), 3: ((5,), ())}
"""The lost and the unstored packets of each spectrum of experiment 12."""

_TIDY = Faults()


class Truth(NamedTuple):
    """What went into a spectrum. `areas`, `heights` and `centres` (in bins) are by the ion's whole mass."""

    slot: Slot
    counts: NDArray[np.int64]
    start_scaling: float
    final_scaling: float
    noise: float
    baseline: Array
    centres: dict[int, float]
    heights: dict[int, float]
    areas: dict[int, float]


def measure(slot: Slot, seed: int, faults: Faults = _TIDY, *, width: float | None = None) -> Truth:
    """One spectrum. `width` is the peaks' full width at half maximum in amu; by default about 0.5."""
    session, rng = (
        np.random.default_rng([seed, slot.experiment]),
        np.random.default_rng([seed, slot.experiment, slot.step, 1]),
    )
    start, final = 930.0 - session.integers(0, 30), 3790.0 + session.integers(-40, 40)
    post_settle, ramp, trapping, duration = _SCANS[slot.scan_function]
    time = np.arange(2048) * duration
    begin = 5500 + post_settle
    # The ramp climbs 0.01 m/z a microsecond; `position` is the bin at which scan function 4 is at the same voltage.
    position = 600 + 10 * (trapping - 10 + 0.01 * (time - begin))
    warm = slot.step / 15
    shift = session.uniform(-0.5, 0.3) + session.uniform(0.4, 0.8) * warm + rng.normal(0, 0.01)
    stretch = session.uniform(0.995, 1.03) - session.uniform(0.02, 0.045) * warm + rng.normal(0, 0.001)
    per_amu, zero = 13.81 - 0.884e-3 * (final - start), 735.17 - 0.3133 * start
    sigma = session.uniform(0.45, 0.58) if width is None else width
    sigma *= per_amu / stretch * 10 / duration / 2.3548

    noise = session.uniform(18, 45) * rng.uniform(0.9, 1.1)
    along = np.clip((position - 500) / 1500, 0, None)
    baseline = session.uniform(300, 700) * (
        1 + session.uniform(0.3, 1.5) * np.exp(-3 * along) + 0.15 * np.sin(5 * along)
    )
    noise, baseline = noise * faults.gain**0.5, baseline * faults.gain
    water = (17000 if slot.experiment % 10 in (2, 3) else session.uniform(3500, 6000)) * (1 + 0.2 * warm)
    signal = np.zeros(2048)
    centres, heights, areas = {}, {}, {}
    for mass, share in (faults.gases or _GASES).items():
        height = (
            faults.gain * water * share * session.uniform(0.6, 1.5 if mass != 18 else 1.0) * rng.uniform(0.95, 1.05)
        )
        linear = 18 - shift + (_unbent(mass) - 18) / stretch
        centre = float(np.interp(zero + per_amu * linear, position, np.arange(2048)))
        if mass > trapping and begin < centre * duration < begin + ramp:
            peak = height * np.exp(-0.5 * ((np.arange(2048) - centre) / sigma) ** 2)
            peak = reshaped(peak, mass, centre, sigma, per_amu * 10 / duration, faults)
            centres[mass], heights[mass], areas[mass] = centre, height, float(peak.sum())
            signal += peak
    level = baseline + rng.poisson(signal * (time >= begin)) + rng.normal(0, noise, 2048)
    masses = 18 + ((position - zero) / per_amu + shift - 18) * stretch
    level = disturbed(level, masses, noise, faults, np.random.default_rng([seed, slot.experiment, slot.step, 2]))
    level = np.where(level > 11000, 11000 + 3000 * np.tanh((level - 11000) / 3000), level)

    level[time < 5000] = rng.normal(session.uniform(3500, 9000), session.uniform(60, 150), 5000 // duration)
    level[(time >= 5000) & (time < 5500)] = rng.poisson(1.0, 500 // duration)
    level[5000 // duration] = 20000
    counts = np.rint(level).clip(0).astype(np.int64)
    if slot.experiment % 10 == 2:
        for packets, fill in zip(_DAMAGE[slot.step], (65535, 0), strict=True):
            for packet in packets:
                counts[PACKET_STARTS[packet] : PACKET_STARTS[packet + 1]] = fill
    if faults.lost_packet is not None:
        counts[PACKET_STARTS[faults.lost_packet] : PACKET_STARTS[faults.lost_packet + 1]] = 65535
    return Truth(slot, counts, float(start), float(final), noise, baseline, centres, heights, areas)


def measure_untidily(slot: Slot, seed: int, *kinds: str) -> Truth:
    """One spectrum with these kinds of fault, or by default with one or two at random."""
    rng = np.random.default_rng([seed, slot.experiment, slot.step, 3])
    faults = draw_faults(rng, list(kinds) or rng.choice(KINDS, rng.integers(1, 3), replace=False).tolist())
    return measure(slot, seed, faults._replace(lost_packet=None) if slot.experiment % 10 == 2 else faults)


def _unbent(mass: float) -> float:
    """Where an ion is on the scale before bending: the guide has 18 at 18, 30 at 30, and 46 at 46.5."""
    return mass + 0.5 * (mass - 18) * (mass - 30) / ((46 - 18) * (46 - 30))
