"""Time zones, as recipes and the names of columns give them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo

from mzarc.readers.numbers import AmbiguousCell, BadCell

_HOURS = {
    "UTC UT GMT Z WET": 0, "WEST CET MEZ": 1, "CEST MESZ EET SAST": 2, "EEST MSK": 3, "AWST HKT SGT": 8, "JST KST": 9,
    "ACST": 9.5, "AEST": 10, "ACDT": 10.5, "AEDT": 11, "NZST": 12, "NZDT": 13, "EDT": -4, "EST CDT": -5, "MDT": -6,
    "MST PDT": -7, "PST AKDT": -8, "AKST": -9, "HST": -10,
}  # fmt: skip
OFFSETS = {name: timedelta(hours=hours) for names, hours in _HOURS.items() for name in names.split()}
"""The abbreviations that leave no doubt. CST, IST and BST each stand for several zones."""

_DOUBTFUL = "CST|IST|BST|AST|ADT|GST|LT|ET|CT|MT|PT"
_SCALES = "TAI|GPS|TT|TDB|TDT|LMST|LTST"
_OFFSET = r"(?:UTC?|GMT)?\s*([-+])(\d\d?)(?::?(\d\d))?"
_WORD = "|".join([*(name for name in OFFSETS if name != "Z"), _DOUBTFUL, _SCALES])
_IN_NAME = re.compile(
    r"(?<![A-Za-z])(?:(?i:UTC?|GMT)\s*[-+\u2212]\d\d?(?::?\d\d)?|(?<=[(\[])[-+]\d\d:?\d\d(?=[)\]])"
    r"|(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|US)/[\w/-]+"
    rf"|{_WORD}|(?i:utc|gmt|local|eastern|pacific)|(?<=[(\[])(?:(?i:{_WORD})|[A-Z]{{1,2}}[SD]T)(?=[)\]]))(?![A-Za-z])"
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
    """The time zone or time scale that a column's name or unit mentions."""
    words = _IN_NAME.findall(heading[:300])
    return next((word for word in words if zone_named(word)), words[0] if words else None)


def zone_of(word: str | None, setting: str | None) -> tzinfo | None:
    """The zone of times that are marked with `word`; None for UTC. The setting settles what the word leaves open."""
    if word and re.fullmatch(_SCALES, word.upper()):
        raise BadCell(0, f"the times are in {word}, which is not converted to UTC", "Archive the column as text.")
    zone = (zone_named(word) if word else None) or (zone_named(setting) if setting else None)
    if word and not zone:
        raise AmbiguousCell(0, f"'{word}' does not say which time zone is meant", SET_ZONE)
    return zone if zone and zone.utcoffset(None) != timedelta(0) else None
