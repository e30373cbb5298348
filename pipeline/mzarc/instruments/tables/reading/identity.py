"""A product's times, title and target, from its table, its file's name or the text above the table."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mzarc.errors import InputError
from mzarc.folders import plain_name
from mzarc.instruments.tables.options import Lookup, TableDeclaration
from mzarc.instruments.tables.reading.text import looked_up
from mzarc.instruments.tables.reading.values import ask_for_zone, clock_position
from mzarc.notices.tables import NO_TIME, SUMMER_TIME, TIME_IN_DOUBT
from mzarc.readers.delimited.kinds import pattern
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.numbers import BLANKS, BadCell
from mzarc.readers.times import find_time, is_date, parse_time, parse_times
from mzarc.readers.zones import seasonal_doubt, unzoned_row, zone_of, zone_word

Span = tuple[np.datetime64, np.datetime64] | tuple[None, None]

_DAY = np.timedelta64(1, "D")
_NEAR = np.timedelta64(1, "h")
"""A time in the preamble that is this near to the first or the last row is that of the rows."""


def text_of(lookup: Lookup, sheet: Sheet, key: str) -> str:
    """What a lookup finds. A product is not built under another title or target than the recipe asks for."""
    if text := next(_found(lookup, sheet), None):
        return " ".join(text.split())
    where = "its name" if lookup.file_name is not None else "the text round its table"
    raise InputError(sheet.path, f"`{key}` finds nothing in {where}", remedy="Correct the pattern in bundle.toml.")


def _found(lookup: Lookup, sheet: Sheet) -> Iterator[str]:
    return looked_up(lookup, plain_name(sheet.path.name), [line.text for line in sheet.aside])


def span(sheet: Sheet, table: TableDeclaration, positions: list[int], read: dict[str, object]) -> Span:
    """`read` holds the columns as they are archived."""
    if table.time_from:
        return _stated_span(sheet, table, table.time_from, positions)
    if (name := table.time_column()) is None:
        return None, None
    at = [column.name for column in table.columns].index(name)
    clocks = clock_position(table, table.columns[at].time_of_day, positions)
    times = read[name]
    if not isinstance(times, np.ndarray):  # A column with a leap second is held as text.
        times = sheet.moments(positions[at], clocks)
    if clocks is None and (pair := sheet.date_and_clock(positions[at])):
        text = f"Its dates stand for midnight; give {name} the key time_of_day to join {sheet.names[pair[1]]}."
        sheet.remark(text, TIME_IN_DOUBT, sheet.header_line)
    known = times[~np.isnat(times)]
    return (known.min(), known.max()) if len(known) else (None, None)


def _stated_span(sheet: Sheet, table: TableDeclaration, lookup: Lookup, positions: list[int]) -> Span:
    """A date alone stands for its whole day. A column of times of day gives the span of the rows."""
    line = next((text for text in _found(lookup, sheet) if find_time(text)), "")
    if not (text := find_time(line)):
        sheet.remark("The product has no time: `time_from` finds no date.", NO_TIME)
        return None, None
    number = next((one.line for one in sheet.aside if text.split()[0] in one.text), 0)
    position = clock_position(table, table.time_of_day, positions)
    clocks = [] if position is None else [cell for cell in sheet.strings(position) if cell.lower() not in BLANKS]
    offset = re.search(r":\d\d[.\d]*\s?(Z|[-+]\d\d:?\d\d)$", text)
    own = None if is_date(text) else offset[1] if offset else zone_word(line)
    word = (None if position is None else zone_word(sheet.names[position])) or own
    try:
        if is_date(text):
            day = parse_time(text, sheet.form.date_order).astype("datetime64[D]")
            times = _on_days(day, clocks or ["00:00:00", "23:59:59"], word, sheet)
        else:
            times = parse_times(
                [text, *_later_blocks(sheet, lookup, line)],
                sheet.form.date_order,
                zone_of(own or word, sheet.form.time_zone),
            )
            times = np.concatenate([times, _near(times[0], clocks, word, sheet, number)]) if clocks else times
    except BadCell as bad:
        sheet.remark(f"The product has no time: {bad}.", NO_TIME, number)
        return None, None
    cells = [text, *clocks[:1]]
    if not word and unzoned_row(cells) is not None:
        ask_for_zone(sheet, "The times that date the product", " ".join(cells[: 1 + is_date(text)]), number)
    if doubt := seasonal_doubt(word, sheet.form.time_zone, cells, times):
        sheet.remark(doubt, SUMMER_TIME, number)
    return times.min(), times.max()


def _near(
    stated: np.datetime64, clocks: list[str], word: str | None, sheet: Sheet, line: int
) -> NDArray[np.datetime64]:
    """Return times of day on the date on which they begin, or else end, at a time that the file states."""
    day = stated.astype("datetime64[D]")
    cells = _dated(day, clocks)
    zone = zone_of(word, sheet.form.time_zone)
    first, last = (parse_time(cells[at], None, zone, later=False) for at in (0, -1))
    shifts = [round((stated - end) / _DAY) * _DAY for end in (first, last)]
    near = [shift for shift, end in zip(shifts, (first, last), strict=True) if abs(end + shift - stated) <= _NEAR]
    if not near:
        text = f"The times of day begin at {clocks[0]}, far from the time that `time_from` finds. The label spans both."
        sheet.remark(text, TIME_IN_DOUBT, line)
    return _on_days(day + (near or shifts)[0], clocks, word, sheet)


def _later_blocks(sheet: Sheet, lookup: Lookup, first: str) -> list[str]:
    """The times in repeats of the line that dates the first block of rows."""
    between = [line.text for line in sheet.aside if line.place == "between"]
    repeats = looked_up(lookup, "", between) if len(lookup.lines) == 1 else ()
    return [time for line in repeats if _form(line) == _form(first) and (time := find_time(line))]


def _form(line: str) -> str:
    return pattern(line.replace(find_time(line) or "", ""))


def _dated(day: np.datetime64, clocks: list[str]) -> list[str]:
    """Return times of day with their dates. A clock that falls back by more than half a day has passed midnight."""
    local = parse_times([f"{day} {clock}" for clock in clocks])
    days = np.concatenate([[0], np.cumsum(np.diff(local) < -np.timedelta64(12, "h"))])
    return [f"{day + count * _DAY} {clock}" for count, clock in zip(days.tolist(), clocks, strict=True)]


def _on_days(day: np.datetime64, clocks: list[str], word: str | None, sheet: Sheet) -> NDArray[np.datetime64]:
    times = parse_times(_dated(day, clocks), None, zone_of(word, sheet.form.time_zone))
    if len(back := np.flatnonzero(np.diff(times) < -_NEAR)):
        text = f"The times of day go back from {clocks[back[0]]} to {clocks[back[0] + 1]}, and are read as of one day."
        sheet.remark(text, TIME_IN_DOUBT, sheet.header_line)
    return times
