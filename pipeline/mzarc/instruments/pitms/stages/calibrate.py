"""The calibrated table of each spectrum."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from mzarc.conventions import Convention
from mzarc.instruments.pitms.calibration import QC_FACTOR, SCANS
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.plots import calibrated_plot, spectrum_plot
from mzarc.instruments.pitms.products.calibrated import CAL, CAL_PLOT, SPECTRUM
from mzarc.instruments.pitms.products.times import utc
from mzarc.instruments.pitms.stages.spectrum import CORRECTED
from mzarc.stages import Browse, Context, Output, Plan, Product, Stage, Task
from mzarc.tables import Table


class Calibrate(Stage[Options]):
    """Round the corrected counts to ions, and for the reference scan function convert them to partial pressure
    (sections 6.3.4 and 6.3.5 of the users' guide)."""

    name = "calibrate"
    products = (CAL, CAL_PLOT)
    calibration = (SCANS, QC_FACTOR)

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        return [Task(f"PITMS_CAL_{spectrum.name}", inputs=[spectrum]) for spectrum in plan.built(CORRECTED)]

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        source = task.inputs[0]
        spectrum, function = context.payload(source), source.summary["scan_function"]
        quantitative = function == context.calibration(SCANS, source.start)["reference_scan_function"]
        factor = context.calibration(QC_FACTOR, source.start)["qc_factor"] if quantitative else np.nan
        ions = np.rint(spectrum["counts"]).astype(np.int64)
        data = {"MASS_CALIBRATED": np.round(spectrum["mass"], 2), "COUNTS_CORRECTED": ions}
        table = Table(SPECTRUM, data | {"PARTIAL_PRESSURE": ions * factor})
        row = spectrum["row"]
        description = (
            f"Scan function {function}. The noise is {row['1SIGMA_ERR']} counts and the limit of detection "
            f"{row['DETECTION_LIMIT']:g}. Source of the drift correction: {row['DRIFT_SOURCE']}. {row['NOTES']}"
        )
        title = f"PITMS calibrated mass spectrum {utc(source.start)}"
        summary = {"quality": source.summary["quality"], "time": source.name, "quantitative": quantitative}
        product = Product(
            CAL,
            task.name,
            title,
            [table],
            source.start,
            source.stop,
            description.strip(),
            summary=summary,
            payload=spectrum,
        )
        yield product
        if Convention.PITMS_CALIBRATED_PLOT.applies(context.conventions):
            draw = partial(calibrated_plot, spectrum, ions, factor)
            above = f"Above them is the calibrated spectrum, as {'pressure' if quantitative else 'corrected counts'}."
            yield Browse(CAL_PLOT, task.name, title, draw, product, description=above)
        else:
            yield Browse(CAL_PLOT, task.name, title, partial(spectrum_plot, spectrum), product)
