"""This module gives the cells of a table what its workbook shows and does not store: merged values and percentages."""

from bisect import bisect_left
from decimal import Decimal
from typing import TYPE_CHECKING

from mzarc.notices.tables import MERGED_CELLS, PERCENT
from mzarc.readers.numbers import readings
from mzarc.readers.workbook import Tab

if TYPE_CHECKING:
    from mzarc.readers.delimited.grid import Grid


def show_as_seen(sheet: "Grid", tab: Tab) -> None:
    """Read percentages as they are shown where the header says %, and give a merged value to each of its rows."""
    columns = _columns(sheet)
    for position, name in enumerate(sheet.names):
        if "%" in name + "".join(sheet.units[position : position + 1]):
            show_percent(sheet, position)
    filled = []
    for span in tab.merged:
        first, end = (bisect_left(sheet.lines, row + 1) for row in (span.rows.start, span.rows.stop))
        positions = [position for position, column in enumerate(columns) if column in span.columns]
        if not positions or first == end or sheet.lines[first] != span.rows.start + 1:
            continue
        value = sheet.cells[first * sheet.width + positions[0]]
        positions = positions if readings(value) else positions[:1]  # A remark across columns is not their value.
        for at in (row * sheet.width + position for row in range(first, end) for position in positions):
            if sheet.cells[at] != value:
                sheet.cells[at], sheet.numbers = value, None
                filled.append(sheet.lines[first])
    if filled:
        sheet.remark("The value of each merged cell is given to all the rows that it spans.", MERGED_CELLS, min(filled))


def percent_rows(sheet: "Grid", position: int) -> list[int]:
    """Return the rows in which a column still holds the fraction that is stored for a percentage."""
    tab = sheet.source.workbook
    if not tab or not tab.percents or position in sheet.in_percent:
        return []
    shown = tab.percents.get(_columns(sheet)[position], ())
    merged = (
        span for span in tab.merged if span.rows.start in shown and span.columns.start == _columns(sheet)[position]
    )
    shown = {*shown, *(row for span in merged for row in span.rows)}
    return [row for row, line in enumerate(sheet.lines) if line - 1 in shown]


def show_percent(sheet: "Grid", position: int) -> bool:
    """Turn 0.9532 into 95.32 where it is shown as 95.32%, and return whether the column has such cells."""
    for row in (rows := percent_rows(sheet, position)):
        if readings(cell := sheet.cells[row * sheet.width + position]):
            percent = Decimal(f"{float(cell):.15g}").scaleb(2)
            sheet.cells[row * sheet.width + position], sheet.numbers = f"{percent:f}", None
    if rows:
        sheet.in_percent.add(position)
        text = f"Column {sheet.names[position]} is read in percent, as it is shown, and not as the stored fractions."
        sheet.remark(text, PERCENT, sheet.lines[rows[0]])
    return position in sheet.in_percent


def _columns(sheet: "Grid") -> list[int]:
    """Return the column of the workbook for each column of the table."""
    return [column for column in range(sheet.width + len(sheet.dropped)) if column not in sheet.dropped]
