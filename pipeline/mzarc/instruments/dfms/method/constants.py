"""The constants that the correction works with, as plain values."""

from dataclasses import dataclass
from typing import NamedTuple

from mzarc.numerics.fitting import Array
from mzarc.numerics.peaks import FWHM_PER_SIGMA

ROWS = ("A", "B")
FEWEST_PIXELS = 64
"""Fewer leave no room for both the peaks and the noise."""


class Row(NamedTuple):
    """The pixels of a detector row. `rate` is in ions/s. A `doubtful` scale may have been set on the wrong ion."""

    mass: Array
    rate: Array
    doubtful: bool = False


class Ion(NamedTuple):
    """A basic ion has an `interval` of mass that no other ion disturbs; an additional ion has none."""

    name: str
    mass: float
    interval: tuple[float, float] | None


@dataclass(frozen=True)
class Method:
    """The first four are options, and the exposure is the detector's. The calibration `deformation` has the rest."""

    first_components: int
    components: int
    most_components: int
    sweep: bool
    exposure: float
    resolution: float
    oversampling: int
    w1_minimum: float
    w1_maximum: float
    w2_minimum: float
    w2_maximum: float
    alpha_minimum: float
    alpha_maximum: float
    tau_maximum: float
    alpha_typical: float
    width_ratio: float
    splitting: float
    regularisation: float
    offset_tolerance: float
    mass_tolerance: float
    threshold_sigmas: float
    signal_sigmas: float
    detection_sigmas: float
    component_gain: float
    sweep_gain: float
    misfit_tolerance: float
    basic_row_tolerance: float
    additional_row_tolerance: float
    response_tolerance: float
    width_spread: float
    width_ratio_spread: float

    def w0(self, mass: float) -> float:
        """The nominal w in exp(-(x / w)**2), in u, of a peak whose full width at half maximum is mass / resolution."""
        return float(mass / self.resolution / FWHM_PER_SIGMA * 2.0**0.5)
