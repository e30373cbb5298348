"""Whether the observed rates suit the multiplier that is said to have counted them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mzarc.instruments.sam.method.run import Flag, Mask, Run

_MARGIN = 1.15
"""By this factor a rate must pass the greatest that a multiplier is known to give."""
_LEAST_BEYOND = 3
_LEAST_ON_PLATEAU = 10
_PLATEAU, _BELOW_PLATEAU = 0.98, 0.9


class Multiplier(NamedTuple):
    """A row of the table `limits`, which describes it."""

    name: str
    trusted_to: float
    least_ceiling: float
    greatest_ceiling: float


class Doubt(NamedTuple):
    """Evidence that `rival` counted the run. Unless it is `firm`, it may also be chance."""

    rival: Multiplier
    highest: float
    plateau: Mask | None
    """The rows that stand at the rival's ceiling; None if the rates pass the chosen multiplier's instead."""
    firm: bool


def find_doubt(run: Run, chosen: Multiplier, rivals: Sequence[Multiplier]) -> Doubt | None:
    raw = np.where(run.flag & Flag.OUTLIER > 0, 0.0, np.nan_to_num(run.raw))
    highest = float(raw.max())
    for rival in rivals:
        beyond = (raw > _MARGIN * chosen.greatest_ceiling) & (raw <= _MARGIN * rival.greatest_ceiling)
        if beyond.any():
            return Doubt(rival, float(raw[beyond].max()), None, int(beyond.sum()) >= _LEAST_BEYOND)
        if rival.least_ceiling <= highest <= rival.greatest_ceiling < chosen.least_ceiling:
            plateau, below = raw >= _PLATEAU * highest, (raw >= _BELOW_PLATEAU * highest) & (raw < _PLATEAU * highest)
            folds = bool((run.flag[np.isin(run.step, run.step[plateau])] & Flag.FOLDED).any())
            if folds or int(plateau.sum()) >= max(_LEAST_ON_PLATEAU, int(below.sum())):
                return Doubt(rival, highest, plateau, folds)
    return None
