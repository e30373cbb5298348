"""What the stages share."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from mzarc.conventions import Convention
from mzarc.instruments.sam.calibration.detector import TUNING
from mzarc.instruments.sam.calibration.thresholds import THRESHOLDS
from mzarc.instruments.sam.method.run import Run
from mzarc.instruments.sam.method.series import Series, area_series
from mzarc.instruments.sam.method.signals import Fault, Sample
from mzarc.instruments.sam.method.thresholds import SignalThresholds
from mzarc.instruments.sam.options import Experiment, Options, Retrieval
from mzarc.notices.science import NOT_DERIVED
from mzarc.stages import Built, Context, Plan, Product, ProductType, Task
from mzarc.tables import Table, TableSpec

EXPERIMENTS = "experiments"


def experiments(plan: Plan[Options]) -> dict[str, Experiment]:
    """By the lower-case stem of their raw file."""
    return {stem.lower(): experiment for stem, experiment in plan.settings(EXPERIMENTS, Experiment).items()}


def with_experiments(plan: Plan[Options], type: ProductType) -> Iterator[tuple[Built, Experiment]]:
    """The products of a type. Every stage names its tasks after the raw file."""
    known, plain = experiments(plan), Experiment()
    return ((built, known.get(built.task.lower(), plain)) for built in plan.built(type))


def params(experiment: Experiment, keys: Iterable[str]) -> dict[str, Any]:
    """Only these keys of an experiment file, so that a task depends on no other."""
    return experiment.model_dump(mode="json", include=set(keys), exclude_unset=True)


def retrieval(task: Task, context: Context[Options]) -> Retrieval:
    """The recipe's settings, overridden by those of the experiment file in the task's `params`."""
    given = {name: value for name, value in task.params.items() if name in Retrieval.model_fields}
    for name in sorted(given):
        context.parameter(f"experiment.{name}", given[name])
    return Experiment.model_validate(given).retrieval(context.options.retrieval)


def samples_of(task: Task, context: Context[Options]) -> list[Sample]:
    """Return the samples of the task's means. Their thresholds are read again, so that the new label lists them."""
    thresholds = context.calibration(THRESHOLDS, task.inputs[0].start).as_record(SignalThresholds)
    samples: list[Sample] = context.payload(task.inputs[0])
    return [replace(sample, clipper=sample.clipper._replace(thresholds=thresholds)) for sample in samples]


def derived(type: ProductType, task: Task, title: str, tables: Sequence[Table], **more: Any) -> Product:
    """A product of the run that the task's one input belongs to."""
    source = task.inputs[0]
    name = f"{task.name}_{type.name}"
    return Product(type, name, f"SAM QMS {title}, {task.name}", tables, source.start, source.stop, **more)


def flagged_table(spec: TableSpec, rows: Sequence[tuple[Any, ...]], context: Context[Options]) -> Table:
    """FLAG is the last column. Under the first conventions, a table in which no value is flagged has none."""
    flagged = any(row[-1] not in (0, Fault.NO_VALUE) for row in rows)
    if flagged or Convention.SAM_FLAG_COLUMN.applies(context.conventions):
        return Table.from_rows(spec, list(rows))
    return Table.from_rows(replace(spec, fields=spec.fields[:-1]), [row[:-1] for row in rows])


def peak_areas(run: Run, source: Built, context: Context[Options]) -> dict[int, Series]:
    if not source.summary["fractional"]:
        return {}
    rows = context.calibration(TUNING, source.start).rows("peaks") if context.has_calibration(TUNING) else []
    return area_series(run, context.options.peak_half_width, {row["MASS"]: row["OFFSET"] for row in rows})


def listed(names: Sequence[object], most: int = 5) -> str:
    return ", ".join(map(str, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")


class Omissions:
    """What a product of so many `samples` leaves out and why, for its label and for the summary of the build."""

    def __init__(self, samples: int) -> None:
        self._samples = samples
        self._places: dict[tuple[str, str], list[str]] = {}

    def add(self, what: str, sample: Sample, reason: object) -> None:
        cause = str(reason).removesuffix(f" in {sample.region}")
        self._places.setdefault((what, cause), []).append(f"{sample.region} ({sample.mode})")

    def report(self, task: Task, context: Context[Options]) -> str:
        alike: dict[str, list[str]] = {}
        for (what, reason), places in self._places.items():
            where = "" if len(places) == self._samples else f" for {', '.join(places)}"
            alike.setdefault(f"{where}: {reason}.", []).append(what)
        text = " ".join(f"No {' or '.join(names)}{rest}" for rest, names in alike.items())
        if text:
            context.note(f"{task.name}: {text}", NOT_DERIVED)
        return text
