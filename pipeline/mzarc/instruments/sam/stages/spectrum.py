"""The mean spectrum of each run, and its picture."""

from collections.abc import Iterator

from mzarc.conventions import Convention
from mzarc.instruments.sam.calibration.detector import TUNING
from mzarc.instruments.sam.method.mean_spectrum import mean_spectrum
from mzarc.instruments.sam.options import Options
from mzarc.instruments.sam.plots import spectrum_plot
from mzarc.instruments.sam.products.rates import (
    FURTHER_FLAGS,
    RATES,
    SPECTRUM,
    SPECTRUM_PLOT,
    SPECTRUM_TABLE,
    flags_explained,
)
from mzarc.instruments.sam.stages.common import derived, peak_areas
from mzarc.notices.products import NOT_BUILT
from mzarc.stages import Browse, Context, Output, Plan, Stage, Task
from mzarc.tables import Table


class Spectrum(Stage[Options]):
    """Averages the unflagged readings of a run at each m/z, and the peak areas of its fractional scans."""

    name = "spectrum"
    products = (SPECTRUM, SPECTRUM_PLOT)
    calibration = (TUNING,)

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        for rates in plan.built(RATES):
            if rates.summary["masses"]:
                yield Task(rates.task, inputs=[rates])
            else:
                plan.note(f"{rates.task}: no spectrum, since no row has a valid m/z.", NOT_BUILT)

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        run = context.payload(task.inputs[0])
        lines = mean_spectrum(run, peak_areas(run, task.inputs[0], context))
        flagged = any(line.flag & FURTHER_FLAGS for line in lines)
        spec = flags_explained(SPECTRUM_TABLE, flagged or Convention.SAM_FLAGS_EXPLAINED.applies(context.conventions))
        product = derived(SPECTRUM, task, "mean spectrum", [Table.from_rows(spec, lines)])
        yield product
        yield Browse(SPECTRUM_PLOT, product.name, product.title, lambda: spectrum_plot(run, lines), product)
