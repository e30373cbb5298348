"""This module measures how far the values of one column have moved, once its rows are paired."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mzarc.archive.changes.column_roles import Values
from mzarc.archive.changes.distribution import Distribution, rounded
from mzarc.archive.changes.product_changes import FROM_ZERO, ColumnChange, Replacement, ValueChange
from mzarc.archive.changes.row_matching import Numbers, Pairs

MOST_REPLACEMENTS = 20
_MOST_VALUES = 5
_LONGEST_TEXT = 80
_NUMBER, _NO_NUMBER = "a number", "no number"


class Tally:
    """A tally sums up the changes of one column: over the blocks of a table, or over many products."""

    def __init__(self, table: str, column: str, unit: str = "", uncertainty: str | None = None) -> None:
        self.table, self.column, self.unit, self.uncertainty = table, column, unit, uncertainty
        self.counts: Counter[str] = Counter()
        """This has the counts that a `ColumnChange` has, by their names."""
        self.absolute, self.relative, self.sigmas = Distribution(), Distribution(), Distribution()
        self.replaced: Counter[tuple[str, str]] = Counter()
        self.largest: list[ValueChange] = []

    def add(self, old: Values, new: Values, pairs: Pairs, sigma: Numbers | None, name: Callable[[int], str]) -> None:
        """Compare paired rows. `sigma` has a row for each pair, and `name` names a row of the new version."""
        before, after = old.stored[pairs.old], new.stored[pairs.new]
        self.counts.update(rows=len(before), values=before.size)
        first, second, is_flag = old.numbers, new.numbers, old.is_flag and new.is_flag
        is_measure = first is not None and second is not None and old.is_time == new.is_time and not is_flag
        if first is not None and second is not None and is_measure:
            first, second = first[pairs.old], second[pairs.new]
            is_whole = old.is_integer and new.is_integer  # these may be too large for a real
            differs = (before != after if is_whole else first != second) & ~(np.isnan(first) & np.isnan(second))
            first, second = first[differs], second[differs]
        else:
            is_same_type = before.dtype.kind == after.dtype.kind != "f"
            differs = before != after if is_same_type else _texts(before) != _texts(after)
            first, second = _as_numbers(before[differs], old), _as_numbers(after[differs], new)
        if not len(first):
            return
        self.counts.update(
            rows_changed=int(differs.reshape(len(before), -1).any(axis=1).sum()), values_changed=len(first)
        )
        moved = np.isfinite(first) & np.isfinite(second)
        if is_measure:
            self.replaced += Counter(
                {(_NUMBER, _NO_NUMBER): int(np.isnan(second).sum()), (_NO_NUMBER, _NUMBER): int(np.isnan(first).sum())}
            )
        else:
            moved &= first != second
            self.replaced.update(zip(*(_texts(one[differs][~moved]).tolist() for one in (before, after)), strict=True))
        if not moved.any():
            return
        places = np.argwhere(differs)[moved]

        def named(number: int) -> str:
            row, *within = places[number].tolist()
            return name(int(pairs.new[row])) + "".join(f" [{place + 1}]" for place in within)

        stated = None if sigma is None else sigma[differs][moved]
        self._add_numbers(first[moved], second[moved], stated, named, has_scale=not new.is_time)

    def merge(self, other: "Tally") -> None:
        """Take in the counts and the sizes of another tally of the same column."""
        self.counts.update(other.counts)
        for own, others in zip(self.distributions, other.distributions, strict=True):
            own.merge(others)

    @property
    def distributions(self) -> tuple[Distribution, ...]:
        return self.absolute, self.relative, self.sigmas

    def round(self) -> None:
        """Let go of the single sizes, and of all but the commonest replacements."""
        for distribution in self.distributions:
            distribution.round()
        self.replaced = Counter(dict(self.replaced.most_common(MOST_REPLACEMENTS)))

    def change(self) -> ColumnChange:
        """Return what the tally has come to."""
        return ColumnChange(
            self.table,
            self.column,
            max_absolute=self.absolute.largest,
            max_relative=self.relative.largest,
            max_sigmas=self.sigmas.largest,
            median_absolute=self.absolute.median(),
            median_relative=self.relative.median(),
            median_sigmas=self.sigmas.median(),
            unit=self.unit,
            uncertainty=self.uncertainty,
            replaced=tuple(
                Replacement(old[:_LONGEST_TEXT], new[:_LONGEST_TEXT], count)
                for (old, new), count in self.replaced.most_common(MOST_REPLACEMENTS)
            ),
            largest=tuple(self.largest),
            rows=self.counts["rows"],
            rows_changed=self.counts["rows_changed"],
            values=self.counts["values"],
            values_changed=self.counts["values_changed"],
            rose=self.counts["rose"],
            fell=self.counts["fell"],
        )

    def _add_numbers(
        self, old: Numbers, new: Numbers, sigma: Numbers | None, name: Callable[[int], str], has_scale: bool
    ) -> None:
        step, unknown = new - old, np.full(len(old), np.nan)
        relative = step / np.abs(old) if has_scale else unknown
        sigmas = unknown if sigma is None else step / sigma
        self.counts.update(rose=int((step > 0).sum()), fell=int((step < 0).sum()))
        for distribution, sizes in zip(self.distributions, (step, relative, sigmas), strict=True):
            distribution.add(np.abs(sizes))
        if not has_scale:
            return
        rank = sigmas if np.isfinite(sigmas).any() else np.where(old == 0, FROM_ZERO, relative)
        rank = np.where(np.isfinite(rank), rounded(np.abs(rank)), 0)
        for at in np.lexsort((-np.abs(step), -rank))[:_MOST_VALUES].tolist():
            change = ValueChange(name(at), float(old[at]), float(new[at]), _finite(relative[at]), _finite(sigmas[at]))
            self.largest.append(change)
        self.largest = sorted(self.largest, key=lambda change: change.size, reverse=True)[:_MOST_VALUES]


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _texts(values: NDArray[Any]) -> NDArray[np.str_]:
    """Return values as text. A whole number reads the same whether or not a blank has made its column real."""
    return np.char.mod("%.17g", values) if values.dtype.kind == "f" and values.size else values.astype(str)


def _as_numbers(stored: NDArray[Any], column: Values) -> Numbers:
    """Return the numbers that texts spell, as in a table of names and values. All else is NaN."""
    numbers = np.full(len(stored), np.nan)
    for place, text in enumerate(() if column.is_flag else stored.astype(str).tolist()):
        if "_" not in text and text not in column.field.constants.values:
            try:
                numbers[place] = float(text)
            except ValueError:
                continue
    return numbers
