"""Undoing what an editor or a text-mode transfer does to a file whose label counts its bytes."""

from collections.abc import Iterator
from pathlib import Path

from mzarc.errors import InputError
from mzarc.readers.pds3.odl import label_length
from mzarc.readers.text import decode, marked_encoding


def earlier_forms(data: bytes, path: Path, encoding: str | None) -> Iterator[bytes]:
    """A text file as it is, then as it may have been before its encoding or its line ends were changed."""
    marked = marked_encoding(data)[0]
    if not marked:
        yield data
    spellings = [data]
    if marked or not data.isascii():
        try:
            text = decode(data, path, encoding)[0]
            spellings = list(dict.fromkeys([text.encode(), text.encode("cp1252", "replace")]))
        except InputError:
            if marked:
                raise
    for spelling in spellings:
        lines = spelling.rstrip(b"\x1a").replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        lines += b"" if lines.endswith(b"\n") else b"\n"
        yield lines.replace(b"\n", b"\r\n")
        if b"\r\n" not in spelling:  # Dropping a CR that is there could make up for a stray byte, and hide a shift.
            yield lines


def with_even_label(data: bytes, size: int, record_bytes: int) -> tuple[bytes, int] | None:
    """The file with its label counted as `size` bytes of one line a record, and the first record of another length.

    None unless the label, with the blank lines after it, has exactly that many lines.
    """
    records, rest = divmod(size, record_bytes)
    *lines, body = data.split(b"\n", records)
    head = b"\n".join(lines)
    end = label_length(head)
    if rest or len(lines) < records or end is None or head[end:].strip() or size < 8:
        return None
    uneven = (number for number, line in enumerate(lines, 1) if len(line) + 1 != record_bytes)
    return b"\nEND".ljust(size - 2) + b"\r\n" + body, next(uneven, records)
