"""This module finds the rows of sums and means that spreadsheets put under the others."""

import math
import re
from bisect import bisect_left

import numpy as np

from mzarc.readers.delimited.grid import Grid
from mzarc.readers.delimited.kinds import NUMBER, first_word, is_summary, kind, kinds
from mzarc.readers.numbers import BadCell, parse_reals, shown_mark

_MOST_SUMMARIES = 12
_TELLING_DIGITS = 5
"""A row with fewer digits may be the sum of the others by chance."""
_CLEAR = re.compile(r"\n[ %]*(?:sub|grand|total|sum|mean|av|median|mittel|moyenne|variance|rsd|rel|st[ad. ])")


def statistics_rows(sheet: Grid) -> list[int]:
    """Return the rows that hold statistics of those above them. Others with such a label are noted as doubtful.

    A label like `Mean` counts if the numbers bear it out, or at the end after a blank line; where a footer was
    searched for, it is enough there. A last row without a label counts if it holds the sums or means of the columns.
    """
    end, found = _last_statistics(sheet), list[int]()
    start = 0
    for row in _clearly_labelled(sheet, end) if sheet.header.plain else ():
        block = max([start, *sheet.resumed[: bisect_left(sheet.resumed, row)][-1:]])
        if found[-1:] == [row - 1] or _is_derived(sheet, block, row, first_word(sheet.row(row))):
            found.append(row)
            start = row + 1
        else:
            sheet.doubtful.append(sheet.lines[row])
    return [*found, *range(end, len(sheet))]


def _clearly_labelled(sheet: Grid, end: int) -> list[int]:
    labels = sheet.cells[:: sheet.width] if sheet.numbers is None else []
    rows = range(end) if _CLEAR.search("\n".join(labels).lower()) else ()
    return [row for row in rows if is_summary([labels[row]], clear=True) and NUMBER in kinds(sheet.row(row))]


def _last_statistics(sheet: Grid) -> int:
    """Return the first of the last rows that are statistics, or else the number of rows."""
    first, loose = len(sheet), not (sheet.wanted or sheet.header.plain)
    while first > max(1, len(sheet) - _MOST_SUMMARIES) and _is_marked(sheet.row(first - 1)):
        first -= 1
    for row in range(first, len(sheet)):
        labels = [first_word(sheet.row(at)) for at in range(row, len(sheet))]
        above = {first_word(sheet.row(at)) for at in range(row) if labels[0] or not sheet.row(at)[0].strip()}
        if not above.isdisjoint(labels) or (labels[0] and not is_summary(labels)):
            continue
        is_apart = sheet.lines[row] > sheet.end_line(row - 1) + 1
        if (is_summary(labels[:1], clear=True) and (loose or is_apart)) or _is_derived(sheet, 0, row, labels[0]):
            return row
    if len(sheet) < 4 or not _may_be_sums(sheet):
        return len(sheet)
    digits = sum(map(str.isdigit, "".join(cell.strip(" 0.") for cell in sheet.row(len(sheet) - 1))))
    return len(sheet) - ((loose or digits >= _TELLING_DIGITS) and _is_derived(sheet, 0, len(sheet) - 1, None))


def _is_marked(cells: list[str]) -> bool:
    return NUMBER in kinds(cells[1:]) and (not cells[0].strip() or is_summary(cells[:1]))


def _may_be_sums(sheet: Grid) -> bool:
    """A quick test on the first column, which spares most files the adding up."""
    try:
        *others, last = (abs(float(sheet.row(row)[0].replace(",", "."))) for row in range(len(sheet) - 3, len(sheet)))
    except ValueError:
        return False
    return last >= 0.999 * sum(others)


def _is_derived(sheet: Grid, start: int, row: int, label: str | None) -> bool:
    """Whether each number of a row is one statistic of its column from the row `start` on, to the digits shown.

    A row that has no place for a label must be the sum, and chance must be ruled out by a second column or a gap.
    """
    agreeing = []
    for position, cell in enumerate(sheet.row(row)[:200]):
        if kind(cell) != NUMBER:
            continue
        column = sheet.cells[start * sheet.width + position : (row + 1) * sheet.width : sheet.width]
        cells = [text.strip() for text in column if kind(text) == NUMBER]
        try:
            numbers = parse_reals(cells, lambda seen, cells=cells: shown_mark(cells) or seen)  # type: ignore[misc]
        except BadCell:
            continue
        values, given = numbers[:-1], float(numbers[-1])
        if len(values) > 1 and np.isfinite(numbers).all() and np.count_nonzero(values) > 1:
            found = _statistics(values, label)
            agreeing.append({name for name in found if _rounds_to(found[name], given, cell)})
    if not agreeing or not set.intersection(*agreeing):
        return False
    apart = sheet.lines[row] > sheet.end_line(row - 1) + 1
    return bool(label) or apart or len(agreeing) > 1 or (row > 5 if label is None else "sum" in agreeing[0])


def _statistics(values: np.typing.NDArray[np.float64], label: str | None) -> dict[str, float]:
    with np.errstate(all="ignore"):
        found = {"sum": values.sum()}
        if label or (label == "" and values.min() < values.max()):
            found["mean"] = values.mean()
        if label:
            spread = values.std(ddof=1)
            found |= {"median": np.median(values), "min": values.min(), "max": values.max(), "sd": spread}
            found |= {"sd of all": values.std(), "rsd": 100 * spread / values.mean(), "n": np.float64(len(values))}
    meant = (
        "sum" if re.search("(?i)total|sum", label or "") else "mean" if re.search("(?i)mean|av", label or "") else ""
    )
    return {name: float(value) for name, value in found.items() if meant in ("", name)}


def _rounds_to(value: float, given: float, cell: str) -> bool:
    digits, _, exponent = cell.strip().lower().replace(",", ".").partition("e")
    place = min(int(exponent or 0) - len(digits.partition(".")[2]), 300) if "d" not in digits else -300
    return math.isclose(value, given, rel_tol=1e-4, abs_tol=0.51 * 10.0**place)
