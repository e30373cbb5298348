"""The kinds of column that SAM's tables share."""

from mzarc.instruments.sam.calibration.detector import RATE
from mzarc.tables import Column

MISSING = -9999
FAR_BELOW = -1e32
"""The missing constant of columns that may well be negative."""


def real(name: str, description: str, unit: str | None = None, format: str = "%.7e") -> Column:
    return Column(name, "real", description, unit, format, missing=FAR_BELOW)


def rate(name: str, description: str) -> Column:
    return Column(name, "real", description, RATE, "%.2f", missing=MISSING)


def count(name: str, description: str) -> Column:
    return Column(name, "integer", description, format="%d")


def budget(name: str, description: str, unit: str | None = None) -> tuple[Column, ...]:
    """The columns of `Estimate.budget`."""
    parts = {
        "": "One-sigma uncertainty of {}: the four parts that follow, in quadrature.",
        "_NOISE": "Statistical uncertainty of {}: the standard errors of sample and background.",
        "_DETECTOR": "Uncertainty of {} from the detector correction, taken as common to all masses.",
        "_BACKGROUND": "Uncertainty of {} from the spread between the background models.",
        "_CONSTANTS": "Uncertainty of {} from the calibration constants.",
    }
    sigmas = (real(f"{name}_SIGMA{suffix}", text.format(name), unit, "%.5e") for suffix, text in parts.items())
    return (real(name, description, unit, "%.9e"), *sigmas)
