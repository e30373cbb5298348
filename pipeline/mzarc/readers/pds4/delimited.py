"""The records and fields of a PDS4 delimited table."""

from itertools import chain

from mzarc.readers.pds4.layout import Column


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


def splits_plainly(block: bytes, separator: bytes) -> bool:
    """Whether every separator and line feed ends a field, and no field has blanks to drop before its quote."""
    if b'"' not in block:
        return True
    pieces = block.split(b'"')
    quoted = b"".join(pieces[1::2])
    if len(pieces) % 2 == 0 or b"\n" in quoted or separator in quoted:
        return False
    return not any(blank + b'"' in block for blank in (b" ", b"\t", b"\v", b"\f", b"\r") if blank != separator)


def split_block(records: list[bytes], separator: bytes, width: int) -> list[bytes] | None:
    """The fields of many one-line records, end to end. None unless each has `width` fields and paired quotes."""
    block = b"\n".join(records)
    if not splits_plainly(block, separator):
        rows = [split_fields(record, separator) for record in records]
        whole = set(map(len, rows)) == {width} and not any(record.count(b'"') % 2 for record in records)
        return list(chain.from_iterable(rows)) if whole else None
    if {record.count(separator) for record in records} != {width - 1}:
        return None
    return block.replace(b"\n", separator).split(separator)


def column_values(fields: list[bytes], column: Column, width: int) -> list[bytes]:
    """One column's values, record by record, out of the fields of whole records laid end to end."""
    if not column.axes:
        return fields[column.start :: width]
    count = column.per_record
    if len(column.axes) == 1 and count * width > len(fields):
        stride = column.axes[0].stride
        rows = (fields[at : at + count * stride : stride] for at in range(column.start, len(fields), width))
        return list(chain.from_iterable(rows))
    values = [b""] * (len(fields) // width * count)
    for repetition, start in enumerate(column.starts()):
        values[repetition::count] = fields[start::width]
    return values
