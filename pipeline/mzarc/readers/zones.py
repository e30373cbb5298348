"""Time zones, as recipes and the names of columns give them."""

import re
from collections.abc import Sequence
from datetime import UTC, timedelta, timezone, tzinfo

import numpy as np
from numpy.typing import NDArray

from mzarc.readers.numbers import AmbiguousCell, BadCell

_HOURS = {
    "UTC UT GMT Z WET": 0, "WEST CET MEZ": 1, "CEST MESZ EET SAST": 2, "EEST MSK": 3, "AWST HKT SGT": 8, "JST KST": 9,
    "ACST": 9.5, "AEST": 10, "ACDT": 10.5, "AEDT": 11, "NZST": 12, "NZDT": 13, "EDT": -4, "EST CDT": -5, "MDT": -6,
    "MST PDT": -7, "PST AKDT": -8, "AKST": -9, "HST": -10,
}  # fmt: skip
OFFSETS = {name: timedelta(hours=hours) for names, hours in _HOURS.items() for name in names.split()}
"""The abbreviations that leave no doubt. CST, IST and BST each stand for several zones."""

_PLACES = {
    "WET WEST": "Europe/Lisbon", "CET MEZ CEST MESZ": "Europe/Berlin", "EET EEST": "Europe/Helsinki",
    "ACST ACDT": "Australia/Adelaide", "AEST AEDT": "Australia/Sydney", "NZST NZDT": "Pacific/Auckland",
    "EST EDT": "America/New_York", "CDT": "America/Chicago", "MST MDT": "America/Denver",
    "PST PDT": "America/Los_Angeles", "AKST AKDT": "America/Anchorage",
}  # fmt: skip
_SEASONAL = {name: place for names, place in _PLACES.items() for name in names.split()}
"""These abbreviations hold for a part of the year, in the place that each is given with."""

_DOUBTFUL = "CST|IST|BST|AST|ADT|GST|LT|ET|CT|MT|PT"
_SCALES = "TAI|GPS|TT|TDB|TDT|LMST|LTST"
_OFFSET = r"(?:UTC?|GMT)?\s*([-+])(\d\d?)(?::?(\d\d))?"
_WORD = "|".join([*(name for name in OFFSETS if name != "Z"), _DOUBTFUL, _SCALES])
_IN_NAME = re.compile(
    r"(?<![A-Za-z])(?:(?i:UTC?|GMT)\s*[-+\u2212]\d\d?(?::?\d\d)?|(?<=[(\[])[-+]\d\d:?\d\d(?=[)\]])"
    r"|(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|US)/[\w/-]+"
    rf"|{_WORD}|(?i:utc|gmt|local|eastern|pacific)|(?<=[(\[])(?:(?i:{_WORD})|[A-Z]{{1,2}}[SD]T)(?=[)\]]))(?![A-Za-z])"
)
_CLOCK = re.compile(r"\d:\d\d|\d[T_ ]\d{4,6}\b(?<!\d \d{4})|\dT\d\d|\d[-_ ]\d\d[-_.hH]\d\d[-_.mM]\d\d")
_ZONE_AFTER_CLOCK = re.compile(
    rf"(?::\d\d|[T_ ]\d{{4,6}})(?:[.,]\d*)?\s*(?:[AP]\.?M\.?)?\s*\(?(?:[-+]\d|(?:{'|'.join(OFFSETS)})\b)"
)
SET_ZONE = 'Set time_zone under [input] in bundle.toml, such as "America/Chicago" or "-06:00".'


def zone_named(name: str) -> tzinfo | None:
    """A zone by its offset, a clear abbreviation or its name in the tz database; None if it is none of those."""
    upper = name.strip().upper().replace("\u2212", "-")
    if upper in OFFSETS:
        return timezone(OFFSETS[upper]) if OFFSETS[upper] else UTC
    if found := re.fullmatch(_OFFSET, upper):
        hours, minutes = int(found[2]), int(found[3] or 0)
        offset = timedelta(hours=hours, minutes=minutes)
        return timezone(-offset if found[1] == "-" else offset) if hours <= 14 and minutes < 60 else None
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name) if re.fullmatch(r"[A-Za-z]+(/[\w+-]+)+", name) else None
    except (KeyError, ValueError, OSError):
        return None


def checked_zone(name: str) -> str:
    if zone_named(name) is None:
        raise ValueError('is not a time zone, such as "Europe/Zurich", "UTC" or "-05:00"')
    return name


def zone_word(heading: str) -> str | None:
    """The time zone or time scale that a column's name or unit mentions. AST in AST_DATE is none."""
    words = _IN_NAME.findall(re.sub(rf"(?<![A-Za-z_])(?:{_DOUBTFUL})_(?=[A-Za-z])", "", heading[:300]))
    return next((word for word in words if zone_named(word)), words[0] if words else None)


def zone_of(word: str | None, setting: str | None) -> tzinfo | None:
    """The zone of times that are marked with `word`; None for UTC. The setting settles what the word leaves open."""
    if word and re.fullmatch(_SCALES, word.upper()):
        raise BadCell(0, f"the times are in {word}, which is not converted to UTC", "Archive the column as text.")
    zone = (zone_named(word) if word else None) or (zone_named(setting) if setting else None)
    if word and not zone:
        raise AmbiguousCell(0, f"'{word}' does not say which time zone is meant", SET_ZONE)
    return zone if zone and zone.utcoffset(None) != timedelta(0) else None


def has_clock(cell: str) -> bool:
    """Return whether a time has a time of day."""
    return bool(_CLOCK.search(cell))


def unzoned_row(cells: Sequence[str]) -> int | None:
    """Return the first of these times that has a time of day and names no zone."""
    rows = (row for row, cell in enumerate(cells) if not cell.endswith("Z") and has_clock(cell))
    return next((row for row in rows if not _ZONE_AFTER_CLOCK.search(cells[row].upper())), None)


def seasonal_doubt(word: str | None, setting: str | None, cells: Sequence[str], times: NDArray[np.datetime64]) -> str:
    """Return a sentence if cells were read in a zone like CET on a day when its clocks kept another offset."""
    name = (word if word and zone_named(word) else setting or "").strip().upper()
    if name not in _SEASONAL or unzoned_row(cells) is None:
        return ""
    place = zone_named(_SEASONAL[name])
    for hour in np.unique(times[~np.isnat(times)].astype("datetime64[h]")).tolist():
        if 1900 < hour.year < 9000 and hour.replace(tzinfo=UTC).astimezone(place).utcoffset() != OFFSETS[name]:
            offset = timezone(OFFSETS[name])
            return f"{name} is read as {offset}, but on {hour:%Y-%m-%d} clocks in {_SEASONAL[name]} differed."
    return ""
