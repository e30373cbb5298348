"""The numpy screen of many delimited records: numbers are lined up at their right, as in a fixed-width column."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mzarc.readers.pds4.layout import Table
from mzarc.readers.pds4.types import DECIMALS
from mzarc.validation.content.columns import ColumnCheck
from mzarc.validation.content.screen import WIDEST_NUMBER, Bytes, suspect_decimals

Offsets = NDArray[np.intp]

_FILLER = b"\n"
"""Makes up the width of a short number. No field holds it, so it is never taken for data."""


def screen_delimited(checks: list[ColumnCheck], block: bytes, table: Table, records: Sequence[int]) -> bool:
    """Check well-ended records that split plainly. False, with nothing reported, if any has a wrong field count."""
    data = np.frombuffer(_FILLER * WIDEST_NUMBER + block, np.uint8)
    text = data[WIDEST_NUMBER:]
    marks = np.flatnonzero((text == ord(table.separator)) | (text == ord("\n")))
    if len(marks) != len(records) * table.values or (text[marks[table.values - 1 :: table.values]] != ord("\n")).any():
        return False
    starts = np.concatenate(([0], marks[:-1] + 1)).reshape(len(records), -1)
    ends = marks.reshape(len(records), -1)
    ends[:, -1] -= len(table.ending) - 1
    with np.errstate(all="ignore"):
        for check in checks:
            fields = check.column.starts()
            _screen_column(check, block, data, starts[:, fields].ravel(), ends[:, fields].ravel(), records)
    return True


def _screen_column(
    check: ColumnCheck, block: bytes, data: Bytes, starts: Offsets, ends: Offsets, records: Sequence[int]
) -> None:
    lengths = ends - starts
    width = max(1, int(lengths.max()))
    if check.rule is None or check.column.field.data_type not in DECIMALS or width > WIDEST_NUMBER:
        check.check(_values(block, starts, ends), records)
        return
    windows = np.ndarray(len(block), f"V{width}", data, WIDEST_NUMBER - width, (1,))
    places = np.ascontiguousarray(windows[ends].view(np.uint8).reshape(-1, width).T)
    inside = (np.arange(width, 0, -1).astype(np.uint8)[:, None] <= lengths.astype(np.uint8)).view(np.uint8)
    filler = np.uint8(ord(_FILLER))
    positions = np.flatnonzero(suspect_decimals((places - filler) * inside + filler, check.rule, check.bounds, _FILLER))
    if len(positions):
        check.judge(_values(block, starts[positions], ends[positions]), map(int, positions), records)


def _values(block: bytes, starts: Offsets, ends: Offsets) -> list[bytes]:
    return [block[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
