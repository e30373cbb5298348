"""The stage that removes the deformation from each spectrum."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from operator import or_

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.dfms import columns, plots, results
from mzarc.instruments.dfms.calibration import DEFORMATION, DETECTOR, ions_at, method_of, mode_of
from mzarc.instruments.dfms.correction import Correction, Quality, correct_row, rows_disagree
from mzarc.instruments.dfms.method import Ion, Method
from mzarc.instruments.dfms.options import Options
from mzarc.instruments.dfms.spectra import FEWEST_PIXELS, ROWS, Spectrum, file_tasks, read_level3
from mzarc.stages import Browse, Context, Output, Plan, Product, Stage, Task


class Correct(Stage[Options]):
    """Fits the deformed peaks of each detector row as sums of displaced double Gaussians, and puts undeformed peaks of
    the same area in their place. Spectra of other masses, of low resolution or of ion mode pass through unchanged."""

    name = "correct"
    products = (
        columns.CORRECTED,
        columns.UNCORRECTED,
        columns.SHAPE,
        columns.IONS,
        columns.FIT_PLOT,
        columns.SPECTRUM_PLOT,
    )
    calibration = (DEFORMATION, DETECTOR)

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        yield from (Task(built.task, inputs=[built]) for built in plan.built(columns.CALIBRATED))
        yield from file_tasks(plan, 3)

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        spectrum: Spectrum = context.payload(task.inputs[0]) if task.inputs else read_level3(task.raw[0], context)
        heading = spectrum.heading
        detector = context.calibration(DETECTOR, heading.start)
        mode = mode_of(detector, heading.mode)
        if mode != ("gas", "high"):
            reason = "its mode is not known" if not mode else "it is of low resolution"
            return _passed_through(spectrum, "it was taken in ion mode" if mode and mode[0] == "ion" else reason)
        deformation = context.calibration(DEFORMATION, heading.start)
        if not (ions := ions_at(deformation, round(spectrum.commanded))):
            return _passed_through(spectrum, "no deformed peaks are listed at its commanded mass")
        method = method_of(deformation, detector, context.options.components)
        steps = [np.diff(spectrum.mass[row][spectrum.scaled_pixels(row)]) for row in ROWS]
        if any(len(step) and np.median(step) > method.w0(spectrum.commanded) for step in steps):
            return _passed_through(spectrum, "its mass scale is one of low resolution, whatever its mode says")
        corrections, remarks = _correct_rows(spectrum, ions, method)
        for remark in remarks:
            context.note(f"{heading.name}: {remark}")
        return _corrected(spectrum._replace(remarks=(*spectrum.remarks, *remarks)), corrections)


def _correct_rows(spectrum: Spectrum, ions: Sequence[Ion], method: Method) -> tuple[dict[str, Correction], list[str]]:
    corrections, remarks = {}, []
    for row in ROWS:
        used = spectrum.scaled_pixels(row)
        mass, rate = spectrum.mass[row][used], spectrum.rate[row][used]
        measured = mass[np.isfinite(rate)]
        covered = [ion for ion in ions if len(measured) and measured[0] < ion.mass < measured[-1]]
        if (np.diff(mass) <= 0.0).any():
            remarks.append(f"Row {row} is not corrected: its mass scale does not rise or fall steadily.")
        elif len(measured) < FEWEST_PIXELS or not any(ion.interval for ion in covered):
            remarks.append(f"Row {row} is not corrected: it has too few pixels with values round the basic ions.")
        else:
            remarks += [f"{ion.name} lies outside row {row}." for ion in ions if ion not in covered]
            corrections[row] = correct_row(mass, np.where(np.isfinite(rate), rate, np.nan), covered, method)
    if not corrections:
        raise InputError(
            spectrum.heading.name, " ".join(remarks), remedy="Check the file and the recipe's column names."
        )
    if len(corrections) == len(ROWS) and rows_disagree(*corrections.values()):
        flag = Quality.ROWS_DISAGREE
        corrections = {row: replace(fit, quality=fit.quality | flag) for row, fit in corrections.items()}
    return corrections, remarks


def _corrected(spectrum: Spectrum, corrections: results.Corrections) -> Iterator[Output]:
    heading, title = spectrum.heading, partial(spectrum.heading.title, commanded=spectrum.commanded)
    weak = [
        f"Row {row} has too little signal, and is not corrected." for row in corrections if not corrections[row].steps
    ]
    product = partial(
        Product,
        start=heading.start,
        stop=heading.stop,
        description=" ".join([f"Mode {heading.mode}.", *spectrum.remarks, *weak]),
        folder=heading.folder,
    )
    quality = reduce(or_, (fit.quality for fit in corrections.values()))
    table = results.spectrum_table(spectrum, corrections)
    name = heading.name
    shown = product(
        columns.CORRECTED, f"{name}_corrected", title("corrected spectrum"), [table], summary={"quality": quality.text}
    )
    yield shown
    yield product(columns.SHAPE, f"{name}_shape", title("peak shape"), results.shape_tables(corrections))
    ions, summary = results.ion_table(corrections), {"level": heading.level}
    yield product(columns.IONS, f"{name}_ions", title("ions"), [ions], summary=summary, payload=ions.data)
    yield Browse(columns.FIT_PLOT, f"{name}_fit", title("peak correction"), partial(plots.fit, corrections), shown)


def _passed_through(spectrum: Spectrum, reason: str) -> Iterator[Output]:
    heading = spectrum.heading
    title = heading.title("uncorrected spectrum", spectrum.commanded)
    product = Product(
        columns.UNCORRECTED,
        f"{heading.name}_uncorrected",
        title,
        [results.spectrum_table(spectrum, {})],
        heading.start,
        heading.stop,
        " ".join([f"Mode {heading.mode}. This spectrum is not corrected, because {reason}.", *spectrum.remarks]),
        heading.folder,
        {"quality": "NOT_CORRECTED", "reason": reason},
    )
    yield product
    yield Browse(columns.SPECTRUM_PLOT, f"{heading.name}_plot", title, partial(plots.uncorrected, spectrum), product)
