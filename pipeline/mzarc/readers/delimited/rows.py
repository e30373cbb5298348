"""The lines under a header to the cells of a sheet."""

import re
from collections import Counter
from itertools import repeat

import numpy as np

from mzarc.errors import InputError
from mzarc.readers.delimited.aligned import cells_by_position
from mzarc.readers.delimited.header import Header
from mzarc.readers.delimited.kinds import NUMBER, SPREADSHEET_ERROR, TIME, WORD, count_values, kinds
from mzarc.readers.delimited.profile import Profile
from mzarc.readers.delimited.ragged import RaggedBlock
from mzarc.readers.delimited.records import GAPS, SPACES, Record, is_comment, split_records, trimmed
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.delimited.source import MAX_CELLS, check_size


def fill_numbers(sheet: Sheet, body: list[str], start: int, widths: list[int]) -> bool:
    """The quickest way, for a long body of nothing but numbers and commas."""
    if len(body) < 100 or sheet.delimiter != "," or sheet.quoted:
        return False
    try:
        numbers = np.loadtxt(body, delimiter=",", comments=None, ndmin=2)
    except ValueError:
        return False
    if len(numbers) != len(body) or numbers.shape[1] not in widths or np.isinf(numbers).any():
        return False
    sheet.numbers, sheet.unsplit = numbers, body
    sheet.width, sheet.lines = numbers.shape[1], range(start + 1, start + len(body) + 1)
    return True


def fill_plain(sheet: Sheet, body: list[str], start: int, widths: list[int]) -> bool:
    """The quick way, for a body in which every line is a row of one width and nothing is quoted."""
    mark = sheet.delimiter
    counts = set(map(str.count, body, repeat(mark)))
    if len(counts) != 1 or mark in (SPACES, GAPS) or (width := counts.pop() + 1) not in widths:
        return False
    joined = mark.join(body)
    if '"' in joined or "#" in joined or "\ufeff" in joined:
        return False
    cells = joined.split(mark)
    if not {"", sheet.names[0]}.isdisjoint(map(str.strip, cells[::width])):
        return False  # Perhaps a blank row, or the header again.
    sheet.cells, sheet.width, sheet.lines = cells, width, range(start + 1, start + len(body) + 1)
    return True


def data_records(sheet: Sheet, lines: list[str], header: Header, end: int, profile: Profile | None) -> list[Record]:
    """The records under the header, without blank rows, comments and repeats of the header."""
    rows: list[Record] = []
    for index, cells in split_records(lines[:end], header.end, header.delimiter):
        first = cells[0].strip() if cells else ""
        if cells is not None and not first and not "".join(cells).strip():
            sheet.notes.add("blank rows")
        elif "#" in lines[index] and _is_comment(lines[index], cells, len(header.names), profile):
            sheet.notes.add("comment lines")
        elif cells and first.lstrip("\ufeff") == header.names[0] and trimmed(cells)[1:] == header.names[1:]:
            sheet.notes.add("repeated header lines")
        else:
            rows.append((index, cells))
    return rows


def _is_comment(line: str, cells: list[str] | None, named: int, profile: Profile | None) -> bool:
    if not cells:
        return is_comment(line)
    if not is_comment(cells[0]) or SPREADSHEET_ERROR.fullmatch(cells[0].strip()) or _is_label(cells, profile):
        return False
    if cells[0].lstrip()[1:2] in " #\t":
        return is_comment(line) or len(trimmed(cells)) == 1 < named
    return is_comment(line) and len(cells) < named


def _is_label(cells: list[str], profile: Profile | None) -> bool:
    """Whether a # starts the name of a full row, like `# 3`, in a table whose rows start with names."""
    if profile is None or not profile.labelled or not count_values(profile.columns):
        return False
    return len(cells) == profile.fields and profile.is_full(cells) and bool(re.match(r"\s*#\s*\d", cells[0]))


def fill(sheet: Sheet, lines: list[str], rows: list[Record], widths: list[int], profile: Profile | None) -> None:
    """Every row must have the header's number of fields; a last one of words may have no name."""
    if not sheet.tail_size and profile and _has_unnamed_words(rows, len(sheet.names), profile):
        sheet.names, widths = (*sheet.names, ""), [widths[0] + 1]
        rows = [(index, cells and (cells + [""] * (len(cells) == widths[0] - 1))) for index, cells in rows]
    lengths = Counter(len(cells) for _, cells in rows if cells)
    width = sheet.width = max(widths, key=lambda width: lengths[width] + lengths[width + 1])
    padded = lengths[width + 1] > lengths[width]
    numbers = []
    for index, cells in rows:
        if cause := _fault(cells, lines[index], width, padded, profile):
            sheet.bad_rows.append(InputError(sheet.path, cause[0], place=sheet.at(index + 1), remedy=cause[1]))
        elif cells:
            sheet.cells += cells[:width]
            numbers.append(index + 1)
    sheet.lines = numbers


def _has_unnamed_words(rows: list[Record], named: int, profile: Profile) -> bool:
    """Whether rows go on with a remark after a last column of values, which no stray delimiter can have caused."""
    longer = [trimmed(cells) for _, cells in rows if cells and len(cells) > named and len(trimmed(cells)) > named]
    last = profile.columns[named - 1 : named]
    if not longer or last not in (NUMBER, TIME):
        return False
    return all(len(cells) == named + 1 and kinds(cells[-2:]) == last + WORD for cells in longer)


def fill_loosely(sheet: Sheet, lines: list[str], rows: list[Record], profile: Profile, ended: bool) -> list[int]:
    """As `fill`, but short rows are filled up with blanks, unless the file was cut in one. Returns their lines."""
    width = len(sheet.names)
    short: list[int] = []
    model = next((lines[at] for at, cells in rows if cells and len(cells) == width), "")
    usual = min(width, profile.fields)
    for place, (index, cells) in enumerate(rows):
        if cells and sheet.delimiter in (SPACES, GAPS) and len(cells) != width:
            cells = cells_by_position(lines[index], model, width) or cells
        cut = not ended and index == len(lines) - 1 and not short and len(cells or ()) < usual
        if cells and len(cells) < width and not cut:
            short += [index + 1] * (len(cells) < usual)
            cells = cells + [""] * (width - len(cells))
        rows[place] = index, cells
    plain = [(at, cells[:width] if cells and not "".join(cells[width:]).strip() else cells) for at, cells in rows]
    fill(sheet, [""] * len(lines), plain, [width], profile)  # Without their text, no line can pass for a comment.
    return short


def fill_ragged(
    sheet: Sheet, lines: list[str], rows: list[Record], header: Header, block: RaggedBlock, size: int = 0
) -> None:
    padded = all(cells and not cells[-1].strip() for _, cells in rows) or lines[header.at].endswith(header.delimiter)
    lead, kept = len(block.others), {}
    for index, cells in rows:
        if cells and padded and len(block.block) == 1 and block.block[0] < lead:
            cells = trimmed(cells)  # Columns after the block are counted from the end of the row.
        arranged = block.arrange(cells) if cells else None
        width = lead + size if size and len(block.block) == 1 else len(cells or ()) if arranged else len(header.names)
        if cause := _fault(cells, lines[index], width, False, None):
            sheet.bad_rows.append(InputError(sheet.path, cause[0], place=sheet.at(index + 1), remedy=cause[1]))
        elif arranged:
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


def _fault(
    cells: list[str] | None, line: str, width: int, padded: bool, profile: Profile | None
) -> tuple[str, str] | None:
    """What is wrong with a row, and the remedy. `padded` says that rows end in a delimiter."""
    if cells is None:
        return "a quotation mark is not closed, or text follows it", 'Close the quote, and write "" for one inside it.'
    if (
        "#" in line
        and is_comment(line)
        and not (SPREADSHEET_ERROR.fullmatch(cells[0].strip()) or _is_label(cells, profile))
    ):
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
