"""Walks a target folder in a fixed order, without following links to folders."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple


class Listing(NamedTuple):
    """One folder. `prefix` is its path from the target with a closing separator, or empty for the target."""

    prefix: str
    folders: list[str]
    files: list[str]
    links: frozenset[str]
    fault: str = ""


def walk(root: Path, *, recurse: bool = True) -> Iterator[Listing]:
    waiting = [""]
    while waiting:
        prefix = waiting.pop()
        folders: list[str] = []
        files: list[str] = []
        links = set()
        try:
            with os.scandir(os.path.join(root, prefix)) as entries:
                for entry in entries:
                    if entry.is_symlink():
                        links.add(entry.name)
                    is_folder = os.path.isdir(entry) if entry.name in links else entry.is_dir()
                    (folders if is_folder else files).append(entry.name)
        except OSError as error:
            yield Listing(prefix, [], [], frozenset(), error.strerror or str(error))
            continue
        folders.sort()
        files.sort()
        yield Listing(prefix, folders, files, frozenset(links))
        if recurse:
            waiting += [f"{prefix}{name}{os.sep}" for name in reversed(folders) if name not in links]
