"""Columns that blanks set apart, where only a cell's place in the line shows its column."""

import re

from mzarc.readers.delimited.kinds import WORD, kind
from mzarc.readers.delimited.records import GAPS, split_line


def cells_by_position(line: str, model: str, width: int) -> list[str] | None:
    """The cells of a line that has a blank cell, or a blank within one. `model` is a full row."""
    if len(wide := split_line(line, GAPS) or []) == width:
        return wide
    spans = _spans(model, width)
    if not spans or not re.search(r"\s\s|\t|^ ", line):
        return None
    cells = [""] * width
    for word in re.finditer(r"\S+", line.expandtabs()):
        gaps = [max(start - word.end(), word.start() - end) for start, end in spans]
        place = gaps.index(min(gaps))
        if cells[place] and kind(cells[place]) != WORD:
            return None
        cells[place] = f"{cells[place]} {word[0]}".strip()
    return cells


def names_by_position(line: str, model: str, width: int) -> list[str] | None:
    """The cells of a header row in which each name starts, or each ends, where a cell of the row `model` does."""
    line, spans = line.expandtabs(), _spans(model, width)
    if not spans or "  " not in line:
        return None
    if names := _names_from(line, [start for start, _ in spans]):
        return names
    mirrored = _names_from(line[::-1], [len(line) - end for _, end in reversed(spans)])
    return mirrored and [name[::-1] for name in reversed(mirrored)]


def _names_from(line: str, starts: list[int]) -> list[str] | None:
    """A word at a column's start, give or take one place, opens its name. Any other must follow one blank after it."""
    names, column, end = [""] * len(starts), -1, -2
    places = {start + off: at for off in (1, -1, 0) for at, start in enumerate(starts)}
    for word in re.finditer(r"\S+", line):
        if places.get(word.start(), -1) > column:
            column = places[word.start()]
        elif word.start() != end + 1:
            return None
        names[column], end = f"{names[column]} {word[0]}".strip(), word.end()
    return names


def _spans(model: str, width: int) -> list[tuple[int, int]]:
    for cell in (r"\S+", r"\S+(?: \S+)*"):
        if len(spans := [found.span() for found in re.finditer(cell, model.expandtabs())]) == width:
            return spans
    return []
