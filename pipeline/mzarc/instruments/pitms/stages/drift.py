"""The thermal drift that each spectrum's own peaks show."""

from collections.abc import Iterable, Mapping
from typing import Any

from mzarc.errors import InputError
from mzarc.instruments.pitms.calibration import (
    BASELINE,
    DETECTOR,
    MASS_SCALE,
    REFERENCES,
    SCANS,
    reference_pairs,
)
from mzarc.instruments.pitms.calibration.rules import BASELINE_RULES, DRIFT_RULES, PEAK_RULES, peak_rules
from mzarc.instruments.pitms.method.drift import Measured, measure_drift
from mzarc.instruments.pitms.method.mass_scale import Drift, drift_of
from mzarc.instruments.pitms.method.reference_peaks import Found
from mzarc.instruments.pitms.method.spectrum import Spectrum
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.products.times import seconds
from mzarc.instruments.pitms.stages.spectrum import (
    COUNTS,
    DRIFT,
    REJECTED,
    load_spectrum,
    method_at,
    search_at,
    spectrum_error,
)
from mzarc.notices.inputs import RECIPE_UNMATCHED
from mzarc.notices.products import NOT_BUILT
from mzarc.stages import Built, Context, Interim, Output, Plan, Stage, Task


class FindDrift(Stage[Options]):
    """Find the two reference peaks on the linear mass scale (sections 6.2.1 and 6.2.2 of the users' guide)."""

    name = "drift"
    calibration = (SCANS, MASS_SCALE, REFERENCES, DETECTOR, BASELINE, BASELINE_RULES, PEAK_RULES, DRIFT_RULES)
    revisions = {2: "Reference peaks must pass the test for peaks, and one dominant peak does not hide the others."}

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        spectra, overrides = plan.built(COUNTS), plan.options.overrides
        for name in sorted(set(overrides) - {spectrum.name for spectrum in spectra}):
            plan.note(
                f"[options.overrides.{name}] is not used: no spectrum has that time.",
                RECIPE_UNMATCHED,
                file=name,
            )
        for spectrum in spectra:
            override = overrides.get(spectrum.name)
            params = override.model_dump(exclude_none=True, exclude={"anchors"}) if override else {}
            yield Task(spectrum.name, inputs=[spectrum], params=params)

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        source, override = task.inputs[0], task.params
        for name, value in override.items():
            context.parameter(f"override {name}", value)
        if reason := override.get("exclude"):
            context.note(f"Spectrum {task.name} is excluded by the recipe: {reason}", NOT_BUILT)
            return [_result(REJECTED, source, reason=reason)]
        try:
            found = _find(source, load_spectrum(source, context), override, context)
        except InputError as error:
            context.fail(f"PITMS_CAL_{task.name}", error)
            return [_result(REJECTED, source, reason=error.cause)]
        origin = "recipe" if "p1m" in override else "peaks" if found else override.get("drift", "neighbours")
        reading = found and {"drift": list(found.drift), "sure": found.sure, "rivals": list(map(list, found.rivals))}
        return [_result(DRIFT, source, found=reading, source_of_drift=origin)]


def measured(result: Built) -> Measured:
    """A result of this stage, as the method takes it."""
    found = result.summary["found"]
    reading = found and Found(Drift(*found["drift"]), found["sure"], tuple(Drift(*one) for one in found["rivals"]))
    return Measured(result.name, float(seconds(result.start)), reading)


def _result(type: str, source: Built, **summary: Any) -> Interim:
    return Interim(type, source.name, {**source.summary, **summary}, None, source.start, source.stop)


def _find(source: Built, spectrum: Spectrum, override: Mapping[str, Any], context: Context[Options]) -> Found | None:
    if "drift" in override:
        return None
    calibration = context.calibration(REFERENCES, source.start)
    pairs = [(override["p1r"], override["p2r"])] if "p1r" in override else reference_pairs(calibration)
    if "p1m" in override:
        return Found(drift_of(pairs[0][0], pairs[0][1], override["p1m"], override["p2m"]), sure=True)
    search = search_at(source.start, context)._replace(pairs=pairs)
    rules = peak_rules(context.calibration(PEAK_RULES, source.start))
    found = measure_drift(spectrum, method_at(source.start, context), search, rules)
    if found is None and "p1r" in override:
        cause = f"no peaks were found for the recipe's reference masses {pairs[0][0]} and {pairs[0][1]:g}"
        raise spectrum_error(source.name, cause, "Give their places on the linear scale as p1m and p2m.")
    return found
