"""The fit of all peaks together with tails: one profile for them all, or one for each strong peak."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.pitms.method.peak_fit import PEDESTAL, Peak, PeakFit, Signal, finite_inverse, hats_over
from mzarc.instruments.pitms.method.profile import FORMS, REACH, Profile, forms, places, profile_of, slopes
from mzarc.instruments.pitms.method.scan import Array
from mzarc.numerics.fitting import Fit, Model, least_squares

_SHARE, _WINGS = 0.6, 2.0
"""Prior spreads of the share in any one form of tail, and in the Lorentzian, which can be all of a peak."""
_WIDTH_SCATTER, _WIDTH_GRADIENT = 0.04, 0.02
"""Expected fractional departures of a width: from the spectrum's trend, and per amu."""
_TAIL_ERROR = 0.04
"""Of the area in tails, the fraction that lies too far out to be measured."""
_STRONG, _MOST_STRONG = 25.0, 6
"""In units of the noise, the height of a peak that can show a profile of its own; and how many may have one."""
_CENTRE_FREEDOM = 0.5
_FEWEST_BINS = 20
_NO_SHARE = 0.02


class _Layout(NamedTuple):
    """Where the parameters are. A peak's amount is its area in counts times amu; `trend` is a line of sigma in mass."""

    amounts: slice
    centres: slice
    sigmas: slice
    trend: slice
    shares: slice
    knots: slice


def strong_peaks(signal: Signal, peaks: list[Peak]) -> list[Peak]:
    return sorted((peak for peak in peaks if peak.height > _STRONG * signal.noise), reverse=True)[:_MOST_STRONG]


def fit_tails(signal: Signal, guesses: list[Peak], before: PeakFit, *, separately: bool = False) -> PeakFit:
    """With `separately`, each strong peak has its own profile, and the others share one. No share is negative.

    The fit `before` gives the weights, and stands where no tail reaches.
    """
    own = [peak.centre for peak in strong_peaks(signal, guesses)] if separately else []
    groups = np.array([own.index(peak.centre) + 1 if peak.centre in own else 0 for peak in guesses])
    reach = max(peak.centre + REACH * peak.sigma for peak in guesses)
    used = slice(max(int(signal.mass.searchsorted(reach)), _FEWEST_BINS))
    hats = hats_over(signal.mass[used])
    ends = np.cumsum([0, *[len(guesses)] * 3, 2, FORMS * (len(own) + 1), hats.shape[1]]).tolist()
    at = _Layout(*map(slice, ends, ends[1:]))
    start = _start(guesses, groups, at)
    priors, expected, spreads = _priors(start, at, signal.noise)
    start[at.knots] = np.linalg.lstsq(hats, before.pedestal[used])[0]
    lower, upper = np.full(len(start), -np.inf), np.full(len(start), np.inf)
    lower[at.amounts], lower[at.shares], upper[at.shares] = 1e-3 * signal.noise, 0.0, 1.5
    lower[at.centres], upper[at.centres] = start[at.centres] - _CENTRE_FREEDOM, start[at.centres] + _CENTRE_FREEDOM
    lower[at.sigmas], upper[at.sigmas] = start[at.sigmas] / 3, start[at.sigmas] * 3
    model = _model(signal.mass[used], groups, at, hats, priors)
    fit = least_squares(
        model,
        np.concatenate([signal.counts[used], expected]),
        start,
        weights=np.concatenate([signal.weights(before.total)[used], spreads**-2.0]),
        lower=lower,
        upper=upper,
        tolerance=2e-4,
        max_iterations=40,
    )
    profiles = [profile_of(shares) for shares in fit.parameters[at.shares].reshape(-1, FORMS)]
    values, errors = fit.parameters, _errors(fit, at)
    each = np.arange(at.trend.start).reshape(3, -1).T
    peaks = [_peak(signal, values[one], errors[one], profiles[group]) for one, group in zip(each, groups, strict=True)]
    total, pedestal = before.pedestal.copy(), before.pedestal.copy()
    total[used], pedestal[used] = model(values)[0][: len(hats)], hats @ values[at.knots]
    return PeakFit(peaks, total, pedestal)


def _errors(fit: Fit, at: _Layout) -> Array:
    """Shares at zero cannot cancel each other, so of these only one at a time is let go: that which matters most."""
    idle = np.zeros(len(fit.parameters), bool)
    idle[at.shares] = fit.parameters[at.shares] < _NO_SHARE
    covariance, coupling = finite_inverse(fit.curvature[~idle][:, ~idle]), fit.curvature[~idle][:, idle]
    response = covariance @ coupling
    stiffness = np.maximum(fit.curvature.diagonal()[idle] - (coupling * response).sum(axis=0), _SHARE**-2)
    errors = np.zeros(len(idle))
    errors[~idle] = np.sqrt(np.abs(covariance.diagonal()) + (response**2 / stiffness).max(axis=1, initial=0.0))
    return errors


def _start(guesses: list[Peak], groups: NDArray[np.intp], at: _Layout) -> Array:
    start, plain = np.zeros(at.knots.stop), profile_of(np.zeros(FORMS))
    profiles = [peak.profile or plain for peak in guesses]
    heights, tops, sigmas = np.array([peak[:3] for peak in guesses]).T
    start[at.amounts] = np.maximum(heights, 1e-3) * sigmas / [profile.height for profile in profiles]
    start[at.centres] = tops - sigmas * [profile.top for profile in profiles]
    start[at.sigmas], start[at.trend.start] = sigmas, np.median(sigmas)
    for peak in np.argsort(heights):
        start[at.shares].reshape(-1, FORMS)[groups[peak]] = profiles[peak].shares
    return start


def _priors(start: Array, at: _Layout, noise: float) -> tuple[Array, Array, Array]:
    """Further data, as rows that are linear in the parameters, with their values and their standard deviations."""
    rows, sigma = np.eye(len(start)), start[at.trend.start]
    rows[at.sigmas, at.trend.start] = -1.0
    rows[at.sigmas, at.trend.start + 1] = np.average(start[at.centres], weights=start[at.amounts]) - start[at.centres]
    expected, spreads = np.zeros(len(start)), np.zeros(len(start))
    expected[at.trend.start] = sigma
    spreads[at.sigmas], spreads[at.trend] = _WIDTH_SCATTER * sigma, (sigma, _WIDTH_GRADIENT * sigma)
    spreads[at.shares], spreads[at.knots] = _SHARE, PEDESTAL * noise
    spreads[at.shares][::FORMS] = _WINGS
    held = slice(at.sigmas.start, None)
    return rows[held], expected[held], spreads[held]


def _model(mass: Array, groups: NDArray[np.intp], at: _Layout, hats: Array, priors: Array) -> Model:
    core, departures = forms()
    by_distance = np.ascontiguousarray(departures.T)
    linear = np.vstack([np.pad(hats, ((0, 0), (at.knots.start, 0))), priors])

    def model(parameters: Array) -> tuple[Array, Array]:
        amounts, centres, sigmas = parameters[: at.trend.start].reshape(3, -1).tolist()
        tables = core + parameters[at.shares].reshape(-1, FORMS) @ departures
        total, jacobian = linear @ parameters, linear.copy()
        for peak, (amount, centre, sigma, group) in enumerate(zip(amounts, centres, sigmas, groups, strict=True)):
            near = slice(*mass.searchsorted([centre - REACH * sigma, centre + REACH * sigma]))
            distance = (mass[near] - centre) / sigma
            entry, part = places(distance)
            below, above = tables[group, entry], tables[group, entry + 1]
            shape, slope = (below + part * (above - below)) / sigma, slopes(below, above) / sigma
            total[near] += amount * shape
            jacobian[near, peak] = shape
            jacobian[near, at.centres.start + peak] = -amount / sigma * slope
            jacobian[near, at.sigmas.start + peak] = -amount / sigma * (shape + distance * slope)
            first = at.shares.start + FORMS * group
            jacobian[near, first : first + FORMS] += amount / sigma * by_distance[entry + (part > 0.5)]
        return total, jacobian

    return model


def _peak(signal: Signal, values: Array, errors: Array, profile: Profile) -> Peak:
    (amount, centre, sigma), (amount_error, _, sigma_error) = values.tolist(), errors.tolist()
    top, step = centre + sigma * profile.top, signal.step(centre)
    amount_error = math.hypot(amount_error, _TAIL_ERROR * amount * min(float(profile.shares.sum()), 1.0))
    peak = Peak(amount / sigma * profile.height, top, sigma, sigma_error=sigma_error, profile=profile)
    # The profile trades against its centre, which is therefore far less certain than its top.
    top_error = math.sqrt(2.0) * peak.spread * min(amount_error / amount, 1.0)
    saturated = signal.saturates(top, peak.spread)
    return peak._replace(
        centre_error=top_error, area=amount / step, area_error=amount_error / step, saturated=saturated
    )
