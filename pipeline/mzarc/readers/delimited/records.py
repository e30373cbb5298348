"""Lines of delimited text to rows of cells."""

import csv
import re
from collections.abc import Iterator
from functools import cache

SPACES = " "
"""As a delimiter: any run of blanks."""

GAPS = "  "
"""As a delimiter: two or more blanks, so that a cell may hold single ones."""

DELIMITERS = ("\t", ";", ",", "|")

MAX_QUOTED_LINES = 100

Record = tuple[int, list[str] | None]
"""The index of a record's first line, and its cells unless a quote is broken."""

_GAP = re.compile(r"\s{2,}|\t")
_NAME_AND_UNIT = re.compile(r"[^\s(\[]*[(\[][^)\]]*[)\]]\S*|\S+(?:\s+[(\[][^)\]]*[)\]])?")


@cache
def _cell(delimiter: str) -> re.Pattern[str]:
    """One cell and what ends it: the quoted content, the bare content, the delimiter."""
    if delimiter == SPACES:
        return re.compile(r'\s*+(?:"((?>(?:[^"]++|"")*))"|(?!")(\S*+))(?:\s*\Z|(\s))')
    mark = re.escape(delimiter)
    return re.compile(rf' *+(?:"((?>(?:[^"]++|"")*))" *|(?!")([^{mark}\n]*+))(?:({mark})|\Z)')


def split_line(line: str, delimiter: str) -> list[str] | None:
    """The cells of a record, or None if a quote is left open or text follows the closing one."""
    if delimiter == GAPS:
        return [cell.strip('"') for cell in _GAP.split(line.strip())]
    if '"' not in line:
        return line.split(None if delimiter == SPACES else delimiter)
    pattern, cells, at = _cell(delimiter), [], 0
    while found := pattern.match(line, at):
        cells.append(found[2] if found[1] is None else found[1].replace('""', '"'))
        if found[3] is None:
            return cells
        at = found.end()
    return None


def split_leniently(line: str, delimiter: str) -> list[str] | None:
    """As `split_line`, for files that cannot be corrected: text after a closing quote is joined to its cell."""
    cells = split_line(line, delimiter)
    if cells is None and len(line) < csv.field_size_limit():
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return cells


def split_names(line: str, delimiter: str, fields: int) -> list[str]:
    """The cells of a header row, which may start with a comment's mark.

    Where blanks part the columns, they may stand within names too: the split that gives `fields` names is taken.
    """
    line = line.lstrip("\ufeff")
    if is_comment(line):
        is_name = (
            len(line.split()) == fields and line.split()[0] == "#"
            if delimiter in (SPACES, GAPS)
            else line.startswith(f"#{delimiter}")
        )
        line = line if is_name else line.lstrip("# ")
    cells = split_line(line, delimiter) or []
    if delimiter in (SPACES, GAPS) and fields and '"' not in line and len(line) < 100_000:
        splits = (_NAME_AND_UNIT.findall(line), cells, _GAP.split(line.strip()), line.split())
        return next((names for names in splits if len(names) == fields), cells)
    return cells


def is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def is_remark(line: str) -> bool:
    """Return whether a line is a comment beyond doubt, unlike a row whose name is `#3`."""
    return bool(re.match(r"\s*#[\s#]", line))


def split_records(lines: list[str], start: int, delimiter: str) -> Iterator[Record]:
    """The index of each record's first line, and its cells. A quoted cell may span lines."""
    index = start
    while index < len(lines):
        first, line = index, lines[index]
        cells = split_line(line, delimiter)
        index += 1
        if cells is None and line.count('"') % 2 and not is_remark(line):
            ahead = range(index, min(index + MAX_QUOTED_LINES, len(lines)))
            last = next((at for at in ahead if lines[at].count('"') % 2), None)
            if last is not None and (cells := split_line("\n".join(lines[first : last + 1]), delimiter)):
                index = last + 1
        yield first, cells


def trimmed(cells: list[str]) -> list[str]:
    """Cells without padding, and without the empty ones at the end."""
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
