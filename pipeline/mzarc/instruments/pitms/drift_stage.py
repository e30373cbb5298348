"""The raw spectra one by one, and the thermal drift that each one's own peaks show."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.pitms.baseline import Method, fit_baseline
from mzarc.instruments.pitms.calibration_types import BASELINE, DETECTOR, MASS_SCALE, REFERENCES, SCANS
from mzarc.instruments.pitms.deconvolution import deconvolve
from mzarc.instruments.pitms.mass_scale import drift_of
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.peak_fit import Peak, Signal
from mzarc.instruments.pitms.raw_products import RAW_CAT
from mzarc.instruments.pitms.raw_table import HISTOGRAM
from mzarc.instruments.pitms.references import Found, Search, find_references
from mzarc.instruments.pitms.spectrum import (
    COUNTS,
    DRIFT,
    REJECTED,
    Spectrum,
    bend_at,
    load_spectrum,
    method_at,
    spectrum_error,
)
from mzarc.instruments.pitms.times import stamp
from mzarc.stages import Built, Context, Interim, Output, Plan, Stage, Task


class Split(Stage[Options]):
    """Take each spectrum from the concatenated raw product."""

    name = "split"

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        return [Task(product.name, inputs=[product]) for product in plan.built(RAW_CAT.type)]

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        table = context.payload(task.inputs[0])
        rows: dict[str, list[int]] = {}
        for row, time in enumerate(table["TIME"]):
            rows.setdefault(stamp(time), []).append(row)
        for name, (row, *repeats) in rows.items():
            if any(str(_record(table, other, list)) != str(_record(table, row, list)) for other in repeats):
                cause = f"records {row + 1} and {repeats[0] + 1} have this time, and they differ"
                error = InputError(RAW_CAT.name, cause, place=f"spectrum {name}", remedy="Correct or remove one.")
                context.fail(f"PITMS_CAL_{name}", error)
                continue
            if repeats:
                context.note(f"Spectrum {name} is in {RAW_CAT.name} {len(repeats) + 1} times; it is calibrated once.")
            time = table["TIME"][row]
            yield Interim(COUNTS, name, *_record(table, row, np.array), time, time)


def _record(table: Mapping[str, Any], row: int, sequence: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The summary and the payload of a spectrum, with None for what is not known."""

    def cell(name: str) -> Any:
        value = table[name][row : row + 1].tolist()[0] if name in table else None
        return None if value is None or math.isnan(value) else value

    summary = {"experiment": cell("INSTRUMENT_TIMELINE_ID"), "scan_function": cell("SCAN_FUNCTION_NUMBER")}
    values = {name.lower(): cell(name) for name in ("START_SCALING", "FINAL_SCALING", "ITMS_TEMPERATURE")}
    return summary, {**values, "counts": sequence(table[HISTOGRAM][row])}


class FindDrift(Stage[Options]):
    """Find the two reference peaks on the linear mass scale (sections 6.2.1 and 6.2.2 of the users' guide)."""

    name = "drift"
    calibration = (SCANS, MASS_SCALE, REFERENCES, DETECTOR, BASELINE)

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        spectra, overrides = plan.built(COUNTS), plan.options.overrides
        for name in sorted(set(overrides) - {spectrum.name for spectrum in spectra}):
            plan.note(f"[options.overrides.{name}] is not used: no spectrum has that time.")
        for spectrum in spectra:
            override = overrides.get(spectrum.name)
            params = override.model_dump(exclude_none=True, exclude={"anchors"}) if override else {}
            yield Task(spectrum.name, inputs=[spectrum], params=params)

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        source, override = task.inputs[0], task.params
        for name, value in override.items():
            context.parameter(f"override {name}", value)
        if reason := override.get("exclude"):
            context.note(f"Spectrum {task.name} is excluded by the recipe: {reason}")
            return [_result(REJECTED, source, reason=reason)]
        try:
            found = _find(source, load_spectrum(source, context), override, context)
        except InputError as error:
            context.fail(f"PITMS_CAL_{task.name}", error)
            return [_result(REJECTED, source, reason=error.cause)]
        if found is None:
            return [_result(DRIFT, source, drift=None, source_of_drift=override.get("drift", "neighbours"))]
        if not found.sure:
            context.note(
                f"Spectrum {task.name}: its reference peaks could be read in another way, 1 amu or more apart. "
                f"Check its plot; to decide, give p1m and p2m under [options.overrides.{task.name}]."
            )
        origin = "recipe" if "p1m" in override else "peaks"
        return [_result(DRIFT, source, drift=list(found.drift), source_of_drift=origin, sure=found.sure)]


def _result(type: str, source: Built, **summary: Any) -> Interim:
    return Interim(type, source.name, {**source.summary, **summary}, None, source.start, source.stop)


def _find(source: Built, spectrum: Spectrum, override: Mapping[str, Any], context: Context[Options]) -> Found | None:
    if "drift" in override:
        return None
    calibration = context.calibration(REFERENCES, source.start)
    usual = [(row["P1R"], row["P2R"]) for row in calibration.rows("pairs")]
    pairs = [(override["p1r"], override["p2r"])] if "p1r" in override else usual
    if "p1m" in override:
        return Found(drift_of(*pairs[0], override["p1m"], override["p2m"]), sure=True)
    ions = {row["MASS"]: row["WEIGHT"] for row in calibration.rows("ions")}
    shift, stretch = ((calibration[f"least_{name}"], calibration[f"most_{name}"]) for name in ("shift", "stretch"))
    search = Search(pairs, ions, bend_at(source.start, context), shift, stretch, usual[0][0])
    highest = stretch[1] * max(*ions, *(second for _, second in pairs))
    peaks = strong_peaks(spectrum, method_at(source.start, context), highest, calibration["least_height"])
    found = find_references(peaks, search)
    if found is None and "p1r" in override:
        cause = f"no peaks were found for the recipe's reference masses {pairs[0][0]} and {pairs[0][1]:g}"
        raise spectrum_error(source.name, cause, "Give their places on the linear scale as p1m and p2m.")
    return found


def strong_peaks(spectrum: Spectrum, method: Method, highest: float, least_height: float) -> list[Peak]:
    """The wholly measured peaks up to the linear mass `highest`, over a provisional baseline."""
    low = spectrum.linear <= highest
    if low.sum() < 10:
        return []
    baseline = fit_baseline(spectrum.linear, spectrum.counts, method)
    counts = spectrum.counts - baseline.values
    signal = Signal(spectrum.linear[low], counts[low], baseline.noise, spectrum.saturated[low])
    peaks = deconvolve(signal, method.peak_width)[0].peaks
    return [
        peak for peak in peaks if peak.height >= least_height * signal.noise and signal.covers(peak.centre, peak.sigma)
    ]
