"""The variables of all spectra, and the list of spectra."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.products.calibrated import CAL_VAR, SPECTRA, SPECTRUM_LIST, VARIABLES
from mzarc.instruments.pitms.stages.spectrum import CORRECTED, REJECTED
from mzarc.stages import Built, Context, Output, Plan, Product, ProductType, Stage, Task
from mzarc.tables import Table, TableSpec


class Summarise(Stage[Options]):
    """Gather the variables and the notes of all spectra (Tables 4 and 12 of the users' guide)."""

    name = "summarise"
    products = (CAL_VAR, SPECTRUM_LIST)

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        spectra = sorted([*plan.built(CORRECTED), *plan.built(REJECTED)], key=lambda spectrum: spectrum.name)
        return [Task("PITMS_CAL_VAR", inputs=spectra)] if spectra else []

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        rows = [_row(spectrum) for spectrum in task.inputs]
        if calibrated := [row for row in rows if "SHIFT" in row]:
            yield _product(CAL_VAR, "PITMS_CAL_VAR", "PITMS calibration variables", VARIABLES, calibrated)
        yield _product(SPECTRUM_LIST, "PITMS_SPECTRUM_LIST", "PITMS list of spectra", SPECTRA, rows)


def _row(spectrum: Built) -> dict[str, Any]:
    row = {
        "TIME": np.datetime64(spectrum.start, "s"),
        "INSTRUMENT_TIMELINE_ID": spectrum.summary["experiment"],
        "SCAN_FUNCTION_NUMBER": spectrum.summary["scan_function"],
    }
    if spectrum.type == REJECTED:
        return row | {"NOTES": f"Not calibrated: {spectrum.summary['reason'].rstrip('.')}."}
    return row | dict(spectrum.summary["row"])


def _product(type: ProductType, name: str, title: str, spec: TableSpec, rows: list[dict[str, Any]]) -> Product:
    table = Table(spec, {column.name: [row.get(column.name) for row in rows] for column in spec.columns()})
    return Product(type, name, title, [table], rows[0]["TIME"], rows[-1]["TIME"])
