"""The tables of a file besides the one that was read."""

from itertools import groupby

from mzarc.readers.delimited.kinds import is_summary
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.delimited.survey import survey

_FEWEST_ROWS = 3


def other_tables(sheet: Sheet) -> list[range]:
    """The lines, from 1, of the likeliest rows under a header of their own, in the text above and in that below."""
    found = []
    for place, stretch in groupby(sheet.aside, lambda line: line.place):
        numbers = [line.line for line in stretch]
        rows = survey(sheet.source.lines, None, numbers[0] - 1, numbers[-1]) if place in ("above", "below") else None
        if rows and rows.headed and not rows.weak:
            run = max(rows.runs, key=len)
            if len(run) >= _FEWEST_ROWS and not any(is_summary(line.cells) for line in run):
                found.append(range(run[0].at + 1, run[-1].at + 2))
    return found
