"""The pictures of a calibrated spectrum and of its deconvolution."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mzarc.instruments.pitms.method.peak_fit import PeakFit, Signal
from mzarc.instruments.pitms.method.scan import Array, runs
from mzarc.instruments.pitms.method.species import UNIDENTIFIED, Amount
from mzarc.plots.formula import typeset
from mzarc.plots.spec import Layer, Line, Mark, Panel, Plot, Points, Span

_MASS = "m/z"
_CORRECTED = "Corrected counts per bin"
_GAP = 1.0


def _line(mass: Array, values: Array, label: str, colour: int, width: float = 1.0) -> Line:
    """Broken where packets were lost."""
    gaps = np.flatnonzero(np.diff(mass) > _GAP) + 1
    return Line(np.insert(mass, gaps, mass[gaps]), np.insert(values, gaps, np.nan), label, colour, width=width)


def _limit(mass: Array, level: Array) -> Line:
    return replace(_line(mass, level, "Detection limit", 3, 0.8), style="dashed")


def spectrum_plot(spectrum: Mapping[str, Any]) -> Plot:
    mass, counts, baseline = spectrum["mass"], spectrum["counts"], spectrum["baseline"]
    limit, saturated = spectrum["row"]["DETECTION_LIMIT"], spectrum["saturated"]
    raw = counts + baseline
    layers: list[Layer] = [
        Span(mass[start], mass[stop - 1], "Baseline anchors", -2) for start, stop in runs(spectrum["anchored"])
    ]
    layers += [_line(mass, raw, "Raw counts", 0, 0.6), _line(mass, baseline, "Baseline", 1)]
    layers.append(_limit(mass, baseline + limit))
    if saturated.any():
        layers.append(Points(mass[saturated], raw[saturated], "Saturated", 3, marker="x"))
    return Plot([Panel(_MASS, "Raw counts per bin", layers)])


def calibrated_plot(spectrum: Mapping[str, Any], ions: Array, factor: float) -> Plot:
    """Return the archived spectrum above its raw counts: as partial pressure, unless the QC `factor` is NaN."""
    scale, title = (1.0, _CORRECTED) if np.isnan(factor) else (factor, "Partial pressure per bin (mbar)")
    mass, values, saturated = spectrum["mass"], ions * scale, spectrum["saturated"]
    limit = np.full_like(mass, spectrum["row"]["DETECTION_LIMIT"] * scale)
    layers: list[Layer] = [_line(mass, values, "Calibrated", 0, 0.6), _limit(mass, limit)]
    if saturated.any():
        layers.append(Points(mass[saturated], values[saturated], "Saturated", 3, marker="x"))
    return Plot([Panel(_MASS, title, layers), *spectrum_plot(spectrum).panels])


def fit_plot(signal: Signal, fit: PeakFit, found: list[Amount], limit: float) -> Plot:
    """The range of mass that holds the peaks: in full, near the noise, and what the fit leaves."""
    detected = [amount for amount in found if not amount.upper_limit]
    centres = [amount.mass for amount in detected] or [signal.mass[0], signal.mass[-1]]
    shown = (signal.mass >= min(centres) - 3.0) & (signal.mass <= max(centres) + 3.0)
    mass, counts, saturated = signal.mass[shown], signal.counts[shown], signal.saturated[shown]
    layers: list[Layer] = [Points(mass[~saturated], counts[~saturated], "Measured", -2, size=2.0)]
    if saturated.any():
        layers.append(Points(mass[saturated], counts[saturated], "Saturated, not fitted", 3, marker="x"))
    if (stray := (shown & signal.stray)[shown]).any():
        layers.append(Points(mass[stray], counts[stray], "Spike or dropout, not fitted", 4, marker="x"))
    for at, peak in enumerate(fit.peaks):
        near = peak.centre + peak.sigma * (np.linspace(-12, 12, 161) if peak.profile else np.linspace(-4.5, 4.5, 61))
        layers.append(Line(near, peak.at(near), "" if at else "Single peaks", 1, width=0.8))
    layers.append(_line(mass, fit.total[shown], "Sum", 0))
    heights = {peak.centre: peak.height for peak in fit.peaks}
    names = [Mark(amount.mass, _formula(amount.species), heights[amount.mass]) for amount in detected]
    rest = np.where(signal.ignored(), np.nan, signal.counts - fit.total)[shown]
    span, top = (mass[0], mass[-1]), 1.2 * max(counts.max(), limit, *heights.values())
    plain = [layer for layer in layers if isinstance(layer, Line | Points)]
    near_noise: list[Layer] = [*(replace(layer, label="") for layer in plain), _limit(mass, np.full_like(mass, limit))]
    return Plot(
        [
            Panel(_MASS, _CORRECTED, [*layers, *names], x_range=span, y_range=(None, top)),
            Panel(_MASS, _CORRECTED, near_noise, x_range=span, y_range=(-1.5 * limit, 8.0 * limit)),
            Panel(_MASS, "Residual counts", [_line(mass, rest, "", -1, 0.6)], x_range=span),
        ]
    )


def _formula(species: str) -> str:
    return "?" if species == UNIDENTIFIED else "/".join(map(typeset, species.split("/")))
