"""What the rows of a table look like, and whether a line is one of them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from mzarc.readers.delimited.kinds import (
    EMPTY,
    NO_VALUE,
    NUMBER,
    SUMMARY,
    TIME,
    VALUES,
    WORD,
    count_values,
    is_summary,
    kind,
    kinds,
    pattern,
)

NOTE = re.compile(r"(?i)[^\W\d][^:=]*(?::\s.*|:|=.*)|\W*(?:end|eof|printed)\b.*|\[.*\]|<.*>")
"""The first cell of a line such as `Printed: today`, `END`, `[Data]` or `</scan>`."""


@dataclass(frozen=True)
class Profile:
    delimiter: str
    columns: str
    """The usual kind of each column."""
    fields: int
    """How many fields a row usually has, empty ones included."""
    labels: frozenset[str]
    """The patterns of the first cells."""
    model: str = ""
    """A row as it stands in the file."""

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]], delimiter: str, model: str = "") -> "Profile":
        """From lines of which most are rows."""
        columns = "".join(map(_usual, zip_longest(*map(kinds, rows), fillvalue=EMPTY)))
        fields = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        first = len(columns) - len(columns.lstrip())
        whole = [cells for cells in rows if len(cells) == fields > first and _found(columns, kinds(cells))]
        return cls(delimiter, columns, fields, frozenset(pattern(cells[first]) for cells in whole), model)

    @cached_property
    def first(self) -> int:
        """The position of the first column that is not empty."""
        return len(self.columns) - len(self.columns.lstrip())

    @cached_property
    def filled(self) -> int:
        return len(self.columns) - self.columns.count(EMPTY)

    @cached_property
    def values(self) -> int:
        """The number of columns that hold numbers or times."""
        return count_values(self.columns)

    @cached_property
    def labelled(self) -> bool:
        """Whether rows start with a word, such as the name of a sample."""
        return self.columns[self.first : self.first + 1] not in (NUMBER, TIME)

    @cached_property
    def numbered(self) -> bool:
        """Whether rows start with a whole number, among which a name like QC may stand."""
        return all(label == "0" or kind(label) == WORD for label in self.labels)

    def label(self, cells: Sequence[str]) -> str:
        return cells[self.first].strip() if len(cells) > self.first else ""

    def over_values(self, cells: Sequence[str]) -> str:
        """The kinds of the cells that stand where rows have numbers or times."""
        pairs = zip(self.columns, kinds(cells).ljust(len(self.columns)), strict=False)
        return "".join(found for usual, found in pairs if usual in VALUES)

    def found(self, cells: Sequence[str]) -> int:
        """How many numbers and times a line has in the places where rows have them."""
        return _found(self.columns, kinds(cells))

    def is_full(self, cells: Sequence[str]) -> bool:
        """Whether a line is a row beyond doubt: it starts as rows do, and has most of their values."""
        label = self.label(cells)
        if not self.values:
            return len(cells) >= self.fields and not (NOTE.fullmatch(label) and len(kinds(cells)) < self.filled)
        if self.labelled:
            complete = self.found(cells) == self.values and not re.search(":|=", label)
            starts = bool(label) and (complete or pattern(label) in self.labels or not NOTE.fullmatch(label))
        else:
            starts = kind(label) == self.columns[self.first]
        return starts and 2 * self.found(cells) > self.values

    def is_row(self, cells: Sequence[str], apart: bool) -> bool:
        """Whether a line is a row, however short or faulty. `apart` says that text or a blank line is above it."""
        if self.is_full(cells):
            return True
        label, values = self.label(cells), self.over_values(cells)
        found, wide = self.found(cells), len(cells) >= len(self.columns)
        if not label or kind(label) == NO_VALUE:
            if not self.labelled and (is_summary(cells) or (label and WORD in values and not found)):
                return False
            return bool(found) or (wide and not apart) or (NO_VALUE in values and WORD not in values)
        if self.labelled:
            if wide and pattern(label) in self.labels:
                return True
            if NOTE.fullmatch(label) or (not found and count_values(values)):
                return False
            return bool(found or (NO_VALUE in values and WORD not in values) or (wide and not apart))
        if kind(label) == self.columns[self.first]:
            return wide or bool(found and WORD not in values)
        marked = SUMMARY.fullmatch(label) or NOTE.fullmatch(label)
        return wide and not apart and not marked and found > 0


def _usual(letters: Sequence[str]) -> str:
    best = max((NUMBER, TIME, WORD), key=letters.count)
    return best if best in letters else NO_VALUE if NO_VALUE in letters else EMPTY


def _found(columns: str, letters: str) -> int:
    return sum(usual == letter and usual in VALUES for usual, letter in zip(columns, letters, strict=False))
