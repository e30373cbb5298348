"""This module says what the columns of a stored table are for: which hold numbers, times, flags or uncertainties."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mzarc.readers.pds4.layout import Field
from mzarc.readers.pds4.values import is_constant
from mzarc.tables import TableSpec

_FLAG_WORDS = {"flag", "flags", "quality", "status"}
_UNCERTAINTY_WORDS = ("sigma", "err", "error", "uncertainty", "unc", "standard_error", "stderr", "stdev", "std", "sd")


class Declared(NamedTuple):
    """This is what a product type says of a table beyond its label."""

    key: tuple[str, ...] = ()
    uncertainties: Mapping[str, str] = {}

    @classmethod
    def of(cls, spec: TableSpec) -> "Declared":
        """Return what a table's declaration says."""
        return cls(spec.key, {column.name: column.uncertainty for column in spec.columns() if column.uncertainty})


class Values:
    """These are the values of one column in one version of a table, with an axis for each group around it."""

    def __init__(self, stored: NDArray[Any], field: Field) -> None:
        self.stored, self.field = stored, field
        self.is_number = stored.dtype.kind in "iuf"
        self.is_integer = stored.dtype.kind in "iu"

    @cached_property
    def numbers(self) -> NDArray[np.float64] | None:
        """Return numbers, or times as seconds since 1970, with NaN for all that is no number. Text gives None."""
        if not self.is_number:
            return self._seconds() if self.field.data_type.startswith("ASCII_Date") else None
        numbers = self.stored.astype(np.float64)
        if self.is_integer and self.field.constants.values:
            numbers[is_constant(self.stored.ravel(), self.field).reshape(numbers.shape)] = np.nan
        numbers[np.isinf(numbers)] = np.nan
        return numbers

    @property
    def is_time(self) -> bool:
        """Return whether the column holds times that can be subtracted."""
        return not self.is_number and self.numbers is not None

    @cached_property
    def is_flag(self) -> bool:
        """Return whether the values are codes, so that the difference of two means nothing."""
        if self.field.data_type == "ASCII_Boolean":
            return True
        if self.is_integer and not self.field.unit and self.stored.size and not (self.stored >> 1).any():
            return True  # it has only 0 and 1
        is_real = self.is_number and not self.is_integer and "Integer" not in self.field.data_type
        return not is_real and not _FLAG_WORDS.isdisjoint(words(self.field.name))

    def _seconds(self) -> NDArray[np.float64] | None:
        texts = np.where(np.isin(self.stored, self.field.constants.values), "", np.char.rstrip(self.stored, "Z"))
        with suppress(ValueError, Warning), warnings.catch_warnings(action="error"):  # a day of the year, a leap second
            seconds: NDArray[np.float64] = (texts.astype("datetime64[us]") - np.datetime64(0, "s")) / np.timedelta64(
                1, "s"
            )
            return seconds
        return None


Columns = Mapping[str, Values]


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """Return the words of a column's name, in lower case."""
    return tuple(re.findall(r"[a-z]+|[0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower()))


@lru_cache(maxsize=4096)
def _uncertainty_names(name: tuple[str, ...]) -> list[tuple[str, ...]]:
    """Return the words of a name with each word for an uncertainty in each place, since a unit may end the name."""
    places = range(len(name), -1, -1)
    return [(*name[:place], *words(word), *name[place:]) for word in _UNCERTAINTY_WORDS for place in places]


def uncertainty_columns(columns: Columns, declared: Declared) -> dict[str, str]:
    """Return the name of the column that states each column's uncertainty, where there is one.

    It is the declared one, or else one in the same unit that is named like RATE_SIGMA or "Rate err [1/s]".
    """
    numeric = {words(name): name for name, values in columns.items() if values.is_number}
    found = {}
    for plain, name in numeric.items():
        named = (numeric[form] for form in _uncertainty_names(plain) if form in numeric)
        alike = (other for other in named if columns[other].field.unit == columns[name].field.unit)
        other = declared.uncertainties.get(name) or next(alike, "")
        if other in columns and columns[other].is_number and columns[other].stored.shape == columns[name].stored.shape:
            found[name] = other
    return found
