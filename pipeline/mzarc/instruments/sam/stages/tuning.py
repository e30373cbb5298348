"""Peak centres and widths."""

from collections.abc import Iterator

from mzarc.instruments.sam.calibration.detector import COUNTING, SATURATION, TUNING
from mzarc.instruments.sam.calibration.thresholds import THRESHOLDS
from mzarc.instruments.sam.method.thresholds import TuningThresholds
from mzarc.instruments.sam.method.tuning import measure_peaks
from mzarc.instruments.sam.options import Options
from mzarc.instruments.sam.plots import tuning_plot
from mzarc.instruments.sam.products.fits import PEAK_CENTRES, PEAKS, TUNING_PLOT
from mzarc.instruments.sam.products.rates import RATES
from mzarc.instruments.sam.stages.common import derived, listed, with_experiments
from mzarc.instruments.sam.stages.exports import export_calibration
from mzarc.notices.products import NOT_BUILT
from mzarc.stages import Browse, Context, Output, Plan, Stage, Task
from mzarc.stages.calibration.values import Rows
from mzarc.tables import Table


class Tuning(Stage[Options]):
    """Measures the centre and width of each peak in the mean of a run's fractional scans."""

    name = "tuning"
    products = (PEAK_CENTRES, TUNING_PLOT)
    calibration = (COUNTING, SATURATION, THRESHOLDS)

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        for rates, experiment in with_experiments(plan, RATES):
            if experiment.calibration.tuning or (plan.options.tuning == "all" and rates.summary["fractional"]):
                yield Task(rates.task, inputs=[rates])

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        counting, saturation, tests = (context.calibration(type, task.inputs[0].start) for type in self.calibration)
        run, thresholds = context.payload(task.inputs[0]), tests.as_record(TuningThresholds)
        tuning = measure_peaks(
            run, counting["flat_top_below"], saturation["onset"], context.options.tuning_counts, thresholds
        )
        if not tuning.peaks:
            context.note(
                f"{task.name}: no peak centres, since no fractional scan holds a strong, unsaturated peak.", NOT_BUILT
            )
            return
        reasons = {"saturated or nearly so": tuning.saturated, "not of a peak's shape": tuning.shapeless}
        left_out = " ".join(
            f"Left out as {why}: m/z {listed(masses, 40)}." for why, masses in reasons.items() if masses
        )
        tables = [Table.from_rows(PEAKS, tuning.peaks)]
        product = derived(PEAK_CENTRES, task, "peak centres and widths", tables, description=left_out)
        yield product
        yield Browse(TUNING_PLOT, product.name, product.title, lambda: tuning_plot(tuning.peaks), product)
        rows = tuple({"MASS": p.mass, "OFFSET": round(p.offset, 4), "FWHM": round(p.fwhm, 4)} for p in tuning.peaks)
        table = Rows(rows, f"Measured in the fractional scans of the run {task.name}", assumed=False)
        yield export_calibration(context, task.name, TUNING, {}, {"peaks": table})
