"""The signatures and headers of JPEG, PNG, WAV and MP4 files."""

import os
import struct
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from io import BufferedReader

from mzarc.validation.content.tally import Problem

_MAX_BOXES = 100_000


def _jpeg(stream: BufferedReader) -> Iterator[Problem]:
    start = stream.read(2)
    stream.seek(max(0, stream.seek(0, os.SEEK_END) - 2))
    if not (start == b"\xff\xd8" and stream.read(2) == b"\xff\xd9") and not _decodes(stream):
        yield Problem("error.file.not_jpeg_compliant", "The file lacks JPEG's start and end markers, and is no image.")


def _decodes(stream: BufferedReader) -> bool:
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(stream, formats=["JPEG"]) as image:
            image.draft(None, (1, 1))
            image.load()
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return False
    return True


def _png(stream: BufferedReader) -> Iterator[Problem]:
    if stream.read(8) != b"\x89PNG\r\n\x1a\n":
        yield Problem("error.file.not_png_compliant", "The file does not begin with PNG's signature.")


def _wav(stream: BufferedReader) -> Iterator[Problem]:
    header = stream.read(16)
    if header[:4] != b"RIFF" or header[8:] != b"WAVEfmt ":
        yield Problem("error.file.not_wav_compliant", "The file does not begin with the markers RIFF, WAVE and fmt.")
    elif (declared := int.from_bytes(header[4:8], "little") + 8) != (size := stream.seek(0, os.SEEK_END)):
        yield Problem("warning.file.not_wav_mimetype", f"The RIFF header gives {declared} bytes; the file has {size}.")


def _mp4(stream: BufferedReader, audio: bool) -> Iterator[Problem]:
    code = "error.file.not_mp4_m4a_compliant"
    spans = [(0, stream.seek(0, os.SEEK_END))]
    for name in (b"moov", b"trak", b"mdia", b"hdlr"):
        spans = [box for span in spans[:100] for box in _boxes(stream, *span, name)]
        if name == b"moov" and not spans:
            yield Problem(code, "The file has no movie box, so it is not MP4.")
            return
    handlers = set()
    for start, _ in spans:
        stream.seek(start + 8)
        handlers.add(stream.read(4))
    if b"vide" not in handlers:
        yield Problem(code, "The file has no video track.")
    if (b"soun" in handlers) != audio:
        yield Problem(code, f"The file has {'no' if audio else 'an'} audio track, against its declared encoding.")


def _boxes(stream: BufferedReader, start: int, end: int, name: bytes) -> Iterator[tuple[int, int]]:
    """Where the content of each box of this name lies, among the boxes from `start` to `end`."""
    for _ in range(_MAX_BOXES):
        if start + 8 > end:
            return
        stream.seek(start)
        size, kind, long_size = struct.unpack(">I4sQ", stream.read(16).ljust(16, b"\0"))
        header, size = (16, long_size) if size == 1 else (8, size or end - start)
        if size < header:
            return
        if kind == name:
            yield start + header, min(start + size, end)
        start += size


CHECKS: dict[str, Callable[[BufferedReader], Iterator[Problem]]] = {
    "JPEG": _jpeg,
    "PNG": _png,
    "WAV": _wav,
    "MP4/H.264": partial(_mp4, audio=False),
    "MP4/H.264/AAC": partial(_mp4, audio=True),
}
