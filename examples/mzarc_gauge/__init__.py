"""An ionisation gauge for mzarc: ion current in, pressure out."""

from pathlib import Path

from mzarc.errors import InputError
from mzarc.readers.delimited import read_delimited
from mzarc.stages import CalibrationType, Constant, Instrument, Product, ProductType, Stage, Task
from mzarc.tables import Column, Table, TableSpec

GAUGE = CalibrationType(
    "gauge",
    "The response of the gauge.",
    constants=(
        Constant("offset", "The current that is read in a perfect vacuum.", "pA"),
        Constant("sensitivity", "The ion current for a unit of pressure.", "pA/Pa", positive=True),
    ),
)

READINGS = TableSpec(
    "pressure",
    "One reading a row.",
    (
        Column("UTC", "utc", "The time of the reading.", decimals=3),
        Column("PRESSURE", "real", "The pressure, as if the gas were nitrogen.", unit="Pa", format="%.4e"),
    ),
)

PRESSURE = ProductType("pressure", "data", "Pressures from the gauge.", level="Calibrated", tables=(READINGS,))


class Calibrate(Stage):
    """Subtracts the offset from the ion current and divides by the sensitivity."""

    name = "calibrate"
    products = (PRESSURE,)
    calibration = (GAUGE,)

    def plan(self, plan):
        return [Task(file.stem, raw=[file]) for file in plan.raw("gauge_*.csv")]

    def run(self, task, context):
        sheet = read_delimited(context.path(task.raw[0]), context.files, expect=["UTC", "CURRENT"])
        times = sheet.times("UTC")
        if not len(sheet) or None in times.tolist():
            raise InputError(sheet.path, "needs rows that each have a time", remedy="Complete the file.")
        gauge = context.calibration(GAUGE, times.min())
        pressure = (sheet.reals("CURRENT") - gauge["offset"]) / gauge["sensitivity"]
        table = Table(READINGS, {"UTC": times, "PRESSURE": pressure})
        yield Product(PRESSURE, task.name, f"Pressure, {task.name}", [table], times.min(), times.max())


INSTRUMENT = Instrument("gauge", "An ionisation gauge.", [Calibrate()], recipe=Path(__file__).parent / "recipe")
