"""This module finds the rows and the time that a product's new version lacks, without the released data at hand."""

import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from zlib import crc32

import numpy as np

from mzarc.archive.changes.dependencies import raw_content
from mzarc.archive.ledger.entries import Coverage, Entry
from mzarc.pds4.model import utc_text
from mzarc.pds4.xml import Element, child_text, parse_as_written

_SAMPLES = 8
_LONGEST_ROW = 2**16
_TEXT_TABLES = (".csv", ".tab")
_SECOND = np.timedelta64(1, "s")


def row_samples(entry: Entry, bundle: Path) -> tuple[int, ...]:
    """Return checksums of a few rows of a text table that has no times and is made from raw files."""
    is_timed = entry.coverage is not None and entry.coverage.start is not None
    if is_timed or entry.kind != "observational" or not entry.file.endswith(_TEXT_TABLES):
        return ()
    if not raw_content(entry.made_from):
        return ()
    samples = []
    with open(bundle / entry.file, "rb") as file:
        size = file.seek(0, os.SEEK_END)
        for step in range(_SAMPLES):
            file.seek(size * step // _SAMPLES)
            file.readline()  # the rest of a row, or the header
            if row := file.readline(_LONGEST_ROW):
                samples.append(_row_checksum(row))
    return tuple(dict.fromkeys(samples))


def losses(old: Entry, old_label: bytes, new: Entry, bundle: Path) -> Iterator[str]:
    """Yield a phrase for what a new version, whose files are in `bundle`, lacks. `old_label` may be empty."""
    before, now = old.coverage or Coverage(), new.coverage or Coverage()
    if before.start and before.stop and not covers(now, before):
        yield f"no longer covers {utc_text(before.start)} to {utc_text(before.stop)}"
        return
    old_rows = _rows(parse_as_written(old_label, any_size=True)) if old_label else {}
    new_rows = _rows(parse_as_written((bundle / new.label).read_bytes(), any_size=True))
    if not old_rows.keys() <= new_rows.keys():  # its tables are named otherwise
        old_rows, new_rows = {"": sum(old_rows.values())}, {"": sum(new_rows.values())}
    if before.start and before.stop and not covers(before, now):
        for name, count in _rows_outside(bundle / new.label, before, now):
            new_rows[name if name in new_rows else ""] = new_rows.get(name, new_rows.get("", 0)) - count
    for name, count in old_rows.items():
        if new_rows[name] < count:
            where = f" in {name}" if name else ""
            time = " of the released time" if before.start and not covers(before, now) else ""
            yield f"has {new_rows[name]:,} rows{time}{where}, where it had {count:,}"
            return
    if old.row_samples and raw_content(old.made_from) != raw_content(new.made_from):
        with open(bundle / new.file, "rb") as file:
            rows = iter(lambda: file.readline(_LONGEST_ROW), b"")
            found = set(old.row_samples).intersection(map(_row_checksum, rows))
        if 2 * len(found) < len(old.row_samples):
            yield f"has only {len(found)} of the {len(old.row_samples)} rows that were sampled from it"


def covers(one: Coverage, other: Coverage) -> bool:
    """Return whether a product covers all the time that another does, to the second."""
    if not (one.start and one.stop and other.start and other.stop):
        return False
    return one.start[:19] <= other.start[:19] and one.stop[:19] >= other.stop[:19]


def _row_checksum(row: bytes) -> int:
    return crc32(row.replace(b" ", b""))  # a fixed table's columns may have grown wider


def _rows(label: Element) -> dict[str, int]:
    """Return the number of rows of each table, and of elements of each array, by name."""
    found: dict[str, int] = {}
    for area in label.iterchildren("{*}File_Area_Observational", "{*}File_Area_Ancillary"):
        for item in area.iterchildren("{*}*"):
            kind, name = item.tag.rpartition("}")[2], child_text(item, "name")
            numbers = [child_text(axis, "elements") for axis in item.iterchildren("{*}Axis_Array")]
            numbers += [child_text(item, "records")] if kind.startswith("Table") else []
            if numbers and all(number.isdecimal() for number in numbers):
                found[name] = found.get(name, 0) + math.prod(map(int, numbers))
    return found


def _rows_outside(label: Path, before: Coverage, now: Coverage) -> Iterator[tuple[str, int]]:
    """Yield how many rows of each table lie outside the released time, by the column that gives the product's times."""
    from mzarc.readers.pds4.tables import read_tables

    old_start, old_stop, start, stop = (np.datetime64(time) for time in (*before[:2], *now[:2]))
    for name, columns in read_tables(label).items():
        for times in filter(lambda times: times is not None, map(_as_times, columns.values())):
            if len(times) and start - _SECOND <= times.min() and times.max() <= stop + _SECOND:
                yield name, int(((times < old_start - _SECOND) | (times > old_stop + _SECOND)).sum())
                break


def _as_times(column: Any) -> Any:
    """Return the times that a column holds, without those that are missing; or None if it is no column of times."""
    if column.ndim != 1 or column.dtype.kind not in "US":
        return None
    texts = column.astype(str)
    stamps = texts[np.char.endswith(texts, "Z") & (np.char.find(texts, "T") == 10)]
    try:
        return np.char.rstrip(stamps, "Z").astype("datetime64[us]") if len(stamps) else None
    except ValueError:  # a leap second, or text that only looks like a time
        return None
