"""The stage that sets peak maxima beside oven temperature and corrects them for dead time."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mzarc.instruments.tega.calibration import DEAD_TIME, FLAGS, PEAKS, cite_fit_constants
from mzarc.instruments.tega.method.dead_time import correct_rate
from mzarc.instruments.tega.method.fit import Integers
from mzarc.instruments.tega.method.flags import Checks
from mzarc.instruments.tega.method.maxima import Curve
from mzarc.instruments.tega.method.series import value_at
from mzarc.instruments.tega.options import TegaOptions
from mzarc.instruments.tega.plots import gas_plot, to_plot
from mzarc.instruments.tega.products import (
    EVOLVED_GAS,
    FLAG_CAUSES,
    GAS_PLOT,
    MASS_CPS,
    OVEN,
    OVEN_TEMP,
    TEGA_TIME,
    clock_column,
)
from mzarc.instruments.tega.reading.cells import as_time
from mzarc.notices.science import FLAGGED, NOT_DERIVED
from mzarc.stages import Browse, Context, Output, Plan, Product, Stage, Task
from mzarc.tables import Table

_PLOTTED = 6
_CHECKS = {
    "CHI_SQUARE": "chi_square",
    "DEGREES_OF_FREEDOM": "degrees_of_freedom",
    "OFFSET": "offset",
    "OFFSET_SIGMA": "offset_sigma",
    "CPS_ROBUST": "rate",
    "CPS_ROBUST_SIGMA": "sigma",
    "FLAG": "flag",
}


class EvolvedGas(Stage[TegaOptions]):
    """Interpolates the oven temperature at each peak maximum, and corrects the rate for a paralysable dead time."""

    name = "evolved_gas"
    products = (EVOLVED_GAS, GAS_PLOT)
    calibration = (DEAD_TIME, PEAKS, FLAGS)

    def plan(self, plan: Plan[TegaOptions]) -> Iterator[Task]:
        ovens = {oven.task: [oven] for oven in plan.built(OVEN)}
        for run in plan.built(MASS_CPS):
            yield Task(f"{run.task}_evolved_gas", inputs=[run, *ovens.get(f"{run.task}_{OVEN.name}", [])])

    def run(self, task: Task, context: Context[TegaOptions]) -> Iterator[Output]:
        run, *ovens = task.inputs
        (curves, checks), sol = context.payload(run), run.summary["sol"]
        data, dead_time = _long_table(curves, checks), context.calibration(DEAD_TIME, run.start)
        data[OVEN_TEMP.name] = np.full(len(data["CPS"]), np.nan)
        for oven in ovens:
            times = data["UTC"], data["TEGA_TIME"]
            data[OVEN_TEMP.name] = value_at(
                context.payload(oven), OVEN_TEMP.name, *times, context.options.oven.gap_factor
            )
            if lacking := int(np.isnan(data[OVEN_TEMP.name]).sum()):
                context.note(
                    f"{task.name}: the oven's record gives no temperature for {lacking} peak maxima.", NOT_DERIVED
                )
        data["UTC"] = as_time(data["UTC"])
        data["HIGH_RATE"] = data["CPS"] > dead_time["high_rate"]
        data["CPS_CORRECTED"], data["CPS_CORRECTED_SIGMA"] = correct_rate(
            data["CPS"], data["CPS_SIGMA"], dead_time["tau"], dead_time.uncertainty("tau")
        )
        cite_fit_constants(context, run.start)
        if causes := _faults(data["FLAG"], context.calibration(FLAGS, run.start)["reported_share"]):
            context.note(
                f"{task.name}: of {len(data['FLAG'])} peak maxima, FLAG marks {causes}. See CPS_ROBUST.", FLAGGED
            )
        (spec,) = EVOLVED_GAS.tables
        fields = [clock_column(c, data[c.name]) if c.name == TEGA_TIME.name else c for c in spec.columns()]
        table, title = Table(replace(spec, fields=tuple(fields)), data), f"TEGA evolved gas, sol {sol}"
        summary = {"quality": "high rate" if data["HIGH_RATE"].any() else "nominal"}
        yield (
            product := Product(EVOLVED_GAS, task.name, title, [table], run.start, run.stop, "", f"{sol:03d}", summary)
        )
        shown = to_plot(curves, context.options.plotted_masses, _PLOTTED)
        yield Browse(GAS_PLOT, task.name, title, partial(gas_plot, data, [curve.name for curve in shown]), product)


def _faults(flags: Integers, reported_share: float) -> str:
    """Count the flags by cause in words, or return nothing if they are so few that chance explains them."""
    counts = {cause: np.count_nonzero(flags == flag) for flag, cause in FLAG_CAUSES.items()}
    if sum(counts.values()) <= reported_share * len(flags):
        return ""
    return ", ".join(f"{count} for {cause}" for cause, count in counts.items() if count)


def _long_table(curves: list[Curve], checks: list[Checks]) -> dict[str, Any]:
    """A row for each peak maximum, in order of time."""
    sizes = [len(curve.rate) for curve in curves]
    each = {"UTC": "utc", "TEGA_TIME": "tega_time", "CPS": "rate", "CPS_SIGMA": "sigma"}
    shared = {"CHANNEL_MASS": "name", "CHANNEL": "channel", "MASS": "mass"}
    data = {name: np.concatenate([getattr(curve, field) for curve in curves]) for name, field in each.items()}
    data |= {name: np.repeat([getattr(curve, field) for curve in curves], sizes) for name, field in shared.items()}
    data |= {name: np.concatenate([getattr(one, field) for one in checks]) for name, field in _CHECKS.items()}
    order = np.lexsort((data["TEGA_TIME"], data["UTC"]))
    return {name: values[order] for name, values in data.items()}
