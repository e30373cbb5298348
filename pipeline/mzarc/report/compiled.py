"""Keeps the page's template compiled, since compiling it is a large share of a small rebuild."""

import os
from contextlib import suppress
from pathlib import Path
from zlib import crc32

import jinja2
from jinja2.bccache import Bucket

from mzarc._version import __version__
from mzarc.builder import disk


def _seal(code: bytes) -> bytes:
    return f"{crc32(code):08x} {__version__} {jinja2.__version__}".encode()


class CompiledTemplate(jinja2.BytecodeCache):
    """Unlike Jinja's own cache, it notices damage."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            seal, _, code = self._path.read_bytes().partition(b"\n")
            if seal == _seal(code):
                bucket.bytecode_from_string(code)

    def dump_bytecode(self, bucket: Bucket) -> None:
        code = bucket.bytecode_to_string()
        disk.write(os.fspath(self._path), _seal(code) + b"\n" + code)
