"""Dates and times in the spellings that people and spreadsheets use, as UTC in microseconds."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta, tzinfo
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from mzarc.readers.files import TextForm
from mzarc.readers.numbers import BLANKS, AmbiguousCell, BadCell
from mzarc.readers.zones import OFFSETS, SET_ZONE, has_clock, zone_of

_MONTHS = re.findall(r"\w+", "january february march april may june july august september october november december")
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d(?:[T ]\d\d:\d\d:\d\d(?:\.\d{1,6})?)?Z?", re.ASCII)
_ZONE = (
    rf"(?:\s*\(?(?P<zone>{'|'.join(OFFSETS)}|[A-Z]{{1,2}}[SD]T)\)?)?"
    + r"(?:\s*(?P<sign>[-+])(?P<zh>\d\d?)(?::?(?P<zm>\d\d))?)?"
)
_CLOCK = re.compile(
    r"(?P<date>.+?)(?:T|_|,?\s+(?:AT\s+)?|[-:/](?=\d\d:\d\d:\d\d))(?P<h>\d\d?):(?P<m>\d\d)"
    rf"(?::(?P<s>\d\d)(?:(?:[.,]|:(?=\d\d\d?\b))(?P<f>\d*))?)?(?:\s*(?P<half>[AP])\.?M\.?)?{_ZONE}"
)
_COMPACT = re.compile(
    r"(?P<date>\d{7,8}|\d{4}-\d\d-\d\d|\d{4}-\d{3})[T_ ]"
    rf"(?P<h>\d\d)(?:(?P<m>\d\d)(?:(?P<s>\d\d)(?:[.,](?P<f>\d*))?)?)?(?P<half>){_ZONE}"
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)|(\d{4})()(\d\d)(\d\d)")
_DAY_OF_YEAR = re.compile(r"(\d{4})[-/]?(\d{3})")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_WEEKDAY = re.compile(r"^(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,?\s+")
_NAMED = [
    re.compile(r"[-/.,\s]*".join(parts))
    for parts in (
        (r"(?P<y>\d{4})", r"(?P<m>[A-Z]{3,9})", r"(?P<d>\d\d?)"),
        (r"(?P<d>\d\d?)(?:ST|ND|RD|TH)?", r"(?P<m>[A-Z]{3,9})", r"(?P<y>\d{4}|\d\d)"),
        (r"(?P<m>[A-Z]{3,9})", r"(?P<d>\d\d?)(?:ST|ND|RD|TH)?[-/.,\s]", r"(?P<y>\d{4}|\d\d)"),
    )
]
_YEAR_AT_END = re.compile(r"(.*[A-Z]{3} \d\d?) (\d\d?:\d\d.*) (\d{4})")
_OTHER_CLOCK = re.compile(r"(\d{4}[-._]?\d\d[-._]?\d\d)[-_T ](\d\d)[-_.H](\d\d)[-_.M](\d\d(?:\.\d+)?)S?")
_CLOCK_ALONE = re.compile(r"(?i)(?:[01]?\d|2[0-4]):[0-5]\d(?::[0-6]\d(?:[.,]\d*|:\d\d\d?)?)?(?:\s*[AP]\.?M\.?)?Z?")
_MONTH = rf"(?:{'|'.join(name[:3] for name in _MONTHS)})[a-z]*\.?"
_CLOCK_IN_TEXT = (
    r"(?:\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:\s*[AP]\.?M\b\.?)?"
    r"(?:Z|\s*\(?(?-i:[A-Z]{1,2}[SD]T|UTC?|GMT|[CEW]ET|MES?Z|MSK)\b\)?)?(?:\s?[-+]\d\d:?\d\d\b(?!:)|(?<=[CT])[-+]\d\d?\b)?)"
)
_IN_TEXT = re.compile(
    rf"(?<![\d.])(?:{_MONTH} +\d\d? +{_CLOCK_IN_TEXT} +\d{{4}}"
    r"|(?:19|20)\d\d[-._]?[01]\d[-._]?[0-3]\d[-_T ](?:\d\d[-_.h]\d\d[-_.m]\d\d|\d{6})"
    r"|(?P<day>(?:19|20)\d\d(?:[-/._]\d\d?[-/._]\d\d?|[01]\d[0-3]\d|-\d{3}(?=T))|\d\d?[-/.]\d\d?[-/.](?:19|20)\d\d"
    rf"|\d\d?/\d\d?/\d\d|\d\d?[-. ]*{_MONTH}[-, ]*(?:\d{{4}}|\d\d)|{_MONTH} +\d\d?,? +\d{{4}})"
    rf"(?:(?:T|_|[\s,;\"]*(?:at\s+|time\W*)?)(?P<clock>{_CLOCK_IN_TEXT}))?)(?!\d)",
    re.IGNORECASE,
)
_EXAMPLE = "Write it like 2024-01-31T18:36:19Z."
_SET_ORDER = 'Set date_order = "dmy" or "mdy" under [input] in the recipe.'


def parse_time(
    text: str, date_order: str | None = None, zone: tzinfo | None = None, later: bool | None = None
) -> np.datetime64:
    """One time, in `zone` unless it names its own. Raises `BadCell`. A leap second reads as 23:59:59.999999.

    `later` chooses between the two meanings of a time in the hour that is repeated when summer time ends.
    """
    day, clock = _split(text)
    try:
        return np.datetime64(_moment(_date(day, date_order), clock, zone, later), "us")
    except (ValueError, OverflowError) as error:
        fault = error if isinstance(error, BadCell) else BadCell(0, str(error), _EXAMPLE)
        raise type(fault)(0, f"'{text.strip()[:60]}' cannot be read as a time: {fault.cause}", fault.remedy) from None


def parse_times(
    cells: Sequence[str], date_order: str | None = None, zone: tzinfo | None = None
) -> NDArray[np.datetime64]:
    """A column of stripped cells; blanks are NaT. The column's own dates settle day and month before the setting."""
    if zone is None and all(map(_ISO.fullmatch, cells)):
        try:
            return np.array([cell.removesuffix("Z") for cell in cells], "datetime64[us]")
        except ValueError:
            pass  # A leap second, or a day that does not exist.
    order = column_order(cells) or date_order
    known: dict[str, np.datetime64] = {}
    repeated: dict[int, _RepeatedHour] = {}
    for row, cell in enumerate(cells):
        if cell not in known:
            try:
                known[cell] = np.datetime64("NaT", "us") if cell.lower() in BLANKS else parse_time(cell, order, zone)
            except _RepeatedHour as bad:
                repeated[row] = bad
            except BadCell as bad:
                raise type(bad)(row, bad.cause, bad.remedy) from None
    values = np.array([known.get(cell, "NaT") for cell in cells], "datetime64[us]")
    known_times = values[~np.isnat(values)]
    is_falling = len(known_times) > 1 and known_times[0] > known_times[-1]
    early = {row: parse_time(cells[row], order, zone, False) for row in repeated}
    for _, stretch in groupby(
        sorted(repeated, reverse=bool(is_falling)), lambda row: early[row].astype("datetime64[W]")
    ):
        rows = list(stretch)
        if (second := _second_hour(np.array([early[row] for row in rows]))) is None:
            raise BadCell(min(rows), repeated[min(rows)].cause, repeated[min(rows)].remedy)
        values[rows] = [parse_time(cells[row], order, zone, place >= second) for place, row in enumerate(rows)]
    return values


def _second_hour(times: NDArray[np.datetime64]) -> int | None:
    """Return where the repeated hour begins again: at the clock's one step back, or halfway in an hourly log."""
    steps = np.flatnonzero(np.diff(times) < np.timedelta64(0))
    if len(steps) == 1:
        return int(steps[0]) + 1
    return len(times) // 2 if len(times) == 2 and times[0] == times[1] else None


def parse_column(cells: Sequence[str], form: TextForm, word: str | None) -> NDArray[np.datetime64]:
    """Return the times of a column whose name has the zone `word`. A zone in doubt matters only to times of day."""
    try:
        zone = zone_of(word, form.time_zone)
    except AmbiguousCell:
        values = parse_times(cells, form.date_order)
        if any(map(has_clock, cells)):
            raise
        return values
    return parse_times(cells, form.date_order, zone)


class _RepeatedHour(BadCell):
    """A local time that came twice."""


def find_time(text: str) -> str | None:
    """The first date in a line or a file name, with its time of day if that follows, spelled for `parse_time`."""
    found = _IN_TEXT.search(text[:2000])
    if found is None or not found["day"]:
        return found[0] if found else None
    return " ".join(filter(None, (found["day"].replace("_", "-"), found["clock"])))


def is_clock(cell: str) -> bool:
    """Whether a cell is a time of day alone."""
    return bool(_CLOCK_ALONE.fullmatch(cell))


def is_date(cell: str) -> bool:
    """Whether a cell is a date alone."""
    found = _IN_TEXT.fullmatch(cell[:60])
    return bool(found and found["day"] and not found["clock"]) or bool(
        re.fullmatch(r"\d\d?([-.])\d\d\1\d\d|\d{4}-\d{3}", cell)
    )


def is_iso(cell: str) -> bool:
    """Whether a time is spelled as PDS spells it: by month and day or by day of year, with T before the hour."""
    return bool(re.fullmatch(r"\d{4}-(\d\d-\d\d|\d{3})(T\d\d(:\d\d(:\d\d(\.\d*)?)?)?)?Z?", cell))


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    """The date's text, and the parts of the time of day."""
    text = " ".join(text.upper().split())
    if len(text) > 80:
        return "", None
    if found := _YEAR_AT_END.fullmatch(text):
        text = f"{found[1]} {found[3]} {found[2]}"
    elif found := _OTHER_CLOCK.fullmatch(text):
        text = f"{found[1].replace('_', '-')} {found[2]}:{found[3]}:{found[4]}"
    clock = _CLOCK.fullmatch(text) or _COMPACT.fullmatch(text)
    return (clock["date"] if clock else text.removesuffix("Z")), clock


def column_order(cells: Sequence[str]) -> str | None:
    """The order that the first date with a number above 12 shows."""
    for cell in cells:
        if (found := _YEAR_LAST.match(cell)) and max(int(found[1]), int(found[3])) > 12:
            return "dmy" if int(found[1]) > 12 else "mdy"
    return None


def _date(text: str, order: str | None) -> date:
    text = _WEEKDAY.sub("", text)
    if found := _YEAR_FIRST.fullmatch(text):
        year, _, month, day = (part for part in found.groups() if part is not None)
        return date(int(year), int(month), int(day))
    if found := _DAY_OF_YEAR.fullmatch(text):
        result = date(int(found[1]), 1, 1) + timedelta(int(found[2]) - 1)
        if result.year != int(found[1]):
            raise ValueError(f"{found[1]} has no day {found[2]}")
        return result
    if found := _YEAR_LAST.fullmatch(text):
        return _year_last(int(found[1]), int(found[3]), _year(found[4]), order or ("dmy" if found[2] == "." else None))
    for pattern in _NAMED:
        if found := pattern.fullmatch(text):
            for number, name in enumerate(_MONTHS, 1):
                if name.startswith(found["m"].lower()):
                    return date(_year(found["y"]), number, int(found["d"]))
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        raise ValueError("it looks like a spreadsheet's day number, whose epoch is not known")
    raise ValueError("it has no year, month and day in a known form")


def _year_last(first: int, second: int, year: int, order: str | None) -> date:
    if order is None and first != second and max(first, second) <= 12:
        raise AmbiguousCell(0, "day and month could be either way round", _SET_ORDER)
    month_first = order == "mdy" if order else second > 12
    return date(year, first, second) if month_first else date(year, second, first)


def _year(digits: str) -> int:
    """Two digits mean 1957 to 2056: no spacecraft is older."""
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= 57 else 2000)


def _moment(day: date, clock: re.Match[str] | None, zone: tzinfo | None, later: bool | None) -> datetime:
    midnight = datetime(day.year, day.month, day.day)
    if clock is None:
        return midnight
    hour, minute, second, zone_hour, zone_minute = (int(clock[part] or 0) for part in ("h", "m", "s", "zh", "zm"))
    micro = int((clock["f"] or "").ljust(6, "0")[:6])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("AM and PM go with the hours 1 to 12")
        hour = hour % 12 + 12 * (clock["half"] == "P")
    if (hour, minute, second, micro) > (24, 0, 0, 0) or minute > 59 or second > 60:
        raise ValueError("no day has that time")
    if zone_hour > 14 or zone_minute > 59:
        raise ValueError("no time zone has that offset")
    moment = midnight + timedelta(hours=hour, minutes=minute)
    if clock["sign"]:
        moment -= timedelta(hours=zone_hour, minutes=zone_minute) * (-1 if clock["sign"] == "-" else 1)
    elif clock["zone"] in OFFSETS:
        moment -= OFFSETS[clock["zone"]]
    elif zone:
        moment -= _offset(moment, zone, later)
    elif clock["zone"]:
        raise AmbiguousCell(0, f"{clock['zone']} does not say which time zone is meant", SET_ZONE)
    if second == 60:
        if (moment.hour, moment.minute) != (23, 59):
            raise ValueError("a leap second comes only at 23:59 UTC")
        second, micro = 59, 999_999
    return moment + timedelta(seconds=second, microseconds=micro)


def _offset(local: datetime, zone: tzinfo, later: bool | None) -> timedelta:
    first, second = (local.replace(tzinfo=zone, fold=fold).utcoffset() or timedelta() for fold in (0, 1))
    remedy = 'Give time_zone as the offset that the clock kept, such as "-05:00".'
    if first < second:
        raise BadCell(0, f"clocks in {zone} skipped that hour", remedy)
    if first > second and later is None:
        raise _RepeatedHour(0, f"clocks in {zone} showed that hour twice", remedy)
    return second if later else first
