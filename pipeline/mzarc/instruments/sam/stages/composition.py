"""Volume mixing ratios."""

import math
from collections.abc import Iterator
from itertools import combinations

from mzarc.instruments.sam.calibration import MIXING, table_5
from mzarc.instruments.sam.method.mixing_ratios import METHODS, marker_ratios, mixing_ratios
from mzarc.instruments.sam.method.signals import Unmeasured
from mzarc.instruments.sam.options import Experiment, Options
from mzarc.instruments.sam.products.samples import COMPOSITION, COMPOSITION_TABLE, CORRELATIONS, MEANS
from mzarc.instruments.sam.stages.common import Omissions, derived, params, retrieval, with_experiments
from mzarc.stages import Context, Output, Plan, Stage, Task
from mzarc.tables import Table

_SCRUBBED = "CO2 was scrubbed from these samples: this is the enriched gas, not the atmosphere."


class Composition(Stage[Options]):
    """Turns marker signals into mixing ratios, by empirical constants and by molecular ions, normalised to one."""

    name = "composition"
    products = (COMPOSITION,)
    calibration = (MIXING,)

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        for means, experiment in with_experiments(plan, MEANS):
            yield Task(means.task, inputs=[means], params=params(experiment, ("composition_ratios", "enrichment")))

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        experiment = Experiment.model_validate(task.params)
        samples, settings = context.payload(task.inputs[0]), retrieval(task, context)
        calibration, omissions = context.calibration(MIXING, task.inputs[0].start), Omissions(len(samples))
        rows: list[tuple[object, ...]] = []
        correlations: list[tuple[object, ...]] = []
        for sample in samples:
            constants = table_5(calibration, sample.mode)
            try:
                ratios, why_no_co = marker_ratios(sample, constants, settings.composition_ratios)
            except Unmeasured as reason:
                omissions.add("composition", sample, reason)
                continue
            if why_no_co:
                omissions.add("CO", sample, why_no_co)
            for method in METHODS:
                shares = mixing_ratios(ratios, constants, method, context.options.detection_sigma)
                place = sample.region, sample.mode, method
                for species, (vmr, limit) in shares.items():
                    rows.append((*place, species, *vmr.budget(), int(not math.isnan(limit)), limit))
                for one, other in combinations(shares, 2):
                    correlations.append((*place, one, other, shares[one].vmr.correlation(shares[other].vmr)))
        description = " ".join(filter(None, (_SCRUBBED * experiment.enrichment, omissions.report(task, context))))
        if rows:
            tables = [Table.from_rows(COMPOSITION_TABLE, rows), Table.from_rows(CORRELATIONS, correlations)]
            yield derived(COMPOSITION, task, "composition", tables, description=description)
