"""Recognises, from file signatures alone, that a build has nothing to do. It imports nothing heavy.

Any difference, or any doubt, leads to an ordinary build. `diff` and `release` never come this way.
"""

import os
import pickle
import sys
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mzarc._version import __version__
from mzarc.builder import disk, output
from mzarc.builder.call import Call
from mzarc.builder.log import write_log
from mzarc.builder.result import BuildResult
from mzarc.readers.files import Files

_NOTE = ".state/last_build"
_OUTPUTS = ("bundle", "exports", "logs", "report", "deliveries/.pending", ".state/cache.sqlite", ".state/payloads")


class Watch(NamedTuple):
    """Files and folders, and their state before a build read them; None if that state cannot be relied on."""

    paths: Sequence[str]
    state: int | None

    @classmethod
    def of(cls, paths: Iterable[Path], since: int) -> "Watch":
        """`since` is a time before which the paths were not read."""
        names = [os.fspath(path) for path in paths]
        return cls(names, _state(names, since))


class _LastBuild(NamedTuple):
    key: object
    inputs: Watch
    reads: Sequence[tuple[str, int]]
    finds: Sequence[tuple[str, str, str]]
    outputs: int | None
    result: BuildResult


def remember(
    call: Call,
    browse: bool,
    inputs: Watch,
    reads: Iterable[tuple[str, int]],
    finds: Iterable[tuple[str, str, str]],
    result: BuildResult,
) -> None:
    """`reads` and `finds` are what tasks read and looked for outside the watched inputs."""
    if inputs.state is None or result.failed or result.incidents:
        return
    quiet = replace(result, ran=[], relabelled=[], removed=[])
    content = pickle.dumps(_LastBuild(_key(call, browse), inputs, list(reads), list(finds), _outputs(call), quiet))
    disk.write(f"{call.out}/{_NOTE}", zlib.crc32(content).to_bytes(4) + content)


def recall(call: Call, browse: bool) -> BuildResult | None:
    """The result of the last build, if this one would give the same."""
    if call.scheduler or (call.jobs is not None and call.jobs < 1) or not (call.out / output.MARK).is_file():
        return None
    try:
        content = (call.out / _NOTE).read_bytes()
        last = pickle.loads(content[4:]) if zlib.crc32(content[4:]).to_bytes(4) == content[:4] else None
    except Exception:  # absent, or of another version
        return None
    if not isinstance(last, _LastBuild) or last.key != _key(call, browse):
        return None
    with output.held(call.out):
        found = (Files().find(Path(folder), name) for folder, name, _ in last.finds)
        if (
            _state(last.inputs.paths) != last.inputs.state
            or any(disk.signature(path) != signature for path, signature in last.reads)
            or [path.name if path else "" for path in found] != [name for _, _, name in last.finds]
            or last.outputs is None
            or _outputs(call) != last.outputs
        ):
            return None
        write_log(last.result)
        return last.result


def _key(call: Call, browse: bool) -> object:
    libraries = [disk.signature(path) for path in sys.path if path.endswith("-packages")]
    homes = [os.environ.get(name) for name in ("HOME", "XDG_CACHE_HOME")]
    return __version__, __file__, libraries, homes, browse, replace(call, jobs=None, scheduler=None, progress=None)


def _outputs(call: Call) -> int | None:
    return _state([f"{call.out}/{name}" for name in _OUTPUTS], ignored="build.log")


def _state(paths: Sequence[str], since: int | None = None, ignored: str = "") -> int | None:
    total = 0
    try:
        for place, path in enumerate(paths):
            for name, status in _files(path):
                if name != ignored and not name.endswith(".pyc"):
                    if since and not disk.is_settled(status, since):
                        return None
                    total += hash((place, zlib.crc32(os.fsencode(name)), disk.of_status(status)))
    except OSError:
        return None
    return total


def _files(path: str) -> Iterator[tuple[str, os.stat_result]]:
    if os.path.isdir(path):
        yield from ((name, entry.stat()) for name, entry in disk.walk(path, follow=True))
    elif os.path.exists(path):
        yield ".", os.stat(path)
