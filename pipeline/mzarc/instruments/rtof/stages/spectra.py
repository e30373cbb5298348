"""The two stages that convert spectra: those of the gas calibration unit (GCU) first, then the others."""

from collections.abc import Iterable, Iterator
from functools import partial

from mzarc.errors import InputError, MzarcError
from mzarc.instruments.rtof import products
from mzarc.instruments.rtof.calibration import declarations
from mzarc.instruments.rtof.calibration.records import window_rule
from mzarc.instruments.rtof.options import Options
from mzarc.instruments.rtof.plots import spectrum_plot
from mzarc.instruments.rtof.reading.names import Observation, observation
from mzarc.instruments.rtof.stages import export, level3, references
from mzarc.instruments.rtof.stages.conversion import Level3, Progress, convert
from mzarc.instruments.rtof.stages.planning import Planner, queue, unknown_spectra
from mzarc.notices import Notice
from mzarc.notices.inputs import RAW_LEFT_OUT
from mzarc.stages import Browse, Context, Interim, Output, Plan, Row, Stage, Task

FAILURE = "failure"
"""An interim result that tells the process log how far a conversion came."""
POSTPONED = "gcu_without_scale"
"""A GCU spectrum that gave no scale. It is converted with the other spectra, so that it can borrow one."""


def _refuse(plan: Plan[Options], spectrum: Observation, error: MzarcError) -> None:
    plan.fail(spectrum.product, error)
    plan.unused(spectrum.file, "its spectrum could not be converted", RAW_LEFT_OUT)


class Conversion(Stage[Options]):
    calibration = declarations.ALL
    revisions = {
        2: "The quality ID follows section 5.5 alone and doubts have a field of their own, weak GCU spectra serve as "
        "references, and neither the wing of a masked peak nor a single bin is taken for a peak."
    }

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        spectrum, progress = observation(task.raw[0]), Progress()
        assert spectrum is not None
        try:
            result = convert(task, context, spectrum, progress)
        except InputError as error:
            context.fail(task.name, error)
            cause = f"{error.place}: {error.cause}" if error.place else error.cause
            warnings = [notice.message for notice in progress.notices]
            yield Interim(FAILURE, task.name, {"step": progress.step, "warnings": warnings, "error": cause})
        else:
            yield from self.outputs(result, context, progress.notices)

    def outputs(self, result: Level3, context: Context[Options], notices: list[Notice]) -> Iterator[Output]:
        for type, message, *_ in notices:
            context.note(f"{message[0].upper()}{message[1:]}.", type)
        for keyword, value in level3.keywords(result).items():
            context.parameter(keyword, value)
        warnings = [notice.message for notice in notices]
        product = level3.spectrum_product(result, context.options, warnings, context.conventions)
        yield product
        plot = partial(spectrum_plot, result.signal, result.peaks, result.scale, result.verdict)
        yield Browse(products.SPECTRUM_PLOT, product.name, product.title, plot, product)
        if context.options.export_pds3:
            yield export.level3_file(product, result, context.options.mass_decimals)

    def tasks(
        self, plan: Plan[Options], planner: Planner, spectra: Iterable[tuple[Observation, Row]]
    ) -> Iterator[Task]:
        for spectrum, mode in spectra:
            try:
                yield planner.task(spectrum, mode)
            except MzarcError as error:
                _refuse(plan, spectrum, error)


class GcuSpectra(Conversion):
    """Masks electronic noise, corrects ADC and TDC gains, converts counts to ions per second, fits the mass scale to
    the peaks of the gas calibration unit, and places the search windows of the linked modes by that scale.

    No GCU spectrum depends on another, so they run in parallel and a new one changes none of them.
    """

    name = "gcu_spectra"
    products = (products.GCU_SPECTRUM, products.SEARCH_TABLE, products.SPECTRUM_PLOT)

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        found = queue(plan)
        for file in found.misnamed:
            plan.unused(file, "A level 2 spectrum is named SS_ or OS_YYYYMMDD_hhmmssmmm_Mnnnn.TAB, with a real date.")
        for spectrum, error in found.refused:
            _refuse(plan, spectrum, error)
        return self.tasks(plan, Planner(plan, references=False), [item for item in found.spectra if item[1]["GCU"]])

    def outputs(self, result: Level3, context: Context[Options], notices: list[Notice]) -> Iterator[Output]:
        spectrum = result.spectrum
        if result.peaks.scale is None:
            yield Interim(POSTPONED, spectrum.product)
            return
        yield from super().outputs(result, context, notices)
        if not context.options.update_search_tables:
            return
        search = context.calibration(declarations.PEAK_SEARCH, spectrum.time)
        modes = context.calibration(declarations.MODES, spectrum.time)
        for mode in modes.rows("modes", COMPANION=spectrum.mode, SOURCE=spectrum.source):
            table = references.recipe_table(search, mode, spectrum.time, result.reference)
            windows = window_rule(search).update(table.windows, result.scale)
            product = level3.search_table(result, mode["MODE"], windows)
            yield product
            if context.options.export_pds3:
                yield export.search_file(product, result, mode["MODE"])


class Spectra(Conversion):
    """Masks electronic noise, corrects ADC and TDC gains, converts counts to ions per second, and adopts the mass
    scale of the latest GCU reference or, where the spectrum's peaks contradict that, the scale of those peaks.
    """

    name = "spectra"
    products = (products.SPECTRUM, products.GCU_SPECTRUM, products.SPECTRUM_PLOT)

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        found = queue(plan)
        postponed = {built.name for built in plan.built(POSTPONED)}
        planner = Planner(plan, references=True, unknown=unknown_spectra(plan, found))
        return self.tasks(
            plan, planner, [item for item in found.spectra if not item[1]["GCU"] or item[0].product in postponed]
        )
