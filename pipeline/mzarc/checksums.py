"""Checksums of bytes and of files."""

import hashlib
from os import PathLike


def md5(content: bytes) -> str:
    return hashlib.md5(content, usedforsecurity=False).hexdigest()


def file_checksum(path: str | PathLike[str], algorithm: str = "md5") -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.new(algorithm, usedforsecurity=False)).hexdigest()
