"""What the files of one kind offer for dating their products."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from mzarc.folders import plain_name
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.numbers import AmbiguousCell, BadCell
from mzarc.readers.times import column_order, find_time, is_clock, is_date, parse_time
from mzarc.readers.zones import zone_word

_KEY = re.compile(r"[\W_]*?([^\W\d_]{2,}(?:[ _][^\W\d_]+){0,3})")
_CLOCK_NAME = re.compile(r"(?i)time|zeit|clock|heure|\butc?\b")
_WEEKDAY = re.compile(r"(?i)(mon|tue|wed|thu|fri|sat|sun)(\w*day)?")
_LIKELY = ("acqui", "start", "measur|analy|collect|record|run|inject|perform", "date|time|datum")
_UNLIKELY = re.compile(
    r"(?i)print|calib|modif|version|export|output|saved|expir|build|release|copyright|tune|\bend|stop"
    r"|\\[^,;\t]*$"
)
_ANY_LINE, FILE_NAME = ("^",), ()


class Source(NamedTuple):
    """A place that holds a date."""

    rank: int
    whole_day: bool
    """Whether it gives no time of day."""
    zoned: bool
    doubtful: bool
    """Whether day and month could be either way round."""


@dataclass
class Dating:
    clocks: dict[int, int] = field(default_factory=dict)
    """For each column of dates, its column of times of day."""
    lone_clock: int | None = None
    """A column of times of day that has no dates beside it."""
    sources: dict[tuple[str, ...], Source] | None = None
    """The places that hold a date in every file, by the patterns of their lines."""
    orders: set[str] = field(default_factory=set)
    """The orders of day and month that dates have shown."""

    def add(self, sheet: Sheet, positions: Sequence[int]) -> None:
        first = sheet.row(0) if len(sheet) else [""] * sheet.width
        timed = [at for at in positions[:200] if find_time(first[at]) or is_date(first[at].strip())]
        self.orders |= {order for at in timed if (order := column_order(sheet.strings(at)))}
        pairs = (sheet.date_and_clock(at) for at in timed)
        clocks = {positions.index(pair[0]): positions.index(pair[1]) for pair in pairs if pair}
        found = self._sources(sheet, [first[at].strip() for at in timed])
        if self.sources is None:
            self.clocks, self.sources = clocks, found
            named = (at for at in positions if not sheet.header.rows or _CLOCK_NAME.search(sheet.names[at]))
            is_night = any(re.search(r"(?<![\d:])(00|23):\d\d", line.text) for line in sheet.aside[:300])
            lone = (at for at in named if is_clock(first[at].strip()))
            starts = [at for at in lone if not re.match(r"0?0:00[:.0]*$" if is_night else r"0?0:0", first[at].strip())]
            self.lone_clock = positions.index(starts[0]) if starts else None
        else:
            shared = (key for key in self.sources if key in found)
            self.sources = {key: max(self.sources[key], found[key], key=lambda one: one.doubtful) for key in shared}

    def best(self) -> tuple[tuple[str, ...], Source] | None:
        return min((self.sources or {}).items(), key=lambda pair: (pair[1].rank, pair[1].whole_day), default=None)

    def _sources(self, sheet: Sheet, first: Sequence[str]) -> dict[tuple[str, ...], Source]:
        """`first` holds the dates of the first row."""
        found: dict[tuple[str, ...], Source] = {}
        above = [line.text[:500] for line in sheet.aside[:300] if line.place == "above"]
        dated = [(line, text) for line in above if (text := find_time(line))]
        self.orders |= {order for _, text in dated if (order := column_order([text]))}
        name = plain_name(sheet.path.name)
        self.orders |= _orders_shown_by(name, [*(text for _, text in dated), *first])
        for line, text in dated:
            lead = line[: line.find(text.split()[0])]
            if _UNLIKELY.search(lead) or not (source := self._judged(text, line)):
                continue
            if line is dated[0][0]:
                found[_ANY_LINE] = source._replace(rank=len(_LIKELY) + 1 + is_date(text))
            if (key := _KEY.match(lead)) and not _WEEKDAY.fullmatch(key[1]):
                rank = next(
                    (rank for rank, word in enumerate(_LIKELY) if re.search(word, lead, re.I)), len(_LIKELY) + 1
                )
                clock = _clock_line(above, key[1]) if is_date(text) else ()
                found.setdefault(
                    (rf"^\W*{key[1]}", *clock), source._replace(rank=rank, whole_day=source.whole_day and not clock)
                )
        if (text := find_time(name)) and (source := self._judged(text, "")):
            found[FILE_NAME] = source._replace(rank=len(_LIKELY) + (0 if not is_date(text) else 3))
        return found

    def _judged(self, text: str, line: str) -> Source | None:
        self.orders |= set(filter(None, [column_order([text])]))
        try:
            parse_time(text)
        except BadCell as bad:
            return Source(0, is_date(text), False, True) if isinstance(bad, AmbiguousCell) else None
        return Source(0, is_date(text), bool(zone_word(line) or re.search(r"\d(Z|:\d\d\s?[-+]\d\d)", text)), False)


def _orders_shown_by(name: str, dates: Sequence[str]) -> set[str]:
    """The order in which a date like 01/02/2024 is the day that the file's name gives with its year first."""
    named = find_time(name) or ""
    if not re.match(r"(19|20)\d\d", named):
        return set()
    shown = set()
    for text in dates:
        with suppress(BadCell):
            days = {order: parse_time(text, order).astype("datetime64[D]") for order in ("dmy", "mdy")}
            same = {order for order in days if days[order] == parse_time(named).astype("datetime64[D]")}
            shown |= same if len(same) == 1 else set()
    return shown


def _clock_line(lines: Sequence[str], date_key: str) -> tuple[str, ...]:
    """The pattern of a line that gives the time of day alone: best that whose key is the date's, but for one word."""
    keys = [key[1] for line in lines if (key := _KEY.match(line)) and is_clock(line[key.end() :].strip(' \t:=,;"'))]
    twins = [key for key in keys if key.lower().replace("time", "date") == date_key.lower()]
    usual = [key for key in keys if re.fullmatch(r"(?i)((start|acq\w*|analysis|measure\w*|run)[ _]?)?(time|zeit)", key)]
    return tuple(rf"^\W*{key}\b" for key in (twins or usual)[:1])
