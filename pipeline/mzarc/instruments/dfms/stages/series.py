"""The stage that gathers the ions of all spectra."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from mzarc.instruments.dfms import plots
from mzarc.instruments.dfms.options import Options
from mzarc.instruments.dfms.products.declarations import CORRECTED, IONS, SERIES, SERIES_PLOT, UNCORRECTED
from mzarc.instruments.dfms.products.tables import series_table
from mzarc.notices.science import FLAGGED, NOT_DERIVED
from mzarc.stages import Browse, Context, Output, Plan, Product, Stage, Task

_NAME = "dfms_ion_time_series"
_TITLE = "ROSINA DFMS ions over time"


class Series(Stage[Options]):
    """Lists the ions of all fitted spectra in order of time."""

    name = "series"
    products = (SERIES, SERIES_PLOT)

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        for reason, count in sorted(Counter(built.summary["reason"] for built in plan.built(UNCORRECTED)).items()):
            plan.note(f"Spectra passed through uncorrected, each because {reason}: {count}.", NOT_DERIVED)
        flags = Counter(flag for built in plan.built(CORRECTED) for flag in built.summary["quality"].split("+"))
        if raised := [f"{flag} {count}" for flag, count in sorted(flags.items()) if flag != "GOOD"]:
            plan.note(f"Spectra with quality flags: {', '.join(raised)}.", FLAGGED)
        if spectra := plan.built(IONS):
            yield Task(_NAME, inputs=spectra)

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        spectra = sorted(task.inputs, key=lambda built: (built.start, built.name))
        table, stop = series_table(spectra), max(built.stop for built in spectra)
        product = Product(SERIES, _NAME, _TITLE, [table], spectra[0].start, stop)
        yield product
        yield Browse(SERIES_PLOT, f"{_NAME}_plot", _TITLE, partial(plots.series, table.data), product)
