"""What the text of each PDS4 character data type may be."""

import re
from collections.abc import Callable
from typing import NamedTuple

from mzarc.tables.times import TIME_OF_DAY, date_pattern

REAL = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
NOT_FINITE = r"(?i:[+-]?(?:nan|inf|infinity))"

_LID = r"urn(?::[0-9a-z._-]++){3,5}"
_A_LID = "a LID: urn and three to five fields in lower case"
_FILE = r"(?![^/]{256})[A-Za-z0-9][\w.-]*\.[\w-]*+(?<=[A-Za-z0-9])"
_FOLDER = r"[A-Za-z0-9][\w-]{0,253}[A-Za-z0-9]"
_URI_PART = r"(?>(?:[\w.!~*'();/?:@&=+$,\[\]-]|%[0-9A-Fa-f]{2})*)"


class DataType(NamedTuple):
    """A value fits if it matches `pattern` or `also` accepts it. NASA's validator lets `tolerated` through too."""

    pattern: str
    expects: str
    also: Callable[[str], object] | None = None
    tolerated: str | None = None


def _date(calendar: bool, clock: bool, zone: str) -> DataType:
    form = ("YYYY-MM-DD" if calendar else "YYYY-DDD") + ("Thh:mm:ss.f" if clock else "")
    expects = f"a day that exists, written {form} or a leading part of that" + (", then Z" if zone == "Z" else "")
    expects += ", with no hour 24 and with second 60 only in a real leap second" if clock else ""
    return DataType(date_pattern(calendar=calendar, clock=clock) + zone, expects)


def _either_date(clock: bool, zone: str) -> DataType:
    """The date types of early information models, which NASA's validator does not check."""
    pattern = f"{_date(True, clock, zone).pattern}|{_date(False, clock, zone).pattern}"
    return DataType(pattern, "a date in calendar or day-of-year form", tolerated=".*")


def _integer_within(low: int, high: int, signs: str) -> Callable[[str], bool]:
    def accepts(text: str) -> bool:
        match = re.fullmatch(rf"([{signs}]?)0*([0-9]{{1,20}})", text)
        return match is not None and low <= int(match[1] + match[2]) <= high

    return accepts


def _loose_path(text: str) -> bool:
    """Whether NASA's validator takes a path. Its folders are runs of words, and of a letter with any character."""
    cut = max(text.rfind("/"), text.rfind("\\")) + 1
    folders = text[:cut]
    if cut > 255 or not re.fullmatch(_FILE, text[cut:], re.ASCII):
        return False
    reached = {0, 1} if folders.startswith("/") else {0}
    for start in range(cut - 1):
        if start in reached and (word := re.match(r"[A-Za-z0-9][\w-]*", folders[start:], re.ASCII)):
            ends = {start + size for size in range(2, max(word.end(), 2) + 1) if folders[start + size - 1] not in "-_"}
            reached |= ends | {end + 1 for end in ends if folders[end : end + 1] == "/"}
    return cut in reached


def _wide_uri(text: str) -> bool:
    """A URI may hold visible characters beyond ASCII."""
    narrow = "".join("x" if character > "\x7f" and character.isprintable() else character for character in text)
    return bool(re.fullmatch(DATA_TYPES["ASCII_AnyURI"].pattern, narrow, re.ASCII))


DATES = {
    "ASCII_Date_DOY": _date(False, False, "Z?"),
    "ASCII_Date_YMD": _date(True, False, "Z?"),
    "ASCII_Date_Time_DOY": _date(False, True, "Z?"),
    "ASCII_Date_Time_YMD": _date(True, True, "Z?"),
    "ASCII_Date_Time_DOY_UTC": _date(False, True, "Z"),
    "ASCII_Date_Time_YMD_UTC": _date(True, True, "Z"),
    "ASCII_Date": _either_date(False, "Z?"),
    "ASCII_Date_Time": _either_date(True, "Z?"),
    "ASCII_Date_Time_UTC": _either_date(True, "Z"),
}

DATA_TYPES = {
    **DATES,
    "ASCII_Time": DataType(f"{TIME_OF_DAY}Z?", "a time before 24:00, written hh:mm:ss.f or a leading part of that"),
    "ASCII_Real": DataType(REAL, "a finite decimal number"),
    "ASCII_Integer": DataType(
        r"[+-]?\d{1,18}", "a whole number of 64 bits", _integer_within(-(2**63), 2**63 - 1, "+-")
    ),
    "ASCII_NonNegative_Integer": DataType(
        r"\+?\d{1,19}", "a whole number of 64 bits with no minus sign", _integer_within(0, 2**64 - 1, "+")
    ),
    "ASCII_Numeric_Base2": DataType("[01]{1,255}", "up to 255 binary digits"),
    "ASCII_Numeric_Base8": DataType("[0-7]{1,255}", "up to 255 octal digits"),
    "ASCII_Numeric_Base16": DataType("[0-9A-Fa-f]{1,255}", "up to 255 hexadecimal digits"),
    "ASCII_MD5_Checksum": DataType("[0-9A-Fa-f]{32}", "32 hexadecimal digits"),
    "ASCII_Boolean": DataType("true|false|1|0", "true, false, 1 or 0", tolerated=".*"),
    "ASCII_String": DataType(r"[\x00-\x7f]*", "7-bit ASCII text"),
    "UTF8_String": DataType(
        r"[\x00-\[\]-\x7f]*", "UTF-8 text", lambda text: not re.search("[\udc80-\udcff]", text), tolerated=".*"
    ),
    "ASCII_AnyURI": DataType(
        rf"(?:[A-Za-z][A-Za-z0-9+.-]*:(?=[^#])|(?![^/?#]*:)){_URI_PART}(?:#{_URI_PART})?", "a URI", _wide_uri
    ),
    "ASCII_DOI": DataType(r"10\.[^\x00- ][^\x00- /]*+/[^\x00- ]+", "a DOI, written 10.prefix/suffix"),
    "ASCII_BibCode": DataType(r"\d{4}[A-Za-z\d.&]{5}[A-Za-z\d.]{9}[A-Z]", "a bibliographic code of 19 characters"),
    "ASCII_LID": DataType(_LID, _A_LID),
    "ASCII_LIDVID": DataType(rf"{_LID}::\d+\.\d+", f"{_A_LID}, then two colons and a version"),
    "ASCII_LIDVID_LID": DataType(rf"{_LID}(?:::\d+\.\d+)?", f"{_A_LID}, with or without two colons and a version"),
    "ASCII_VID": DataType(r"[1-9]\d*\.\d+(?:\.\d+){0,2}", "a version from 1.0"),
    "ASCII_File_Name": DataType(_FILE, "a file name with an extension, of letters, digits and - _ . inside"),
    "ASCII_Directory_Path_Name": DataType(
        f"{_FOLDER}(?:/{_FOLDER})*/*", "a relative path of folders named with two or more letters and digits"
    ),
    "ASCII_File_Specification_Name": DataType(
        f"(?!.{{256}})(?:{_FOLDER}/)*{_FILE}", "a path of folders and a file name with an extension", _loose_path
    ),
}
