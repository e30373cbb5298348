"""This module finds the columns that say what a row of a table is, such as its species, its m/z or its time."""

from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.archive.changes.column_roles import Columns, Values, words

Rows = NDArray[np.intp]

_NAME_WORDS = {"species", "ion", "name", "formula", "gas", "molecule", "compound", "isotope", "element", "id"}
_AXIS_WORDS = {
    "mass", "mz", "amu", "time", "utc", "sclk", "met", "sol", "scan", "cycle", "bin", "pixel", "channel", "index",
    "id", "wavelength", "wavenumber", "frequency", "energy",
}  # fmt: skip


class Key(NamedTuple):
    """Two rows are the same one if their `names` are equal, and they have the same place along the `axis`."""

    names: tuple[str, ...] = ()
    axis: str = ""
    """This is a column of numbers or times. Unlike a name, it may itself have been recalibrated."""
    is_guess: bool = False
    """This says that only its values suggest that the axis is one."""

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.names, self.axis) if self.axis else self.names


def find_key(old: Columns, new: Columns, declared: Sequence[str], uncertainties: Container[str]) -> Key:
    """Return the declared key, or else the first columns that tell the rows apart in both versions."""
    shared = [name for name in new if name in old and _are_alike(old[name], new[name])]
    chosen = [name for name in declared if name in shared]
    candidates = [name for name in shared if not new[name].is_flag and name not in uncertainties]
    if not chosen:
        chosen = _telling_columns(old, new, candidates)
    axes = [name for name in chosen if new[name].numbers is not None]
    if axes:
        axis = axes[0] if len(axes) == 1 else min(axes, key=lambda name: _steadiness(old[name], new[name], name))
        return Key(tuple(name for name in chosen if name != axis), axis)
    if not chosen or not are_distinct(*codes(old, new, chosen)):
        for name in candidates:
            if new[name].is_number and _could_be_axis(old, new, chosen, name):
                return Key(tuple(chosen), name, is_guess=True)
    return Key(tuple(chosen))


def codes(old: Columns, new: Columns, names: Sequence[str]) -> tuple[Rows, Rows]:
    """Return a number for each row of both versions, which is the same where these columns are."""
    count = len(next(iter(old.values())).stored)
    joint = np.zeros(count + len(next(iter(new.values())).stored), np.intp)
    for place, name in enumerate(names):
        pair = [one.stored if one.numbers is None or one.is_integer else one.numbers for one in (old[name], new[name])]
        distinct, own = np.unique(np.concatenate(pair), return_inverse=True)
        joint = np.unique(joint * len(distinct) + own, return_inverse=True)[1] if place else own
    return joint[:count], joint[count:]


def are_distinct(*versions: Rows) -> bool:
    """Return whether no code occurs twice in a version."""
    return all(np.bincount(one).max(initial=0) <= 1 for one in versions)


def is_mass(name: str) -> bool:
    """Return whether a column is named like one of m/z."""
    return words(name)[:1] in (("mass",), ("mz",), ("amu",)) or words(name)[:2] in (("m", "z"), ("m", "q"))


def _are_alike(old: Values, new: Values) -> bool:
    is_single = old.stored.ndim == new.stored.ndim == 1
    return is_single and (old.is_number, old.is_time) == (new.is_number, new.is_time) and new.stored.dtype.kind != "O"


def _telling_columns(old: Columns, new: Columns, candidates: Sequence[str]) -> list[str]:
    """Return the texts and the columns named like an axis that are needed to tell the rows apart, from the left."""
    texts = [name for name in candidates if new[name].numbers is None]
    named = [name for name in texts if not _NAME_WORDS.isdisjoint(words(name))]
    others = [name for name in candidates if not new[name].is_number or _is_named_axis(name)]
    chosen: list[str] = []
    kinds = 0
    for name in dict.fromkeys((*named, *others)):
        before, after = codes(old, new, [*chosen, name])
        if name in texts and not _mostly_stay(*codes(old, new, [name])):
            continue
        if are_distinct(before, after):
            return [*chosen, name]
        now = np.count_nonzero(np.bincount(before)) + np.count_nonzero(np.bincount(after))
        if now > max(kinds, 2):
            chosen.append(name)
            kinds = int(now)
    return chosen


def _is_named_axis(name: str) -> bool:
    """Return whether a name is like MASS_CALIBRATED or ION_MASS, and not like MASS_44_CPS or COUNTS_PER_BIN."""
    parts = words(name)
    if "per" in parts or any(part.isdigit() for part in parts):
        return False
    return is_mass(name) or not _AXIS_WORDS.isdisjoint((*parts[:1], *parts[-1:]))


def _mostly_stay(before: Rows, after: Rows) -> bool:
    """Return whether at least half of the rows of one version have a code that the other has too."""
    return any(2 * np.isin(one, other).sum() >= len(one) for one, other in ((before, after), (after, before)))


def _steadiness(old: Values, new: Values, name: str) -> tuple[float, bool, int]:
    """Return a rank that is lowest for the column that has moved, and else for the finest one."""
    before, after = codes({name: old}, {name: new}, [name])
    stayed = np.count_nonzero(np.isin(before, after)) / max(1, len(before))
    return round(float(stayed), 1), new.is_integer, -len(np.unique(after))


def _could_be_axis(old: Columns, new: Columns, names: Sequence[str], name: str) -> bool:
    """Return whether a column tells the rows apart, and either keeps its values or is the first and is in order."""
    before, after = codes(old, new, [*names, name])
    if not are_distinct(before, after):
        return False
    is_sorted = all((np.diff(one) > 0).all() or (np.diff(one) < 0).all() for one in (before, after))
    return _mostly_stay(before, after) or (is_sorted and name == next(one for one in new if one not in names))
