"""The delivery profile's check that plain text has the encoding that its label declares."""

import codecs
import os
from pathlib import Path

from mzarc.validation.content.records import CHUNK_BYTES
from mzarc.validation.findings import Findings

ENCODINGS = {"7-BIT ASCII TEXT": "ascii", "UTF-8 TEXT": "utf-8"}


def check_text(path: Path, standard: str, findings: Findings, start: int = 0, length: int | None = None) -> None:
    """Check `length` bytes from `start`, or all the rest, if `standard` is one of plain text."""
    encoding = ENCODINGS.get(standard.upper())
    try:
        if encoding and (line := _first_bad_line(path, encoding, start, length)):
            message = f"The text is declared {standard}, but this line is not."
            findings.add("error.profile.text_encoding", message, file=path, line=line)
    except OSError as error:
        findings.add("error.validation.internal_error", f"The file cannot be read: {error.strerror}.", file=path)


def _first_bad_line(path: Path, encoding: str, start: int, length: int | None) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with open(path, "rb") as stream:
        size = os.fstat(stream.fileno()).st_size
        left = size if length is None else length
        stream.seek(min(start, size))
        try:
            while block := stream.read(min(left, CHUNK_BYTES)):
                left -= len(block)
                line += decoder.decode(block).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            return line + error.object.count(b"\n", 0, error.start)
    return None
