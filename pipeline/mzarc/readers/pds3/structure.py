"""Following `^STRUCTURE` pointers to format files."""

import os
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from mzarc.readers.files import Files
from mzarc.readers.pds3.label import Label, Statement
from mzarc.readers.pds3.odl import MAX_DEPTH, parse_odl
from mzarc.readers.text import decode_text

MAX_STATEMENTS = 1_000_000
"""The most keywords in one table, with its format files put in."""


class Structures:
    """Puts the content of format files in place of the pointers to them, for the label in `folder`."""

    def __init__(self, folder: Path, files: Files) -> None:
        self.folder, self.files = folder, files
        self._loaded: dict[str, Label] = {}
        self._room = MAX_STATEMENTS

    def expand(self, block: Label) -> Label:
        self._room = MAX_STATEMENTS
        return self._expanded(block, (), 0)

    def _expanded(self, block: Label, chain: tuple[str, ...], depth: int) -> Label:
        if not any(_is_pointer(item.key) or isinstance(item.value, Label) for item in block.statements):
            return block
        result = Label(block.path, block.name, block.line)
        for statement in self._statements(block, chain, depth):
            result.add(statement)
        return result

    def _statements(self, block: Label, chain: tuple[str, ...], depth: int) -> Iterator[Statement]:
        self._room -= len(block.statements)
        if self._room < 0 or depth > MAX_DEPTH:
            raise block.error("", f"the table passes the limit of {MAX_STATEMENTS:,} keywords or {MAX_DEPTH} levels")
        for item in block.statements:
            if isinstance(item.value, Label):
                yield item._replace(value=self._expanded(item.value, chain, depth + 1))
            elif _is_pointer(item.key):
                name = item.text.upper()
                if name in chain:
                    raise block.error(item.key, f"format files include each other: {' > '.join([*chain, name])}")
                if name not in self._loaded:
                    path = self._find(block, item)
                    self._loaded[name] = _parse(self.files.read(path), path, self.files.form.encoding)
                yield from self._statements(self._loaded[name], (*chain, name), depth + 1)
            else:
                yield item

    def _find(self, block: Label, pointer: Statement) -> Path:
        name = plain_file_name(block, pointer.key, pointer.text)
        if found := self.files.find(self.folder, name):
            return found
        folder = Path(os.path.abspath(self.folder))
        for above in (folder, *folder.parents):
            if (labels := self.files.find(above, "LABEL")) and (found := self.files.find(labels, name)):
                return found
        remedy = "Copy it from the volume's LABEL folder, to beside the label or into a LABEL folder above it."
        raise block.error(pointer.key, f"the format file {name} was not found", remedy)


def plain_file_name(block: Label, key: str, name: str) -> str:
    """A pointer's file name, which must not lead to another folder."""
    if name in ("", ".", "..") or len(name) > 255 or any(mark in name for mark in "/\\:[\0"):
        remedy = "Put the file beside the label, and give only its name."
        raise block.error(key, f"{key} = '{name[:80]}' is not a plain file name", remedy)
    return name


def _is_pointer(key: str) -> bool:
    return key.startswith("^") and key.endswith("STRUCTURE")


@lru_cache(maxsize=128)
def _parse(data: bytes, path: Path, encoding: str | None) -> Label:
    return parse_odl(decode_text(data, path, encoding)[0], path)
