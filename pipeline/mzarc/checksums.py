"""Checksums of bytes and of files."""

import hashlib
from os import PathLike
from typing import IO, Any


def md5(content: bytes) -> str:
    return hashlib.md5(content, usedforsecurity=False).hexdigest()


def content_checksum(content: bytes, algorithm: str) -> str:
    (checksum := _hasher(algorithm)).update(content)
    return str(checksum.hexdigest())


def digest(*parts: object) -> str:
    """Of values, by their `repr`."""
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()[:24]


def file_checksum(path: str | PathLike[str], algorithm: str = "md5") -> str:
    with open(path, "rb") as file:
        return stream_checksum(file, algorithm)


def stream_checksum(stream: IO[bytes], algorithm: str = "md5") -> str:
    checksum = _hasher(algorithm)
    while piece := stream.read(2**18):
        checksum.update(piece)
    return str(checksum.hexdigest())


def _hasher(algorithm: str) -> Any:
    """Of hashlib, or "xxh128", which tells a changed file some thirty times faster than SHA-256."""
    if algorithm == "xxh128":
        from xxhash import xxh3_128

        return xxh3_128()
    return hashlib.new(algorithm, usedforsecurity=False)
