"""The values of one column: screened in bulk, and judged one by one only where the screen cannot clear them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import compress, filterfalse
from math import nan

from mzarc.readers.pds4.layout import Column, Kind
from mzarc.readers.pds4.types import DECIMALS
from mzarc.validation.content.bounds import Bounds, has_bounds
from mzarc.validation.content.datatypes import DATA_TYPES
from mzarc.validation.content.tally import Problem, Tally
from mzarc.validation.content.text_rule import PADDING, text_rule, unquoted
from mzarc.validation.findings import Severity

_PLUS_ZERO = re.compile(rb"\+(?<![eE]\+)0[0-9]")
"""A sign and a leading zero, of which the bounds may have something to say whatever the value."""


class ColumnCheck:
    """The checks of one column. A binary number has no `rule`; it comes to `problems` as its decimal text."""

    def __init__(self, column: Column, kind: Kind, tally: Tally) -> None:
        field = column.field
        self.column = column
        self.rule = text_rule(field, kind) if field.data_type in DATA_TYPES else None
        self.bounds = Bounds(field, tally.findings.wants(Severity.INFO)) if has_bounds(field) else None
        self._tally = tally

    def problems(self, stored: bytes) -> tuple[Problem, ...]:
        """Everything that there is to say of one value. The screens must agree with this."""
        text = stored.decode("utf-8", "surrogateescape")
        found = list(self.rule.problems(text)) if self.rule else []
        value = unquoted(text).strip(PADDING)
        if self.bounds and value and not (self.rule and self.rule.is_broken(text)):
            found += self.bounds.problems(value)
        name = self.column.field.name[:80]
        return tuple(Problem(code, f"{name}: {message}", severity) for code, message, severity in found)

    def check(self, values: list[bytes], records: Sequence[int]) -> None:
        """Check the column's values in the records of these numbers."""
        suspects = self.suspects(values)
        if suspects:
            chosen = list(map(suspects.__contains__, values))
            self.judge(list(compress(values, chosen)), compress(range(len(values)), chosen), records)

    def judge(self, values: list[bytes], positions: Iterable[int], records: Sequence[int]) -> None:
        """Report on the values that stand at these positions of the column."""
        counts = Counter(values)
        problems = {value: found for value in counts if (found := self.problems(value))}
        per_record = self.column.per_record

        def place(position: int) -> tuple[int, int]:
            row, repetition = divmod(position, per_record)
            return records[row], self.column.number(repetition)

        self._tally.hold_many(problems, counts, zip(positions, values, strict=True), place)

    def leave(self, what: str) -> None:
        """Record a check that cannot be made."""
        self._tally.findings.not_checked(what)

    def suspects(self, values: list[bytes]) -> set[bytes]:
        """The values that may have a problem."""
        rule = self.rule
        if rule is None or (self.bounds and self.column.field.data_type not in DECIMALS):
            return set(values)
        joined = b"\n".join(values)
        shapes = joined.translate(rule.shapes).split(b"\n")
        if len(shapes) != len(values):
            return set(values)
        faulty = set(filterfalse(rule.is_clean, set(shapes)))
        suspects = set(compress(values, map(faulty.__contains__, shapes))) if faulty else set()
        if rule.surely_typed:
            suspects.update(filterfalse(rule.surely_typed, values))
        if self.bounds:
            suspects.update(_beyond(values, self.bounds))
            if b"+" in joined and _PLUS_ZERO.search(joined):
                suspects.update(filter(_PLUS_ZERO.search, values))
        return suspects


def _beyond(values: list[bytes], bounds: Bounds) -> Iterable[bytes]:
    """Among values whose shape is that of a number, those that the bounds may have something to say of."""
    try:
        numbers = list(map(float, values))
    except ValueError:
        values = list(set(values))
        numbers = list(map(_number, values))
    else:
        if bounds.low <= min(numbers) and max(numbers) <= bounds.high and not bounds.notable:
            return ()
    low, high, notable = bounds.low, bounds.high, bounds.notable
    return compress(values, [not low <= number <= high or number in notable for number in numbers])


def _number(value: bytes) -> float:
    try:
        return float(value.strip(b'"'))
    except ValueError:
        return nan
