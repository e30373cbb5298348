"""The stage that gathers the ions of all spectra."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np

from mzarc.instruments.dfms import plots
from mzarc.instruments.dfms.options import Options
from mzarc.instruments.dfms.products.declarations import CORRECTED, IONS, SERIES, SERIES_PLOT, SERIES_TABLE, UNCORRECTED
from mzarc.stages import Browse, Context, Output, Plan, Product, Stage, Task
from mzarc.tables import Table

_NAME = "dfms_ion_time_series"
_TITLE = "ROSINA DFMS ions over time"


class Series(Stage[Options]):
    """Lists the ions of all fitted spectra in order of time."""

    name = "series"
    products = (SERIES, SERIES_PLOT)

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        for reason, count in sorted(Counter(built.summary["reason"] for built in plan.built(UNCORRECTED)).items()):
            plan.note(f"Spectra passed through uncorrected, each because {reason}: {count}.")
        flags = Counter(flag for built in plan.built(CORRECTED) for flag in built.summary["quality"].split("+"))
        if raised := [f"{flag} {count}" for flag, count in sorted(flags.items()) if flag != "GOOD"]:
            plan.note(f"Spectra with quality flags: {', '.join(raised)}.")
        if spectra := plan.built(IONS):
            yield Task(_NAME, inputs=spectra)

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        spectra = sorted(task.inputs, key=lambda built: (built.start, built.name))
        tables = [context.payload(built) for built in spectra]
        lengths = [len(table["ION"]) for table in tables]
        data = {
            "TIME": np.repeat(np.array([built.start for built in spectra], dtype="datetime64[ms]"), lengths),
            "SPECTRUM": np.repeat([built.task for built in spectra], lengths),
            "INPUT_LEVEL": np.repeat([built.summary["level"] for built in spectra], lengths),
        }
        for name in [column.name for column in SERIES_TABLE.columns() if column.name not in data]:
            data[name] = np.concatenate([table[name] for table in tables])
        stop = max(built.stop for built in spectra)
        product = Product(SERIES, _NAME, _TITLE, [Table(SERIES_TABLE, data)], spectra[0].start, stop)
        yield product
        yield Browse(SERIES_PLOT, f"{_NAME}_plot", _TITLE, partial(plots.series, data), product)
