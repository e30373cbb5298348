"""A small instrument that uses every part of the stage protocol, for the tests of the runner.

A file `run_*.csv` has TIME and COUNTS. Its rates are counts x gain, less the dark level if its name holds "dark".
A name with "crash" in it kills the worker, and one with "slow" takes a while.
"""

import os
import time
from pathlib import Path

from mzarc.plots import Line, Panel, Plot
from mzarc.readers.delimited import read_delimited
from mzarc.stages import (
    Browse,
    CalibrationType,
    Constant,
    Instrument,
    Interim,
    Product,
    ProductType,
    Settings,
    SideFile,
    Stage,
    Task,
)
from mzarc.tables import Column, Table, TableSpec

DETECTOR = CalibrationType(
    "detector",
    "The response of the detector.",
    (
        Constant("gain", "Rate for each count.", "1/s", positive=True),
        Constant("dark", "Rate with no signal.", "1/s"),
        Constant("spare", "Used by no stage."),
    ),
)
RATES = TableSpec(
    "RATES", "Rates.", (Column("TIME", "utc", "The time."), Column("RATE", "real", "The rate.", "1/s", "%.2f"))
)
TOTALS = TableSpec(
    "TOTALS", "Sums.", (Column("RUN", "text", "The run."), Column("TOTAL", "real", "Its sum.", "1/s", "%9.2f")), "fixed"
)
CALIBRATED = ProductType("rates", "data_calibrated", "The rates of a run.", level="Calibrated", tables=(RATES,))
DERIVED = ProductType("totals", "data_derived", "The sum of each run.", tables=(TOTALS,))
PICTURE = ProductType("picture", "browse", "The rates over time.", kind="browse")


class Options(Settings):
    title: str = "Rates"
    pictures: bool = False
    totals: bool = True


class Read(Stage):
    name = "read"

    def plan(self, plan):
        return [Task(file.stem, [file]) for file in plan.raw("run_*.csv")]

    def run(self, task, context):
        if "crash" in task.name:
            os.kill(os.getpid(), 9)
        if "slow" in task.name:
            time.sleep(0.25)
        sheet = read_delimited(context.path(task.raw[0]), context.files, ["TIME", "COUNTS"])
        times, counts = sheet.times("TIME"), sheet.reals("COUNTS")
        if extra := context.files.find(context.path(task.raw[0]).parent, f"{task.name}.extra"):
            counts = counts + float(context.files.read(extra))
        yield Interim("counts", task.name, payload=(times, counts), start=times[0], stop=times[-1])


class Calibrate(Stage):
    """Applies the gain."""

    name = "calibrate"
    products = (CALIBRATED, PICTURE)
    calibration = (DETECTOR,)

    def plan(self, plan):
        return [Task(counts.name, inputs=[counts]) for counts in plan.built("counts")]

    def run(self, task, context):
        (source,) = task.inputs
        times, counts = context.payload(source)
        detector = context.calibration(DETECTOR, source.start)
        rates = counts * detector["gain"] - (detector["dark"] if "dark" in task.name else 0)
        table = Table(RATES, {"TIME": times, "RATE": rates})
        title = f"{context.options.title} of {task.name}"
        yield (product := Product(CALIBRATED, task.name, title, [table], source.start, source.stop))
        if context.options.pictures:
            plot = Plot([Panel("Time (UTC)", "Rate (1/s)", [Line(times, rates)])])
            yield Browse(PICTURE, task.name, title, lambda: plot, product)


class Total(Stage):
    """Adds up each run."""

    name = "total"
    products = (DERIVED,)

    def plan(self, plan):
        runs = plan.built(CALIBRATED)
        return [Task("totals", inputs=runs)] if runs and plan.options.totals else []

    def run(self, task, context):
        rows = [(run.name, context.tables(run)["RATES"]["RATE"].sum()) for run in task.inputs]
        start, stop = min(run.start for run in task.inputs), max(run.stop for run in task.inputs)
        yield Product(DERIVED, "totals", "Totals", [Table.from_rows(TOTALS, rows)], start, stop)
        yield SideFile("logs/runs.txt", "".join(f"{name}\n" for name, _ in rows))


INSTRUMENT = Instrument("toy", "A toy.", [Read(), Calibrate(), Total()], Path(__file__).parent / "recipe", Options)
