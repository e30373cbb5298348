"""Keeps the page's template compiled, since compiling it is a large share of a small rebuild."""

import os
from contextlib import suppress
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from mzarc._version import __version__
from mzarc.builder.writing import disk

_MADE_BY = f"{__version__} {jinja2.__version__}\n".encode()


class CompiledTemplate(jinja2.BytecodeCache):
    """Unlike Jinja's own cache, it notices damage."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            content = disk.unsealed(self._file(bucket).read_bytes())
            if content and content.startswith(_MADE_BY):
                bucket.bytecode_from_string(content.removeprefix(_MADE_BY))

    def dump_bytecode(self, bucket: Bucket) -> None:
        disk.write(os.fspath(self._file(bucket)), disk.sealed(_MADE_BY + bucket.bytecode_to_string()))

    def _file(self, bucket: Bucket) -> Path:
        return self._path.with_stem(f"{self._path.stem}_{bucket.key[:8]}")
