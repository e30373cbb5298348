"""Volume mixing ratios."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations

from mzarc.conventions import Convention
from mzarc.instruments.sam.calibration.gases import MIXING, table_5
from mzarc.instruments.sam.calibration.thresholds import THRESHOLDS
from mzarc.instruments.sam.calibration.trace_gases import TRACE_GASES, interferences_of, trace_gases_of
from mzarc.instruments.sam.method.coverage import Unmeasured
from mzarc.instruments.sam.method.mixing_ratios import (
    METHODS,
    Share,
    check_shares,
    compare_modes,
    marker_ratios,
    mixing_ratios,
)
from mzarc.instruments.sam.method.signals import Fault
from mzarc.instruments.sam.options import Experiment, Options
from mzarc.instruments.sam.products.samples import COMPOSITION, COMPOSITION_TABLE, CORRELATIONS, MEANS, worded
from mzarc.instruments.sam.stages.common import (
    Omissions,
    derived,
    flagged_table,
    listed,
    params,
    retrieval,
    samples_of,
    with_experiments,
)
from mzarc.notices.science import FLAGGED, NOT_DERIVED
from mzarc.stages import Context, Output, Plan, Stage, Task
from mzarc.tables import Table

Place = tuple[str, str, str]
"""The region, the scan mode and the method."""
_FAULTS = {
    Fault.BACKGROUND: "Flagged, since the background failed and left a net signal far below zero: {}.",
    Fault.MODES: "Flagged, since unit and fractional scans contradict each other: {}.",
}
_SCRUBBED = "CO2 was scrubbed from these samples: this is the enriched gas, not the atmosphere."
_BY_ION = "In {} CO2 is measured by its molecular ion, since its marker holds another gas, such as neon."
_NO_TRACES = "The species of calibration/{}.toml are left out: they need conventions = 3 in bundle.toml."


class Composition(Stage[Options]):
    """Turns marker signals into mixing ratios, by empirical constants and by molecular ions, normalised to one."""

    name = "composition"
    products = (COMPOSITION,)
    calibration = (MIXING, TRACE_GASES, THRESHOLDS)
    revisions = {
        2: "An excess at m/z 22 is no longer taken for CO2, undetected species that swamp the total widen the "
        "uncertainty, and unit scans that differ from peak areas by chance are not doubted."
    }

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        runs = list(with_experiments(plan, MEANS))
        if runs and not Convention.SAM_TRACE_GASES.applies(plan.conventions):
            traces = plan.calibration(TRACE_GASES, runs[0][0].start).file
            if "species" not in traces.supplied:
                plan.note(_NO_TRACES.format(traces.name), NOT_DERIVED)
        for means, experiment in runs:
            yield Task(means.task, inputs=[means], params=params(experiment, ("composition_ratios", "enrichment")))

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        experiment = Experiment.model_validate(task.params)
        samples, settings = samples_of(task, context), retrieval(task, context)
        calibration, omissions = context.calibration(MIXING, task.inputs[0].start), Omissions(len(samples))
        traces = context.calibration(TRACE_GASES, task.inputs[0].start)
        gases = trace_gases_of(traces) if Convention.SAM_TRACE_GASES.applies(context.conventions) else {}
        by_ion = []
        sets: dict[Place, dict[str, Share]] = {}
        for sample in samples:
            constants = table_5(calibration, sample.mode)
            constants = constants._replace(trace_gases=gases, interferences=interferences_of(traces))
            try:
                ratios, omitted, co2_by_ion = marker_ratios(sample, constants, settings.composition_ratios)
            except Unmeasured as reason:
                omissions.add("composition", sample, reason)
                continue
            for species, why in omitted.items():
                omissions.add(species, sample, why)
            if co2_by_ion:
                by_ion.append(f"{sample.region} ({sample.mode})")
            for method in METHODS:
                shares = mixing_ratios(ratios, constants, method, context.options.detection_sigma, co2_by_ion)
                sets[sample.region, sample.mode, method] = check_shares(shares, sample, ratios, constants)
        for region, mode, how in list(sets):
            unit, areas = (region, "unit", how), (region, "fractional", how)
            if mode == "unit" and areas in sets:
                sets[unit], sets[areas] = compare_modes(sets[unit], sets[areas], samples[0].thresholds)
        remarks = [_BY_ION.format(listed(by_ion))] if by_ion else []
        if faults := " ".join([*remarks, *_faults(sets)]):
            context.note(f"{task.name}: {faults}", FLAGGED)
        words = (_SCRUBBED * experiment.enrichment, omissions.report(task, context), faults)
        if sets:
            yield derived(
                COMPOSITION, task, "composition", _tables(sets, context), description=" ".join(filter(None, words))
            )


def _faults(sets: Mapping[Place, Mapping[str, Share]]) -> Iterator[str]:
    for fault, words in _FAULTS.items():
        found = {
            f"{name} in {at[0]}": None for at, shares in sets.items() for name in shares if fault in shares[name].fault
        }
        if found:
            yield words.format(listed(list(found), 20))


def _tables(sets: Mapping[Place, Mapping[str, Share]], context: Context[Options]) -> list[Table]:
    rows, correlations = [], []
    for place, shares in sets.items():
        for species, (vmr, limit, fault, counted) in shares.items():
            value, *sigmas = vmr.budget()
            rows.append(
                (*place, species, value if counted else 0.0, *sigmas, int(not math.isnan(limit)), limit, int(fault))
            )
        for one, other in combinations(shares, 2):
            correlations.append((*place, one, other, shares[one].vmr.correlation(shares[other].vmr)))
    current = Convention.SAM_TRACE_GASES.applies(context.conventions)
    composition = flagged_table(worded(COMPOSITION_TABLE, current), rows, context)
    return [composition, Table.from_rows(worded(CORRELATIONS, current), correlations)]
