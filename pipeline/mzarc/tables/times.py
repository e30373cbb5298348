"""The dates and times that a PDS4 table may hold, as regular expressions. They follow the core XSD."""

_YEAR = r"-?\d{4}"
_LEAP_YEAR = r"-?(?:\d\d(?:0[48]|[2468][048]|[13579][26])|(?:[02468][048]|[13579][26])00)"
_MONTH = r"(?:0[1-9]|1[0-2])"
_MONTH_DAY = rf"(?:{_MONTH}-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)"
_DAY_OF_YEAR = r"(?:00[1-9]|0[1-9]\d|[12]\d\d|3[0-5]\d|36[0-5])"
_FRACTION = r"(?:\.\d+)?"
_CLOCK = rf"(?:[01]\d|2[0-3])(?::[0-5]\d(?::[0-5]\d{_FRACTION})?)?"

_LEAP_SECOND_IN_JUNE = (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
_LEAP_SECOND_IN_DECEMBER = (*range(1971, 1980), 1987, 1989, 1990, 1995, 1998, 2005, 2008, 2016)

TIME_OF_DAY = rf"(?:{_CLOCK}|23:[0-5]\d:60{_FRACTION})"


def date_pattern(*, calendar: bool, clock: bool) -> str:
    """A day that exists, or a leading part of one, without the Z. `calendar` is month and day, not day of year."""
    if calendar:
        day, start = f"(?:{_YEAR}-{_MONTH_DAY}|{_LEAP_YEAR}-02-29)", f"{_YEAR}(?:-{_MONTH})?"
    else:
        day, start = f"(?:{_YEAR}-{_DAY_OF_YEAR}|{_LEAP_YEAR}-366)", _YEAR
    if not clock:
        return f"(?:{day}|{start})"
    return f"(?:{day}(?:T{_CLOCK})?|{start}|(?:{'|'.join(_long_days(calendar))})T23:59:60{_FRACTION})"


def _long_days(calendar: bool) -> list[str]:
    days = []
    for years, date, number in ((_LEAP_SECOND_IN_JUNE, "06-30", 181), (_LEAP_SECOND_IN_DECEMBER, "12-31", 365)):
        days += [f"{year}-{date if calendar else number + (year % 4 == 0)}" for year in years]
    return days
