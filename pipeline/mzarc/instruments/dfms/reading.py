"""Finding and reading the archive's spectrum files."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.errors import InputError
from mzarc.instruments.dfms.calibration import DETECTOR
from mzarc.instruments.dfms.method.constants import Row
from mzarc.instruments.dfms.notices import MASS_ASSUMED
from mzarc.instruments.dfms.options import Options
from mzarc.notices.science import TIME_IN_DOUBT
from mzarc.numerics.fitting import Array
from mzarc.readers.columns import Alias
from mzarc.readers.pds3 import Pds3Table, read_pds3
from mzarc.readers.rosina import Housekeeping, housekeeping, parse_name
from mzarc.stages import Context, External, Plan, RawFile, Task

_NEAR = np.timedelta64(10, "m")


class Heading(NamedTuple):
    """What is known of a spectrum beside its pixels. `name` is the stem of its file."""

    name: str
    level: int
    mode: str
    start: np.datetime64
    stop: np.datetime64

    @property
    def folder(self) -> str:
        return self.name.split("_")[1]

    def title(self, what: str, commanded: float) -> str:
        when = np.datetime_as_string(self.start, "s").replace("T", " ")
        return f"ROSINA DFMS {what}, m/z {commanded:g}, {when} UTC"


class Spectrum(NamedTuple):
    """`mass` and `rate` go by detector row; the rate is in ions/s. `remarks` belong in the labels.

    The mass scales of the `doubtful` rows may have been set on the wrong ion.
    """

    heading: Heading
    commanded: float
    pixel: NDArray[np.int64]
    mass: Mapping[str, Array]
    rate: Mapping[str, Array]
    remarks: tuple[str, ...] = ()
    doubtful: tuple[str, ...] = ()

    def scaled_pixels(self, row: str) -> NDArray[np.intp]:
        """The places of the pixels that have a mass, from the low end of the scale to the high one."""
        mass = self.mass[row]
        known = np.flatnonzero(np.isfinite(mass) & (mass > 0.0))
        return known[::-1] if len(known) and mass[known[0]] > mass[known[-1]] else known

    def scaled(self, row: str) -> Row:
        used = self.scaled_pixels(row)
        return Row(self.mass[row][used], self.rate[row][used], row in self.doubtful)


class Counts(NamedTuple):
    """A level 2 file. `counts` go by detector row."""

    heading: Heading
    commanded: float
    gain_step: int
    pixel: NDArray[np.int64]
    counts: Mapping[str, Array]


def file_tasks(plan: Plan[Options], level: int) -> Iterator[Task]:
    for file in plan.raw("MC_*.TAB"):
        name = parse_name(file.name)
        if name and name.level == level:
            yield Task(file.stem.upper(), raw=[file])
        elif not name and level == 2:
            plan.unused(file, "is not named MC_YYYYMMDD_hhmmssmmm_Mnnnn.TAB or MC_YYYYMMDD_hhmmss_3_Mnnnn.TAB")


def read_level2(file: RawFile, context: Context[Options]) -> Counts:
    names, entries = context.options.level2, context.options.housekeeping
    heading, table, settings = _open(file, context, names.table)
    path = context.path(file)
    if settings is None:
        raise InputError(path, f"has no {entries.table}", remedy="Give its name in [options.housekeeping].")
    commanded, step = settings.number(entries.commanded_mass), settings.number(entries.gain_step)
    if not 1.0 <= commanded < 1000.0 or not step.is_integer():
        cause = f"the commanded mass {commanded:g} or the gain step {step:g} is not possible"
        raise InputError(path, cause, remedy="Check the names in [options.housekeeping], or leave the file out.")
    counts = {"A": table.reals(_alias(names.counts_a)), "B": table.reals(_alias(names.counts_b))}
    pixel = _pixels(path, table, names.pixel, context.calibration(DETECTOR, heading.start)["fewest_pixels"])
    return Counts(heading, commanded, int(step), pixel, counts)


def read_level3(file: RawFile, context: Context[Options]) -> Spectrum:
    names, entry, path = context.options.level3, context.options.housekeeping.commanded_mass, context.path(file)
    heading, table, settings = _open(file, context, names.table)
    detector = context.calibration(DETECTOR, heading.start)
    pixel = _pixels(path, table, names.pixel, detector["fewest_pixels"])
    mass = {"A": table.reals(_alias(names.mass_a)), "B": table.reals(_alias(names.mass_b))}
    rate = {"A": table.reals(_alias(names.ions_a)), "B": table.reals(_alias(names.ions_b))}
    if not names.per_second:
        rate = {row: values / detector["exposure"] for row, values in rate.items()}
    both = np.concatenate(list(mass.values()))
    known = both[np.isfinite(both) & (both > 0.0)]
    if not len(known):
        raise InputError(path, "has no mass scale", remedy="Check the columns in [options.level3].")
    if settings is None or (settings.text(entry) or "").strip().upper() in ("", "N/A", "UNK", "NULL"):
        commanded = float(np.round(np.median(known)))
        remark = f"The housekeeping gives no {entry}, so the commanded mass was taken from the mass scale."
        context.note(f"{file.name}: {remark}", MASS_ASSUMED)
        return Spectrum(heading, commanded, pixel, mass, rate, (remark,))
    commanded = settings.number(entry)
    if not known.min() - 0.5 < commanded < known.max() + 0.5:
        cause = f"{entry} is {commanded:g}, but the mass scale runs from {known.min():g} to {known.max():g}"
        raise InputError(path, cause, remedy="Check the columns in [options.level3], or leave the file out.")
    return Spectrum(heading, commanded, pixel, mass, rate)


def _open(file: RawFile, context: Context[Options], table_name: str) -> tuple[Heading, Pds3Table, Housekeeping | None]:
    name, product = parse_name(file.name), read_pds3(context.path(file), context.files)
    assert name is not None
    context.cite(file, External(product.source_id, "Raw" if name.level == 2 else "Calibrated"))
    table, settings_name = product.table(table_name), context.options.housekeeping.table
    settings = housekeeping(product.table(settings_name)) if product.has_table(settings_name) else None
    for notice in product.notices:
        context.note(notice.message, notice.type)
    start, stop = product.time("START_TIME"), product.time("STOP_TIME")
    start = name.time if start is None else start
    if abs(start - name.time) > _NEAR:
        context.note(f"{file.name}: START_TIME is far from the time in the file's name.", TIME_IN_DOUBT)
    if stop is not None and stop < start:
        context.note(f"{file.name}: STOP_TIME is before the start, which stands in for it.", TIME_IN_DOUBT)
    stop = start if stop is None else max(start, stop)
    return Heading(file.stem.upper(), name.level, name.mode, start, stop), table, settings


def _alias(column: str | int) -> Alias:
    return column if isinstance(column, str) else column - 1


def _pixels(path: Path, table: Pds3Table, column: str | int, fewest: int) -> NDArray[np.int64]:
    pixel = table.integers(_alias(column))
    remedy = "Check the recipe's column names, or copy the file again."
    if pixel.ndim != 1 or len(pixel) < fewest:
        raise InputError(path, f"a spectrum needs {fewest} pixels or more, one to a record", remedy=remedy)
    if len(wrong := np.flatnonzero(np.diff(pixel) <= 0)):
        raise InputError(path, "the pixel numbers do not rise", place=table.place(int(wrong[0]) + 1), remedy=remedy)
    return pixel
