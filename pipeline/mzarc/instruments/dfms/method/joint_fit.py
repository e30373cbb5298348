"""The last fit, which is ours: every parameter at once, on the original pixels, weighted by their counting noise."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.dfms.method.components import comb, grown, merged
from mzarc.instruments.dfms.method.peak_shape import BASELINE, TAU, Profiles, Shape
from mzarc.instruments.dfms.method.scene import WINGS, Scene
from mzarc.instruments.dfms.method.sweep import held_to_sweep, swept
from mzarc.instruments.dfms.method.target_function import Points, Solution, Solver, Target
from mzarc.numerics.fitting import Array

_RATIO_SIGMA = 0.25
"""The prior on w2 / w1, relative to its usual value. Like the other priors it matters only for weak peaks."""
_STRAY_SIGMAS = 4.0
_STRAY_PIXELS = 3
_STRAY_MARGIN = 2.0
"""In w0: how far round an unlisted peak the pixels are left out."""


class Joint(NamedTuple):
    """`unlisted` marks the pixels of peaks that no listed ion explains; these were not fitted.

    The beam sweeps by equation 1 or rests at free levels. `alternative` has the intensities of the other, if that fits.
    """

    target: Target
    solution: Solution
    unlisted: NDArray[np.bool_]
    is_sweep: bool = False
    alternative: Array | None = None


def joint_fit(scene: Scene, start: Solution, solve: Solver) -> Joint:
    """Weights come first from the smoothed data, and in the end from the model, which leaves areas unbiased."""
    observed = scene.smoothed()
    shape = start.shape._replace(baseline=scene.noise.mean)
    unlisted = _unlisted(scene, _spectrum(scene, start), observed)
    fit = _choose_components(scene, _pixels(scene, observed, unlisted), shape, solve)
    expected = _spectrum(scene, fit)
    unlisted = _unlisted(scene, expected, observed)
    target = _target(scene, _pixels(scene, expected, unlisted), fit.shape)
    levels = Joint(target, solve(target), unlisted)
    return _choose_waveform(scene, levels, solve) if scene.method.sweep and len(fit.shape.mu) > 1 else levels


def nominal_fit(scene: Scene, solve: Solver) -> Joint:
    """For a row too weak to give its shape: intensities alone, for a typical double peak at the listed masses."""
    half = scene.method.splitting / 2.0
    shape = scene.nominal()._replace(baseline=scene.noise.mean, mu=np.array([-half, half]), gamma=np.full(2, 0.5))
    expected = np.zeros(len(scene.x))
    unlisted = _unlisted(scene, expected, scene.smoothed())
    for _ in range(2):
        target = _target(scene, _pixels(scene, expected, unlisted), shape, ("baseline",))
        fit = solve(target)
        expected = _spectrum(scene, fit)
    return Joint(target, fit, unlisted)


def held_fit(scene: Scene, points: Points, shape: Shape, solve: Solver) -> Solution:
    """Intensities, masses and baseline, for peaks of a given shape."""
    return solve(_target(scene, points, shape._replace(shift=np.zeros(len(scene.ions))), ("baseline", "shift")))


def _degrees_of_freedom(points: Points, shape: Shape) -> int:
    return max(len(points.x) - len(shape.packed()) - len(shape.shift) + 2, 1)


def _choose_waveform(scene: Scene, levels: Joint, solve: Solver) -> Joint:
    """A few levels fit a sweep too, but with too wide a response and so too low an intensity.

    A sweep has as many parameters as two levels, which the paper finds, and so must beat them. Further levels must
    earn their place against it.
    """
    method, fit, points = scene.method, levels.solution, levels.target.points
    target = held_to_sweep(_target(scene, points, swept(fit.shape)))
    sweep = solve(target)
    gain = (fit.value - sweep.value) / max(fit.value / _degrees_of_freedom(points, fit.shape), 1.0)
    extra = len(fit.shape.mu) - 2
    if sweep.converged and gain > (-method.component_gain * extra if extra else method.sweep_gain):
        return Joint(target, sweep, levels.unlisted, True, fit.intensity if gain < method.component_gain else None)
    return levels._replace(alternative=sweep.intensity) if gain > -method.component_gain else levels


def _choose_components(scene: Scene, points: Points, shape: Shape, solve: Solver) -> Solution:
    """Keep as many components as the data call for. One too many trades against w1, and so biases the intensities.

    Adding one at a time can stall on a broad deformation, so a poor fit is tried again from a full comb of them.
    """

    def fitted(start: Shape) -> Solution:
        return solve(_target(scene, points, start))

    def earns(richer: Solution, poorer: Solution) -> bool:
        scatter = max(richer.value / _degrees_of_freedom(points, richer.shape), 1.0)
        extra = max(len(richer.shape.mu) - len(poorer.shape.mu), 1)
        return poorer.value - richer.value > scene.method.component_gain * extra * scatter

    def pruned(fit: Solution) -> Solution:
        while len(fit.shape.mu) > 1 and not earns(fit, trial := fitted(merged(fit.shape))):
            fit = trial
        return fit

    def exceeds_noise(fit: Solution, sigmas: float) -> bool:
        freedom = _degrees_of_freedom(points, fit.shape)
        return bool(fit.value > freedom + sigmas * (2.0 * freedom) ** 0.5)

    fit, most = pruned(fitted(shape)), scene.method.most_components
    if len(fit.shape.mu) < len(shape.mu) and not exceeds_noise(fit, 2.0):
        return fit
    while len(fit.shape.mu) < most:
        if not earns(trial := grown(fit, points, scene.lines, scene.reach, fitted), fit):
            break
        fit = trial
    if exceeds_noise(fit, 5.0):
        start = comb(scene.nominal()._replace(baseline=shape.baseline), points, scene.reach, most)
        if earns(trial := fitted(start), fit):
            return pruned(trial)
    return fit


def _target(scene: Scene, points: Points, shape: Shape, free: tuple[str, ...] = ()) -> Target:
    """All is free unless `free` says otherwise. Tau needs two components and two basic ions to have a meaning."""
    method, noise = scene.method, scene.noise
    if not free:
        dispersed = len(shape.mu) > 1 and len(scene.basic) > 1
        free = tuple(name for name in Shape._fields if dispersed or name != "tau")
        shape = shape if dispersed else shape._replace(tau=0.0)
    lower, upper = scene.bounds(shape, free)
    pull, anchor = np.zeros((2, len(lower)))
    pull[shape.places()[2]] = 3.0 * scene.w0 / method.mass_tolerance
    pull[TAU] = 3.0 / method.tau_maximum
    pull[BASELINE], anchor[BASELINE] = noise.pixels**0.5 / noise.scatter, noise.mean
    ratio, c = method.width_ratio, _RATIO_SIGMA**-2
    return Target(points, scene.lines, shape, lower, upper, ratio, c=c, pull=pull, anchor=anchor)


def _pixels(scene: Scene, expected: Array, unlisted: NDArray[np.bool_]) -> Points:
    chosen = scene.good & ~unlisted & scene.near(scene.x, WINGS - _STRAY_MARGIN)
    return Points(scene.x, scene.f, 1.0 / scene.noise.sigma(expected)).select(chosen)


def _spectrum(scene: Scene, fit: Solution) -> Array:
    return Profiles(scene.x, scene.lines, fit.shape).spectrum(fit.intensity)


def _unlisted(scene: Scene, expected: Array, observed: Array) -> NDArray[np.bool_]:
    """Runs of pixels, away from the listed ions, that hold significantly more than twice what the model gives."""
    excess = observed - expected
    high = (excess > _STRAY_SIGMAS * scene.noise.sigma(expected)) & (excess > expected) & ~scene.near(scene.x, 0.0)
    runs = scene.x[np.convolve(high, np.ones(_STRAY_PIXELS), mode="same") == _STRAY_PIXELS]
    gap = np.abs(scene.x - runs[:, None]).min(axis=0, initial=np.inf)
    return np.asarray((gap <= _STRAY_MARGIN) & ~scene.near(scene.x, -1.0))
