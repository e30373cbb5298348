"""This module makes the columns that a raw file does not have: the marks beside numbers, and the names of blocks."""

import re
from collections.abc import Sequence
from itertools import chain

from mzarc.instruments.tables.options import TableDeclaration
from mzarc.instruments.tables.reading.blocks import block_names
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.numbers import readings

_MARKED = re.compile(r"([Xx*!]+) *(.+)|(.+?) *(\*+)")


def split_mark(cell: str) -> tuple[str, str]:
    """Return a cell such as `X1.5` or `1.5*` as its number and its mark. Any other cell has no mark."""
    found = _MARKED.fullmatch(cell[:60])
    if found and readings(number := found[2] or found[3]):
        return number, found[1] or found[4]
    return cell, ""


def take_marks(sheet: Sheet, position: int) -> list[str]:
    """Take the marks off the numbers of a column, and return the mark of each row."""
    pairs = list(map(split_mark, sheet.strings(position)))
    sheet.cells[position :: sheet.width] = [number for number, _ in pairs]
    return [mark for _, mark in pairs]


def add_columns(sheet: Sheet, table: TableDeclaration, positions: Sequence[int]) -> list[int]:
    """Add the declared columns that are not in the file, and return the position of every declared column."""
    found = {column.name: position for column, position in zip(table.file_columns, positions, strict=True)}
    added = {}
    for column in table.columns:
        if column.block or column.mark_of:
            added[column.name] = take_marks(sheet, found[column.mark_of]) if column.mark_of else block_names(sheet)
            found[column.name] = sheet.width + len(added) - 1
    if added:
        columns = [sheet.cells[at :: sheet.width] for at in range(sheet.width)]
        sheet.cells, sheet.numbers = list(chain.from_iterable(zip(*columns, *added.values(), strict=True))), None
        sheet.names, sheet.width = (*sheet.names, *added), sheet.width + len(added)
    return [found[column.name] for column in table.columns]
