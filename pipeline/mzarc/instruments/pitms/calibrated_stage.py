"""The calibrated products: a table for each spectrum, the variables of them all, and the list of spectra."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from mzarc.instruments.pitms.calibration_types import QC_FACTOR, SCANS
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.plots import spectrum_plot
from mzarc.instruments.pitms.products import CAL, CAL_PLOT, CAL_VAR, SPECTRA, SPECTRUM, SPECTRUM_LIST, VARIABLES
from mzarc.instruments.pitms.spectrum import CORRECTED, REJECTED
from mzarc.instruments.pitms.times import utc
from mzarc.stages import Browse, Built, Context, Output, Plan, Product, ProductType, Stage, Task
from mzarc.tables import Table, TableSpec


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
        summary = {**source.summary, "time": source.name, "quantitative": quantitative}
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
        yield Browse(CAL_PLOT, task.name, title, partial(spectrum_plot, spectrum), product)


class Summarise(Stage[Options]):
    """Gather the variables and the notes of all spectra (Tables 4 and 12 of the users' guide)."""

    name = "summarise"
    products = (CAL_VAR, SPECTRUM_LIST)

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        spectra = sorted([*plan.built(CORRECTED), *plan.built(REJECTED)], key=lambda spectrum: spectrum.name)
        return [Task("PITMS_CAL_VAR", inputs=spectra)] if spectra else []

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        rows = [_row(spectrum, context) for spectrum in task.inputs]
        if calibrated := [row for row in rows if "SHIFT" in row]:
            yield _product(CAL_VAR, "PITMS_CAL_VAR", "PITMS calibration variables", VARIABLES, calibrated)
        yield _product(SPECTRUM_LIST, "PITMS_SPECTRUM_LIST", "PITMS list of spectra", SPECTRA, rows)


def _row(spectrum: Built, context: Context[Options]) -> dict[str, Any]:
    row = {
        "TIME": np.datetime64(spectrum.start, "s"),
        "INSTRUMENT_TIMELINE_ID": spectrum.summary["experiment"],
        "SCAN_FUNCTION_NUMBER": spectrum.summary["scan_function"],
    }
    if spectrum.type == REJECTED:
        return row | {"NOTES": f"Not calibrated: {spectrum.summary['reason'].rstrip('.')}."}
    return row | dict(context.payload(spectrum)["row"])


def _product(type: ProductType, name: str, title: str, spec: TableSpec, rows: list[dict[str, Any]]) -> Product:
    table = Table(spec, {column.name: [row.get(column.name) for row in rows] for column in spec.columns()})
    return Product(type, name, title, [table], rows[0]["TIME"], rows[-1]["TIME"])
