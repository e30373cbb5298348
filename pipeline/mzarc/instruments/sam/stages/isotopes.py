"""40Ar/14N and isotope ratios."""

import math
from collections.abc import Iterator

from mzarc.instruments.sam import columns
from mzarc.instruments.sam.budget import Estimate
from mzarc.instruments.sam.calibration import ISOTOPES, MIXING
from mzarc.instruments.sam.mixing import METHODS, Constants, argon_to_nitrogen, delta
from mzarc.instruments.sam.settings import Experiment, Options
from mzarc.instruments.sam.signals import Unmeasured
from mzarc.instruments.sam.stages.common import Omissions, derived, params, retrieval, with_experiments
from mzarc.instruments.sam.stages.means import MEANS
from mzarc.stages import Context, Output, Plan, ProductType, Row, Stage, Task
from mzarc.tables import Table

ISOTOPE_RATIOS = ProductType(
    "isotopes",
    "data_derived",
    "40Ar/14N and isotope ratios in the sample regions of a run, with their error budget.",
    tables=(columns.ISOTOPE_RATIOS,),
)
_ARGON_TO_NITROGEN = "40Ar/14N"
_NO_DELTA = (math.nan,) * 3


class Isotopes(Stage[Options]):
    """Divides background-subtracted signals to give 40Ar/14N and the isotope ratios that the recipe lists."""

    name = "isotopes"
    products = (ISOTOPE_RATIOS,)
    calibration = (MIXING, ISOTOPES)

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        for means, experiment in with_experiments(plan, MEANS):
            keys = ("composition_ratios", "isotope_ratios", "enrichment")
            yield Task(means.task, inputs=[means], params=params(experiment, keys))

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        experiment = Experiment.model_validate(task.params)
        samples, settings = context.payload(task.inputs[0]), retrieval(task, context)
        mixing, isotopes = (context.calibration(type, task.inputs[0].start) for type in (MIXING, ISOTOPES))
        kind = "enrichment" if experiment.enrichment else "direct"
        wanted = [row for runs in ("all", kind) for row in isotopes.rows("ratios", RUNS=runs)]
        rows: list[tuple[object, ...]] = []
        omissions = Omissions(len(samples))
        for sample in samples:
            place = sample.region, sample.mode
            try:
                for method in METHODS:
                    ratio = argon_to_nitrogen(
                        sample, Constants(mixing, sample.mode), method, settings.composition_ratios
                    )
                    rows.append((*place, method, _ARGON_TO_NITROGEN, *ratio.budget(), *_NO_DELTA))
            except Unmeasured as reason:
                omissions.add(_ARGON_TO_NITROGEN, sample, reason)
            for row in wanted:
                try:
                    ratio = sample.ratio(row["NUMERATOR"], row["DENOMINATOR"], settings.isotope_ratios)
                    rows.append((*place, settings.isotope_ratios, row["RATIO"], *ratio.budget(), *_delta(ratio, row)))
                except Unmeasured as reason:
                    omissions.add(row["RATIO"], sample, reason)
        description = omissions.report(task, context)
        if rows:
            table = Table.from_rows(columns.ISOTOPE_RATIOS, rows)
            yield derived(ISOTOPE_RATIOS, task, "isotope ratios", [table], description=description)


def _delta(ratio: Estimate, row: Row) -> tuple[float, ...]:
    if row["STANDARD"] is None:
        return _NO_DELTA
    result = delta(ratio, Estimate.of(row["STANDARD"], "constants", "standard", row["STANDARD_SIGMA"] or 0.0))
    return row["STANDARD"], result.value, result.sigma()
