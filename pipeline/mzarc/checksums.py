"""Checksums of bytes and of files."""

import hashlib
from os import PathLike
from typing import IO


def md5(content: bytes) -> str:
    return hashlib.md5(content, usedforsecurity=False).hexdigest()


def digest(*parts: object) -> str:
    """Of values, by their `repr`."""
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()[:24]


def file_checksum(path: str | PathLike[str], algorithm: str = "md5") -> str:
    with open(path, "rb") as file:
        return stream_checksum(file, algorithm)


def stream_checksum(stream: IO[bytes], algorithm: str = "md5") -> str:
    checksum = hashlib.new(algorithm, usedforsecurity=False)
    while piece := stream.read(2**18):
        checksum.update(piece)
    return checksum.hexdigest()
