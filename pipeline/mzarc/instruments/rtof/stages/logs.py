"""The quality log of section 10, the process log of section 11, and the plots of the mass scale over time."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from mzarc.errors import InputError
from mzarc.instruments.rtof import products
from mzarc.instruments.rtof.options import Options
from mzarc.instruments.rtof.plots import history_plot
from mzarc.instruments.rtof.reading.names import Observation, observation
from mzarc.instruments.rtof.stages.level3 import SOURCES
from mzarc.instruments.rtof.stages.planning import queue
from mzarc.instruments.rtof.stages.spectra import FAILURE
from mzarc.stages import Browse, Context, Output, Plan, RawFile, SideFile, Stage, Task

_STEPS = 12
_NO_OUTCOME = {"step": 0, "error": "the spectrum was not converted; the summary of the build gives the cause"}


class Entry(NamedTuple):
    """`outcome` is the summary of the product, or of the failure."""

    spectrum: Observation
    gcu: str
    outcome: Mapping[str, Any]


class Logs(Stage[Options]):
    """Lists the outcome of every spectrum, and plots the adopted mass scales over time."""

    name = "logs"
    products = (products.HISTORY_PLOT,)

    def plan(self, plan: Plan[Options]) -> Iterator[Task]:
        types = (FAILURE, products.GCU_SPECTRUM.name, products.SPECTRUM.name)
        outcomes = {built.name: built.summary for type in types for built in plan.built(type)}
        found = queue(plan)
        rows, history = [], {source: list[Any]() for source in SOURCES}
        for spectrum, mode in found.spectra:
            outcome = outcomes.get(spectrum.product, _NO_OUTCOME)
            rows.append((spectrum.file.relative, str(mode["GCU"]), outcome))
            if "scale" in outcome:
                time = spectrum.time.isoformat(timespec="seconds")
                history[spectrum.source].append((time, *outcome["scale"][:2], int(outcome["quality"][0])))
        rows.sort(key=lambda row: row[1] != "1")
        for spectrum, error in found.refused:
            cause = error.cause if isinstance(error, InputError) else str(error)
            rows.append((spectrum.file.relative, "?", {"step": 0, "error": cause}))
        if rows:
            yield Task("logs", params={"spectra": rows})
        for source, points in history.items():
            if points:
                yield Task(f"{source}_mass_scale_history", params={"source": source, "points": points})

    def run(self, task: Task, context: Context[Options]) -> Iterator[Output]:
        if source := task.params.get("source"):
            title = f"Adopted RTOF mass scale over time, {SOURCES[source]}"
            yield Browse(products.HISTORY_PLOT, task.name, title, partial(history_plot, task.params["points"]))
            return
        entries = [
            Entry(spectrum, gcu, outcome)
            for relative, gcu, outcome in task.params["spectra"]
            if (spectrum := observation(RawFile(relative)))
        ]
        yield SideFile("logs/rtof_quality.csv", quality_log(entries))
        yield SideFile("logs/rtof_process.log", process_log(entries))


def quality_log(entries: Iterable[Entry]) -> str:
    """Names are made of a source, digits and a mode, so no cell can be a spreadsheet formula."""
    rows = (
        f"{spectrum.product}, {outcome['quality'][0]}\n" for spectrum, _, outcome in entries if "quality" in outcome
    )
    return "".join(["L3 spectra filename, Data Quality ID\n", *rows])


def process_log(entries: Sequence[Entry]) -> str:
    parts = ["L2 spectra files to convert to L3 calibrated spectra\n"]
    parts.append("(filename) (date and time) (Mode ID) (Source) (GCU)\n")
    for spectrum, gcu, _ in entries:
        time = spectrum.time.isoformat(" ", "milliseconds")
        parts.append(f"{spectrum.file.stem} {time} {spectrum.mode} {spectrum.source} {gcu}\n")
    parts.append(f"\nNumber L2 files to convert = {len(entries)}\n")
    for number, (spectrum, _, outcome) in enumerate(entries, 1):
        lines = (" ".join(line.split()) for line in _account(spectrum, outcome))
        parts.append("\n".join([f"\nL2 spectra file {number}: {spectrum.file.stem}", *lines, ""]))
    return "".join([*parts, "\nProcess Complete\n"])


def _account(spectrum: Observation, outcome: Mapping[str, Any]) -> Iterator[str]:
    yield f"-- processing file: {spectrum.file.relative}"
    completed = outcome.get("step", _STEPS)
    yield from (f"-- Completed Step {step + 1}" for step in range(completed))
    yield from (f"WARNING: {warning}" for warning in outcome.get("warnings", ()))
    if outcome.get("pattern_search"):
        yield "WARNING: the peaks had left their windows, and were found again by the pattern search"
    if "error" in outcome:
        yield f"ERROR at step {completed + 1}: {outcome['error']}"
    else:
        yield f"-- L3 output file: {spectrum.product}"
        yield f"-- complete and successful, with quality {outcome['quality']}"
