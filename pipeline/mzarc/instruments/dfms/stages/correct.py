"""The stage that removes the deformation from each spectrum."""

from collections.abc import Iterator
from functools import partial, reduce
from operator import or_

from mzarc.errors import InputError
from mzarc.instruments.dfms import plots
from mzarc.instruments.dfms.calibration import DEFORMATION, DETECTOR, ions_at, method_of, mode_of
from mzarc.instruments.dfms.method.constants import ROWS
from mzarc.instruments.dfms.method.rows import correct_rows, is_coarse
from mzarc.instruments.dfms.options import Options
from mzarc.instruments.dfms.products import declarations, tables
from mzarc.instruments.dfms.reading import Spectrum, file_tasks, read_level3
from mzarc.notices.science import FLAGGED
from mzarc.stages import Browse, Context, Output, Plan, Product, Stage, Task


class Correct(Stage[Options]):
    """Fits the deformed peaks of each detector row as sums of displaced double Gaussians, and puts undeformed peaks of
    the same area in their place. Spectra of other masses, of low resolution or of ion mode pass through unchanged."""

    name = "correct"
    products = (
        declarations.CORRECTED,
        declarations.UNCORRECTED,
        declarations.SHAPE,
        declarations.IONS,
        declarations.FIT_PLOT,
        declarations.SPECTRUM_PLOT,
    )
    calibration = (DEFORMATION, DETECTOR)
    revisions = {
        2: "Uncertainties allow for tails and jitter only as far as the row shows them, so that weak ions are "
        "detected, unless a wing could explain them; the rows are compared by height; and a bound is flagged only if "
        "the data press against it."
    }

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        yield from (Task(built.task, inputs=[built]) for built in plan.built(declarations.CALIBRATED))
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
        rows = {row: spectrum.scaled(row) for row in ROWS}
        if any(is_coarse(row.mass, method.w0(spectrum.commanded)) for row in rows.values()):
            return _passed_through(spectrum, "its mass scale is one of low resolution, whatever its mode says")
        corrections, remarks = correct_rows(rows, ions, method)
        if not corrections:
            raise InputError(heading.name, " ".join(remarks), remedy="Check the file and the recipe's column names.")
        for remark in remarks:
            context.note(f"{heading.name}: {remark}", FLAGGED)
        return _corrected(spectrum._replace(remarks=(*spectrum.remarks, *remarks)), corrections, context.conventions)


def _corrected(spectrum: Spectrum, corrections: tables.Corrections, conventions: int) -> Iterator[Output]:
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
    table = tables.spectrum_table(spectrum, corrections)
    name = heading.name
    shown = product(
        declarations.CORRECTED,
        f"{name}_corrected",
        title("corrected spectrum"),
        [table],
        summary={"quality": quality.text},
    )
    yield shown
    yield product(
        declarations.SHAPE, f"{name}_shape", title("peak shape"), tables.shape_tables(corrections, conventions)
    )
    ions = tables.ion_table(corrections)
    summary = {"level": heading.level, "ions": tables.series_share(ions)}
    yield product(declarations.IONS, f"{name}_ions", title("ions"), [ions], summary=summary)
    yield Browse(declarations.FIT_PLOT, f"{name}_fit", title("peak correction"), partial(plots.fit, corrections), shown)


def _passed_through(spectrum: Spectrum, reason: str) -> Iterator[Output]:
    heading = spectrum.heading
    title = heading.title("uncorrected spectrum", spectrum.commanded)
    product = Product(
        declarations.UNCORRECTED,
        f"{heading.name}_uncorrected",
        title,
        [tables.spectrum_table(spectrum, {})],
        heading.start,
        heading.stop,
        " ".join([f"Mode {heading.mode}. This spectrum is not corrected, because {reason}.", *spectrum.remarks]),
        heading.folder,
        {"quality": "NOT_CORRECTED", "reason": reason},
    )
    yield product
    yield Browse(
        declarations.SPECTRUM_PLOT, f"{heading.name}_plot", title, partial(plots.uncorrected, spectrum), product
    )
