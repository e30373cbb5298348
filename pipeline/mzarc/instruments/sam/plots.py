"""The browse plots."""

from collections.abc import Mapping, Sequence

import numpy as np

from mzarc.instruments.sam.method import mean_spectrum, tuning
from mzarc.instruments.sam.method.detector_correction import correct_rates
from mzarc.instruments.sam.method.detector_fit import DetectorFit
from mzarc.instruments.sam.method.run import SATURATED, Floats, Run, groups
from mzarc.instruments.sam.method.series import Series, unit_series
from mzarc.instruments.sam.method.signals import Sample
from mzarc.instruments.sam.options import Region
from mzarc.plots import Line, Mark, Panel, Plot, Points, Span, Sticks
from mzarc.plots.spec import Layer

_RATE = "Corrected rate (counts/s)"
_TIME = "Time since the first reading (s)"
_STRONGEST = 6
_MOST_POINTS = 1500
_MODEL_COLOURS = {"constant": 0, "exponential": 1, "tracer": 2, "proportional": 3}


def spectrum_plot(run: Run, lines: Sequence[mean_spectrum.Line]) -> Plot:
    """The mean spectrum, and the strongest masses that are not saturated throughout."""
    amu, mean, flag = (np.array([getattr(line, name) for line in lines]) for name in ("amu", "mean", "flag"))
    whole, shown, saturated = amu % 1 == 0, mean > 0, flag & SATURATED > 0
    layers: list[Layer] = [Sticks(amu[whole & shown], mean[whole & shown], "Integer m/z", 0)]
    if (shown & ~whole).any():
        layers.insert(0, Points(amu[shown & ~whole], mean[shown & ~whole], "Fractional steps", -2, size=1.2))
    if (lost := amu[whole & saturated]).size:
        top = 3 * np.nanmax(run.raw, initial=1.0)
        layers.append(Points(lost, np.full(len(lost), top), "Saturated in some or all scans", 1, marker="^", size=5))
    histories = unit_series(run, with_fractional=True)
    strongest = amu[whole & shown][np.argsort(-mean[whole & shown], kind="stable")[:_STRONGEST]]
    traces = [
        _trace(histories[mass], run.time[0], f"m/z {mass}", colour)
        for colour, mass in enumerate(sorted(int(mass) for mass in strongest))
    ]
    return Plot(
        [
            Panel("m/z", "Mean corrected rate (counts/s)", layers, "Mean of the unflagged readings", log_y=True),
            Panel(_TIME, _RATE, traces, "The strongest masses", log_y=True),
        ]
    )


def regions_plot(run: Run, regions: Sequence[Region], masses: Sequence[int]) -> Plot:
    """As in Figure 8."""
    origin, histories = run.time[0], unit_series(run, with_fractional=True)
    shown = [mass for mass in masses if mass in histories] or list(histories)[:_STRONGEST]
    traces = [_trace(histories[mass], origin, f"m/z {mass}", colour) for colour, mass in enumerate(shown)]
    top = max((trace.y.max(initial=1.0) for trace in traces), default=1.0)
    names = [Mark((region.start + region.stop) / 2 - origin, region.name, 1.5 * top) for region in regions]
    layers: list[Layer] = [*_spans(origin, regions), *traces, *names]
    return Plot([Panel(_TIME, _RATE, layers, log_y=True, y_range=(None, 6 * top))])


def backgrounds_plot(
    origin: float, regions: Sequence[Region], samples: Sequence[Sample], series: Mapping[int, Series]
) -> Plot:
    """As in Figure 10, a panel for each of `series`. These and the samples are of one scan mode."""
    panels = [_models_panel(origin, mass, each, regions, samples) for mass, each in series.items()]
    return Plot(panels, columns=min(len(panels), 2))


def _models_panel(
    origin: float, mass: int, series: Series, regions: Sequence[Region], samples: Sequence[Sample]
) -> Panel:
    layers: list[Layer] = [*_spans(origin, regions)]
    backgrounds = [series.sound().between(r.start, r.stop) for r in regions if r.kind == "background"]
    if backgrounds:
        time, rate = (np.concatenate([getattr(each, name) for each in backgrounds]) for name in ("time", "rate"))
        layers.append(Points(time - origin, rate, "Background read", -1, size=1.8))
    named = set()
    for signal in (sample.signals[mass] for sample in samples if mass in sample.signals):
        for name, values in signal.models.items():
            nominal = name == signal.model
            label = "" if name in named else name + " (nominal)" * nominal
            colour = _MODEL_COLOURS.get(name.split()[0], -1)
            layers.append(
                Line(signal.readings.time - origin, values, label, colour, "solid" if nominal else "dashed", 1.4)
            )
            named.add(name)
    quantity = _RATE if samples[0].mode == "unit" else "Peak area (counts/s)"
    return Panel(_TIME, quantity, layers, f"Background of m/z {mass}")


def detector_plot(fit: DetectorFit, masses: Sequence[int]) -> Plot:
    """The pair's ratio before and after the correction, as in Figure 5, in bins of the observed rate."""
    pairs = fit.pairs
    major, minor = (correct_rates(rates, fit.a, fit.b).rate for rates in (pairs.major, pairs.minor))
    bins = [at for _, at in groups((pairs.major / pairs.major.max() * 23.999).astype(np.int64))]

    def means(values: Floats) -> Floats:
        return np.array([values[at].mean() for at in bins])

    x = means(pairs.major) / 1e6
    layers: list[Layer] = [Line([0, x.max()], [fit.ratio] * 2, "True ratio", -1, "dashed")]
    for colour, (label, strong, weak) in enumerate(
        (("Corrected", major, minor), ("Observed", pairs.major, pairs.minor))
    ):
        ratios = means(strong - pairs.major_background) / means(weak - pairs.minor_background)
        layers.append(Points(x, ratios, label, colour, marker="s" if colour else "o"))
    x_label = f"Observed rate at m/z {masses[0]} (10⁶ counts/s)"
    return Plot([Panel(x_label, f"Rate ratio, m/z {masses[0]} to m/z {masses[1]}", layers)])


def tuning_plot(peaks: Sequence[tuning.Peak]) -> Plot:
    offsets: list[Layer] = []
    widths: list[Layer] = []
    for colour, (method, label) in enumerate((("gaussian", "Gaussian fit"), ("half_maximum", "Flanks of a flat top"))):
        if chosen := [peak for peak in peaks if peak.method == method]:
            mass, _, _, offset, offset_sigma, fwhm, fwhm_sigma, *_ = map(np.array, zip(*chosen, strict=True))
            offsets.append(Points(mass, offset, label, colour, offset_sigma))
            widths.append(Points(mass, fwhm, label, colour, fwhm_sigma))
    return Plot(
        [Panel("m/z", "Centre less nominal m/z", offsets), Panel("m/z", "Full width at half maximum (m/z)", widths)]
    )


def _trace(series: Series, origin: float, label: str, colour: int) -> Points:
    shown = series[(series.flag == 0) & (series.rate > 0)]
    shown = shown[:: len(shown) // _MOST_POINTS + 1]
    return Points(shown.time - origin, shown.rate, label, colour, size=1.5 if len(shown) > 30 else 4)


def _spans(origin: float, regions: Sequence[Region]) -> list[Span]:
    samples = (region for region in regions if region.kind == "sample")
    return [Span(region.start - origin, region.stop - origin, "Sample", -2) for region in samples]
