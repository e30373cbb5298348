"""What the readers of TEGA's files share: times, numbers, units and checks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mzarc.errors import InputError
from mzarc.instruments.tega.method.fit import Reals
from mzarc.instruments.tega.options import TegaOptions
from mzarc.instruments.tega.products import SOURCE_LEVEL
from mzarc.readers.columns import Columns
from mzarc.readers.pds3 import Pds3Product, read_pds3
from mzarc.stages import Context, External, RawFile

_EPOCH, _MILLISECOND = np.datetime64(0, "us"), np.timedelta64(1, "ms")
_TO_MILLISECONDS = {
    **dict.fromkeys(("", "n/a", "unk", "none", "null", "ms", "msec", "msecs", "millisecond", "milliseconds"), 1.0),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1e3),
    **dict.fromkeys(("us", "\u00b5s", "\u03bcs", "usec", "usecs", "microsecond", "microseconds"), 1e-3),
}


def as_milliseconds(times: Any) -> Any:
    """UTC as ms since 1970, NaN for NaT."""
    return (np.asarray(times, "datetime64[us]") - _EPOCH) / _MILLISECOND


def as_time(milliseconds: Any) -> Any:
    return _EPOCH + np.rint(np.multiply(milliseconds, 1000)).astype("timedelta64[us]")


def open_label(file: RawFile, context: Context[TegaOptions]) -> Pds3Product | None:
    """None for a file that is not named like a PDS3 product."""
    is_label = file.name.lower().endswith((".lbl", ".dat", ".tab"))
    return read_pds3(context.path(file), context.files) if is_label else None


def report(product: Pds3Product | None, file: RawFile, context: Context[TegaOptions]) -> None:
    """Cite a PDS3 product, and pass on what its reader had to settle. Call it once the columns are read."""
    if product is None:
        return
    context.cite(file, External(product.source_id, SOURCE_LEVEL))
    for notice in product.notices:
        context.note(notice.message, notice.type)


def stated_unit(table: Columns, names: Sequence[str]) -> str:
    return (table.unit(*names) or "").lower()


def numbers(table: Columns, names: Sequence[str], fills: Sequence[float]) -> Reals:
    """NaN where there is no value."""
    values = table.reals(*names)
    return np.where(np.isin(values, fills), np.nan, values)


def durations(table: Columns, names: Sequence[str], fills: Sequence[float]) -> Reals:
    """In ms, which a column holds unless its file says otherwise."""
    if (unit := stated_unit(table, names)) not in _TO_MILLISECONDS:
        place = f"column {next(name for name in names if table.has(name))}"
        remedy = "Give it in seconds, milliseconds or microseconds, in a copy of the file or of its label."
        raise InputError(table.path, f"the unit '{unit}' is not one that is converted", place=place, remedy=remedy)
    return numbers(table, names, fills) * _TO_MILLISECONDS[unit]


def require(table: Columns, good: NDArray[np.bool_], name: str, need: str) -> None:
    """Refuse the first value that is not good. The first axis is that of the rows."""
    if not good.all():
        place = f"{table.place(int(np.argwhere(~good)[0, 0]))}, column {name}"
        remedy = "Correct it, or check the column's name and `fill_values` under [options] in bundle.toml."
        raise InputError(table.path, f"the value must be {need}", place=place, remedy=remedy)
