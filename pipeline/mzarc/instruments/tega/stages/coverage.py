"""The stage that shows which masses were measured on which sol."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from mzarc.conventions import Convention
from mzarc.errors import InputError
from mzarc.instruments.tega.calibration import COVERAGE, FLAGS, PEAKS, SAMPLES, cite_fit_constants
from mzarc.instruments.tega.method.coverage import State, Strength, sol_state
from mzarc.instruments.tega.method.maxima import mass_name
from mzarc.instruments.tega.options import TegaOptions
from mzarc.instruments.tega.plots import coverage_plot
from mzarc.instruments.tega.products import COVERAGE_PLOT, COVERAGE_TABLE, HOP_COUNTS, NO_RESULT, SAMPLE
from mzarc.instruments.tega.reading.runs import run_key
from mzarc.notices.products import LEDGER_INCOMPLETE
from mzarc.stages import Browse, Built, Context, Output, Plan, Product, Stage, Task
from mzarc.tables import Table, TableSpec


class Coverage(Stage[TegaOptions]):
    """Marks each mass of the peak table, for each sol, as over the low rate, under it, or not measured."""

    name = "coverage"
    products = (COVERAGE_TABLE, COVERAGE_PLOT)
    calibration = (PEAKS, FLAGS, COVERAGE, SAMPLES)

    def plan(self, plan: Plan[TegaOptions]) -> Iterator[Task]:
        runs = plan.built(HOP_COUNTS)
        _refuse_split_runs(plan, runs)
        if unknown := _unknown_runs(plan):
            plan.note(
                f"mass_coverage stays as released: the ledger does not hold what {len(unknown)} earlier runs measured, "
                f"such as {unknown[0]}. Release once with their raw files to record it.",
                LEDGER_INCOMPLETE,
            )
        elif runs:
            yield Task("coverage", inputs=runs, params={"masses": _masses(plan, runs)})

    def run(self, task: Task, context: Context[TegaOptions]) -> Iterator[Output]:
        start, stop = min(run.start for run in task.inputs), max(run.stop for run in task.inputs)
        low_rate = context.calibration(COVERAGE, start)["low_rate"]
        for run in task.inputs:
            cite_fit_constants(context, run.start)
        masses = {mass_name(*pair): pair for pair in task.params["masses"]}
        states = _states(task.inputs, list(masses), low_rate)
        rows: list[tuple[Any, ...]] = [
            (sol, name, *masses[name], states[sol][name].name) for sol in states for name in masses
        ]
        needed = any(State.NO_RESULT in sol.values() for sol in states.values())
        explained = needed or Convention.TEGA_NO_RESULT_EXPLAINED.applies(context.conventions)
        named = Convention.TEGA_SAMPLE_NAMES.applies(context.conventions) and context.has_calibration(SAMPLES)
        if named:
            samples = {row["SOL"]: row["SAMPLE"] for row in context.calibration(SAMPLES, start).rows("samples")}
            rows = [(sol, *cells, samples.get(sol, SAMPLE.missing)) for sol, *cells in rows]
        title, table = "TEGA coverage of masses by sol", Table.from_rows(_spec(explained, named), rows)
        about = f"The low rate is {low_rate:g} counts/s."
        yield (product := Product(COVERAGE_TABLE, "mass_coverage", title, [table], start, stop, about))
        yield Browse(COVERAGE_PLOT, "mass_coverage", title, lambda: coverage_plot(states, masses, low_rate), product)


def _masses(plan: Plan[TegaOptions], runs: Sequence[Built]) -> list[list[int]]:
    """Planned, so that the table depends on which rows the peak table has and not on their coefficients."""
    calibrations = {
        calibration.file: calibration for calibration in (plan.calibration(PEAKS, run.start) for run in runs)
    }
    pairs = {(row["CHANNEL"], row["MASS"]) for peaks in calibrations.values() for row in peaks.rows("peaks")}
    return [list(pair) for pair in sorted(pairs)]


def _unknown_runs(plan: Plan[TegaOptions]) -> list[str]:
    """Released runs whose raw files are absent, and of which the ledger holds no summary."""
    ending = f"_{HOP_COUNTS.name}"
    return [name.removesuffix(ending) for name in plan.unknown(HOP_COUNTS) if name.endswith(ending)]


def _refuse_split_runs(plan: Plan[TegaOptions], runs: Sequence[Built]) -> None:
    """A file that continues a released run must not become a run of its own."""
    absent = [run.task for run in runs if run.kept] + _unknown_runs(plan)
    released = {run_key(name): name for name in absent}
    for run in runs:
        if not run.kept and (whole := released.get(run_key(run.task), run.task)) != run.task:
            cause = f"it is part of the released run {whole}, whose raw files are absent"
            plan.fail(run.task, InputError(run.task, cause, remedy="Put all files of that run in the raw folder."))


def _states(runs: Sequence[Built], masses: list[str], low_rate: float) -> dict[int, dict[str, State]]:
    sols: dict[int, list[dict[str, Strength]]] = {}
    for run in runs:
        strengths = {name: Strength(*values) for name, values in run.summary["strengths"].items()}
        sols.setdefault(run.summary["sol"], []).append(strengths)
    return {sol: {name: sol_state(sols[sol], name, low_rate) for name in masses} for sol in sorted(sols)}


def _spec(with_no_result: bool, with_sample: bool) -> TableSpec:
    (spec,) = COVERAGE_TABLE.tables
    *columns, state = spec.columns()
    columns.append(replace(state, description=state.description + NO_RESULT * with_no_result))
    if with_sample:
        columns.append(SAMPLE)
    return replace(spec, fields=tuple(columns))
