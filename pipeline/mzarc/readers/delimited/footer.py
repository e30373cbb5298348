"""Where a table ends: the text below it, and the rows of sums and means that spreadsheets put there."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from mzarc.readers.delimited.kinds import NUMBER, SUMMARY, WORD, count_values, first_word, is_filler, kind, kinds
from mzarc.readers.delimited.profile import Profile
from mzarc.readers.delimited.records import MAX_QUOTED_LINES, Record, is_comment, split_line, split_records, trimmed
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.numbers import BadCell, parse_reals, shown_mark

_MOST_SUMMARIES = 12
_MOST_SHORT_ROWS = 5
_TELLING_DIGITS = 5
"""A row with fewer digits may be the sum of the others by chance."""


def footer_start(lines: list[str], start: int, end: int, profile: Profile, loose: bool) -> int:
    """The index of the first line of text after the last full row; `end` if there is none.

    Unless the reading is `loose`, a line that may be a damaged row is left among the rows, to be refused there.
    """
    tail: list[Record] = []
    for at, cells in _backward(lines, start, end, profile.delimiter):
        if cells and profile.is_full(cells):
            break
        tail.append((at, cells))
    else:
        return end
    first, apart, short = end, False, 0
    for at, cells in reversed(tail):
        if is_filler(lines[at]) or is_comment(lines[at]):
            apart = True
        elif _is_text(cells, lines[at], profile, apart or first < end, loose):
            first, short = min(first, at), 0
        elif (short := short + 1) > _MOST_SHORT_ROWS:
            first = end
        else:
            apart = False
    return first


def _backward(lines: list[str], start: int, end: int, delimiter: str) -> Iterable[Record]:
    """The records from the last to the first. Only where a quoted cell may span lines must all be split."""
    if any(line.count('"') % 2 for line in lines[max(start, end - MAX_QUOTED_LINES) : end]):
        return reversed(list(split_records(lines[:end], start, delimiter)))
    return ((at, split_line(lines[at], delimiter)) for at in reversed(range(start, end)))


def _is_text(cells: list[str] | None, line: str, profile: Profile, apart: bool, loose: bool) -> bool:
    if cells is None or (not loose and line.lstrip('" +-')[:1].isdigit() and len(cells) != profile.fields):
        return apart and kind(line.split(profile.delimiter)[0]) != profile.columns[:1]
    if loose and profile.filled == 2 and not profile.labelled and kind(profile.label(cells)) == WORD:
        return True
    if not loose and profile.fields == 1 and not apart:
        return bool(re.match(r"(?i)\W*(end|eof|printed)\b", line))
    if (
        not loose
        and len(cells) == profile.fields > 1
        and (not count_values(profile.columns) or profile.is_row(cells, False))
    ):
        return apart and len(trimmed(cells)) == 1
    return not profile.is_row(cells, apart)


def summary_rows(sheet: Sheet, loose: bool) -> int:
    """How many of the last rows hold statistics of the others.

    Rows with labels like `Mean` count if one of them is right, or a blank line sets them apart; in a `loose` reading
    a clear label is enough. A row without a label counts if it holds the sums or means of the columns.
    """
    count = 0
    while count < min(len(sheet) - 1, _MOST_SUMMARIES) and _is_marked(sheet.row(len(sheet) - 1 - count)):
        count += 1
    for size in range(count, 0, -1):
        rows = len(sheet) - size
        labels = [first_word(sheet.row(row)) for row in range(rows, len(sheet))]
        above = {first_word(sheet.row(row)) for row in range(rows) if labels[0] or not sheet.row(row)[0].strip()}
        if not above.isdisjoint(labels) or (labels[0] and not SUMMARY.fullmatch(labels[0])):
            continue
        found = SUMMARY.fullmatch(labels[0])
        clear = bool(found and not found["short"])
        if (clear and (loose or sheet.lines[rows] > sheet.lines[rows - 1] + 1)) or _is_derived(sheet, rows, labels[0]):
            return size
    if len(sheet) < 4 or not _may_be_sums(sheet):
        return 0
    digits = sum(map(str.isdigit, "".join(cell.strip(" 0.") for cell in sheet.row(len(sheet) - 1))))
    return int((loose or digits >= _TELLING_DIGITS) and _is_derived(sheet, len(sheet) - 1, None))


def _is_marked(cells: Sequence[str]) -> bool:
    return NUMBER in kinds(cells[1:]) and (not cells[0].strip() or bool(SUMMARY.fullmatch(cells[0][:60])))


def _may_be_sums(sheet: Sheet) -> bool:
    """A quick test on the first column, which spares most files the adding up."""
    try:
        *others, last = (abs(float(sheet.row(row)[0].replace(",", "."))) for row in range(len(sheet) - 3, len(sheet)))
    except ValueError:
        return False
    return last >= 0.999 * sum(others)


def _is_derived(sheet: Sheet, row: int, label: str | None) -> bool:
    """Whether each number of a row is one statistic of the column above it, to the digits shown.

    A row that has no place for a label must be the sum, and chance must be ruled out by a second column or a gap.
    """
    agreeing = []
    for position, cell in enumerate(sheet.row(row)[:200]):
        if kind(cell) != NUMBER:
            continue
        cells = [text for text in sheet.strings(position)[:row] if kind(text) == NUMBER] + [cell.strip()]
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
    apart = sheet.lines[row] > sheet.lines[row - 1] + 1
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
    return {name: float(value) for name, value in found.items()}


def _rounds_to(value: float, given: float, cell: str) -> bool:
    digits, _, exponent = cell.strip().lower().replace(",", ".").partition("e")
    place = min(int(exponent or 0) - len(digits.partition(".")[2]), 300) if "d" not in digits else -300
    return math.isclose(value, given, rel_tol=1e-4, abs_tol=0.51 * 10.0**place)
