"""Bytes to text, however the file was saved; and TOML on top of that."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any
from unicodedata import normalize

from mzarc.errors import InputError
from mzarc.notices import Notice
from mzarc.notices.tables import ENCODING_ASSUMED
from mzarc.readers.files import Files

MAX_TOML_BYTES = 2**24

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an Excel workbook",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"%PDF-": "a PDF file",
    b"\x1f\x8b": "gzipped, but its name does not end in .gz",
}
# What another code page, or UTF-8 with a stray byte, looks like when it is taken for Windows-1252.
_NOT_WESTERN = (
    rb"[\x81\x8d\x8f\x90\x9d]|[\xc0-\xff]{3}|[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]"
    rb"|[a-z][\x80\x82-\x84\x86-\x8c\x8e\x9f\xa1-\xa5\xb3\xb9][a-z]|[a-z][\x82\x8a\x8e]"
)
_ASSUMED = "Windows-1252 text"
_LETTER = re.compile(r"[^\x00-\x7f\xb0-\xb3\xb5\xa7\xa9\xae\xb7\u2013\u2014\u2018-\u201e\u2026\u2030\u2122]")
"""This leaves out the signs, such as degree and micro, that stand in units and are alike in the usual code pages."""
_ENCODING_REMEDY = 'Save it as UTF-8, or set encoding under [input] in bundle.toml, such as encoding = "cp1251".'


class WrongEncoding(InputError):
    """A file is not in the encoding that was tried."""


def is_encoding(name: str) -> bool:
    try:
        "".encode(name)
    except (LookupError, ValueError):
        return False
    return True


def read_text(path: Path, files: Files) -> str:
    """The text of a file, with every line end as a line feed."""
    return decode_text(files.read(path), path, files.form.encoding)[0]


def decode_text(data: bytes, path: Path, encoding: str | None) -> tuple[str, list[str]]:
    """The text of `data`, and a phrase for each way in which it was not plain UTF-8."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(path, f"is {kind}", remedy="Save or unpack it as plain text (from a spreadsheet: CSV).")
    text, notes = decode(data, path, encoding)
    text = text.rstrip("\x1a")
    if not text.isascii() and (plain := normalize("NFC", text).replace("\u00a0", " ")) != text:
        text = plain
        notes.append("no-break spaces or separate accents")
    if "\r" in text:
        text = text.replace("\r\n", "\n") if "\r\r\n" not in text else re.sub("\r\r?\n", "\n", text)
        if "\r" in text:
            text = text.replace("\r", "\n")
            notes.append("CR line ends")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        remedy = "It is binary or damaged: copy it again, or save it as plain text."
        raise InputError(path, "holds a NUL byte, which no text does", place=f"line {line}", remedy=remedy)
    return text, notes


def doubts_of_encoding(text: str, notes: list[str]) -> list[Notice]:
    """Return the question on a text whose code page was assumed, if another code page would change a letter."""
    if _ASSUMED not in notes or not (found := _LETTER.search(text)):
        return []
    word = " ".join(text[max(found.start() - 12, 0) : found.end() + 12].split())
    line = text.count("\n", 0, found.start()) + 1
    return [ENCODING_ASSUMED.notice(f"It is not UTF-8, and is read as Windows-1252: '{word}'.", place=f"line {line}")]


def marked_encoding(data: bytes) -> tuple[str | None, int]:
    """The encoding that a byte-order mark or a pattern of zero bytes gives away, and the mark's length."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name, len(mark)
    head = data[:256]
    if b"\0" in head:
        for name, step, at in (("utf-32-le", 4, 0), ("utf-32-be", 4, 3), ("utf-16-le", 2, 0), ("utf-16-be", 2, 1)):
            low = head[at::step]
            if (
                low
                and 0 not in low[:4]
                and head.count(0) >= 0.8 * len(low) * (step - 1)
                and low.count(0) < len(low) / 8
            ):
                return name, 0
    return None, 0


def decode(data: bytes, path: Path, encoding: str | None) -> tuple[str, list[str]]:
    """Decode, leaving line ends alone. `encoding` applies only where the bytes themselves do not decide."""
    marked, skip = marked_encoding(data)
    if marked:
        note = "byte-order mark" if marked == "utf-8" else f"{marked[:6].upper()} text"
        return _decode_as(data[skip:], marked, path).lstrip("\ufeff"), [note]
    try:
        return data.decode(), []
    except UnicodeDecodeError:
        pass
    if encoding:
        return _decode_as(data, encoding, path), [f"{encoding} text"]
    if odd := re.search(_NOT_WESTERN, data):
        line = data.count(b"\n", 0, odd.start()) + 1
        cause = f"is not UTF-8, and the bytes {odd[0].hex(' ')} do not look like Windows-1252 either"
        raise WrongEncoding(path, cause, place=f"line {line}", remedy=_ENCODING_REMEDY)
    return data.decode("cp1252"), [_ASSUMED]


def _decode_as(data: bytes, encoding: str, path: Path) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise WrongEncoding(path, f"the encoding '{encoding}' is unknown", remedy=_ENCODING_REMEDY) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise WrongEncoding(path, f"is not valid {encoding}", place=f"line {line}", remedy=_ENCODING_REMEDY) from None


def read_toml(path: Path, files: Files) -> dict[str, Any]:
    """The content of a TOML file. One that holds the `encoding` setting is itself read by it."""
    data = files.read(path)
    if len(data) > MAX_TOML_BYTES:
        cause = f"is larger than the limit of {MAX_TOML_BYTES:,} bytes for TOML"
        raise InputError(path, cause, remedy="Keep large tables in CSV files.")
    own = re.search(rb"""(?m)^[ \t]*encoding[ \t]*=[ \t]*["']([\w-]+)["']""", data)
    text = decode_text(data, path, files.form.encoding or (own[1].decode() if own else None))[0]
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(path, "nests lists or tables too deeply", remedy="Flatten them.") from None
    except ValueError as error:
        raise _toml_error(path, text, str(error)) from None


def _toml_error(path: Path, text: str, message: str) -> InputError:
    lines = text.rstrip("\n").split("\n")
    at = re.search(r" \(at line (\d+), column (\d+)\)", message)
    number = min(int(at[1]), len(lines)) if at else len(lines)
    line = lines[number - 1].strip()
    cause = f"is not valid TOML ({message.partition(' (at ')[0].lower()}): {line[:80]}"
    place = f"line {number}, column {at[2]}" if at else f"line {number}"
    return InputError(path, cause, place=place, remedy=_toml_remedy(line, message))


def _toml_remedy(line: str, message: str) -> str:
    hints = (
        (r"=\s*[-+]?[\d.]+,\d", "Write numbers with a decimal point and no thousands separator, such as 1.5."),
        (r"=\s*\d+[./]\d+[./]\d+", "Write dates as year-month-day, such as 2024-01-31."),
        ("[\u2018\u2019\u201c\u201d\u201e]", 'Replace typographic quotation marks with plain ones (").'),
        ("[\u200b\u202f\ufeff]", "Retype the line: it holds an invisible space."),
        (r'"[^"]*\\', "Put text that has backslashes in single quotes, or use forward slashes."),
        (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
        (r"=\s*[-+]?(\.\d|\d+\.(\D|$))", "Write a digit on both sides of the decimal point, such as 0.5."),
        (r"=\s*[^\W\d]", 'Put text in quotes, as in name = "text".'),
    )
    if "overwrite" in message or "twice" in message:
        return "Give each key and each [table] once."
    return next((hint for pattern, hint in hints if re.search(pattern, line[:500])), "Correct that line.")
