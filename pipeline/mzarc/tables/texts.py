"""A column of texts, times or truths to text that both the standard and NASA's validator accept."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mzarc.tables.columns import Column
from mzarc.tables.times import date_pattern

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+")
_UTC = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d+)?)?Z", re.ASCII)
_EXISTS = re.compile(date_pattern(calendar=True, clock=True) + "Z")
_NOT_FINITE = re.compile(r"[+-]?(?:(?P<nan>nan)|inf|infinity)", re.IGNORECASE | re.ASCII)
_TAGS = ("saturated_constant", "missing_constant", "invalid_constant", "not_applicable_constant")
"""In the schema's order."""


def items_of(column: Column, values: NDArray[Any]) -> list[Any]:
    """The values as Python objects; times as ISO text."""
    items: list[Any] = values.tolist() if values.dtype.kind != "M" or column.type != "utc" else []
    if column.type != "utc":
        return items
    if any(isinstance(item, str) for item in items):
        return [item + "Z" if item and item != column.missing and item[-1] != "Z" else item for item in items]
    times = np.asarray(values).astype("datetime64[us]") + np.timedelta64(10 ** (6 - column.decimals) // 2, "us")
    end = 20 + column.decimals if column.decimals else 19
    return [None if text == "NaT" else text[:end] + "Z" for text in np.datetime_as_string(times).tolist()]


def spelled(column: Column, item: Any) -> str:
    if column.type == "boolean":
        if item not in (0, 1):
            raise ValueError(f"holds {item!r}, which is neither true nor false")
        return "true" if item else "false"
    if column.type == "utc" and item and item != column.missing:
        if not _UTC.fullmatch(item):
            raise ValueError(f"holds {item!r}, which is not a UTC time")
        if not _EXISTS.fullmatch(item):
            raise ValueError(
                f"holds {item!r}, a time that never was: no such day, hour or leap second is known to PDS4"
            )
    return item.decode(errors="replace") if isinstance(item, bytes) else str(item)


def without_breaks(text: str) -> str:
    """PDS4 has no escape for a control character or a double quote."""
    return _CONTROL.sub(" ", text).replace('"', "'").strip()


def would_escape(text: str, last: bool) -> bool:
    """Whether NASA's validator would read the text's last backslash as an escape of the comma or quote after it."""
    return (len(text) - len(text.rstrip("\\"))) % 2 == 1 and (not last or "," in text)


def require_utf8_fit(texts: Collection[str], delimited: bool) -> None:
    """Raises ValueError if NASA's validator would refuse the texts as a UTF8_String."""
    wide = min(text for text in texts if not text.isascii())
    if not delimited:
        raise ValueError(
            f"holds {wide[:80]!r}, but NASA's validator accepts only ASCII in a fixed-width table. "
            'Write it in ASCII, or use layout = "delimited"'
        )
    if odd := min((text for text in texts if r"\\s" in text), default=None):
        raise ValueError(
            f"holds both {wide[:80]!r}, which is not ASCII, and '{odd[:80]}'. NASA's validator refuses two "
            "backslashes before an s in such a column"
        )


def text_constants(texts: Collection[str], missing: str, utf8: bool) -> tuple[tuple[str, str], ...]:
    """The special constants. In a UTF8_String, NASA's validator lets NaN and infinity pass only as such."""
    declared = {"missing_constant": missing} if missing else {}
    words = [
        match for text in (sorted(texts) if utf8 else ()) if text != missing and (match := _NOT_FINITE.fullmatch(text))
    ]
    for word in sorted(words, key=lambda word: not word["nan"]):
        fitting = ("missing_constant" if word["nan"] else "saturated_constant", *_TAGS[2:])
        if (tag := next((tag for tag in fitting if tag not in declared), None)) is None:
            spellings = ", ".join(word[0] for word in words)
            raise ValueError(f"holds text that is not ASCII, and too many spellings of NaN or infinity: {spellings}")
        declared[tag] = word[0]
    return tuple((tag, declared[tag]) for tag in _TAGS if tag in declared)
