"""PDS3 label text, for simulators and for exports to tools that still read PDS3."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from unicodedata import normalize

import numpy as np

LINE = 78
"""The most characters in a label's line, before CR LF."""


class Bare(str):
    """Text that is written without quotes: a symbol such as FIXED_LENGTH, or `961 <BYTES>`."""


@dataclass(frozen=True)
class Object:
    """OBJECT = name, with its keywords and then the objects inside it."""

    name: str
    keywords: Mapping[str, object]
    members: Sequence["Object"] = ()


def column(name: str, data_type: str, start: int, size: int, **more: object) -> Object:
    """A COLUMN that starts at byte `start`, counted from 1. `more` adds keywords, such as UNIT="ms"."""
    return Object("COLUMN", {"NAME": name, "DATA_TYPE": Bare(data_type), "START_BYTE": start, "BYTES": size, **more})


def ascii_rows(lines: Iterable[str], row_bytes: int) -> bytes:
    """Each line padded with blanks, and ended with CR LF."""
    return "".join([f"{line:{row_bytes - 2}}\r\n" for line in lines]).encode("ascii")


def ascii_shape(rows: int, columns: int, row_bytes: int) -> dict[str, object]:
    """The keywords with which an ASCII table begins."""
    return {"INTERCHANGE_FORMAT": Bare("ASCII"), "ROWS": rows, "COLUMNS": columns, "ROW_BYTES": row_bytes}


def format_file(objects: Iterable[Object]) -> bytes:
    """The content of a file that `^STRUCTURE` points to."""
    return _records(_lines({}, objects, ""), 0)


def detached_label(keywords: Mapping[str, object], objects: Iterable[Object] = ()) -> bytes:
    """A whole label. Give pointers among the keywords, as in {"^TABLE": ("A.TAB", 2)}."""
    return _records([*_lines({"PDS_VERSION_ID": Bare("PDS3"), **keywords}, objects, ""), "END"], 0)


def attached_product(
    keywords: Mapping[str, object], tables: Sequence[tuple[Object, bytes]], record_bytes: int = 80
) -> bytes:
    """A file of fixed-length records: the label, then each table's bytes. Record counts and pointers are filled in."""
    if uneven := [table.name for table, data in tables if len(data) % record_bytes]:
        raise ValueError(f"{uneven[0]} is not a whole number of {record_bytes}-byte records")

    def lines(label_records: int) -> list[str]:
        pointers, used = {}, label_records
        for table, data in tables:
            pointers[f"^{table.name}"] = used + 1
            used += len(data) // record_bytes
        head = {
            "PDS_VERSION_ID": Bare("PDS3"),
            "RECORD_TYPE": Bare("FIXED_LENGTH"),
            "RECORD_BYTES": record_bytes,
            "FILE_RECORDS": used,
            "LABEL_RECORDS": label_records,
        }
        objects = [table for table, _ in tables]
        return [*_lines({**head, **pointers, **keywords}, objects, ""), "END"]

    records = 0
    while (needed := len(label := _records(lines(records), record_bytes)) // record_bytes) > records:
        records = needed
    return b"".join([label.ljust(records * record_bytes), *(data for _, data in tables)])


def _records(lines: Iterable[str], record_bytes: int) -> bytes:
    """One line a record if they all fit; otherwise plain lines, padded at the end to a whole record."""
    lines = list(lines)
    if all(len(line) <= record_bytes - 2 for line in lines):
        lines = [line.ljust(record_bytes - 2) for line in lines]
    text = "\r\n".join(lines)
    return (text + " " * (-(len(text) + 2) % (record_bytes or 1)) + "\r\n").encode("ascii")


def _lines(keywords: Mapping[str, object], objects: Iterable[Object], indent: str) -> Iterator[str]:
    for key, value in keywords.items():
        start, text = f"{indent}{key:<{max(28 - len(indent), 0)}} = ", _value(value)
        if len(start) + len(text) <= LINE:
            yield start + text
        else:
            yield start.rstrip()
            inset = f"{indent}  "
            yield from textwrap.wrap(
                text,
                LINE,
                initial_indent=inset,
                subsequent_indent=inset,
                break_long_words=False,
                break_on_hyphens=False,
            )
    for member in objects:
        yield from _lines({"OBJECT": Bare(member.name)}, (), indent)
        yield from _lines(member.keywords, member.members, f"{indent}  ")
        yield from _lines({"END_OBJECT": Bare(member.name)}, (), indent)


def _value(value: object) -> str:
    """ODL has only ASCII, and no way to put a quotation mark inside text."""
    if isinstance(value, Bare):
        return value
    if isinstance(value, np.datetime64):
        return '"UNK"' if np.isnat(value) else str(np.datetime_as_string(value, "ms"))
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return repr(float(value)).upper() if np.isfinite(float(value)) else '"N/A"'
    if isinstance(value, tuple | list):
        return f"({', '.join(map(_value, value))})"
    text = normalize("NFKD", " ".join(str("N/A" if value is None else value).split())).replace('"', "'")
    return '"' + "".join(c if " " <= c <= "~" else "?" for c in text if not "\u0300" <= c <= "\u036f") + '"'
