"""The records and fields of a PDS4 delimited table."""

from collections.abc import Iterator
from itertools import chain
from operator import itemgetter

from mzarc.readers.pds4_layout import Column


def split_fields(record: bytes, separator: bytes) -> list[bytes]:
    """The fields of a record without its ending. Quotes shield separators, and are kept."""
    if b'"' not in record:
        return record.split(separator)
    fields: list[bytes] = []
    pending: list[bytes] = []
    for position, piece in enumerate(record.split(b'"')):
        if position % 2:
            pending.append(piece)
            continue
        first, *others = piece.split(separator)
        pending.append(first)
        if others:
            fields.append(_closed(pending))
            pending = [others.pop()]
            fields += others
    fields.append(_closed(pending))
    return fields


def _closed(pieces: list[bytes]) -> bytes:
    """A field from the pieces between its quotes, without blanks before an opening quote."""
    field = b'"'.join(pieces)
    return field.lstrip() if len(pieces) > 1 and pieces[0].isspace() else field


def split_block(records: list[bytes], separator: bytes, width: int) -> list[bytes] | None:
    """The fields of many one-line records, end to end. None unless each has `width` fields and paired quotes."""
    block = b"\n".join(records)
    if b'"' in block:
        pieces = block.split(b'"')
        quoted = b"".join(pieces[1::2])
        if len(pieces) % 2 == 0 or b"\n" in quoted:
            return None
        if separator in quoted or b' "' in block or b'\t"' in block.replace(separator, b"\n"):
            rows = [split_fields(record, separator) for record in records]
            return list(chain.from_iterable(rows)) if set(map(len, rows)) == {width} else None
    if {record.count(separator) for record in records} != {width - 1}:
        return None
    return block.replace(b"\n", separator).split(separator)


def column_values(fields: list[bytes], column: Column, width: int) -> list[bytes]:
    """One column's values, record by record, out of the fields of whole records laid end to end."""
    if column.per_record == 1:
        return fields[column.start :: width]
    pick = itemgetter(*column.starts())
    rows: Iterator[tuple[bytes, ...]] = (pick(fields[at : at + width]) for at in range(0, len(fields), width))
    return list(chain.from_iterable(rows))
