"""Level 1A to 1B."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mzarc.instruments.sam.calibration import COUNTING, MULTIPLIERS, SATURATION, counter_of, limits_of
from mzarc.instruments.sam.method.level_1b import correct_run, total_sigma
from mzarc.instruments.sam.method.run import SATURATED, Flag, Kind, Run, nominal_mass
from mzarc.instruments.sam.options import Experiment, Options
from mzarc.instruments.sam.products.rates import RATES, RATES_TABLE, TEMPERATURE
from mzarc.instruments.sam.reading import Labels, Readings, other_product, read_readings, read_source
from mzarc.instruments.sam.stages.common import EXPERIMENTS, experiments, listed, params
from mzarc.stages import Context, External, Output, Plan, Product, Stage, Task
from mzarc.stages.products import Time
from mzarc.tables import Table

_LONGEST = 1e9
"""In seconds. A file that seems to last longer has a broken time column, and gets no stop time."""


class Rates(Stage[Options]):
    """Corrects each observed count rate for dead time and loss of gain, and flags saturated peaks."""

    name = "rates"
    products = (RATES,)
    calibration = (*MULTIPLIERS.values(), COUNTING, SATURATION)

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        known, labels, plain = experiments(plan), Labels(plan.raw("*.lbl", "*.xml", "*.lblx")), Experiment()
        orphans = set(known)
        for file in plan.raw("*.tab", "*.csv"):
            if reason := other_product(file):
                plan.unused(file, reason)
                continue
            orphans.discard(file.stem.lower())
            experiment = known.get(file.stem.lower(), plain)
            yield Task(file.stem, [file, *labels.of(file)], params=params(experiment, ("detector", "start_time")))
        if orphans:
            plan.note(f"No raw file has the name of these files in {EXPERIMENTS}/: {listed(sorted(orphans))}.")

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        experiment = Experiment.model_validate(task.params)
        readings = read_readings(context.path(task.raw[0]), context.files)
        start, stop = _identify(task, context, experiment, readings)
        counting, multiplier = (
            context.calibration(type, start) for type in (COUNTING, MULTIPLIERS[experiment.detector])
        )
        counter = counter_of(multiplier, counting, context.options.detector_error)
        limits = limits_of(context.calibration(SATURATION, start))
        run = correct_run(readings.time, readings.amu, readings.rate, counter, limits, counting["scan_pause"])
        context.parameter("detector", experiment.detector)
        if caution := _caution(run, counter.error_valid_to):
            context.note(f"{task.name}:{caution}")
        if unread := np.count_nonzero(run.flag & Flag.NO_READING):
            context.note(f"{task.name}: {unread} rows have a missing or negative rate, and are flagged.")
        saturated = np.unique(nominal_mass(run.step[run.flag & SATURATED > 0])).tolist()
        folds = f" Saturated at times: m/z {listed(saturated, 20)}." if saturated else ""
        yield Product(
            RATES,
            f"{task.name}_{RATES.name}",
            f"SAM QMS corrected count rates, {task.name}",
            [_table(readings, run)],
            start,
            stop,
            f"Detector {experiment.detector}.{folds}{caution}",
            summary={
                "quality": "saturated peaks" if saturated else "missing readings" if unread else "good",
                "fractional": bool((run.kind == Kind.FRACTIONAL).any()),
                "masses": bool(run.step.any()),
            },
            payload=run,
        )


def _caution(run: Run, valid_to: float) -> str:
    masses = np.unique(nominal_mass(run.step[(run.flag == 0) & run.extrapolated])).tolist()
    if not masses:
        return ""
    return (
        f" Unflagged readings at m/z {listed(masses, 20)} exceed {valid_to:.3g} counts/s. "
        "Their correction is extrapolated, and may be too small."
    )


def _identify(task: Task, context: Context[Options], experiment: Experiment, readings: Readings) -> tuple[Time, Time]:
    """Cite the raw file as its label names it, and give its times: from the experiment file, the label, or none."""
    data, *labels = task.raw
    sources = [read_source(context.path(label), data.name, context.files) for label in labels]
    for label in labels:
        context.cite(label, None)
    identifier = next((source.identifier for source in sources if source.identifier), data.name)
    context.cite(data, External(identifier, "Partially Processed"))
    start, stop = next(((source.start, source.stop) for source in sources if source.start is not None), (None, None))
    if experiment.start_time is not None:
        start, stop = np.datetime64(experiment.start_time, "us"), None
    duration = float(np.ptp(readings.time))
    if start is not None and stop is None and duration < _LONGEST:
        stop = start + np.timedelta64(round(duration * 1e3), "ms")
    return start, stop


def _table(readings: Readings, run: Run) -> Table:
    data = {
        "TIME": readings.time,
        "AMU": readings.amu,
        "RAW_COUNTS_PER_SECOND": readings.rate,
        "COUNTS_PER_SECOND": run.rate,
        "COUNTS_PER_SECOND_SIGMA": total_sigma(run),
        "FLAG": run.flag,
        "SCAN": run.scan,
        "SCAN_KIND": np.array([kind.name.lower() for kind in Kind])[run.kind],
    }
    if readings.temperature is not None:
        return Table(RATES_TABLE, {**data, "TEMPERATURE": readings.temperature})
    return Table(replace(RATES_TABLE, fields=tuple(c for c in RATES_TABLE.fields if c is not TEMPERATURE)), data)
