"""The mass scale and the baseline of each spectrum, with the notes on what came of them."""

from bisect import bisect
from collections.abc import Iterable
from typing import Any

import numpy as np

from mzarc.instruments.pitms.calibration import BASELINE, DETECTOR, MASS_SCALE, SCANS, bend
from mzarc.instruments.pitms.method.baseline import Baseline, fit_baseline
from mzarc.instruments.pitms.method.mass_scale import Drift, drift_between
from mzarc.instruments.pitms.method.scan import ionization_level
from mzarc.instruments.pitms.method.spectrum import Spectrum, notes_on
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.products.times import seconds
from mzarc.instruments.pitms.stages.spectrum import CORRECTED, COUNTS, DRIFT, load_spectrum, method_at, spectrum_error
from mzarc.stages import Built, Context, Interim, Output, Plan, Stage, Task


class Correct(Stage[Options]):
    """Apply the linear, drift and bending corrections, then fit, assess and subtract the baseline (sections 6.1 to
    6.3.3 of the users' guide)."""

    name = "correct"
    calibration = (SCANS, MASS_SCALE, DETECTOR, BASELINE)

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        counts, drifts = {spectrum.name: spectrum for spectrum in plan.built(COUNTS)}, plan.built(DRIFT)
        measured = _lenders(drifts)
        for drift in drifts:
            params = _drift_params(drift, measured.get(drift.summary["experiment"], []))
            if (override := plan.options.overrides.get(drift.name)) and override.anchors:
                params["anchors"] = [list(pair) for pair in override.anchors]
            yield Task(drift.name, inputs=[counts[drift.name], drift], params=params)

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        source, params = task.inputs[0], task.params
        spectrum, drift = load_spectrum(source, context), Drift(*params["drift"])
        exact = bend(context.calibration(MASS_SCALE, source.start)).apply(drift.apply(spectrum.linear))
        mass = np.round(exact, 2)
        if not (np.diff(mass) > 0).all():
            raise spectrum_error(task.name, "its masses do not rise from bin to bin", "Check its reference peaks.")
        if "anchors" in params:
            context.parameter("override anchors", params["anchors"], "amu")
        try:
            baseline = fit_baseline(mass, spectrum.counts, method_at(source.start, context), params.get("anchors"))
        except ValueError as error:
            raise spectrum_error(task.name, str(error), "Choose other anchors.") from None
        variables = _variables(source, spectrum, drift, baseline, context)
        variables |= {"START_MASS": float(mass[0]), "END_MASS": float(mass[-1])}
        detector = context.calibration(DETECTOR, source.start)
        notes = dict(notes_on(spectrum, params, detector["saturation"], baseline.faults))
        entry = {
            "DETECTION_LIMIT": round(detector["detection_limit"] * variables["1SIGMA_ERR"], 3),
            "DRIFT_SOURCE": params["source"],
            "BASELINE_ANCHORS": baseline.anchors,
            "NOTES": " ".join(notes.values()),
        }
        payload = {
            "row": variables | entry,
            "mass": exact,
            "counts": spectrum.counts - baseline.values,
            "baseline": baseline.values,
            "anchored": baseline.anchored,
            "saturated": spectrum.saturated,
        }
        summary = {**source.summary, "quality": next(iter(notes), "good")}
        yield Interim(CORRECTED, task.name, summary, payload, source.start, source.stop)


def _lenders(drifts: Iterable[Built]) -> dict[int, list[Built]]:
    """By experiment, the spectra whose drift others may take: doubtful ones only where none is sure."""
    sure: dict[int, list[Built]] = {}
    doubtful: dict[int, list[Built]] = {}
    for drift in drifts:
        if drift.summary["drift"] and drift.summary["experiment"] is not None:
            (sure if drift.summary["sure"] else doubtful).setdefault(drift.summary["experiment"], []).append(drift)
    return doubtful | sure


def _drift_params(own: Built, measured: list[Built]) -> dict[str, Any]:
    """The drift of a spectrum: its own, or else that of the nearest on each side among `measured`, or else none."""
    source = own.summary["source_of_drift"]
    if own.summary["drift"]:
        return {"drift": list(own.summary["drift"]), "source": source, "sure": own.summary["sure"]}
    if source == "none" or not measured:
        return {"drift": [], "source": "none"}
    after = bisect(measured, own.name, key=lambda result: result.name)
    pair = measured[max(after - 1, 0) : after + 1]
    neighbours = [(seconds(result.start), Drift(*result.summary["drift"])) for result in pair]
    drift = drift_between(seconds(own.start), neighbours)
    names = [result.name for result in pair]
    return {"drift": list(drift), "source": source, "sure": pair[0].summary["sure"], "neighbours": names}


def _variables(
    source: Built, spectrum: Spectrum, drift: Drift, baseline: Baseline, context: Context[Options]
) -> dict[str, Any]:
    scans, scan = context.calibration(SCANS, source.start), spectrum.scan
    first, last = scans["ionization_first_bin"], min(scans["ionization_last_bin"], scan.ionization_bins - 1)
    mean, deviation = ionization_level(spectrum.raw, spectrum.usable, first, last)
    return {
        "ITMS_TEMPERATURE": context.payload(source)["itms_temperature"],
        "IONIZATION_CTS": mean,
        "IONIZATION_STDEV": deviation,
        "1SIGMA_ERR": max(round(baseline.noise), 1),
        "START_BIN": scan.first_bin,
        "SF4_BIN_OFFSET": scan.offset,
        "SF4_BIN_DIVISOR": scan.divisor,
        "CALIB_SLOPE": spectrum.line.slope,
        "CALIB_INT": spectrum.line.intercept,
        **{name.upper(): value for name, value in drift._asdict().items()},
        **{f"BASELINE_A{power}": value for power, value in enumerate(baseline.coefficients)},
    }
