"""Level 1A to 1B."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mzarc.conventions import Convention
from mzarc.instruments.sam.calibration.detector import (
    COUNTING,
    IN_FLIGHT,
    MULTIPLIERS,
    SATURATION,
    counter_of,
    limits_of,
    multipliers_of,
)
from mzarc.instruments.sam.calibration.thresholds import THRESHOLDS
from mzarc.instruments.sam.method.level_1b import correct_run, total_sigma
from mzarc.instruments.sam.method.run import SATURATED, STEPS_PER_MASS, Flag, Kind, Mask, Run, nominal_mass
from mzarc.instruments.sam.method.thresholds import CountThresholds, RateThresholds
from mzarc.instruments.sam.notices import DETECTOR_ASSUMED, DETECTOR_BY_SOL, DETECTOR_IN_DOUBT, FILE_VERSIONS
from mzarc.instruments.sam.options import Experiment, Options
from mzarc.instruments.sam.products.rates import FURTHER_FLAGS, RATES, RATES_TABLE, TEMPERATURE, flags_explained
from mzarc.instruments.sam.reading.labels import Labels, read_source
from mzarc.instruments.sam.reading.level_1a import Readings, read_readings, require_counts
from mzarc.instruments.sam.reading.names import other_product, versions
from mzarc.instruments.sam.stages.common import experiments, listed, params
from mzarc.instruments.sam.stages.multiplier import choose, question
from mzarc.notices.inputs import RAW_LEFT_OUT
from mzarc.notices.science import FLAGGED, NOT_DERIVED
from mzarc.stages import Context, External, Output, Plan, Product, Stage, Task
from mzarc.stages.products import Time
from mzarc.tables import Table

_LONGEST = 1e9
"""In seconds. A file that seems to last longer has a broken time column, and gets no stop time."""


class Rates(Stage[Options]):
    """Corrects each observed count rate for dead time and loss of gain, and flags saturated peaks."""

    name = "rates"
    products = (RATES,)
    calibration = (*MULTIPLIERS.values(), COUNTING, SATURATION, IN_FLIGHT, THRESHOLDS)
    revisions = {2: "A sound peak is no longer withheld beside neon, nor where its minor isotopes rule out a fold."}

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        known, labels, plain = experiments(plan), Labels(plan.raw("*.lbl", "*.xml", "*.lblx")), Experiment()
        taken = []
        for file in plan.raw("*.tab", "*.csv"):
            if reason := other_product(file):
                plan.unused(file, reason, RAW_LEFT_OUT)
                continue
            taken.append(file)
            experiment = known.get(file.stem.lower(), plain)
            yield Task(file.stem, [file, *labels.of(file)], params=params(experiment, ("detector", "start_time")))
        for names in versions(taken):
            plan.note(
                f"{' and '.join(names)} are versions of one file, and each gives its own products.",
                FILE_VERSIONS,
                file=names[0],
            )

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        experiment = Experiment.model_validate(task.params)
        readings = read_readings(context.path(task.raw[0]), context.files)
        start, stop = _identify(task, context, experiment, readings)
        counting, in_flight, tests = (context.calibration(type, start) for type in (COUNTING, IN_FLIGHT, THRESHOLDS))
        require_counts(
            context.path(task.raw[0]), readings.rate, counting["integration_time"], tests.as_record(CountThresholds)
        )
        choice = choose(task.raw[0], experiment.detector, context, in_flight)
        multiplier = context.calibration(MULTIPLIERS[choice.detector], start)
        trusted_to = multipliers_of(in_flight)[choice.detector].trusted_to
        counter = counter_of(multiplier, counting, context.options.detector_error, trusted_to)
        limits, thresholds = limits_of(context.calibration(SATURATION, start), tests), tests.as_record(RateThresholds)
        run = correct_run(
            readings.time, readings.amu, readings.rate, counter, limits, thresholds, counting["scan_pause"]
        )
        run, doubt = question(run, task.name, choice, context, in_flight, start, thresholds)
        context.parameter("detector", choice.detector)
        context.parameter("detector_basis", choice.wording())

        if doubt or choice.by_sol not in (None, choice.detector):
            context.note(f"{task.name}: {choice.wording()} {doubt}".rstrip(), DETECTOR_IN_DOUBT)
        elif choice.basis in ("sol", "default"):
            context.note(
                f"{task.name}: {choice.wording()}", DETECTOR_BY_SOL if choice.sol is not None else DETECTOR_ASSUMED
            )
        if cautions := list(_cautions(run)):
            context.note(f"{task.name}: {' '.join(cautions)}", FLAGGED)
        if unread := np.count_nonzero(run.flag & Flag.NO_READING):
            context.note(f"{task.name}: {unread} rows have a missing or negative rate, and are flagged.", FLAGGED)
        # Under the first conventions, a label whose data stand as they were keeps its words.
        corrected = (choice.basis, choice.detector) == ("sol", "EM2") or (run.flag & FURTHER_FLAGS).any()
        full = bool(Convention.SAM_FLAGS_EXPLAINED.applies(context.conventions) or corrected)
        words = [choice.wording() if full else f"Detector {choice.detector}."]
        if saturated := _masses(run, run.flag & SATURATED > 0):
            words.append(f"Saturated at times: m/z {saturated}.")
        yield Product(
            RATES,
            f"{task.name}_{RATES.name}",
            f"SAM QMS corrected count rates, {task.name}",
            [_table(readings, run, full)],
            start,
            stop,
            " ".join(words + [*filter(None, [doubt]), *cautions] * full),
            summary={
                "quality": "saturated peaks" if saturated else "missing readings" if unread else "good",
                "fractional": bool((run.kind == Kind.FRACTIONAL).any()),
                "masses": bool(run.step.any()),
                "detector": choice.detector,
            },
            payload=run,
        )


def _masses(run: Run, rows: Mask) -> str:
    """A step halfway between two masses names neither."""
    steps = run.step[rows & (run.step % STEPS_PER_MASS != STEPS_PER_MASS // 2)]
    return listed(np.unique(nominal_mass(steps)).tolist(), 20)


def _cautions(run: Run) -> Iterator[str]:
    if masses := _masses(run, run.flag & Flag.NEAR_CEILING > 0):
        yield f"Readings at m/z {masses} are near the multiplier's ceiling, may be too low, and are flagged."
    if doubted := np.count_nonzero(run.flag & Flag.MULTIPLIER):
        yield f"Rows flagged because the choice of multiplier matters to them: {doubted}."
    if outliers := np.count_nonzero(run.flag & Flag.OUTLIER):
        yield f"Rows flagged as spikes or dropouts: {outliers}."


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
    if start is None:
        context.note("Neither a label nor `start_time` gives its start, so its times are nil.", NOT_DERIVED)
    duration = float(np.ptp(readings.time))
    if start is not None and stop is None and duration < _LONGEST:
        stop = start + np.timedelta64(round(duration * 1e3), "ms")
    return start, stop


def _table(readings: Readings, run: Run, every_flag: bool) -> Table:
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
    spec = flags_explained(RATES_TABLE, every_flag)
    if readings.temperature is not None:
        return Table(spec, {**data, "TEMPERATURE": readings.temperature})
    return Table(replace(spec, fields=tuple(column for column in spec.fields if column is not TEMPERATURE)), data)
