"""The lines of a file that are not rows of its table, and what the user is told of them."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

Place = Literal["above", "header", "between", "below"]

_SHOWN = 8


class Aside(NamedTuple):
    line: int
    """From 1."""
    place: Place
    text: str


def line_ranges(numbers: Iterable[int]) -> str:
    """Like `lines 1-3, 9`."""
    ranges: list[list[int]] = []
    for number in numbers:
        if ranges and ranges[-1][1] == number - 1:
            ranges[-1][1] = number
        else:
            ranges.append([number, number])
    shown = ", ".join(f"{first}-{last}" if last > first else str(first) for first, last in ranges[:_SHOWN])
    more = sum(last - first + 1 for first, last in ranges[_SHOWN:])
    return f"line{'' if shown.isdigit() else 's'} {shown}{f' and {more:,} more' if more else ''}"


def quoted(lines: Sequence[Aside]) -> str:
    """Their numbers, and how the first one starts."""
    text = " ".join(lines[0].text.split())
    return f"{line_ranges(line.line for line in lines)} ('{text[:40]}{'...' * (len(text) > 40)}')"
