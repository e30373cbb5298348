"""Background subtraction."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.sam.calibration.detector import TUNING
from mzarc.instruments.sam.calibration.thresholds import THRESHOLDS
from mzarc.instruments.sam.method.run import Run
from mzarc.instruments.sam.method.series import Mode, Series, unit_series
from mzarc.instruments.sam.method.signals import Fault, Sample
from mzarc.instruments.sam.method.subtraction import measure_samples
from mzarc.instruments.sam.method.thresholds import SignalThresholds
from mzarc.instruments.sam.options import NO_BACKGROUND, Experiment, Options, Retrieval
from mzarc.instruments.sam.plots import backgrounds_plot, regions_plot
from mzarc.instruments.sam.products.rates import RATES
from mzarc.instruments.sam.products.samples import BACKGROUNDS_PLOT, MEANS, MEANS_TABLE, REGIONS, REGIONS_PLOT
from mzarc.instruments.sam.stages.common import (
    EXPERIMENTS,
    derived,
    experiments,
    flagged_table,
    listed,
    params,
    peak_areas,
    retrieval,
    with_experiments,
)
from mzarc.notices.inputs import RECIPE_UNMATCHED
from mzarc.notices.products import NOT_BUILT
from mzarc.notices.science import FLAGGED
from mzarc.stages import Browse, Context, Output, Plan, Stage, Task
from mzarc.tables import Table

_FAULTS = {
    Fault.BACKGROUND: "The background failed at {}: the net signal is far below zero. Check the regions and the model.",
    Fault.GAP: "There are gaps at {}: those means are flagged, and ratios use only the scans that hold both masses.",
}


class Means(Stage[Options]):
    """Subtracts a background model from each mass of a sample region, fits what is left over time, and averages it."""

    name = "means"
    products = (MEANS, REGIONS_PLOT, BACKGROUNDS_PLOT)
    calibration = (TUNING, THRESHOLDS)
    revisions = {2: "A step in the baseline now widens the uncertainty in scans of few masses too."}

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        undivided = []
        for rates, experiment in with_experiments(plan, RATES):
            if experiment.samples():
                yield Task(rates.task, inputs=[rates], params=params(experiment, ("region", *Retrieval.model_fields)))
            elif not experiment.calibration.isotope_pair:
                undivided.append(rates.task)
        runs = {file.stem.lower() for file in plan.raw("*.tab", "*.csv")} | {
            each.task.lower() for each in plan.built(RATES)
        }
        for orphan in sorted(set(experiments(plan)) - runs):
            plan.note("No raw file has its name.", RECIPE_UNMATCHED, file=f"{EXPERIMENTS}/{orphan}.toml")
        if undivided:
            plan.note(
                f"No composition for {listed(undivided)}: no sample region is defined. "
                f"List background and sample regions as [[region]] tables in {EXPERIMENTS}/<file stem>.toml.",
                NOT_BUILT,
            )

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        run, experiment = context.payload(task.inputs[0]), Experiment.model_validate(task.params)
        _check_regions(task.name, run, experiment)
        settings = retrieval(task, context)
        series: dict[Mode, Mapping[int, Series]] = {
            "unit": unit_series(run, with_fractional=settings.integer_steps),
            "fractional": peak_areas(run, task.inputs[0], context),
        }
        thresholds = context.calibration(THRESHOLDS, task.inputs[0].start).as_record(SignalThresholds)
        samples = measure_samples(run, series, experiment.samples(), settings.choices(), thresholds)
        tables = [flagged_table(MEANS_TABLE, list(_rows(samples)), context), _regions(experiment)]
        if faults := " ".join(_faults(samples)):
            context.note(f"{task.name}: {faults}", FLAGGED)
        product = derived(MEANS, task, "background-subtracted means", tables, description=faults, payload=samples)
        yield product

        origin, regions, masses = run.time[0], experiment.in_order(), context.options.main_masses
        draw = partial(regions_plot, run, regions, list(dict.fromkeys((*masses, *settings.tracers))))
        yield Browse(REGIONS_PLOT, f"{task.name}_regions", f"SAM QMS regions, {task.name}", draw, product)
        for mode in reversed(series):
            shown = [sample for sample in samples if sample.mode == mode]
            if modelled := {mass: series[mode][mass] for mass in masses if any(mass in s.signals for s in shown)}:
                draw = partial(backgrounds_plot, origin, regions, shown, modelled)
                title = f"SAM QMS background models, {task.name}"
                yield Browse(BACKGROUNDS_PLOT, f"{task.name}_backgrounds", title, draw, product)
                break


def _check_regions(name: str, run: Run, experiment: Experiment) -> None:
    time = run.time[run.step > 0]
    for region in (region for pair in experiment.samples() for region in pair if region):
        if not np.any((time >= region.start) & (time < region.stop)):
            raise InputError(
                f"{EXPERIMENTS}/{name}.toml",
                f"no reading lies between {region.start} and {region.stop}",
                place=f"region '{region.name}'",
                remedy=f"Give start and stop in the file's own time, from {run.time.min()} to {run.time.max()}.",
            )


def _faults(samples: list[Sample]) -> Iterator[str]:
    for fault, words in _FAULTS.items():
        found = [(each.region, mass) for each in samples for mass, s in each.signals.items() if fault in s.fault]
        if found:
            regions, masses = (sorted(set(part)) for part in zip(*found, strict=True))
            yield words.format(f"m/z {listed(masses, 20)} in {listed(regions)}")


def _rows(samples: list[Sample]) -> Iterator[tuple[object, ...]]:
    for sample in samples:
        for mass in sorted({*sample.signals, *sample.missing}):
            place = sample.region, sample.mode, mass
            if (signal := sample.signals.get(mass)) is None:
                yield (*place, *[math.nan] * 7, "", "", 0, 0, sample.missing[mass], int(Fault.NO_VALUE))
            else:
                kept = int(signal.trend.kept.sum())
                counts = kept, len(signal.readings) - kept
                fit = signal.background, signal.model, signal.trend.shape
                yield (*place, *signal.mean.budget(), *fit, *counts, "", int(signal.fault))


def _regions(experiment: Experiment) -> Table:
    used = {
        sample.name: background.name if background else NO_BACKGROUND for sample, background in experiment.samples()
    }
    rows = [(each.name, each.kind, each.start, each.stop, used.get(each.name, "")) for each in experiment.in_order()]
    return Table.from_rows(REGIONS, rows)
