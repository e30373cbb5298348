"""Lines of delimited text to rows of cells."""

import re
from collections.abc import Iterator
from functools import cache

SPACES = " "
"""As a delimiter: any run of blanks."""

MAX_QUOTED_LINES = 100


@cache
def _cell(delimiter: str) -> re.Pattern[str]:
    """One cell and what ends it: the quoted content, the bare content, the delimiter."""
    if delimiter == SPACES:
        return re.compile(r'\s*+(?:"((?>(?:[^"]++|"")*))"|(?!")(\S*+))(?:\s*\Z|(\s))')
    mark = re.escape(delimiter)
    return re.compile(rf' *+(?:"((?>(?:[^"]++|"")*))" *|(?!")([^{mark}\n]*+))(?:({mark})|\Z)')


def split_line(line: str, delimiter: str) -> list[str] | None:
    """The cells of a record, or None if a quote is left open or text follows the closing one."""
    if '"' not in line:
        return line.split(None if delimiter == SPACES else delimiter)
    pattern, cells, at = _cell(delimiter), [], 0
    while found := pattern.match(line, at):
        cells.append(found[2] if found[1] is None else found[1].replace('""', '"'))
        if found[3] is None:
            return cells
        at = found.end()
    return None


def is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def split_records(lines: list[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str] | None]]:
    """The index of each record's first line, and its cells. A quoted cell may span lines."""
    index = start
    while index < len(lines):
        first, line = index, lines[index]
        cells = split_line(line, delimiter)
        index += 1
        if cells is None and line.count('"') % 2 and not is_comment(line):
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
