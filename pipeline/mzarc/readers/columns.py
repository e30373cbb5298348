"""What every table that we read offers, and how its columns are found by name."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from mzarc.errors import InputError

Alias = str | int
"""A column's name, or its position from 0."""


class MissingColumn(InputError):
    """A table lacks a column that is needed. `found` lists those that it has, for a message."""

    found = ""


class AmbiguousValue(InputError):
    """A number or a date can be read in two ways, and a setting under `[input]` would say which."""


class Columns(Protocol):
    """A table read from a file. Each method takes the first of its aliases that the table has."""

    @property
    def path(self) -> Path: ...
    @property
    def names(self) -> tuple[str, ...]: ...
    def __len__(self) -> int: ...
    def has(self, *aliases: Alias) -> bool: ...
    def unit(self, *aliases: Alias) -> str | None: ...
    def text(self, *aliases: Alias) -> NDArray[np.str_]: ...
    def reals(self, *aliases: Alias) -> NDArray[np.float64]: ...
    def integers(self, *aliases: Alias) -> NDArray[np.int64]: ...
    def times(self, *aliases: Alias) -> NDArray[np.datetime64]: ...
    def place(self, row: int) -> str:
        """Where a row is in the file, for a message: "line 7" or "record 7"."""


@lru_cache(maxsize=1024)
def name_key(name: str) -> str:
    """A name without regard to case or padding, with space and underscore alike."""
    return "_".join(name.replace("_", " ").replace("\ufeff", "").replace("\u200b", "").casefold().split())


class NameIndex:
    """The positions of a table's columns by name."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = tuple(names)
        self._positions: dict[str, list[int]] = {}
        for position, name in enumerate(names):
            self.add(name, position)

    def add(self, name: str, position: int) -> None:
        self._positions.setdefault(name_key(name), []).append(position)

    def find(self, aliases: Sequence[Alias]) -> list[int]:
        """Every column that the first known alias names; an exact spelling goes before a loose one."""
        return next(self._matches(aliases), [])

    def _matches(self, aliases: Sequence[Alias]) -> Iterator[list[int]]:
        for alias in aliases:
            if not isinstance(alias, str):
                if -len(self.names) <= alias < len(self.names):
                    yield [alias % len(self.names)]
            elif found := self._positions.get(name_key(alias)):
                yield [position for position in found if self.names[position] == alias] or found


def missing_column(path: Path, wanted: Sequence[Sequence[Alias]], names: Sequence[str], place: str) -> InputError:
    """The error for columns that a table lacks, which lists those that it has."""
    lacking = " and no column ".join(
        " or ".join(f"'{alias}'" if isinstance(alias, str) else f"number {alias + 1}" for alias in aliases)
        for aliases in wanted
    )
    found = ", ".join(name[:60] for name in names[:60]) + (", ..." if len(names) > 60 else "")
    remedy = "Check that this is the right file, then correct the column's name in it or in the recipe."
    error = MissingColumn(path, f"has no column {lacking}; the columns found are: {found}", place=place, remedy=remedy)
    error.found = found
    return error
