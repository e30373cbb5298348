"""Whether a binary column lies where its label says.

A label need not describe every byte of a row, so data beside a column are no fault. Only a label at odds with itself,
or values that show a wider column, put a column in doubt.
"""

from itertools import pairwise

import numpy as np

from mzarc.readers.pds3.coverage import Coverage, starts_of
from mzarc.readers.pds3.layout import Field
from mzarc.readers.pds3.values import BINARY_KINDS
from mzarc.tables.decode import decode_binary

_SAMPLE = 100
_ROUND_DIGITS = 10
"""Random bytes give a double of so few digits about once in a million."""


def misplacement(coverage: Coverage, field: Field) -> str | None:
    """Why a column cannot be trusted; None if it can."""
    if not len(coverage.rows):
        return None
    if coverage.has_gaps:
        if coverage.overruns and not coverage.taken[: field.offset].all():
            return "bytes before it belong to no column, and another column ends beyond the row"
        after_overlap = (coverage.taken[: field.offset] > 1).any() and field.end in coverage.undescribed
        if after_overlap or field.offset >= _first_clash(coverage):
            return "columns before it overlap, and the row has bytes left over"
        if _is_cut(coverage, field):
            return f"its values seem to go on at byte {field.end + 1} of the row, which belongs to no column"
    return _overlap(coverage, field)


def _first_clash(coverage: Coverage) -> int:
    """The first byte at which a single value starts within the one before it; the row's width if none does."""
    spans = sorted((field.offset, field.end) for field in coverage.fields if not field.shape)
    clashes = (start for (first, end), (start, last) in pairwise(spans) if first < start < end <= last)
    return next(clashes, coverage.width)


def _is_cut(coverage: Coverage, field: Field) -> bool:
    """Whether a column has a size that its type has not, or is the first half of a number."""
    if field.shape or field.end not in coverage.undescribed:
        return False
    kind = BINARY_KINDS.get(field.data_type)
    if kind is None or field.size > 7 or "BIT_STRING" in field.data_type:
        return False
    gap = int(np.append(coverage.taken[field.end :], 1).astype(bool).argmax())
    if field.size not in (1, 2, 4):
        return field.size + gap in (4, 8)
    if gap != field.size or kind in ("<i", "<u"):
        return False
    whole = np.ascontiguousarray(coverage.rows[:_SAMPLE, field.offset : field.end + gap])
    own, wide = decode_binary(np.ascontiguousarray(whole[:, :gap]), kind), decode_binary(whole, kind)
    is_constant_fill = len(whole) > 1 and (whole[:, gap:] == whole[0, gap:]).all()
    if not coverage.rows[:, field.offset : field.end].any() and not is_constant_fill:
        return True
    if len(whole) > 3 and (wide[1:] > wide[:-1]).all() and (own[1:] == own[:-1]).any():
        return True  # A clock, whose leading bytes seldom change.
    return kind[1] == "f" and all(float(f"{value:.{_ROUND_DIGITS}g}") == value for value in wide.tolist())


def _overlap(coverage: Coverage, field: Field) -> str | None:
    starts, parts = starts_of(field)[:256], 0
    for other in coverage.fields:
        if other is not field and other.offset < field.end and field.offset < other.end:
            gaps = np.subtract.outer(starts_of(other)[:256], starts)
            shared = (gaps > -other.size) & (gaps < field.size)
            within = (gaps >= 0) & (gaps + other.size <= field.size)
            around = (gaps <= 0) & (gaps + other.size >= field.size)
            if (shared & ~within & ~around).any() or (shared.any() and len(coverage.undescribed)):
                return f"it shares some of its bytes with {other.name}"
            parts += other.size * int((within & ~around)[:, 0].sum())
    if 0 < parts < field.size and "BIT_STRING" not in field.data_type:
        return "it takes in the bytes of another column"
    return None
