"""The delivery profile's check that plain text has the encoding that its label declares."""

import codecs
import os

from mzarc.validation.files import LabelFiles
from mzarc.validation.findings import Findings
from mzarc.validation.label_xml import PDS, child_text, whole_number

_ENCODINGS = {"7-bit ascii text": "ascii", "utf-8 text": "utf-8"}
_LEFT_BY_CONTENT_CHECKS = "The character encoding of plain-text documents."


def check_text_encodings(files: LabelFiles, findings: Findings) -> None:
    for file in files.named:
        if file.size is None or not os.access(file.path, os.R_OK):
            continue
        spans = [(child_text(file.element, "document_standard_id"), 0, file.size)]
        streams = list(file.element.itersiblings(PDS + "Stream_Text"))
        starts = [_bytes(child_text(other, "offset"), 0) for other in file.element.itersiblings(PDS + "*")]
        for stream in streams:
            start = _bytes(child_text(stream, "offset"), 0)
            rest = min((other for other in starts if other > start), default=file.size) - start
            length = _bytes(child_text(stream, "object_length"), rest)
            spans.append((child_text(stream, "parsing_standard_id"), min(start, file.size), length))
        for standard, start, length in spans:
            encoding = _ENCODINGS.get(standard.lower())
            if encoding and (line := _first_bad_line(file.path, encoding, start, length)):
                message = f"The text is declared {standard}, but this line is not."
                findings.add("error.profile.text_encoding", message, file=file.path, line=line)
    if _LEFT_BY_CONTENT_CHECKS in findings.unchecked:
        findings.unchecked.remove(_LEFT_BY_CONTENT_CHECKS)


def _bytes(text: str, default: int) -> int:
    number = whole_number(text)
    return default if number is None else number


def _first_bad_line(path: str, encoding: str, start: int, length: int) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with open(path, "rb") as stream:
        stream.seek(start)
        try:
            while block := stream.read(max(0, min(length, 2**20))):
                length -= len(block)
                line += decoder.decode(block).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            return line + error.object.count(b"\n", 0, error.start)
    return None
