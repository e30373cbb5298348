"""Backslashes in a delimited table. They mean nothing in the standard, but are escapes to NASA's validator."""

import re
from functools import cache

ADVICE = (
    " The standard allows a backslash anywhere, but NASA's validator reads one before a delimiter, quote or "
    "backslash as an escape."
)


@cache
def _escape(separator: bytes) -> re.Pattern[bytes]:
    return re.compile(rb'\\[\\"%s]' % re.escape(separator))


def has_escape(text: bytes, separator: bytes) -> bool:
    return b"\\" in text and _escape(separator).search(text) is not None


def masked(text: bytes, separator: bytes) -> bytes:
    """Text of the same length, in which every quote and separator that is left counts as one."""
    return _escape(separator).sub(b"__", text) if b"\\" in text else text


def split_escaped(record: bytes, separator: bytes) -> list[bytes]:
    """The fields of a record without its ending. Quotes and backslashes are kept."""
    fields, start, quoted = [], 0, False
    for mark in re.finditer(b'["%s]' % re.escape(separator), masked(record, separator)):
        if mark[0] == b'"':
            quoted = not quoted
        elif not quoted:
            fields.append(record[start : mark.start()])
            start = mark.end()
    fields.append(record[start:])
    return [field.lstrip() if field.lstrip().startswith(b'"') else field for field in fields]
