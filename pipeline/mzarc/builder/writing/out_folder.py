"""This module looks after the output folder: it locks it, and removes or sets aside what does not belong there."""

import json
import os
import shutil
from collections.abc import Container, Iterator, Mapping
from contextlib import AbstractContextManager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from mzarc.builder.writing import disk
from mzarc.builder.writing.lock import locked
from mzarc.errors import UsageError
from mzarc.folders import walk

MARK = ".mzarc"
SET_ASIDE = "set_aside"
WRITTEN_BY_TASKS = ("bundle", "exports", ".state/payloads")
_OURS = ("bundle", "deliveries", "exports", "logs", "report", ".state", SET_ASIDE)


def check_usable(out: Path, recipe: Path, raw: Path) -> None:
    """Refuse a folder in which a build could cost the user a file."""
    if out.exists() and not out.is_dir():
        raise UsageError(f"{out} is not a folder. Give another with --out.")
    if out.is_relative_to(raw) and not (out.is_relative_to(recipe) and raw in recipe.parents):
        raise UsageError(f"The output {out} lies within the raw data, which are only read. Give another with --out.")
    for name in _OURS:
        path = out / name
        for what, folder in (("recipe", recipe), ("raw data", raw)):
            if folder.is_relative_to(path.resolve()):
                raise UsageError(f"The {what} at {folder} would be within {path}. Give another folder with --out.")
        if not (out / MARK).is_file() and os.path.lexists(path) and (not path.is_dir() or any(path.iterdir())):
            raise UsageError(f"mzarc did not make {path} and will not write there. Give a new folder with --out.")


def lock(out: Path) -> AbstractContextManager[None]:
    """Return a context in which other runs are kept out of the folder."""
    out.mkdir(parents=True, exist_ok=True)
    return locked(out / MARK)


def remember(out: Path, **settings: str | None) -> None:
    """Note in the folder's mark how the last build was called, for `mzarc diff` and `mzarc release`."""
    if settings != remembered(out):
        (out / MARK).write_text(json.dumps(settings) + "\n")


def remembered(out: Path) -> Mapping[str, Any]:
    """Return what `remember` has noted."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((out / MARK).read_text()))
    return {}


def set_aside(out: Path, relative: str) -> Path:
    """Move a file that may be somebody's work out of the way, and return its new path."""
    names = (out / SET_ASIDE / str(number) / relative for number in count(1))
    target = next(path for path in names if not os.path.lexists(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(out / relative, target)
    return target


def sweep(out: Path, expected: Container[str], obsolete: Mapping[str, str], thorough: bool) -> list[Path]:
    """Leave only the expected files, which are given by their paths from OUT, and return those that were set aside.

    A file is deleted only if it is `obsolete` and still has the MD5 that a build gave it. Unless the sweep is
    `thorough`, only obsolete files are looked for in the bundle.
    """
    kept = []
    emptied = set()
    listed = tuple(folder for folder in WRITTEN_BY_TASKS if thorough or folder != "bundle")
    found = (name for folder in listed for name in _contents(out, folder))
    others = (
        name for name in obsolete if not name.startswith(listed) and name not in expected and (out / name).exists()
    )
    for name in [name for names in (found, others) for name in names if name not in expected]:
        path = out / name
        scrap = name.startswith(".state/") or name.endswith(disk.PARTIAL)
        if scrap or (name in obsolete and disk.checksum(os.fspath(path), "md5") == obsolete[name]):
            path.unlink()
        else:
            kept.append(set_aside(out, name))
        emptied.add(path.parent)
    for folder in sorted(emptied | {(out / name).parent for name in obsolete}, reverse=True):
        with suppress(OSError):
            while folder not in (out, out / "bundle", out / "logs"):
                folder.rmdir()
                folder = folder.parent
    return kept


def _contents(out: Path, folder: str) -> Iterator[str]:
    """Yield the path from OUT of each file below a folder, and of each link or folder that is not entered."""
    for listing in walk(out / folder) if (out / folder).is_dir() else ():
        if listing.error and not listing.prefix:
            raise listing.error
        if listing.error:
            yield f"{folder}/{listing.prefix}"
        for name in (*listing.files, *listing.links.intersection(listing.folders)):
            yield f"{folder}/{listing.prefix}{name}"
