"""Where the fields of a fixed-length record lie: overlaps and gaps."""

import re
from collections.abc import Iterator
from itertools import pairwise

from mzarc.readers.pds4.elements import LayoutError, Parts
from mzarc.readers.pds4.layout import Axis, Column, Table
from mzarc.validation.content.tally import Problem, departure

_OVERLAP = "error.table.field_value_overlap"


def overlaps(table: Table) -> Iterator[tuple[Column, Problem]]:
    """Each field that runs into, or lies after, the next one listed."""
    for column, following in pairwise(table.columns):
        shared = sum(one.group is other.group for one, other in zip(column.axes, following.axes, strict=False))
        names = f"The field {column.field.name[:80]}", f"the next one listed, {following.field.name[:80]},"
        bits, next_bits = column.field.bits, following.field.bits
        if bits and next_bits and column.start == following.start:
            message = f"{names[0]} ends at bit {bits[1]}, but {names[1]} starts at bit {next_bits[0]}."
            if bits[1] >= next_bits[0] > 2:
                yield column, Problem(_OVERLAP, message)
            elif bits[1] >= next_bits[0] and next_bits[1] >= bits[0]:
                yield column, departure(_OVERLAP, message)
        elif (end := column.end(shared)) > following.start:
            message = f"{names[0]} ends at byte {end}, but {names[1]} starts at byte {following.start + 1}."
            passes = bits and end - column.field.length <= following.start
            yield column, departure(_OVERLAP, message) if passes else Problem(_OVERLAP, message)


def require_full_groups(table: Table) -> None:
    """Raises LayoutError if a repetition of a group ends in bytes that belong to no field."""
    ends: dict[Axis, int] = {}
    for column in table.columns:
        start = column.start
        for depth, axis in enumerate(column.axes, 1):
            start -= Parts(axis.group).count("group_location") - 1
            ends[axis] = max(ends.get(axis, 0), start + column.end(depth) - column.start)
    for axis, end in ends.items():
        if end < axis.stride:
            cause = f"each repetition of the group takes {axis.stride} bytes, but its fields end at byte {end}"
            raise LayoutError(axis.group, f"{cause}. The standard allows this, but NASA's validator does not")


def gaps(table: Table) -> list[tuple[int, int]]:
    """The start and end of each run of bytes between two fields."""
    covered = bytearray(table.extent)
    for column in table.columns:
        for start in column.starts():
            covered[start : start + column.field.length] = b"\1" * column.field.length
    return [run.span() for run in re.finditer(b"(?<=\1)\0+", covered)]
