"""The reader of every CSV-like file, however it was saved."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import repeat
from pathlib import Path

import numpy as np

from mzarc.errors import InputError
from mzarc.readers.columns import NameIndex
from mzarc.readers.delimited.header import Header, find_header, top_lines
from mzarc.readers.delimited.ragged import RaggedBlock
from mzarc.readers.delimited.records import SPACES, is_comment, split_records, trimmed
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.files import Files
from mzarc.readers.text import decode_text

__all__ = ["Sheet", "read_delimited"]

MAX_LINES = 10_000_000
MAX_CELLS = 50_000_000
MAX_COLUMNS = 200_000

_DELIMITER_NOTES = {";": "semicolon delimiters", "\t": "tab delimiters", "|": "bar delimiters", " ": "space delimiters"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|##+)")

Row = tuple[int, list[str] | None]


def read_delimited(
    path: Path,
    files: Files,
    expect: Sequence[str | Sequence[str]] = (),
    *,
    tail: int = 0,
    ragged: str | Sequence[str] = (),
    skip_bad_rows: bool = False,
) -> Sheet:
    """Read a table with a header line.

    `expect` lists the columns that must be there, each by a name or by aliases. The last `tail` fields of each row
    are a numeric block, which the header names once or one by one. `ragged` names such a block whose length
    varies instead; shorter rows are filled with blanks. With `skip_bad_rows`, rows that have the wrong number of
    fields or a broken quote go to `bad_rows`.
    """
    text, notes = decode_text(files.read(path), path, files.form.encoding)
    if len(text) > MAX_LINES:
        _check_size(path, text.count("\n"), MAX_LINES, "lines")
    lines = text.split("\n")
    while lines and not lines[-1]:
        lines.pop()
    top = top_lines(lines)
    if len(longest := max(top, key=len, default="")) > MAX_COLUMNS:
        _check_size(path, max(map(longest.count, ",;\t| ")), MAX_COLUMNS, "columns")
    wanted = [_aliases(item) for item in expect]
    header = find_header(path, top, wanted)
    if len(text) > MAX_CELLS:
        _check_size(path, text.count(header.delimiter), MAX_CELLS, "cells")
    notes += _header_notes(header, lines)
    sheet = Sheet(path, tuple(header.names), header.at + 1, header.delimiter, '"' in text, files.form, tail, notes)
    widths = _widths(len(header.names), tail)
    if ragged:
        expected = [NameIndex(header.names).find(aliases)[0] for aliases in wanted]
        _fill_ragged(sheet, lines, header, RaggedBlock(header.names, _aliases(ragged), expected))
    elif _fill_numbers(sheet, lines, header, widths):
        return sheet
    elif not _fill_plain(sheet, lines, header, widths):
        _fill(sheet, lines, header, widths)
    if sheet.bad_rows and not skip_bad_rows:
        raise sheet.bad_rows[0]
    _drop_empty_columns(sheet)
    _refuse_totals(sheet)
    return sheet


def _aliases(item: str | Sequence[str]) -> Sequence[str]:
    return (item,) if isinstance(item, str) else item


def _check_size(path: Path, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(path, f"has more than the limit of {limit:,} {what}", remedy="Split the file.")


def _drop_empty_columns(sheet: Sheet) -> None:
    """Those with no name and no value, such as the margin of a table that starts in a spreadsheet's column B."""
    for position in reversed(range(min(len(sheet.names), sheet.width - sheet.tail_size))):
        if not sheet.names[position] and not "".join(sheet.cells[position :: sheet.width]).strip():
            del sheet.cells[position :: sheet.width]
            sheet.names, sheet.width = sheet.names[:position] + sheet.names[position + 1 :], sheet.width - 1
            sheet.notes.append("empty columns")


def _refuse_totals(sheet: Sheet) -> None:
    """A spreadsheet's row of totals must not pass as data: it says so, and holds the sum of a column."""
    last = sheet.cells[-sheet.width :]
    if len(sheet) < 3 or "".join(last[:1]).strip(" :").lower() not in ("total", "totals", "sum", "grand total"):
        return
    for position in range(1, len(sheet.names)):
        try:
            *values, total = sheet.reals(position).tolist()
        except InputError:
            continue
        if total and math.isclose(total, sum(values), rel_tol=1e-4):
            cause = "the last row holds the totals of the others, and is not data"
            raise InputError(sheet.path, cause, place=sheet.place(-1), remedy="Remove it.")


def _widths(named: int, tail: int) -> list[int]:
    """The numbers of fields that a row may have: the header names the tail one by one, or once."""
    return [named] * (named >= tail) + [named - 1 + tail] * (tail > 1)


def _header_notes(header: Header, lines: list[str]) -> list[str]:
    notes = ["lines above the header"] if header.at else []
    if header.delimiter != ",":
        notes.append(_DELIMITER_NOTES.get(header.delimiter, "other delimiters"))
    return notes


def _fill_numbers(sheet: Sheet, lines: list[str], header: Header, widths: list[int]) -> bool:
    """The quickest way, for a long body of nothing but numbers and commas."""
    start = header.at + header.height
    if len(lines) - start < 100 or header.delimiter != "," or sheet.quoted:
        return False
    body = lines[start:]
    try:
        numbers = np.loadtxt(body, delimiter=",", comments=None, ndmin=2)
    except ValueError:
        return False
    if len(numbers) != len(body) or numbers.shape[1] not in widths or np.isinf(numbers).any():
        return False
    sheet.numbers, sheet.unsplit = numbers, body
    sheet.width, sheet.lines = numbers.shape[1], range(start + 1, len(lines) + 1)
    return True


def _fill_plain(sheet: Sheet, lines: list[str], header: Header, widths: list[int]) -> bool:
    """The quick way, for a body in which every line is a row of one width and nothing is quoted."""
    start, mark = header.at + header.height, header.delimiter
    body = lines[start:]
    counts = set(map(str.count, body, repeat(mark)))
    if len(counts) != 1 or mark == SPACES or (width := counts.pop() + 1) not in widths:
        return False
    joined = mark.join(body)
    if '"' in joined or "#" in joined or "\ufeff" in joined:
        return False
    cells = joined.split(mark)
    if not {"", header.names[0]}.isdisjoint(map(str.strip, cells[::width])):
        return False  # Perhaps a blank row, or the header again.
    sheet.cells, sheet.width, sheet.lines = cells, width, range(start + 1, len(lines) + 1)
    return True


def _fill(sheet: Sheet, lines: list[str], header: Header, widths: list[int]) -> None:
    rows = _data_rows(sheet, lines, header)
    lengths = Counter(len(cells) for _, cells in rows if cells)
    width = sheet.width = max(widths, key=lambda width: lengths[width] + lengths[width + 1])
    padded = lengths[width + 1] > lengths[width]
    numbers = []
    for index, cells in rows:
        if cause := _fault(cells, lines[index], width, padded):
            sheet.bad_rows.append(InputError(sheet.path, cause[0], place=f"line {index + 1}", remedy=cause[1]))
        elif cells:
            sheet.cells += cells[:width]
            numbers.append(index + 1)
    sheet.lines = numbers


def _fill_ragged(sheet: Sheet, lines: list[str], header: Header, block: RaggedBlock) -> None:
    rows = _data_rows(sheet, lines, header)
    padded = all(cells and not cells[-1].strip() for _, cells in rows) or lines[header.at].endswith(header.delimiter)
    lead, kept = len(block.others), {}
    for index, cells in rows:
        if cells and padded and len(block.block) == 1 and block.block[0] < lead:
            cells = trimmed(cells)  # Columns after the block are counted from the end of the row.
        arranged = block.arrange(cells) if cells else None
        if cause := _fault(cells, lines[index], len(cells or ()) if arranged else len(header.names), False):
            sheet.bad_rows.append(InputError(sheet.path, cause[0], place=f"line {index + 1}", remedy=cause[1]))
        elif arranged:
            while len(arranged) > lead and not arranged[-1].strip():
                arranged.pop()
            kept[index + 1] = arranged
    sheet.width = max(len(block.names), *map(len, kept.values()), lead + 1)
    _check_size(sheet.path, sheet.width * len(kept), MAX_CELLS, "cells")
    sheet.names, sheet.lines, sheet.tail_size = block.names, list(kept), sheet.width - lead
    for cells in kept.values():
        sheet.cells += cells
        sheet.cells += [""] * (sheet.width - len(cells))


def _data_rows(sheet: Sheet, lines: list[str], header: Header) -> list[Row]:
    """The records under the header, without blank rows, comments and repeats of the header."""
    rows: list[Row] = []
    notes = set()
    for index, cells in split_records(lines, header.at + header.height, header.delimiter):
        first = cells[0].strip() if cells else ""
        if cells is not None and not first and not "".join(cells).strip():
            notes.add("blank rows")
        elif "#" in lines[index] and _is_comment(lines[index], cells, len(header.names)):
            notes.add("comment lines")
        elif cells and first.lstrip("\ufeff") == header.names[0] and trimmed(cells)[1:] == header.names[1:]:
            notes.add("repeated header lines")
        else:
            rows.append((index, cells))
    sheet.notes += notes
    return rows


def _is_comment(line: str, cells: list[str] | None, named: int) -> bool:
    if not cells:
        return is_comment(line)
    if not is_comment(cells[0]) or _SPREADSHEET_ERROR.fullmatch(cells[0].strip()):
        return False
    if cells[0].lstrip()[1:2] in " #\t":
        return is_comment(line) or len(trimmed(cells)) == 1 < named
    return is_comment(line) and len(cells) < named


def _fault(cells: list[str] | None, line: str, width: int, padded: bool) -> tuple[str, str] | None:
    """What is wrong with a row, and the remedy. `padded` says that rows end in a delimiter."""
    if cells is None:
        return "a quotation mark is not closed, or text follows it", 'Close the quote, and write "" for one inside it.'
    if "#" in line and is_comment(line) and not _SPREADSHEET_ERROR.fullmatch(cells[0].strip()):
        cause = f"the line starts with '{cells[0].strip()[:20]}', so it may be a comment or a row"
        return cause, "Put a space after the # of a comment, or put a value in quotes."
    count = len(cells)
    if count > width:
        count = max(len(trimmed(cells)), width)
    elif padded and not cells[-1].strip():
        count -= 1
    if count == width:
        return None
    remedy = "Complete the row or remove it; if it is the last, the file may have been cut short."
    if count > width:
        remedy = "Remove the extra fields, and put quotes around any value that holds the delimiter."
    return f"the row has {count} field{'s' * (count != 1)} where {width} are expected", remedy
