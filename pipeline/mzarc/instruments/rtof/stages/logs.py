"""The quality log of section 10, the process log of section 11, and the plots of the mass scale over time."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from mzarc.errors import InputError
from mzarc.instruments.rtof import products
from mzarc.instruments.rtof.options import Options
from mzarc.instruments.rtof.plots import history_plot
from mzarc.instruments.rtof.reading.names import Observation, converted, observation
from mzarc.instruments.rtof.stages.level3 import SOURCES
from mzarc.instruments.rtof.stages.planning import Queue, queue, unknown_spectra
from mzarc.instruments.rtof.stages.spectra import FAILURE
from mzarc.notices.products import LEDGER_INCOMPLETE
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
        found = queue(plan)
        entries = _entries(plan, found)
        rows = [(spectrum.file.relative, gcu, outcome) for spectrum, gcu, outcome in entries]
        rows.sort(key=lambda row: row[1] != "1")
        for spectrum, error in found.refused:
            cause = error.cause if isinstance(error, InputError) else str(error)
            rows.append((spectrum.file.relative, "?", {"step": 0, "error": cause}))
        if rows:
            yield Task("logs", params={"spectra": rows})
        unknown = Counter(spectrum.source for spectrum in unknown_spectra(plan, found))
        for source in SOURCES:
            points = [
                _point(entry) for entry in entries if entry.spectrum.source == source and "scale" in entry.outcome
            ]
            if unknown[source]:
                plan.note(
                    f"{source}_mass_scale_history stays as released, and the logs lack {unknown[source]} spectra: the "
                    "ledger does not hold their mass scales. Release once with their raw files to record them.",
                    LEDGER_INCOMPLETE,
                )
            elif points:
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


def _entries(plan: Plan[Options], found: Queue) -> list[Entry]:
    """In order of time: the spectra of the raw folder, and those that are kept from earlier releases."""
    spectra = [*plan.built(products.GCU_SPECTRUM), *plan.built(products.SPECTRUM)]
    outcomes = {built.name: built.summary for built in (*plan.built(FAILURE), *spectra)}
    entries = [Entry(one, str(mode["GCU"]), outcomes.get(one.product, _NO_OUTCOME)) for one, mode in found.spectra]
    listed = {entry.spectrum.product for entry in entries}
    for built in spectra:
        if built.kept and built.name not in listed and (spectrum := converted(built.name, built.summary)):
            entries.append(Entry(spectrum, "1" if built.type == products.GCU_SPECTRUM.name else "0", built.summary))
    return sorted(entries, key=lambda entry: (entry.spectrum.time, entry.spectrum.file))


def _point(entry: Entry) -> tuple[Any, ...]:
    time = entry.spectrum.time.isoformat(timespec="seconds")
    return time, *entry.outcome["scale"][:2], int(entry.outcome["quality"][0])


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
