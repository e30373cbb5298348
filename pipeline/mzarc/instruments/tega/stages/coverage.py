"""The stage that shows which masses were measured on which sol."""

from collections.abc import Iterator, Sequence

from mzarc.instruments.tega.calibration import COVERAGE, PEAKS
from mzarc.instruments.tega.method.maxima import mass_name
from mzarc.instruments.tega.options import TegaOptions
from mzarc.instruments.tega.products import COVERAGE_PLOT, COVERAGE_STATES, COVERAGE_TABLE, HOP_COUNTS
from mzarc.plots import Cells, Panel, Plot
from mzarc.stages import Browse, Built, Context, Output, Plan, Product, Stage, Task
from mzarc.tables import Table


class Coverage(Stage[TegaOptions]):
    """Marks each mass of the peak table, for each sol, as over the low rate, under it, or not measured."""

    name = "coverage"
    products = (COVERAGE_TABLE, COVERAGE_PLOT)
    calibration = (PEAKS, COVERAGE)

    def plan(self, plan: Plan[TegaOptions]) -> Iterator[Task]:
        if runs := plan.built(HOP_COUNTS):
            yield Task("coverage", inputs=runs, params={"masses": _masses(plan, runs)})

    def run(self, task: Task, context: Context[TegaOptions]) -> Iterator[Output]:
        start, stop = min(run.start for run in task.inputs), max(run.stop for run in task.inputs)
        low_rate = context.calibration(COVERAGE, start)["low_rate"]
        masses = {mass_name(*pair): pair for pair in task.params["masses"]}
        states = coverage(task.inputs, list(masses), low_rate)
        rows = [(sol, name, *masses[name], COVERAGE_STATES[states[sol][name]]) for sol in states for name in masses]
        title, table = "TEGA coverage of masses by sol", Table.from_rows(COVERAGE_TABLE.tables[0], rows)
        about = f"The low rate is {low_rate:g} counts/s."
        yield (product := Product(COVERAGE_TABLE, "mass_coverage", title, [table], start, stop, about))
        yield Browse(COVERAGE_PLOT, "mass_coverage", title, lambda: _plot(states, masses, low_rate), product)


def _masses(plan: Plan[TegaOptions], runs: Sequence[Built]) -> list[list[int]]:
    """Planned, so that the table depends on which rows the peak table has and not on their coefficients."""
    calibrations = {
        calibration.file: calibration for calibration in (plan.calibration(PEAKS, run.start) for run in runs)
    }
    pairs = {(row["CHANNEL"], row["MASS"]) for peaks in calibrations.values() for row in peaks.rows("peaks")}
    return [list(pair) for pair in sorted(pairs)]


def coverage(runs: Sequence[Built], masses: list[str], low_rate: float) -> dict[int, dict[str, int]]:
    """By sol and mass, the place in COVERAGE_STATES that the best run of the sol reaches."""
    states = {sol: dict.fromkeys(masses, 0) for sol in sorted({run.summary["sol"] for run in runs})}
    for run in runs:
        sol = states[run.summary["sol"]]
        for name in sol.keys() & run.summary["highest"].keys():
            sol[name] = max(sol[name], 2 if run.summary["highest"][name] > low_rate else 1)
    return states


def _plot(states: dict[int, dict[str, int]], masses: dict[str, list[int]], low_rate: float) -> Plot:
    grid = [[sol[name] for sol in states.values()] for name in masses]
    categories = ("Not measured", f"Up to {low_rate:g} counts/s", f"Over {low_rate:g} counts/s")
    rows = [f"m/z {mass}, channel {channel}" for channel, mass in masses.values()]
    return Plot([Panel("Sol", "Peak", [Cells(grid, rows, [str(sol) for sol in states], categories)])])
