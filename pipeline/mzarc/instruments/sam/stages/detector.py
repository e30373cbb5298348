"""New detector coefficients from a calibration run."""

from collections.abc import Iterator

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.sam.calibration.detector import COUNTING, MULTIPLIERS
from mzarc.instruments.sam.calibration.thresholds import THRESHOLDS
from mzarc.instruments.sam.method.coverage import Unmeasured
from mzarc.instruments.sam.method.detector_fit import DetectorFit, fit_detector, isotope_pairs
from mzarc.instruments.sam.method.thresholds import DetectorThresholds
from mzarc.instruments.sam.options import Experiment, Options
from mzarc.instruments.sam.plots import detector_plot
from mzarc.instruments.sam.products.fits import COEFFICIENTS, CURVE, DETECTOR_FIT, DETECTOR_PLOT
from mzarc.instruments.sam.products.rates import RATES
from mzarc.instruments.sam.stages.common import EXPERIMENTS, derived, params, retrieval, with_experiments
from mzarc.instruments.sam.stages.exports import export_calibration, fitted
from mzarc.notices.science import FITTED
from mzarc.stages import Browse, Context, Output, Plan, Stage, Task
from mzarc.tables import Table


class Detector(Stage[Options]):
    """Fits the detector's a and b so that the corrected ratio of two isotopes is the same at all rates."""

    name = "detector"
    products = (DETECTOR_FIT, DETECTOR_PLOT)
    calibration = (COUNTING, THRESHOLDS)

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        for rates, experiment in with_experiments(plan, RATES):
            if experiment.calibration.isotope_pair:
                keys = ("calibration", "region", "background_tail")
                yield Task(rates.task, inputs=[rates], params=params(experiment, keys))

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        run, experiment = context.payload(task.inputs[0]), Experiment.model_validate(task.params)
        detector = task.inputs[0].summary["detector"]
        masses, known = list(experiment.calibration.isotope_pair or ()), experiment.calibration.isotope_ratio
        counting = context.calibration(COUNTING, task.inputs[0].start)
        thresholds = context.calibration(THRESHOLDS, task.inputs[0].start).as_record(DetectorThresholds)
        try:
            pairs = isotope_pairs(run, masses, experiment.samples(), retrieval(task, context).background_tail)
            fit = fit_detector(pairs, run.one_count, (counting["fit_reach"], counting["fit_limit"]), known, thresholds)
        except Unmeasured as reason:
            remedy = "Choose another pair or run, or remove the key."
            place = "calibration.isotope_pair"
            raise InputError(f"{EXPERIMENTS}/{task.name}.toml", str(reason), place=place, remedy=remedy) from None
        tables = [Table.from_rows(COEFFICIENTS, [(detector, *masses, *_coefficients(fit))]), _curve(fit)]
        quality = _quality(fit)
        context.note(f"{task.name}: {quality}", FITTED)
        product = derived(DETECTOR_FIT, task, "fitted detector correction", tables, description=quality)
        yield product
        yield Browse(DETECTOR_PLOT, product.name, product.title, lambda: detector_plot(fit, masses), product)
        source = f"Fitted to m/z {masses[0]} and {masses[1]} of the run {task.name}"
        constants = {"a": fitted(fit.a, fit.a_sigma, source), "b": fitted(fit.b, fit.b_sigma, source)}
        yield export_calibration(context, task.name, MULTIPLIERS[detector], constants)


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
