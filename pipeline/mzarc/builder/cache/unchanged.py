"""This module recognises, from file signatures alone, that a build has nothing to do. It imports nothing heavy.

Any difference, or any doubt, leads to an ordinary build. `diff` and `release` never come this way.
"""

import os
import pickle
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mzarc._version import __version__
from mzarc.builder.command import Command
from mzarc.builder.log import write_log
from mzarc.builder.result import BuildResult
from mzarc.builder.writing import disk, out_folder
from mzarc.folders import list_input
from mzarc.notices.inputs import OUT_REPAIRED
from mzarc.readers.files import Files

_NOTE = ".state/last_build"
_OTHERS = ("logs", "report", "deliveries", ".state/cache.sqlite")


class Watch(NamedTuple):
    """A watch holds files and folders with their state before a build read them. The state is None if it cannot be
    relied on.
    """

    paths: Sequence[str]
    pruned: str
    state: int | None

    @classmethod
    def of(cls, paths: Iterable[Path], pruned: str, since: int) -> "Watch":
        """Take the state of these paths. `since` is a time before which they were not read."""
        names = [os.fspath(path) for path in paths]
        return cls(names, pruned, _state(names, pruned=pruned, since=since))


class _LastBuild(NamedTuple):
    key: object
    inputs: Watch
    signatures: Mapping[str, int]
    lookups: Mapping[tuple[str, str], str | None]
    written: int
    others: int | None
    result: BuildResult


def remember(
    command: Command,
    browse: bool,
    inputs: Watch,
    signatures: Mapping[str, int],
    lookups: Mapping[tuple[str, str], str | None],
    written: int,
    result: BuildResult,
) -> None:
    """Store the result of a build, unless it had a failure or an incident.

    `signatures` and `lookups` are what tasks used beyond the watched inputs, and `written` is the state of their files.
    """
    if inputs.state is None or result.failed or any(notice.type == OUT_REPAIRED for notice in result.notices):
        return
    quiet = replace(result, ran=[], relabelled=[], removed=[])
    content = pickle.dumps(
        _LastBuild(_key(command, browse), inputs, signatures, lookups, written, _others(command), quiet)
    )
    disk.write(f"{command.out}/{_NOTE}", disk.sealed(content))


def recall(command: Command, browse: bool) -> BuildResult | None:
    """Return the result of the last build, if this one would give the same."""
    has_bad_jobs = command.jobs is not None and command.jobs < 1
    if command.scheduler or has_bad_jobs or not (command.out / out_folder.MARK).is_file():
        return None
    try:
        content = disk.unsealed((command.out / _NOTE).read_bytes())
        last = content and pickle.loads(content)
    except Exception:  # absent, or of another version
        return None
    if not isinstance(last, _LastBuild) or last.key != _key(command, browse):
        return None
    with out_folder.lock(command.out):
        if not _still_holds(command, last):
            return None
        write_log(last.result)
        return last.result


def _still_holds(command: Command, last: _LastBuild) -> bool:
    """Return whether every file that the last build read, looked for or wrote is as it was then."""
    if _state(last.inputs.paths, pruned=last.inputs.pruned) != last.inputs.state:
        return False
    if any(disk.signature(path) != signature for path, signature in last.signatures.items()):
        return False
    for (folder, name), was_found in last.lookups.items():
        found = Files().find(Path(folder), name)
        if (found.name if found else None) != was_found:
            return False
    if last.others is None or _others(command) != last.others:
        return False
    return _state([f"{command.out}/{name}" for name in out_folder.WRITTEN_BY_TASKS]) == last.written


def _key(command: Command, browse: bool) -> object:
    libraries = [disk.signature(path) for path in sys.path if path.endswith("-packages")]
    homes = [os.environ.get(name) for name in ("HOME", "XDG_CACHE_HOME")]
    return __version__, __file__, libraries, homes, browse, replace(command, jobs=None, scheduler=None, progress=None)


def _others(command: Command) -> int | None:
    return _state([f"{command.out}/{name}" for name in _OTHERS], ignored="/logs/build.log")


def _state(paths: Sequence[str], *, pruned: str = "", since: int | None = None, ignored: str = ".pyc") -> int | None:
    total = 0
    try:
        for path in paths:
            for name, status in _files(path, pruned):
                if not name.endswith(ignored):
                    if since and not disk.is_settled(status, since):
                        return None
                    total += disk.fingerprint(name, disk.of_status(status))
    except OSError:
        return None
    return total


def _files(path: str, pruned: str) -> Iterable[tuple[str, os.stat_result]]:
    if os.path.isdir(path):
        found = list_input(path, without=pruned)
        paths = (f"{path}/{name}" for name in (*found.files, *found.unreadable))
        return ((one, os.stat(one)) for one in paths)
    return [(path, os.stat(path))] if os.path.exists(path) else []
