"""The raw spectra one by one."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.pitms.notices import REPEATED
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.products.fields import HISTOGRAM
from mzarc.instruments.pitms.products.raw import RAW_CAT
from mzarc.instruments.pitms.products.times import stamp
from mzarc.instruments.pitms.stages.spectrum import COUNTS
from mzarc.stages import Context, Interim, Output, Plan, Stage, Task


class Split(Stage[Options]):
    """Take each spectrum from the concatenated raw product."""

    name = "split"

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        seen: dict[str, tuple[str, str]] = {}
        for product in sorted(plan.built(RAW_CAT.type), key=lambda product: (not product.kept, product.start)):
            repeated = []
            for name, mark in product.summary["spectra"].items():
                first, its_mark = seen.setdefault(name, (product.name, mark))
                if first != product.name and not product.kept:
                    repeated.append(name)
                    if mark != its_mark:
                        cause = f"{first} has other counts for this time, and those are used"
                        error = InputError(product.name, cause, place=f"spectrum {name}", remedy="Remove one.")
                        plan.fail(f"{product.name}, spectrum {name}", error)
            if repeated:
                plan.note(
                    f"Spectra of {product.name} that an earlier file has are calibrated once: {len(repeated)}.",
                    REPEATED,
                )
            yield Task(product.name, inputs=[product], params={"repeated": repeated} if repeated else {})

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        table = context.payload(task.inputs[0])
        rows: dict[str, list[int]] = {}
        for row, time in enumerate(table["TIME"]):
            rows.setdefault(stamp(time), []).append(row)
        for name in task.params.get("repeated", ()):
            del rows[name]
        for name, (row, *repeats) in rows.items():
            if any(str(_record(table, other, list)) != str(_record(table, row, list)) for other in repeats):
                cause = f"records {row + 1} and {repeats[0] + 1} have this time, and they differ"
                error = InputError(task.name, cause, place=f"spectrum {name}", remedy="Correct or remove one.")
                context.fail(f"PITMS_CAL_{name}", error)
                continue
            if repeats:
                context.note(
                    f"Spectrum {name} is in {task.name} {len(repeats) + 1} times; it is calibrated once.", REPEATED
                )
            time = table["TIME"][row]
            yield Interim(COUNTS, name, *_record(table, row, np.array), time, time)


def _record(table: Mapping[str, Any], row: int, sequence: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The summary and the payload of a spectrum, with None for what is not known."""

    def cell(name: str) -> Any:
        value = table[name][row : row + 1].tolist()[0] if name in table else None
        return None if value is None or math.isnan(value) else value

    summary = {"experiment": cell("INSTRUMENT_TIMELINE_ID"), "scan_function": cell("SCAN_FUNCTION_NUMBER")}
    values = {name.lower(): cell(name) for name in ("START_SCALING", "FINAL_SCALING", "ITMS_TEMPERATURE")}
    return summary, {**values, "counts": sequence(table[HISTOGRAM][row])}
