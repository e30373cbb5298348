"""Finds instruments, ours included, through their entry points."""

from functools import cache
from importlib.metadata import entry_points

from mzarc.errors import UsageError, nearest
from mzarc.stages.protocol import Instrument

GROUP = "mzarc.instruments"


def instrument_names() -> list[str]:
    return sorted(entry_points(group=GROUP).names)


@cache
def entry_module(name: str) -> str:
    """The module that defines an instrument."""
    return entry_points(group=GROUP)[name].module


@cache
def find_instrument(name: str) -> Instrument:
    points = entry_points(group=GROUP)
    if name not in points.names:
        raise UsageError(f"There is no instrument '{name}'. {nearest(name, sorted(points.names))}")
    point = points[name]
    try:
        instrument = point.load()
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise UsageError(
            f"The instrument '{name}' does not load ({cause}). Mend or reinstall {point.module}."
        ) from error
    if not isinstance(instrument, Instrument):
        raise UsageError(f"The entry point {point.value} is not an mzarc.stages.Instrument. Mend its package.")
    return instrument
