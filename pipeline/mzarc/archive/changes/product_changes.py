"""This module defines how `diff` and the report describe a product that differs from its last release."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from mzarc.archive.ledger.entries import Entry

FROM_ZERO = 1.0
"""A value that was zero has no relative change, and is ranked as if it had this one."""
_NEGLIGIBLE_SIGMAS = 0.1


@dataclass(frozen=True)
class ValueChange:
    """This says how one number has moved. `relative` and `sigmas` are negative if it fell."""

    row: str
    old: float
    new: float
    relative: float | None
    sigmas: float | None

    @property
    def size(self) -> tuple[bool, float, float]:
        """Return what ranks it: the change in units of the uncertainty, or else the relative one; then the absolute."""
        size = abs(self.sigmas or self.relative or FROM_ZERO)
        return self.sigmas is not None, float(f"{size:.3g}"), abs(self.new - self.old)

    def __str__(self) -> str:
        verb = "rose" if self.new > self.old else "fell"
        share = "" if self.relative is None else f" {percent(abs(self.relative))}"
        sigmas = "" if self.sigmas is None else f" ({figure(abs(self.sigmas))} sigma)"
        digits = next((digits for digits in range(6, 17) if f"{self.old:.{digits}g}" != f"{self.new:.{digits}g}"), 17)
        return f"{self.row} {verb}{share}{sigmas}, from {self.old:.{digits}g} to {self.new:.{digits}g}"


@dataclass(frozen=True)
class Replacement:
    """This says how often one flag or text became another, or a number became none."""

    old: str
    new: str
    count: int


@dataclass(frozen=True)
class ColumnChange:
    """This says how far a column's values have moved, in the `rows` that both versions have.

    The sizes are those of the numbers that changed into other numbers, and are None where there is none.
    """

    table: str
    column: str
    rows: int
    rows_changed: int
    max_absolute: float | None = None
    max_relative: float | None = None
    """This is relative to the released value, where that is not zero."""
    max_sigmas: float | None = None
    """This is in units of the released value's uncertainty, which the column `uncertainty` states."""
    median_absolute: float | None = None
    median_relative: float | None = None
    median_sigmas: float | None = None
    unit: str = ""
    uncertainty: str | None = None
    values: int = 0
    """A row has several values if the column is in a group."""
    values_changed: int = 0
    rose: int = 0
    fell: int = 0
    replaced: tuple[Replacement, ...] = ()
    """These are the commonest changes that have no size."""
    largest: tuple[ValueChange, ...] = ()
    """These are the few values that moved most."""


@dataclass
class ProductChange:
    """This says how and why a product differs from its last release.

    A `vanished` product was released, is not built, and is neither kept nor withdrawn by the recipe. A `stale` one is
    kept, and would come out otherwise now.
    """

    lid: str
    change: Literal["added", "changed", "withdrawn", "vanished", "stale"]
    old_version: str | None
    new_version: str | None
    causes: list[str]
    data_changed: bool = False
    old_md5: str | None = None
    new_md5: str | None = None
    columns: list[ColumnChange] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    matched_by: dict[str, str] = field(default_factory=dict)
    """This says for each table by which columns its rows were matched."""


class Measured(NamedTuple):
    """These are the fields of a `ProductChange` that take a look at the data."""

    columns: list[ColumnChange]
    remarks: list[str]
    matched_by: dict[str, str]


def ranking_sigmas(sigmas: float | None) -> float:
    """Return a change in units of the uncertainty, or 0 if it is too small to go before one that has no uncertainty."""
    return sigmas if sigmas is not None and sigmas >= _NEGLIGIBLE_SIGMAS else 0.0


def figure(size: float) -> str:
    """Return a size to three significant digits."""
    rounded = float(f"{size:.3g}")
    return f"{rounded:,.0f}" if 1000 <= rounded < 1e6 else f"{size:.3g}"


def percent(share: float) -> str:
    """Return a relative size as a percentage."""
    return f"{figure(100 * share)}%"


def product_change(old: Entry | None, new: Entry, is_added: bool) -> ProductChange:
    """Return the change from a released entry, if there is one, to a drafted one."""
    if old is None or is_added:
        cause = "restored after its withdrawal" if old else "new product"
        return ProductChange(new.lid, "added", None, new.version, [cause], True, None, new.file_md5)
    data_changed = old.data_md5s != new.data_md5s
    return ProductChange(
        new.lid, "changed", old.version, new.version, list(new.causes), data_changed, old.file_md5, new.file_md5
    )
