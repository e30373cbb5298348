"""The rows of a header to one name and one unit for each column."""

from itertools import zip_longest

from mzarc.readers.delimited.header import Header
from mzarc.readers.delimited.kinds import NUMBER, kinds
from mzarc.readers.delimited.profile import Profile
from mzarc.readers.delimited.records import GAPS, SPACES, trimmed
from mzarc.readers.units import bare_unit, is_unit, looks_like_units

Row = tuple[int, list[str]]


def compose(rows: list[Row], profile: Profile) -> Header:
    """Join the rows of names column by column, and take the first row of units."""
    first, *lower = (trimmed(cells) for _, cells in rows)
    units = next(filter(_is_units, lower), [])
    if profile.delimiter in (SPACES, GAPS) and len(rows[0][1]) not in {len(cells) for _, cells in rows[1:]}:
        units = []  # Which column each is for is not known.
    named = [cells for cells in lower if not (_is_units(cells) or is_settings(cells))]
    names = _joined([first, *(cells for cells in named if not _is_numbers(cells))])
    if _repeats(names) and not _repeats(numbered := _joined([first, *named])):
        names = numbered
    end = rows[-1][0] + 1 + sum(cell.count("\n") for cell in rows[-1][1])
    stated = ["" if cell.lower().strip("#: ") in ("unit", "units") else bare_unit(cell) for cell in units]
    return Header(rows[0][0], profile.delimiter, names, end, len(rows), stated)


def _joined(rows: list[list[str]]) -> list[str]:
    """Only a row above the names can name groups: one below them says more of single columns."""
    last = next((at for at, cells in enumerate(rows) if len(cells) >= len(rows[-1]) and _names_each(cells)), None)
    last = len(rows) - 1 if last is None else last
    parts = [_spread(cells, rows[-1]) for cells in rows[:last]] + rows[last:]
    return [" ".join(filter(None, column)) for column in zip_longest(*parts, fillvalue="")]


def _names_each(cells: list[str]) -> bool:
    return all(cells) and not _repeats(cells) and not "".join(cells[:1]).endswith(":")


def _repeats(names: list[str]) -> bool:
    own = list(filter(None, names))
    return len(set(own)) < len(own)


def is_settings(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return 2 * sum("=" in cell and not cell.rstrip().endswith((")", "]")) for cell in filled) > len(filled)


def _is_units(cells: list[str]) -> bool:
    return looks_like_units(cells) or 2 * sum(map(is_unit, cells)) >= len(cells) > 3


def _is_numbers(cells: list[str]) -> bool:
    return 2 * kinds(cells).count(NUMBER) >= len(kinds(cells))


def _spread(cells: list[str], names: list[str]) -> list[str]:
    """A row of groups with each group's name over all its columns. A label of the row itself ends in a colon.

    Where the names below repeat, they show the groups. Otherwise a name holds to its right, as over merged cells.
    """
    cells = [cell if at or not cell.endswith(":") else "" for at, cell in enumerate(cells)]
    cells += [""] * (len(names) - len(cells))
    size = next((size for size in range(2, min(len(names) // 2 + 1, 50)) if names[size:] == names[:-size]), 0)
    groups = [list(filter(None, cells[at : at + size])) for at in range(0, len(cells), size)] if size else []
    if groups and all(len(group) == 1 for group in groups):
        return [groups[at // size][0] for at in range(len(cells))]
    spread: list[str] = []
    for cell in cells:
        spread.append(cell or (spread[-1] if spread else ""))
    return spread
