"""What goes wrong in an untidy run. The method models none of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mzarc.instruments.sam.simulator.spectrometer import GAIN_LOST_AT, INTEGRATION_TIME, Floats, Ints

_MARKERS = (12, 14, 22, 32, 40)


class Stretch(NamedTuple):
    """A mass, and a part of each sample region as shares of its length."""

    mass: int
    start: float
    stop: float

    def holds(self, steps: Ints, progress: Floats) -> Ints:
        return np.flatnonzero(((steps + 5) // 10 == self.mass) & (progress >= self.start) & (progress < self.stop))


@dataclass(frozen=True)
class Faults:
    """The defaults are those of a tidy run."""

    strength: float = 1.0
    """The sample's pressure, as a share of the usual."""
    settling: float = 0.0
    """The sample begins stronger by this share, and settles within a sixth of its region."""
    tail: float = 0.0
    """The share of each peak that appears at the next lower mass."""
    shift: float = 0.0
    """Of all peaks, in m/z."""
    offset: float = 0.0
    """A rate that is added at every m/z while a sample is read."""
    gain_lost_at: float = GAIN_LOST_AT
    spikes: float = 0.0
    dropouts: float = 0.0
    """Shares of the readings."""
    silence: Stretch | None = None
    """It reads zero."""
    gap: Stretch | None = None
    """It is not in the file."""
    unread: tuple[int, ...] = ()
    """Tracers and witnesses that no scan holds."""
    intruders: Mapping[int, float] = field(default_factory=dict)
    """Rates of other gases, which come with the sample."""
    leak: Mapping[int, float] = field(default_factory=dict)
    """Rates that are there in background regions only."""

    def spoil(self, observed: Floats, random: np.random.Generator) -> Floats:
        if not (self.spikes or self.dropouts):
            return observed
        chance = random.random(len(observed))
        spike = np.round(10 ** random.uniform(2, 4.7, len(observed))) / INTEGRATION_TIME
        kept = np.where(chance > 1 - self.dropouts, 0.0, observed)
        return np.round(kept + np.where(chance < self.spikes, spike, 0.0), 2)


def draw_faults(random: np.random.Generator) -> Faults:
    """Every run gets spikes, dropouts, tails, a shift and a settling sample; and each other fault one time in three."""

    def sometimes() -> bool:
        return bool(random.random() < 1 / 3)

    def stretch(longest: float) -> Stretch:
        length = random.uniform(0.1, longest)
        start = random.choice([0.0, random.uniform(0, 1 - length), 1 - length])
        return Stretch(int(random.choice(_MARKERS)), start, start + length)

    return Faults(
        strength=0.03 if sometimes() else 1.0,
        settling=random.uniform(0, 0.6),
        tail=random.uniform(0, 3e-4),
        shift=random.uniform(-0.03, 0.03),
        gain_lost_at=random.uniform(0.5, 1) * GAIN_LOST_AT if sometimes() else GAIN_LOST_AT,
        spikes=0.003,
        dropouts=0.003,
        silence=stretch(0.3) if sometimes() else None,
        gap=stretch(0.6) if sometimes() else None,
        unread=(int(random.choice([17, 39, 45, 46])),) if sometimes() else (),
        intruders={19: 3e5, 20: 1e5, 45: 1e5} if sometimes() else {},
        leak={32: 3e5} if sometimes() else {},
        offset=random.uniform(100, 2000) if sometimes() else 0.0,
    )
