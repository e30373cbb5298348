"""The correction of one detector row, from its pixels to the corrected spectrum and its quality."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntFlag

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.dfms.method.constants import Ion, Method
from mzarc.instruments.dfms.method.estimates import Estimates, Goodness, active_bounds, estimate, goodness
from mzarc.instruments.dfms.method.joint_fit import Joint, joint_fit, nominal_fit
from mzarc.instruments.dfms.method.peak_shape import Profiles
from mzarc.instruments.dfms.method.scene import WINGS, Scene, survey
from mzarc.instruments.dfms.method.steps_1_to_4 import paper_steps, weighted_points
from mzarc.instruments.dfms.method.target_function import Points, Solution, Solver, minimise
from mzarc.numerics.fitting import Array

_FEWEST_PEAK_PIXELS = 5
_POOR_CHI_SQUARE = 3.0
_LEFT_OVER = 0.1
"""So much of the reference's height, close by and not explained by the basic ions, may be a part of that peak."""
_LARGEST_SLIDE = 1.5
"""In w0. A peak that moved further would leave the pixels that xi hands to the deconvolved spectrum."""


class Quality(IntFlag):
    NO_CONVERGENCE = 1
    ACTIVE_BOUND = 2
    LOW_SIGNAL = 4
    ROWS_DISAGREE = 8
    POOR_FIT = 16
    UNLISTED_PEAK = 32
    BAD_PIXELS = 64
    WIDE_DEFORMATION = 128

    @property
    def text(self) -> str:
        return "+".join(str(flag.name) for flag in self) or "GOOD"


@dataclass(frozen=True)
class Correction:
    """`mass` is the input's scale less `realignment`. `steps` holds the paper's four, and none for a weak row.

    `is_sweep` and `alternative` are those of the joint fit.
    """

    scene: Scene
    steps: Sequence[Solution]
    value: Estimates
    sigma: Estimates
    is_sweep: bool
    alternative: Array | None
    detected: NDArray[np.bool_]
    goodness: Goodness
    baseline: float
    bounds: Sequence[str]
    quality: Quality
    realignment: float
    mass: Array
    model: Array
    deconvolved: Array
    corrected: Array


def correct_row(mass: Array, f: Array, ions: Sequence[Ion], method: Method, solve: Solver = minimise) -> Correction:
    """`mass` rises and covers the ions, of which one at least is basic; `f` is in ions/s, NaN where it is missing."""
    usual = _correct(survey(mass, f, ions, method), mass, solve)
    if not usual.steps or not (Quality.POOR_FIT in usual.quality or _has_come_apart(usual)):
        return usual
    wide = _correct(survey(mass, f, ions, method, wide=usual.scene.reference), mass, solve)
    if wide.steps and chi_square(wide) < chi_square(usual) - method.component_gain:
        return replace(wide, quality=wide.quality | Quality.WIDE_DEFORMATION)
    return usual


def chi_square(correction: Correction) -> float:
    """Over the whole row, with the noise taken from the data, so that two fits of one row can be compared."""
    scene = correction.scene
    residual = (scene.f - correction.model - correction.baseline) / scene.noise.sigma(scene.f - scene.noise.mean)
    return float(np.sum(residual[scene.good] ** 2))


def _correct(scene: Scene, mass: Array, solve: Solver) -> Correction:
    method, f = scene.method, scene.f
    points = weighted_points(scene)
    steps = paper_steps(scene, points, solve) if _strong_enough(scene, points) else []
    joint = joint_fit(scene, steps[-1], solve) if steps else nominal_fit(scene, solve)
    fit, judged = joint.solution, goodness(joint)
    value, sigma = estimate(scene, joint, judged.reduced_chi_square)
    detected = value.area > method.detection_sigmas * sigma.area
    bounds = active_bounds(scene, joint, detected)
    realignment = value.offset if steps and abs(value.offset) > _LARGEST_SLIDE * scene.w0 else 0.0
    mass = mass - realignment
    spectra = _spectra(scene, joint, value, mass) if steps else (np.full(len(f), np.nan), np.full(len(f), np.nan), f)
    quality = _quality(scene, joint, judged, bounds) | (0 if steps else Quality.LOW_SIGNAL)
    fitted = value, sigma, joint.is_sweep, joint.alternative, detected, judged, fit.shape.baseline
    return Correction(scene, steps, *fitted, bounds, quality, realignment, mass, *spectra)


def xi(f: Array, noise_level: float) -> Array:
    """The weight of the deconvolved spectrum in the corrected one."""
    return np.asarray(0.5 + 4.0 * (f * f / (f * f + noise_level**2) - 0.5) ** 3)


def _has_come_apart(correction: Correction) -> bool:
    scene, least = correction.scene, _LEFT_OVER * correction.scene.height
    left_over = (scene.f - correction.model - correction.baseline)[scene.good & (np.abs(scene.x) < WINGS)]
    additional = np.delete(correction.value.intensity * correction.detected, scene.basic)
    return bool(
        (left_over > max(least, scene.method.signal_sigmas * scene.noise.scatter)).any() or (additional > least).any()
    )


def _strong_enough(scene: Scene, points: Points) -> bool:
    usable = scene.within(points.x, scene.reference) & (points.f > scene.noise.threshold)
    wide = np.count_nonzero(usable) >= _FEWEST_PEAK_PIXELS * scene.method.oversampling
    return bool(wide and scene.height >= scene.method.signal_sigmas * scene.noise.scatter)


def _quality(scene: Scene, joint: Joint, judged: Goodness, bounds: Sequence[str]) -> Quality:
    poor = judged.reduced_chi_square > _POOR_CHI_SQUARE and judged.misfit > scene.method.misfit_tolerance
    raised = {
        Quality.NO_CONVERGENCE: not joint.solution.converged,
        Quality.ACTIVE_BOUND: bool(bounds),
        Quality.POOR_FIT: poor,
        Quality.UNLISTED_PEAK: joint.unlisted.any(),
        Quality.BAD_PIXELS: (~scene.good & scene.near(scene.x, 0.0)).any(),
    }
    return Quality(sum(flag for flag, applies in raised.items() if applies))


def _spectra(scene: Scene, joint: Joint, value: Estimates, mass: Array) -> tuple[Array, Array, Array]:
    """Model, deconvolved and corrected. A bad pixel counts as the model, and an unlisted peak is carried over."""
    fit = joint.solution
    model = Profiles(scene.x, scene.lines, fit.shape).spectrum(fit.intensity)
    origin = scene.ions[scene.reference].mass
    placed = fit.shape.undeformed()._replace(shift=(value.mass - origin) / scene.w0 - scene.lines.centre)
    deconvolved = Profiles((mass - origin) / scene.w0, scene.lines, placed).spectrum(value.intensity)
    f = np.where(scene.good, scene.f, model + fit.shape.baseline)
    weight = xi(f, scene.noise.level)
    blended = weight * (deconvolved + fit.shape.baseline) + (1.0 - weight) * f
    corrected = np.where(joint.unlisted, f - model + deconvolved, blended)
    return model, deconvolved, np.where(np.isnan(scene.f) & ~scene.near(scene.x, 0.0), np.nan, corrected)
