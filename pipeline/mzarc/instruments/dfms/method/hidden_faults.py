"""Bad pixels within the strongest peak, which spare components can absorb. A fit without them shows them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.dfms.method.quality import Quality
from mzarc.instruments.dfms.method.result import Correction
from mzarc.instruments.dfms.method.scene import Scene

_PLAIN_CHI_SQUARE = 1.5
_TOP = 0.9
_FEWEST_TOP_PIXELS = 3
_TOP_MISFIT = 2.5
_LEAST_LOSS = 0.01
_SPIKE_PIXELS = 7
_SPIKE_SIGMAS = 2.0


def without_hidden_faults(fit: Correction, refit: Callable[[Scene], Correction]) -> Correction:
    """The fit as it is, or one that leaves out a clipped top or a spike."""
    if _is_plain(fit) or Quality.POOR_FIT in fit.quality:
        return fit
    for suspects, is_guilty in ((_top, _was_clipped), (_worst_run, _was_spiked)):
        pixels = suspects(fit)
        if np.count_nonzero(pixels) >= _FEWEST_TOP_PIXELS:
            other = refit(replace(fit.scene, good=fit.scene.good & ~pixels))
            if other.steps and Quality.POOR_FIT not in other.quality and is_guilty(fit, other):
                return other.flagged(fit.quality & Quality.WIDE_DEFORMATION)
    return fit


def _is_plain(fit: Correction) -> bool:
    """Whether a waveform of the paper's explains the row to within its noise."""
    return (fit.is_sweep or len(fit.shape.mu) <= 2) and fit.goodness.reduced_chi_square < _PLAIN_CHI_SQUARE


def _top(fit: Correction) -> NDArray[np.bool_]:
    scene = fit.scene
    return np.asarray(scene.good & (scene.f - scene.noise.mean > _TOP * scene.height))


def _was_clipped(fit: Correction, flanks: Correction) -> bool:
    """Pixel gains can hide a ceiling. It shows where the flanks call for more than the top has, or they alone fit."""
    scene = fit.scene
    lacking = (flanks.model + flanks.baseline - scene.f)[_top(fit)].sum()
    area, sigma = flanks.value.area[scene.reference], flanks.sigma.area[scene.reference]
    sigmas = 1.0 if _is_plain(flanks) else scene.method.detection_sigmas
    only_top_misfits = fit.goodness.reduced_chi_square > _TOP_MISFIT * max(flanks.goodness.reduced_chi_square, 1.0)
    return bool(only_top_misfits or lacking > max(sigmas * sigma, _LEAST_LOSS * area))


def _worst_run(fit: Correction) -> NDArray[np.bool_]:
    """None if the fit is within its noise."""
    scene = fit.scene
    within = scene.good & (np.abs(scene.x) <= scene.reach + 1.0)
    squares = np.where(within, ((scene.f - fit.model - fit.baseline) / scene.noise.sigma(fit.model)) ** 2, 0.0)
    sums = np.convolve(squares, np.hanning(_SPIKE_PIXELS + 2), mode="same")
    run = np.abs(np.arange(len(sums)) - sums.argmax()) <= _SPIKE_PIXELS // 2
    return np.asarray(run & (squares.sum() > _PLAIN_CHI_SQUARE * np.count_nonzero(within)))


def _was_spiked(fit: Correction, rest: Correction) -> bool:
    """The rest of the row fits to within its noise, with another area."""
    ion = fit.scene.reference
    moved = abs(rest.value.area[ion] - fit.value.area[ion]) > _SPIKE_SIGMAS * fit.sigma.area[ion]
    return bool(moved and rest.goodness.reduced_chi_square < _PLAIN_CHI_SQUARE)
