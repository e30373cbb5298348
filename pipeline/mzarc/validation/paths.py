"""Questions about paths that an untrusted label may have chosen."""

import os
import stat
from typing import NamedTuple

AnyPath = str | os.PathLike[str]


class Stamp(NamedTuple):
    """One state of a regular file: the key under which what was read from it is cached."""

    path: str
    size: int
    modified: int


def stamp(path: AnyPath) -> Stamp | None:
    """The state of a regular file; None for anything else, such as a pipe, which would block its reader."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return Stamp(os.fspath(path), status.st_size, status.st_mtime_ns) if stat.S_ISREG(status.st_mode) else None


def inside(path: AnyPath, folder: AnyPath) -> bool:
    """Whether `path` lies in `folder` once `..` and symbolic links are followed."""
    path, prefix = os.fspath(path), os.path.join(folder, "")
    if "\0" in path:
        return False
    if path.startswith(prefix) and _is_plain(prefix, path[len(prefix) :].split(os.sep)):
        return True
    return os.path.realpath(path).startswith(os.path.join(os.path.realpath(folder), ""))


def _is_plain(path: str, steps: list[str]) -> bool:
    for step in steps:
        path = os.path.join(path, step)
        if step == os.pardir or os.path.islink(path):
            return False
    return True


def relative(path: AnyPath, root: AnyPath) -> str:
    """`path` from `root` if it begins so, and otherwise as it is."""
    return os.fspath(path).removeprefix(os.path.join(root, ""))
