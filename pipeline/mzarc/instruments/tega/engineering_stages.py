"""The stages for oven temperature and valve states: read each file, then give each run its share."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.tega.columns import HOP_COUNTS, OVEN, OVEN_TEMP, TEGA_TIME, UTC, VALVE, VALVES, clock_column
from mzarc.instruments.tega.engineering import read_oven, read_valves
from mzarc.instruments.tega.options import TegaOptions
from mzarc.instruments.tega.reading import as_milliseconds, as_time
from mzarc.instruments.tega.runs import sol_of
from mzarc.instruments.tega.series import Series, during, merge
from mzarc.stages import Built, Context, Interim, Plan, Product, ProductType, Stage, Task
from mzarc.tables import Table

_TYPES = {type.name: type for type in (OVEN, VALVES)}
_TITLES = {OVEN.name: "oven temperature", VALVES.name: "valve states"}


class ReadEngineering(Stage[TegaOptions]):
    """Reads records of oven temperature and of valve states."""

    name = "read_engineering"

    def plan(self, plan: Plan[TegaOptions]) -> Iterator[Task]:
        valves = set(plan.raw(*plan.options.valves.files))
        for file in plan.raw(*plan.options.oven.files, *plan.options.valves.files):
            yield Task(file.relative, [file], params={"kind": (VALVES if file in valves else OVEN).name})

    def run(self, task: Task, context: Context[TegaOptions]) -> Iterator[Interim]:
        (file,), kind = task.raw, task.params["kind"]
        series, sol = (read_oven if kind == OVEN.name else read_valves)(file, context), sol_of(file.name)
        dated = not np.isnan(series.utc).any()
        if sol is None and not dated:
            remedy = "Begin its name with the sol, as in TS022, or give it a column of UTC."
            raise InputError(context.path(file), "nothing shows to which run it belongs", remedy=remedy)
        start, stop = (as_time(series.utc.min()), as_time(series.utc.max())) if dated else (None, None)
        yield Interim(f"{kind}_record", file.relative, {"sol": sol}, series, start, stop)


class RunEngineering(Stage[TegaOptions]):
    """Joins the records of oven temperature, or of valve states, that belong to a run."""

    name = "engineering"
    products = (OVEN, VALVES)

    def plan(self, plan: Plan[TegaOptions]) -> Iterator[Task]:
        """A record belongs to the runs of the sol in its name; without one, to the runs that it overlaps."""
        for kind in _TYPES:
            records, used = plan.built(f"{kind}_record"), set()
            by_sol: dict[int | None, list[Built]] = {}
            for record in records:
                by_sol.setdefault(record.summary["sol"], []).append(record)
            for run in plan.built(HOP_COUNTS):
                sol = run.summary["sol"]
                overlapping = [one for one in by_sol.get(None, ()) if one.start <= run.stop and one.stop >= run.start]
                if inputs := by_sol.get(sol, []) + overlapping:
                    used |= {record.name for record in inputs}
                    span = [float(as_milliseconds(time)) for time in (run.start, run.stop)]
                    params = {"kind": kind, "sol": sol, "span": span}
                    yield Task(f"{run.task}_{kind}", inputs=inputs, params=params)
            for record in records:
                if record.name not in used:
                    plan.note(f"{record.name} is not archived: it gives {_TITLES[kind]} for no run of hops.")

    def run(self, task: Task, context: Context[TegaOptions]) -> Iterator[Product]:
        kind, sol, span = (task.params[key] for key in ("kind", "sol", "span"))
        parts = [(context.payload(record), record.summary["sol"]) for record in task.inputs]
        series = merge([during(merge([part]), *span) if own_sol is None else part for part, own_sol in parts])
        start, stop = span if np.isnan(series.utc).any() else (series.utc.min(), series.utc.max())
        yield Product(
            _TYPES[kind],
            task.name,
            f"TEGA {_TITLES[kind]}, sol {sol}",
            [_table(_TYPES[kind], series)],
            as_time(start),
            as_time(stop),
            folder=f"{sol:03d}",
            payload=series,
        )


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
