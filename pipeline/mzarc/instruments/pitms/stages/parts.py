"""Which product each raw file becomes. The ground software's names are the same every month, so the times decide."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from mzarc.conventions import Convention
from mzarc.errors import InputError
from mzarc.instruments.pitms.notices import STRAY_TIME
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.products.calibrated import CAL
from mzarc.instruments.pitms.products.raw import RAW_KINDS, RawKind
from mzarc.instruments.pitms.products.times import named_times, seconds, stamp
from mzarc.instruments.pitms.reading.files import read_sheet, read_times
from mzarc.notices.products import TWIN
from mzarc.stages import Built, Context, Interim, Output, Plan, RawFile, Stage, Task

_SPAN = "raw_span"
_NEARLY_ALL = 0.9
_STRAY = np.timedelta64(730, "D")
"""A record so far from the middle one of its file is taken to be from a clock that was not set."""


class Span(NamedTuple):
    """From the first record to the last, in seconds."""

    start: float
    stop: float

    def gap(self, other: "Span") -> float:
        return max(self.start - other.stop, other.start - self.stop, 0.0)


def span_of(built: Built) -> Span:
    return Span(float(seconds(built.start)), float(seconds(built.stop)))


def raw_files(plan: Plan[Options], kind: RawKind) -> list[RawFile]:
    endings = (".csv", ".tsv", ".txt")
    suffixed = (f"_[0-9]*{ending}" for ending in endings if Convention.PITMS_DATED_FILES.applies(plan.conventions))
    return plan.raw(*(kind.name + ending for ending in (*endings, "", *suffixed)))


def kind_of(name: str) -> RawKind:
    """That of a file or a product."""
    return next(kind for kind in RAW_KINDS if name.upper().startswith(kind.name))


class _Released(NamedTuple):
    """These are the times of a released product, in seconds: its `own`, or else those of the spectra."""

    start: float | None = None
    stop: float | None = None
    own: bool = False


class Survey(Stage[Options]):
    """Find the time that a raw file covers, if there are others of its kind or one is already released."""

    name = "survey"

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        for kind in RAW_KINDS:
            files, released = raw_files(plan, kind), _released(plan, kind)
            if len(files) > 1 or (files and released):
                yield from (Task(file.relative, [file], params={"released": released}) for file in files)

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        kind, options = kind_of(task.raw[0].name), context.options
        try:
            times = read_times(read_sheet(context.path(task.raw[0]), context.files, kind, options), kind, options)
        except InputError:  # The next stage reads the file too, and reports it.
            return []
        if not len(times := np.sort(times[~np.isnat(times)])):
            return []
        usual = times[np.abs(times - times[len(times) // 2]) < _STRAY]
        if strays := len(times) - len(usual):
            context.note(f"{strays} record(s) are years from the others, and do not count for its name.", STRAY_TIME)
        released = {name: _Released(*one) for name, one in task.params["released"].items()}
        revised = [name for name, one in released.items() if _revises(seconds(times), seconds(usual), one)]
        return [Interim(_SPAN, task.name, {"revises": revised}, start=usual[0], stop=usual[-1])]


def product_names(plan: Plan[Options], kind: RawKind) -> dict[RawFile, str]:
    """A file revises the released product of the same time. A later new one is named with its time."""
    files, released = raw_files(plan, kind), _released(plan, kind)
    if len(files) < 2 and not released:
        return dict.fromkeys(files, kind.name)
    surveys = {survey.name: survey for survey in plan.built(_SPAN) if not survey.kept}
    names = {file: f"{kind.name} in {file.relative}" for file in files}
    for file in sorted((file for file in files if file.relative in surveys), key=lambda f: surveys[f.relative].start):
        survey = surveys[file.relative]
        revised = (name for name in survey.summary["revises"] if name not in names.values())
        first = kind.name not in (*released, *names.values())
        name = next(revised, kind.name if first else f"{kind.name}_{stamp(survey.start)}")
        if twin := next((other for other in files if names[other] == name), None):
            plan.fail(file.relative, InputError(file.relative, f"begins as {twin.relative} does", remedy="Remove one."))
            del names[file]
            files = [other for other in files if other != file]
        else:
            names[file] = name
            for other in (one for one in survey.summary["revises"] if one != name and released[one].own):
                plan.note(f"It gives {name}, and also has the time of {other}.", TWIN, file=file.relative)
    return names


def _revises(times: Any, usual: Any, released: _Released) -> bool:
    """Return whether records revise a released product, given their sorted seconds with and without stray ones.

    They do if they have its first and last time, or if those within it cover nearly all of it. If they all lie within
    it, it is enough that they cover its middle, or one of its ends where the other is stray.
    """
    start, stop, own = released
    if start is None or stop is None or all((np.abs(times - end) <= 1.0).any() for end in (start, stop)):
        return True
    inside = usual[(usual >= start - 1.0) & (usual <= stop + 1.0)]
    covering = inside if own else usual  # no record need lie among the spectra
    if len(covering) and min(covering[-1], stop) - max(covering[0], start) + 1.0 >= _NEARLY_ALL * (stop - start):
        return True
    has_stray_end = stop - start > _STRAY / np.timedelta64(1, "s")
    points = (start, stop, (start + stop) / 2) if has_stray_end else ((start + stop) / 2,)
    return len(inside) == len(usual) and any(inside[0] - 1.0 <= point <= inside[-1] + 1.0 for point in points)


def _released(plan: Plan[Options], kind: RawKind) -> dict[str, _Released]:
    """Return the released products of a kind. Where the ledger lacks their times, those of the spectra stand in."""
    found = {}
    for name, (start, stop) in plan.retained(kind.type).items():
        if re.fullmatch(rf"{kind.name}(_\d[\d-]+T[\d-]+Z)?", name.upper()):
            own = start is not None and stop is not None
            times = seconds([start, stop]).tolist() if own else named_times(plan.retained(CAL))
            found[name.upper()] = _Released(min(times), max(times), own) if times else _Released()
    return found
