"""Background-subtracted signals of a sample region, and their ratios."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from mzarc.instruments.sam.method import backgrounds
from mzarc.instruments.sam.method.backgrounds import Level
from mzarc.instruments.sam.method.clipping import Clipper
from mzarc.instruments.sam.method.error_budget import Estimate
from mzarc.instruments.sam.method.regions import Choices, Division, Span
from mzarc.instruments.sam.method.run import SATURATED, Floats, Run, groups, same_scan
from mzarc.instruments.sam.method.series import Mode, Series, unit_series
from mzarc.instruments.sam.method.trends import Trend, fit_trend

RatioMethod = Literal["fit", "scan"]

_CLEAR = 5.0
"""In standard errors: a signal that is weaker gets no exponential, and divides nothing."""


class Unmeasured(Exception):
    """A signal or ratio cannot be had from these readings. The message says why."""


@dataclass(frozen=True)
class Signal:
    """One m/z in one sample. `offset` is zero, with all the uncertainty that every reading shares."""

    source: str
    readings: Series
    net: Floats
    trend: Trend
    mean: Estimate
    offset: Estimate
    model: str
    background: float
    models: Mapping[str, Floats]
    """Each background model that could be made, at the times of the readings."""


@dataclass(frozen=True)
class Sample:
    """The signals of one sample region in one scan mode. `missing` says why a mass that was read has none."""

    region: str
    mode: Mode
    clipper: Clipper
    signals: dict[int, Signal] = field(default_factory=dict)
    missing: dict[int, str] = field(default_factory=dict)

    def signal(self, mass: int) -> Signal:
        if mass not in self.signals:
            raise Unmeasured(f"m/z {mass} {self.missing.get(mass, 'was not read')}")
        return self.signals[mass]

    def ratio(self, numerator: int, denominator: int, method: RatioMethod) -> Estimate:
        above, below = self.signal(numerator), self.signal(denominator)
        if below.mean.value <= _CLEAR * below.mean.sigma("noise"):
            raise Unmeasured(f"m/z {denominator} is too near its background to divide by")
        return above.mean / below.mean if method == "fit" else _scan_by_scan(above, below, self.clipper)


def measure_samples(
    run: Run, series: Mapping[Mode, Mapping[int, Series]], division: Division, settings: Choices
) -> list[Sample]:
    """Each sample region in each scan mode that it has."""
    histories = unit_series(run, with_fractional=True)
    tracers = {mass: histories[mass].sound() for mass in settings.tracers if mass in histories}
    clipper = Clipper(settings.clip_sigma, run.one_count)
    samples = (
        _Subtraction(sample, background, tracers, settings, clipper).measure(mode, series[mode])
        for sample, background in division
        for mode in series
    )
    return [sample for sample in samples if sample.signals or sample.missing]


@dataclass(frozen=True)
class _Subtraction:
    """Takes one background region off one sample region. `tracers` holds the sound readings of each tracer."""

    sample: Span
    background: Span | None
    tracers: Mapping[int, Series]
    settings: Choices
    clipper: Clipper

    def measure(self, mode: Mode, series: Mapping[int, Series]) -> Sample:
        result = Sample(self.sample.name, mode, self.clipper)
        inside = {mass: each.between(self.sample.start, self.sample.stop) for mass, each in series.items()}
        inside = {mass: each for mass, each in inside.items() if len(each)}
        epochs = _scan_times(list(inside.values())) if inside else np.empty(0)
        for mass, readings in inside.items():
            try:
                result.signals[mass] = self._signal(mass, mode, _usable(readings, self.sample), series[mass], epochs)
            except Unmeasured as reason:
                result.missing[mass] = str(reason)
        return result

    def _signal(self, mass: int, mode: Mode, readings: Series, history: Series, epochs: Floats) -> Signal:
        """Every mass is averaged at the same `epochs`, so that a falling pressure cancels in their ratios."""
        source = f"{self.sample.name} {mode} {mass}"
        levels, model, error = {"none": Level(np.zeros(len(readings)), 0.0)}, "none", 0.0
        if self.background is not None:
            before = _usable(history.between(self.background.start, self.background.stop), self.background)
            end = backgrounds.tail(before, self.settings.background_tail)
            levels, model = self._models(mass, before, end, readings), self.settings.nominal_model(mass)
            if model not in levels:
                raise Unmeasured(f"has no {model} background: choose another model for it")
            error = float(end.error.mean())
        nominal = levels[model]
        spread = max(abs(float((level.values - nominal.values).mean())) for level in levels.values())
        offset = Estimate(
            0.0,
            {
                ("noise", f"{source} background"): nominal.standard_error,
                ("background", source): spread,
                ("detector", "correction"): float(readings.error.mean()) - error,
            },
        )
        net = readings.rate - nominal.values
        trend = self._trend(readings, net)
        value, standard_error = trend.mean(epochs)
        mean = Estimate.of(value, "noise", source, standard_error) + offset
        curves = {name: level.values for name, level in levels.items()}
        return Signal(source, readings, net, trend, mean, offset, model, float(nominal.values.mean()), curves)

    def _trend(self, readings: Series, net: Floats) -> Trend:
        shape = self.settings.trend
        if shape == "exponential" and net.sum() <= _CLEAR * math.sqrt(readings.variance.sum()):
            shape = "line"
        return fit_trend(shape, readings.time, net, readings.variance, self.clipper)

    def _models(self, mass: int, before: Series, end: Series, readings: Series) -> dict[str, Level]:
        settings, time = self.settings, readings.time
        wanted = {*settings.compared_models, settings.nominal_model(mass).split()[0]}
        levels: dict[str, Level | None] = {}
        if "constant" in wanted:
            levels["constant"] = backgrounds.constant(end, time, self.clipper)
        if "exponential" in wanted:
            levels["exponential"] = backgrounds.exponential(before, time, self.clipper)
        if "proportional" in wanted:
            levels["proportional"] = backgrounds.proportional(end, readings, time, self.clipper)
        if "tracer" in wanted:
            for number, tracer in self.tracers.items():
                levels[f"tracer {number}"] = backgrounds.traced(end, tracer, time, settings.smoothing, self.clipper)
        return {name: level for name, level in levels.items() if level is not None}


def _usable(readings: Series, region: Span) -> Series:
    """The sound readings. Where most are saturated, the rest do not stand for the region.

    A peak at the top of its turnover shows no fold yet and may read a third low, so extrapolated readings go too.
    """
    saturated = readings.flag & SATURATED > 0
    for lost, cause in ((saturated, "saturated"), (saturated | readings.extrapolated, "too near saturation")):
        if 2 * np.count_nonzero(lost) > len(readings):
            raise Unmeasured(f"is {cause} in {region.name}")
    sound = readings[~readings.extrapolated].sound()
    if not len(sound):
        raise Unmeasured(f"has no sound reading in {region.name}")
    return sound


def _scan_times(series: list[Series]) -> Floats:
    scans, times = np.concatenate([each.scan for each in series]), np.concatenate([each.time for each in series])
    return np.array([times[at].mean() for _, at in groups(scans)])


def _scan_by_scan(above: Signal, below: Signal, clipper: Clipper) -> Estimate:
    """The clipped mean of each scan's ratio, weighted by its denominator: a plain mean is biased where that is weak."""
    here, there = same_scan(above.readings.scan, below.readings.scan)
    if not len(here):
        raise Unmeasured("the two masses are never sound in one scan")
    drift = below.trend.at(above.readings.time[here]) - below.trend.at(below.readings.time[there])
    top, bottom = above.net[here], below.net[there] + drift
    if bottom.sum() <= _CLEAR * math.sqrt(below.readings.variance[there].sum()):
        raise Unmeasured("the denominator is too weak in the scans that hold both masses")
    rough = float(top.sum() / bottom.sum())
    coarsest = clipper.one_count * max(rough, 1.0)  # what one count of the weaker mass does to a residual
    kept, scatter = clipper._replace(one_count=coarsest).clip(top - rough * bottom, 1)
    count, ratio = int(kept.sum()), top[kept].sum() / bottom[kept].sum()
    # The denominator's share of the scatter keeps its own name, since other ratios hold it too.
    shared = float(below.readings.variance[there][kept].mean())
    counting = max(float(above.readings.variance[here][kept].mean()), clipper.one_count**2 / count)
    own = max(scatter**2 - ratio**2 * shared, counting)
    numerator = Estimate.of(top[kept].mean(), "noise", above.source, math.sqrt(own / count))
    denominator = Estimate.of(bottom[kept].mean(), "noise", below.source, math.sqrt(shared / count))
    return (numerator + above.offset) / (denominator + below.offset)
