"""Raw files to runs, by their names. A file covers at most one UTC day, so a sol's run can span two."""

import re
from collections.abc import Iterator
from itertools import pairwise

from mzarc.errors import InputError
from mzarc.instruments.tega.options import TegaOptions
from mzarc.notices.inputs import RAW_LEFT_OUT
from mzarc.stages import Plan, RawFile

_SOL = re.compile(r"T[A-Z](\d{3,})", re.IGNORECASE)
_DATE = re.compile(r"_\d{4}_?\d\d_?\d\d(?=_|$)")


def sol_of(name: str) -> int | None:
    """22 for TS022RDR_EGH_2008_06_17__U1."""
    found = _SOL.match(name)
    return int(found[1]) if found else None


def published_stem(file: RawFile) -> str:
    """The stem as the published bundle spells it: in lower case, with single underscores."""
    return re.sub("_+", "_", file.stem.lower())


def run_key(stem: str) -> str:
    """What the files of one run share."""
    return _DATE.sub("", stem)


def find_runs(plan: Plan[TegaOptions]) -> Iterator[list[RawFile]]:
    """The files of each run, in order of date: those whose names differ in the date alone."""
    options = plan.options
    others = set(plan.raw(*options.oven.files, *options.valves.files))
    runs: dict[str, list[RawFile]] = {}
    for file in plan.raw(*options.files):
        if file not in others:
            runs.setdefault(run_key(published_stem(file)), []).append(file)
    for files in runs.values():
        files.sort(key=published_stem)
        if error := _fault(files):
            plan.fail(published_stem(files[0]), error)
            for file in files:
                plan.unused(file, "its run could not be built", RAW_LEFT_OUT)
        else:
            yield files


def _fault(files: list[RawFile]) -> InputError | None:
    if sol_of(files[0].name) is None:
        remedy = "Name it like TS022RDR_EGH_2008_06_17__U1, where 022 is the sol."
        return InputError(files[0].relative, "the name does not give the sol", remedy=remedy)
    for first, second in pairwise(files):
        if published_stem(first) == published_stem(second):
            cause = f"holds the same product as {second.relative}"
            return InputError(first.relative, cause, remedy="Keep one of the two in the raw folder.")
    return None
