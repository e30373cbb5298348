"""This module splits the rows of a table into the cells of a sheet."""

import re
from collections import Counter
from itertools import repeat

import numpy as np

from mzarc.errors import InputError
from mzarc.readers.delimited.aligned import cells_by_position
from mzarc.readers.delimited.grid import Grid
from mzarc.readers.delimited.kinds import JUDGED, NUMBER, TIME, VALUES, WORD, kinds
from mzarc.readers.delimited.lines import is_label
from mzarc.readers.delimited.ragged import RaggedBlock, is_ragged
from mzarc.readers.delimited.records import GAPS, SPACES, Record, is_comment, trimmed
from mzarc.readers.delimited.source import MAX_CELLS, check_size

_NO_DIGIT = re.compile(r"^(?! *[-+]?\.?\d)", re.MULTILINE)


def fill_quickly(sheet: Grid, end: int) -> bool:
    """Fill a sheet if each line down to `end` is clearly a row of one width, and nothing is quoted."""
    body, mark, widths = sheet.source.lines[sheet.header.end : end], sheet.delimiter, _widths(sheet)
    if is_ragged(sheet.header, sheet.wanted) or mark in (SPACES, GAPS):
        return False
    if len(body) >= 100 and mark == "," and not sheet.quoted and (numbers := _numbers(body, widths)) is not None:
        sheet.numbers, sheet.unsplit, width = numbers, body, numbers.shape[1]
    else:
        counts = set(map(str.count, body, repeat(mark)))
        if len(counts) != 1 or (width := counts.pop() + 1) not in widths:
            return False
        if not (cells := _unmarked_cells(mark.join(body), mark)) or _may_hold_text(sheet, cells, width):
            return False
        sheet.cells = cells
    sheet.width, sheet.lines = width, range(sheet.header.end + 1, end + 1)
    return True


def _widths(sheet: Grid) -> list[int]:
    """Return the widths that rows may have: the header names a tail either value by value, or once."""
    named, tail = len(sheet.names), sheet.tail_size
    return [named] * (named >= tail) + [named - 1 + tail] * (tail > 1)


def _numbers(body: list[str], widths: list[int]) -> np.typing.NDArray[np.float64] | None:
    try:
        numbers = np.loadtxt(body, delimiter=",", comments=None, ndmin=2)
    except ValueError:
        return None
    return numbers if len(numbers) == len(body) and numbers.shape[1] in widths and not np.isinf(numbers).any() else None


def _unmarked_cells(joined: str, mark: str) -> list[str]:
    return [] if '"' in joined or "#" in joined or "\ufeff" in joined else joined.split(mark)


def _may_hold_text(sheet: Grid, cells: list[str], width: int) -> bool:
    """Return whether a line may be blank, a header or a note. If columns are not known, one must be all values."""
    labels = cells[::width]
    if not {"", sheet.names[0]}.isdisjoint(map(str.strip, labels)):
        return True
    if sheet.wanted:
        return False
    keys = {line.partition(sheet.delimiter)[0] for line in sheet.source.lines[: sheet.header.at]}
    valued = next((at for at, kind in enumerate(sheet.profile.columns[:width]) if kind in VALUES), None)
    return valued is None or not keys.isdisjoint(labels) or bool(_NO_DIGIT.search("\n".join(cells[valued::width])))


def fill(sheet: Grid, rows: list[Record]) -> None:
    """Fill a sheet row by row. Every row must have the header's number of fields; a last one of words needs no name."""
    if sheet.wanted and is_ragged(sheet.header, sheet.wanted):
        _fill_ragged(sheet, rows, RaggedBlock(sheet.header.names, sheet.wanted))
        return
    if not sheet.wanted:
        _even_out(sheet, rows)
    if not sheet.tail_size and _has_unnamed_words(sheet, rows):
        rows = [(index, cells and (cells + [""] * (len(cells) == len(sheet.names)))) for index, cells in rows]
        sheet.names = (*sheet.names, "")
    lengths = Counter(len(cells) for _, cells in rows if cells)
    width = sheet.width = max(_widths(sheet), key=lambda width: lengths[width] + lengths[width + 1])
    padded = lengths[width + 1] > lengths[width]
    numbers = []
    for index, cells in rows:
        if _is_sound(sheet, index, cells, width, padded) and cells:
            sheet.cells += cells[:width]
            numbers.append(index + 1)
    sheet.lines = numbers


def _even_out(sheet: Grid, rows: list[Record]) -> None:
    """Fill short rows up with blanks, and take the empty fields off the end of long ones."""
    if rows and (not sheet.header.rows or sheet.header.plain or sheet.profile.fields > JUDGED):
        named = len(sheet.header.names)
        sheet.name_columns(max(len(trimmed(cells)) if cells and len(cells) > named else 1 for _, cells in rows))
    lines, width = sheet.source.lines, len(sheet.names)
    model = next((lines[at] for at, cells in rows if cells and len(cells) == width), "")
    for place, (index, cells) in enumerate(rows):
        if cells and len(cells) != width:
            if sheet.delimiter in (SPACES, GAPS):
                cells = cells_by_position(lines[index], model, width) or cells
            sheet.short += [index + 1] * (len(cells) < min(width, sheet.profile.fields))
            rows[place] = index, cells if "".join(cells[width:]).strip() else (cells + [""] * width)[:width]


def _has_unnamed_words(sheet: Grid, rows: list[Record]) -> bool:
    """Whether rows go on with a remark after a last column of values, which no stray delimiter can have caused."""
    named = len(sheet.names)
    longer = [trimmed(cells) for _, cells in rows if cells and len(cells) > named and len(trimmed(cells)) > named]
    if not longer or (last := sheet.profile.columns[named - 1 : named]) not in (NUMBER, TIME):
        return False
    return all(len(cells) == named + 1 and kinds(cells[-2:]) == last + WORD for cells in longer)


def _fill_ragged(sheet: Grid, rows: list[Record], block: RaggedBlock) -> None:
    header, size = sheet.header, sheet.tail_size
    padded = all(cells and not cells[-1].strip() for _, cells in rows)
    padded = padded or sheet.source.lines[header.at].endswith(header.delimiter)
    lead, kept = len(block.others), {}
    for index, cells in rows:
        if cells and padded and len(block.block) == 1 and block.block[0] < lead:
            cells = trimmed(cells)  # Columns after the block are counted from the end of the row.
        arranged = block.arrange(cells) if cells else None
        width = lead + size if size and len(block.block) == 1 else len(cells or ()) if arranged else len(header.names)
        if _is_sound(sheet, index, cells, width, False) and arranged:
            while len(arranged) > lead and not arranged[-1].strip():
                arranged.pop()
            kept[index + 1] = arranged
    sheet.width = max(len(block.names), *map(len, kept.values()), lead + 1)
    check_size(sheet.path, sheet.width * len(kept), MAX_CELLS, "cells")
    sheet.names, sheet.lines, sheet.tail_size = block.names, list(kept), sheet.width - lead
    sheet.units = tuple("".join(sheet.units[at : at + 1]) for at in block.others) if sheet.units else ()
    for cells in kept.values():
        sheet.cells += cells
        sheet.cells += [""] * (sheet.width - len(cells))


def _is_sound(sheet: Grid, index: int, cells: list[str] | None, width: int, padded: bool) -> bool:
    """Return whether a row is sound, and else add it to the bad rows. `padded` says that rows end in a delimiter."""
    line = sheet.source.lines[index]
    if cells is None:
        cause = "a quotation mark is not closed, or text follows it"
        remedy = 'Close the quote, and write "" for one inside it.'
    elif sheet.wanted and "#" in line and is_comment(line) and not is_label(cells, sheet.profile):
        cause = f"the line starts with '{cells[0].strip()[:20]}', so it may be a comment or a row"
        remedy = "Put a space after the # of a comment, or put a value in quotes."
    else:
        count = len(cells) - (padded and not cells[-1].strip())
        count = max(len(trimmed(cells)), width) if len(cells) > width else count
        if count == width:
            return True
        cause = f"the row has {count} field{'s' * (count != 1)} where {width} are expected"
        remedy = "Complete the row or remove it; if it is the last, the file may have been cut short."
        if count > width:
            remedy = "Remove the extra fields, and put quotes around any value that holds the delimiter."
    sheet.bad_rows.append(InputError(sheet.path, cause, place=sheet.at(index + 1), remedy=remedy))
    return False
