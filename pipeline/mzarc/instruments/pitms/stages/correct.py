"""The mass scale and the baseline of each spectrum, with the notes on what came of them."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from mzarc.instruments.pitms.calibration import BASELINE, DETECTOR, MASS_SCALE, SCANS, bend
from mzarc.instruments.pitms.calibration.rules import BASELINE_RULES, DRIFT_RULES, PEAK_RULES, drift_rules, peak_rules
from mzarc.instruments.pitms.method.baseline import Baseline, fit_baseline
from mzarc.instruments.pitms.method.drift import Choice, Measured, choose_drift, could_need, lenders
from mzarc.instruments.pitms.method.mass_scale import Drift
from mzarc.instruments.pitms.method.notes import notes_on, stray_note
from mzarc.instruments.pitms.method.peak_fit import Signal
from mzarc.instruments.pitms.method.scan import ionization_level
from mzarc.instruments.pitms.method.spectrum import Spectrum
from mzarc.instruments.pitms.method.stray_bins import stray_bins
from mzarc.instruments.pitms.notices import MASS_SCALE_IN_DOUBT
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.products.calibrated import CAL
from mzarc.instruments.pitms.products.times import named_times
from mzarc.instruments.pitms.stages.drift import measured
from mzarc.instruments.pitms.stages.spectrum import CORRECTED, COUNTS, DRIFT, load_spectrum, method_at, spectrum_error
from mzarc.stages import Built, Context, Interim, Output, Plan, Stage, Task


class Correct(Stage[Options]):
    """Apply the linear, drift and bending corrections, then fit, assess and subtract the baseline (sections 6.1 to
    6.3.3 of the users' guide)."""

    name = "correct"
    calibration = (SCANS, MASS_SCALE, DETECTOR, BASELINE, BASELINE_RULES, PEAK_RULES, DRIFT_RULES)
    revisions = {2: "A drift is doubted only if another reading of its peaks comes close in odds."}

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        counts, drifts = {spectrum.name: spectrum for spectrum in plan.built(COUNTS)}, plan.built(DRIFT)
        lending = _lenders(drifts)
        unknown = named_times(plan.unknown(CAL))
        for drift in drifts:
            others = lending.get(drift.summary["experiment"], [])
            own, source = measured(drift), drift.summary["source_of_drift"]
            rules = drift_rules(plan.calibration(DRIFT_RULES, drift.start))
            if source != "none" and not drift.kept and could_need(own, others, unknown, rules):
                cause = "its drift may rest on a released spectrum whose raw file is absent"
                plan.fail(f"PITMS_CAL_{drift.name}", spectrum_error(drift.name, cause, "Restore that file."))
                continue
            choice = choose_drift(own, source, others, rules)
            params: dict[str, Any] = {"drift": list(choice.drift), "choice": _as_parameter(choice)}
            if (override := plan.options.overrides.get(drift.name)) and override.anchors:
                params["anchors"] = [list(pair) for pair in override.anchors]
            yield Task(drift.name, inputs=[counts[drift.name], drift], params=params)

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        source, params = task.inputs[0], task.params
        spectrum, drift = load_spectrum(source, context), Drift(*params["drift"])
        origin, _, in_doubt, neighbours = params["choice"]
        choice = Choice(drift, origin, in_doubt, neighbours)
        if choice.in_doubt and not choice.neighbours:
            context.note(
                f"Spectrum {task.name}: its reference peaks could be read in another way, 1 amu or more apart. "
                f"Check its plot; to decide, give p1m and p2m under [options.overrides.{task.name}].",
                MASS_SCALE_IN_DOUBT,
            )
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
        notes = dict(notes_on(spectrum, choice, detector["saturation"], baseline.faults))
        rules = peak_rules(context.calibration(PEAK_RULES, source.start))
        signal = Signal(exact, spectrum.counts - baseline.values, baseline.noise, spectrum.saturated, rules)
        if context.options.flags and (stray := stray_bins(signal, baseline.values)).any():
            notes["stray bins"] = stray_note(mass, stray)
        entry = {
            "DETECTION_LIMIT": round(detector["detection_limit"] * variables["1SIGMA_ERR"], 3),
            "DRIFT_SOURCE": choice.source,
            "BASELINE_ANCHORS": baseline.anchors,
            "NOTES": " ".join(notes.values()),
        }
        payload = {
            "row": variables | entry,
            "mass": exact,
            "counts": signal.counts,
            "in_doubt": choice.in_doubt,
            "baseline": baseline.values,
            "anchored": baseline.anchored,
            "saturated": spectrum.saturated,
        }
        summary = {**source.summary, "quality": next(iter(notes), "good"), "row": _plain(variables | entry)}
        yield Interim(CORRECTED, task.name, summary, payload, source.start, source.stop)


def _as_parameter(choice: Choice) -> list[Any]:
    """Return a choice as released ledgers have it. The second item said that its own reading was a close call."""
    return [choice.source, choice.in_doubt and not choice.neighbours, choice.in_doubt, choice.neighbours]


def _lenders(drifts: Iterable[Built]) -> dict[int, list[Measured]]:
    experiments: dict[int, list[Measured]] = {}
    for drift in drifts:
        experiments.setdefault(drift.summary["experiment"], []).append(measured(drift))
    return {number: lenders(spectra) for number, spectra in experiments.items() if number is not None}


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


def _plain(row: dict[str, Any]) -> dict[str, Any]:
    """As JSON data: the tables over all spectra are made from these, and so need no raw file again."""
    return {name: None if isinstance(value, float) and math.isnan(value) else value for name, value in row.items()}
