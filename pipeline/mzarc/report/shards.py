"""Script files with a line for each product, of which a rebuild makes only the lines that changed.

They are scripts because a page opened from disk may load nothing else.
"""

import hashlib
import json
import os
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from zlib import crc32

from mzarc.builder.writing import disk

_encode = json.JSONEncoder(separators=(",", ":")).encode


def runs(lids: Sequence[str], mean: int) -> Iterator[Sequence[str]]:
    """Cut where a LID's checksum says, so that a new or lost product disturbs one run only."""
    starts = [place for place, lid in enumerate(lids) if not place or not crc32(lid.encode()) % mean]
    return (lids[start:stop] for start, stop in zip(starts, [*starts[1:], None], strict=False))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class ShardFolder:
    """`memory` remembers what was written. A file that it does not vouch for, under the same `key`, is made anew."""

    def __init__(self, folder: Path, memory: Path, key: str) -> None:
        self._folder, self._memory, self._key = os.fspath(folder), memory, key
        self._before: dict[str, list[object]] = {}
        self._now: dict[str, list[object]] = {}
        with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            self._before = {
                name: [stamps, sign] for name, (stamps, sign) in json.loads(memory.read_bytes())[key].items()
            }

    def shard(self, kind: str, lids: Sequence[str], stamps: Mapping[str, str], stale: Container[str]) -> "Shard":
        """A product's line is kept while its stamp is the same, unless it is `stale`."""
        name = f"{kind}-{_digest(lids[0])}.js"
        shard = Shard(name, lids, stamps)
        digest, signature = self._before.get(name, (None, None))
        if signature != disk.signature(path := f"{self._folder}/{name}"):
            shard.missing.update(lids)
            return shard
        shard.missing.update([lid for lid in lids if lid in stale])
        if digest == shard.digest and not shard.missing:
            self._now[name] = self._before[name]
            return shard
        with open(path, "rb") as file:
            lines = file.read().split(b"\n")[1:-2]
        shard.lines = {line[2 : line.index(b'"', 2)].decode(): line for line in lines}
        shard.missing.update([lid for lid in lids if stamps[lid] not in shard.lines])
        return shard

    def write(self, shard: "Shard") -> None:
        if shard.name not in self._now:
            path = f"{self._folder}/{shard.name}"
            with suppress(FileNotFoundError):
                os.unlink(path)  # ext4 waits for the disk when a file is renamed over another
            self._now[shard.name] = [shard.digest, disk.write(path, shard.content())]

    def finish(self) -> None:
        """Remove the shards that are no longer needed, and remember the rest."""
        for name in os.listdir(self._folder):
            if name not in self._now and name.endswith((".js", disk.PARTIAL)):
                os.unlink(f"{self._folder}/{name}")
        disk.write(os.fspath(self._memory), _encode({self._key: self._now}).encode())


class Shard:
    def __init__(self, name: str, lids: Sequence[str], stamps: Mapping[str, str]) -> None:
        self.name, self.lids, self._stamps = name, lids, stamps
        self.digest = _digest("".join([stamps[lid] for lid in lids]))
        self.lines: dict[str, bytes] = {}
        """By stamp."""
        self.missing: set[str] = set()
        """The products whose lines must be `put`."""

    def put(self, lid: str, *values: object) -> None:
        stamp = self._stamps[lid]
        self.lines[stamp] = f"{_encode([stamp, *values])},".encode()

    def content(self) -> bytes:
        return b"\n".join([b"received([", *[self.lines[self._stamps[lid]] for lid in self.lids], b"]);\n"])
