"""The first stage: from the hops of a run to its peak maxima."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.tega.calibration import FLAGS, PEAKS, find_peak, limits, tolerance
from mzarc.instruments.tega.method.coverage import strength
from mzarc.instruments.tega.method.fit import Reals
from mzarc.instruments.tega.method.flags import Checks, check
from mzarc.instruments.tega.method.hops import Grouping, Hops, find_hops, join
from mzarc.instruments.tega.method.maxima import (
    Curve,
    Fate,
    Fitting,
    Maxima,
    curves,
    find_maxima,
    mass_name,
    tally,
)
from mzarc.instruments.tega.options import TegaOptions
from mzarc.instruments.tega.plots import hops_plot, to_plot
from mzarc.instruments.tega.products import FATES, HOP_COUNTS, HOPS_PLOT, MASS_CPS, clock_column, mass_columns
from mzarc.instruments.tega.reading.cells import as_time
from mzarc.instruments.tega.reading.hops import read_points
from mzarc.instruments.tega.reading.runs import find_runs, published_stem, sol_of
from mzarc.notices.science import FLAGGED
from mzarc.stages import Browse, Context, Output, Plan, Product, Stage, Task
from mzarc.tables import Table


class PeakMaxima(Stage[TegaOptions]):
    """Fits the height of a peak of fixed center, width and order to the points of each hop within its mass box."""

    name = "peak_maxima"
    products = (MASS_CPS, HOP_COUNTS, HOPS_PLOT)
    calibration = (PEAKS, FLAGS)

    def plan(self, plan: Plan[TegaOptions]) -> Iterator[Task]:
        return (Task(published_stem(files[0]), files) for files in find_runs(plan))

    def run(self, task: Task, context: Context[TegaOptions]) -> Iterator[Output]:
        points = join([read_points(file, context) for file in task.raw])
        run = _Run(task.name, sol_of(task.name) or 0, as_time(points.utc.min()), as_time(points.utc.max()))
        hops, calibration = find_hops(points, grouping(context.options)), context.calibration(PEAKS, run.start)
        flags = context.calibration(FLAGS, run.start)
        bounds = limits(calibration, flags, context.conventions)
        find = partial(find_maxima, hops, partial(find_peak, calibration), fitting=fitting(context.options))
        maxima = find(bounds)
        account = _account(maxima)
        if np.isin(maxima.fate, (Fate.WRONG_SIZE, Fate.UNMATCHED)).all():
            remedy = "Check [options.columns] and [options.hops] in bundle.toml, or add the masses to the peak table."
            raise InputError(context.path(task.raw[0]), f"no hop can be fitted. {account}", remedy=remedy)
        if not np.isin(maxima.fate, (Fate.KEPT, Fate.LARGE_SIGMA)).all() or Fate.KEPT not in maxima.fate:
            context.note(f"{task.name}: {account}", FLAGGED)
        found = curves(hops, maxima)
        checks = check(hops, maxima, tolerance(flags))
        # Table 5's limit was set with the source's weights, whose noisiest faint hop stays lower than that of ours.
        as_source = find(bounds._replace(few_counts=0.0)) if bounds.few_counts else maxima
        source_checks = checks if as_source is maxima else check(hops, as_source, tolerance(flags))
        yield _hop_counts(run, maxima, _strengths(hops, as_source, source_checks, flags["evidence"]), points.tega_time)
        if found:
            yield (product := _mass_cps(run, found, list(checks.values()), account))
            yield from _plots(run, product, hops, maxima, context)


def grouping(options: TegaOptions) -> Grouping:
    return Grouping(options.hops.sizes, options.hops.pause_ms, options.hops.mass_step)


def fitting(options: TegaOptions) -> Fitting:
    return Fitting(options.weights, options.mass_box == "half_width", options.hops.sizes, options.hops.match_window)


class _Run(NamedTuple):
    name: str
    sol: int
    start: np.datetime64
    stop: np.datetime64


def _account(maxima: Maxima) -> str:
    """How many hops met each fate, and at which masses hops were lost."""
    counts, parts = tally(maxima), []
    for fate, text in FATES.items():
        names = [mass_name(*maxima.masses[place]) for place in np.flatnonzero(counts[:, fate])]
        where = f" ({', '.join(names[:12])}{', ...' * (len(names) > 12)})" if names and fate != Fate.KEPT else ""
        parts.append(f"{counts[:, fate].sum()} {text}{where}")
    return f"Of {len(maxima.fate)} hops, {'; '.join(parts)}."


def _strengths(hops: Hops, maxima: Maxima, checks: dict[int, Checks], evidence: float) -> dict[str, list[float | None]]:
    found = (strength(hops, maxima, place, checks.get(place), evidence) for place in range(len(maxima.masses)))
    return {mass_name(*pair): list(one) for pair, one in zip(maxima.masses, found, strict=True) if one}


def _hop_counts(run: _Run, maxima: Maxima, strengths: dict[str, list[float | None]], clock: Reals) -> Product:
    counts = tally(maxima)
    rows = [(mass_name(*pair), *pair, sum(row), *row) for pair, row in zip(maxima.masses, counts.tolist(), strict=True)]
    return Product(
        HOP_COUNTS,
        f"{run.name}_hop_counts",
        f"TEGA hops kept and dropped, sol {run.sol}",
        [Table.from_rows(HOP_COUNTS.tables[0], rows)],
        run.start,
        run.stop,
        folder=f"{run.sol:03d}",
        summary={"sol": run.sol, "strengths": strengths, "clock": [float(clock.min()), float(clock.max())]},
    )


def _mass_cps(run: _Run, found: list[Curve], checks: list[Checks], account: str) -> Product:
    rows, columns, data = max(len(curve.rate) for curve in found), [], {}
    for curve in found:
        time, rate, sigma = mass_columns(curve.name)
        columns += [clock_column(time, curve.tega_time), rate, sigma]
        for column, values in ((time, curve.tega_time), (rate, curve.rate), (sigma, curve.sigma)):
            data[column.name] = np.pad(values, (0, rows - len(values)), constant_values=np.nan)
    return Product(
        MASS_CPS,
        f"{run.name}_mass_cps",
        f"TEGA peak maxima, sol {run.sol}",
        [Table(replace(MASS_CPS.tables[0], fields=tuple(columns)), data)],
        run.start,
        run.stop,
        account,
        f"{run.sol:03d}",
        summary={"sol": run.sol},
        payload=(found, checks),
    )


def _plots(run: _Run, of: Product, hops: Hops, maxima: Maxima, context: Context[TegaOptions]) -> Iterator[Browse]:
    for curve in to_plot(of.payload[0], context.options.plotted_masses, 1):
        draw = partial(hops_plot, hops, maxima, maxima.masses.index((curve.channel, curve.mass)))
        title = f"TEGA hops and fits, sol {run.sol}, channel {curve.channel}, m/z {curve.mass}"
        suffix = f"_{curve.name}" if curve.name in context.options.plotted_masses else ""
        yield Browse(HOPS_PLOT, f"{run.name}_hops{suffix}", title, draw, of)
