"""New detector coefficients from a calibration run."""

from collections.abc import Iterator

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.sam.calibration import COUNTING, MULTIPLIERS, RATE
from mzarc.instruments.sam.columns import count, rate, real
from mzarc.instruments.sam.detector_fit import DetectorFit, fit_detector, isotope_pairs
from mzarc.instruments.sam.exports import export_calibration, fitted
from mzarc.instruments.sam.plots import detector_plot
from mzarc.instruments.sam.settings import Experiment, Options
from mzarc.instruments.sam.signals import Unmeasured
from mzarc.instruments.sam.stages.common import EXPERIMENTS, derived, params, retrieval, with_experiments
from mzarc.instruments.sam.stages.rates import RATES
from mzarc.stages import Browse, Context, Output, Plan, ProductType, Stage, Task
from mzarc.tables import Column, Table, TableSpec

COEFFICIENTS = TableSpec(
    "coefficients",
    "The fitted dead time, tau = A exp(B r) at the observed rate r.",
    (
        Column("DETECTOR", "text", "EM1 or EM2."),
        count("MAJOR_AMU", "The m/z of the stronger isotope."),
        count("MINOR_AMU", "The m/z of the weaker isotope."),
        real("A", "The dead time at low rates.", "s", "%.5e"),
        real("A_SIGMA", "The statistical uncertainty of A.", "s", "%.2e"),
        real("B", "The growth of the dead time with the observed rate.", "s", "%.5e"),
        real("B_SIGMA", "The statistical uncertainty of B.", "s", "%.2e"),
        real("CORRELATION", "The correlation of A and B.", format="%.5f"),
        real("RATIO", "The true ratio, major over minor.", format="%.5e"),
        real("RATIO_SIGMA", "Its statistical uncertainty; missing if the ratio was given.", format="%.2e"),
        count("SCANS", "The number of scans fitted."),
        count("REJECTED_SCANS", "The number of scans left out as outliers."),
        real("REDUCED_CHI_SQUARE", "The misfit against counting noise.", format="%.3f"),
    ),
)
CURVE = TableSpec(
    "correction",
    "The fitted correction, up to the highest rate of the fit.",
    (
        Column("RAW_COUNTS_PER_SECOND", "real", "An observed rate.", RATE, "%.2f"),
        rate("COUNTS_PER_SECOND", "The true rate that A and B give for it."),
        rate("COUNTS_PER_SECOND_SIGMA", "Its uncertainty from those of A and B."),
    ),
)
DETECTOR_FIT = ProductType(
    "detector",
    "data_derived",
    "Detector coefficients fitted to a calibration run. They are in use only if the recipe adopts them.",
    tables=(COEFFICIENTS, CURVE),
    purpose="Calibration",
)
DETECTOR_PLOT = ProductType("detector_plot", "browse", "An isotope ratio before and after correction.", kind="browse")


class Detector(Stage[Options]):
    """Fits the detector's a and b so that the corrected ratio of two isotopes is the same at all rates."""

    name = "detector"
    products = (DETECTOR_FIT, DETECTOR_PLOT)
    calibration = (COUNTING,)

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        for rates, experiment in with_experiments(plan, RATES):
            if experiment.calibration.isotope_pair:
                keys = ("calibration", "detector", "region", "background_tail")
                yield Task(rates.task, inputs=[rates], params=params(experiment, keys))

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        run, experiment = context.payload(task.inputs[0]), Experiment.model_validate(task.params)
        masses, known = list(experiment.calibration.isotope_pair or ()), experiment.calibration.isotope_ratio
        counting = context.calibration(COUNTING, task.inputs[0].start)
        try:
            pairs = isotope_pairs(run, masses, experiment, retrieval(task, context).background_tail)
            fit = fit_detector(pairs, run.one_count, (counting["fit_reach"], counting["fit_limit"]), known)
        except Unmeasured as reason:
            remedy = "Choose another pair or run, or remove the key."
            place = "calibration.isotope_pair"
            raise InputError(f"{EXPERIMENTS}/{task.name}.toml", str(reason), place=place, remedy=remedy) from None
        tables = [Table.from_rows(COEFFICIENTS, [(experiment.detector, *masses, *_coefficients(fit))]), _curve(fit)]
        quality = _quality(fit)
        context.note(f"{task.name}: {quality}")
        product = derived(DETECTOR_FIT, task, "fitted detector correction", tables, description=quality)
        yield product
        yield Browse(DETECTOR_PLOT, product.name, product.title, lambda: detector_plot(fit, masses), product)
        source = f"Fitted to m/z {masses[0]} and {masses[1]} of the run {task.name}"
        constants = {"a": fitted(fit.a, fit.a_sigma, source), "b": fitted(fit.b, fit.b_sigma, source)}
        yield export_calibration(context, task.name, MULTIPLIERS[experiment.detector], constants)


def _coefficients(fit: DetectorFit) -> tuple[float, ...]:
    correlation = fit.covariance[0, 1] * fit.a / (fit.a_sigma * fit.b_sigma)
    quality = len(fit.pairs.major), fit.rejected, fit.reduced_chi_square
    return fit.a, fit.a_sigma, fit.b, fit.b_sigma, correlation, fit.ratio, fit.ratio_sigma, *quality


def _quality(fit: DetectorFit) -> str:
    """What a user must know before adopting the fit: a short run gives one that is worse than Table 4."""
    highest = fit.pairs.major.max(keepdims=True)
    true, sigma = fit.correction(highest)
    return f"The fitted detector correction is uncertain by {sigma[0] / true[0]:.2%} at {highest[0]:.3g} counts/s."


def _curve(fit: DetectorFit) -> Table:
    observed = np.linspace(0, fit.pairs.major.max(), 21)[1:]
    return Table.from_rows(CURVE, list(zip(observed, *fit.correction(observed), strict=True)))
