"""The stages for oven temperature and valve states: read each file, then give each run its share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from mzarc.conventions import Convention
from mzarc.errors import InputError
from mzarc.instruments.tega.method.series import Series, during, merge
from mzarc.instruments.tega.notices import RUN_ASSUMED
from mzarc.instruments.tega.options import TegaOptions
from mzarc.instruments.tega.products import HOP_COUNTS, OVEN, OVEN_TEMP, TEGA_TIME, UTC, VALVE, VALVES, clock_column
from mzarc.instruments.tega.reading.cells import as_milliseconds, as_time
from mzarc.instruments.tega.reading.engineering import read_oven, read_valves
from mzarc.instruments.tega.reading.runs import sol_of
from mzarc.notices.inputs import RAW_UNREAD
from mzarc.stages import Built, Context, Interim, Plan, Product, ProductType, Stage, Task
from mzarc.tables import Table

_TYPES = {type.name: type for type in (OVEN, VALVES)}
_TITLES = {OVEN.name: "oven temperature", VALVES.name: "valve states"}


class ReadEngineering(Stage[TegaOptions]):
    """Reads records of oven temperature and of valve states."""

    name = "read_engineering"

    def plan(self, plan: Plan[TegaOptions]) -> Iterator[Task]:
        valves = set(plan.raw(*plan.options.valves.files))
        _ask_for_labels(plan, plan.options.oven.files, plan.options.valves.files, plan.options.files)
        for file in plan.raw(*plan.options.oven.files, *plan.options.valves.files):
            yield Task(file.relative, [file], params={"kind": (VALVES if file in valves else OVEN).name})

    def run(self, task: Task, context: Context[TegaOptions]) -> Iterator[Interim]:
        (file,), kind = task.raw, task.params["kind"]
        series, sol = (read_oven if kind == OVEN.name else read_valves)(file, context), sol_of(file.name)
        dated = not np.isnan(series.utc).any()
        clock = None if np.isnan(series.tega_time).any() else np.sort(series.tega_time)[[0, -1]].tolist()
        start, stop = (as_time(series.utc.min()), as_time(series.utc.max())) if dated else (None, None)
        yield Interim(f"{kind}_record", file.relative, {"sol": sol, "clock": clock}, series, start, stop)


class RunEngineering(Stage[TegaOptions]):
    """Joins the records of oven temperature, or of valve states, that belong to a run."""

    name = "engineering"
    products = (OVEN, VALVES)

    def plan(self, plan: Plan[TegaOptions]) -> Iterator[Task]:
        runs = plan.built(HOP_COUNTS)
        for kind in _TYPES:
            inputs: dict[str, list[Built]] = {}
            for record in plan.built(f"{kind}_record"):
                for run in _runs_of(record, runs, _TITLES[kind], plan):
                    inputs.setdefault(run.name, []).append(record)
            for run in runs:
                if run.name in inputs:
                    span = [float(as_milliseconds(time)) for time in (run.start, run.stop)]
                    params = {"kind": kind, "sol": run.summary["sol"], "span": span}
                    yield Task(f"{run.task}_{kind}", inputs=inputs[run.name], params=params)

    def run(self, task: Task, context: Context[TegaOptions]) -> Iterator[Product]:
        kind, sol, span = (task.params[key] for key in ("kind", "sol", "span"))
        parts = [(context.payload(record), _goes_by_utc(record)) for record in task.inputs]
        series = merge([during(merge([part]), *span) if shared else part for part, shared in parts])
        start, stop = span if np.isnan(series.utc).any() else (series.utc.min(), series.utc.max())
        observational = Convention.TEGA_OBSERVATIONAL_ENGINEERING.applies(context.conventions)
        yield Product(
            replace(_TYPES[kind], kind="observational") if observational else _TYPES[kind],
            task.name,
            f"TEGA {_TITLES[kind]}, sol {sol}",
            [_table(_TYPES[kind], series)],
            as_time(start),
            as_time(stop),
            folder=f"{sol:03d}",
            payload=series,
        )


def _goes_by_utc(record: Built) -> bool:
    return record.summary["sol"] is None and record.start is not None


def _runs_of(record: Built, runs: list[Built], title: str, plan: Plan[TegaOptions]) -> list[Built]:
    """Those of the sol in its name; else those that its UTC overlaps; else the one run that its clock overlaps."""
    sol, clock = record.summary["sol"], record.summary["clock"]
    if sol is not None:
        found = [run for run in runs if run.summary["sol"] == sol]
    elif _goes_by_utc(record):
        found = [run for run in runs if record.start <= run.stop and record.stop >= run.start]
    else:
        spans = [(run, *run.summary["clock"]) for run in runs if clock]
        found = [run for run, first, last in spans if clock[0] <= last and clock[1] >= first]
        if len(found) != 1:
            cause = f"nothing shows to which run it belongs: its TEGA_TIME overlaps that of {len(found)} runs"
            remedy = "Begin its name with the sol, as in TS022, or give it a column of UTC."
            plan.fail(record.name, InputError(record.name, cause, remedy=remedy))
            return []
        plan.note(
            f"{record.name} has no sol and no UTC. By its TEGA_TIME it is taken to belong to {found[0].task}.",
            RUN_ASSUMED,
            file=record.task,
        )
    if not found:
        plan.note(f"{record.name} is not archived: it gives {title} for no run of hops.", RAW_UNREAD, file=record.task)
    return found


def _table(type: ProductType, series: Series) -> Table:
    """A clock that the raw files lack has no column."""
    value = OVEN_TEMP if type is OVEN else VALVE
    columns = [(replace(value, name=name), values) for name, values in series.values.items()]
    if not np.isnan(series.tega_time).all():
        columns.insert(0, (clock_column(TEGA_TIME, series.tega_time), series.tega_time))
    if not np.isnan(series.utc).all():
        columns.append((UTC, as_time(series.utc)))
    spec = replace(type.tables[0], fields=tuple(column for column, _ in columns))
    return Table(spec, {column.name: values for column, values in columns})


def _ask_for_labels(plan: Plan[TegaOptions], *patterns: Sequence[str]) -> None:
    """Ask about each data file that would be read if its label were there."""
    of_labels = [pattern for pattern in chain(*patterns) if pattern.lower().endswith(".lbl")]
    labelled = {(file.folder, file.stem.lower()) for file in plan.raw(*of_labels)}
    for file in plan.raw(*(f"{pattern[:-4]}.dat" for pattern in of_labels)):
        if (file.folder, file.stem.lower()) not in labelled:
            plan.unused(file, "its label is not beside it")
