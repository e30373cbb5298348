"""The ledger: what has been released, as one file of JSON lines for each release.

A file has a head line, a line for each product that the release added, changed or withdrew, sorted by LID, and the
checksum of all that. The head has a checksum of the earlier files, so that two histories cannot be mixed. A product's
line holds what is needed to render its label again, byte for byte.
"""

import errno
import hashlib
import json
import os
import re
from collections.abc import Container, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from mzarc.errors import InputError, MzarcError, UsageError
from mzarc.pds4.model import Modification, Provenance

FORMAT_VERSION = 1

_NAME = re.compile(r"release_(\d+)\.jsonl")
_LINE = re.compile(rb'\{"lid": "([^"]+)", (?:"version": "([^"]+)", "label": "([^"]+)", "label_md5": "(\w+)")?')
_NO_FOLDER_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF, errno.EACCES, errno.EPERM)
"""How file systems, such as SMB shares, say that they cannot do it."""
_RESTORE = "Restore it from version control: the ledger is never edited by hand."


class Entry(NamedTuple):
    """One version of one product. Paths are from the root of the bundle."""

    lid: str
    version: str
    label: str
    label_md5: str
    file: str
    file_md5: str
    kind: str
    title: str
    created: str
    history: tuple[Modification, ...]
    provenance: Provenance
    shows: str = ""
    """For a picture, the LID of its subject."""
    others: tuple[tuple[str, str], ...] = ()
    """Path and MD5 of each file after the first."""

    @property
    def lidvid(self) -> str:
        return f"{self.lid}::{self.version}"

    def to_line(self) -> str:
        provenance = {key: value for key, value in self.provenance._asdict().items() if value}
        return json.dumps({**self._asdict(), "provenance": provenance})

    @classmethod
    def from_line(cls, line: str | bytes) -> "Entry":
        fields = json.loads(line)
        fields["history"] = tuple(Modification(*item) for item in fields["history"])
        fields["others"] = _frozen(fields.get("others", []))
        fields["provenance"] = Provenance(**{key: _frozen(value) for key, value in fields["provenance"].items()})
        return cls(**fields)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


class Release(NamedTuple):
    number: int
    date: str
    note: str
    bundle: str
    """Its LIDVID."""
    package: str
    package_md5: str


class Released(NamedTuple):
    """The latest released version of a product, and where its entry is."""

    version: str
    label: str
    label_md5: str
    release: int
    offset: int
    withdrawn: bool = False


class Ledger:
    """Holds an index in memory, and reads entries on demand. `in` asks whether a LID or LIDVID was ever released."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.releases: list[Release] = []
        self.products: dict[str, Released] = {}
        self.digest = ""
        self._superseded: set[str] = set()
        names = [name for name in os.listdir(folder) if _NAME.fullmatch(name)] if folder.is_dir() else []
        for number in range(1, len(names) + 1):
            try:
                self._read(number)
            except InputError as error:
                raise UsageError(str(error)) from None

    def __contains__(self, identifier: object) -> bool:
        lid, _, version = str(identifier).partition("::")
        latest = self.products.get(lid)
        return latest is not None and (version in ("", latest.version) or identifier in self._superseded)

    def entry(self, lid: str) -> Entry | None:
        """The latest released version, even if it has been withdrawn since."""
        if (latest := self.products.get(lid)) is None:
            return None
        with self._path(latest.release).open("rb") as file:
            file.seek(latest.offset)
            return Entry.from_line(file.readline())

    def record(self, release: Release, lines: Iterable[str]) -> None:
        """Add a release in one step, which either happens or does not. `lines` are sorted."""
        path = self._path(release.number)
        self.folder.mkdir(exist_ok=True)
        partial = self.partial(release.number)
        checksum = hashlib.sha256()
        try:
            partial.unlink(missing_ok=True)
            with partial.open("xb") as file:
                for line in _with_head(release, self.digest, lines):
                    checksum.update(line.encode())
                    file.write(line.encode() + b"\n")
                file.write(json.dumps({"sha256": checksum.hexdigest()}).encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())
            _publish(partial, path)
        finally:
            partial.unlink(missing_ok=True)

    def partial(self, number: int) -> Path:
        """Where a release's file is written before it gets its name. A kill may leave it behind."""
        return self.folder / f".{self._path(number).name}.partial"

    def _path(self, number: int) -> Path:
        return self.folder / f"release_{number:04d}.jsonl"

    def _read(self, number: int) -> None:
        path = self._path(number)
        if not path.is_file():
            raise InputError(path, "is missing, though a later release is there", remedy=_RESTORE)
        checksum = hashlib.sha256()
        with path.open("rb") as file:
            line = file.readline()
            self.releases.append(_head(path, line, number, self.digest))
            checksum.update(line.rstrip())
            offset = len(line)
            while match := _LINE.match(line := file.readline()):
                checksum.update(line.rstrip())
                self._index(match, number, offset)
                offset += len(line)
            if checksum.hexdigest().encode() not in line or file.read().strip():
                raise InputError(path, "does not match its checksum", remedy=_RESTORE)
        self.digest = hashlib.sha256(self.digest.encode() + checksum.digest()).hexdigest()

    def _index(self, match: re.Match[bytes], number: int, offset: int) -> None:
        lid, version, label, md5 = (group.decode(errors="replace") for group in match.groups(b""))
        if earlier := self.products.get(lid):
            self._superseded.add(f"{lid}::{earlier.version}")
        if version:
            self.products[lid] = Released(version, label, md5, number, offset)
        elif earlier:
            self.products[lid] = earlier._replace(withdrawn=True)


def withdrawal_line(lid: str, reason: str) -> str:
    return json.dumps({"lid": lid, "withdrawn": reason})


def known_identifiers(folder: Path) -> Container[str]:
    """Every LID and LIDVID in the ledger at `folder`, which may also be the recipe that holds it."""
    ledger = Ledger(folder / "releases" if (folder / "bundle.toml").is_file() else folder)
    if not ledger.releases:
        raise UsageError(f"{folder} holds no ledger. Give --ledger the `releases` folder of a released recipe.")
    return ledger


def _with_head(release: Release, follows: str, lines: Iterable[str]) -> Iterator[str]:
    yield json.dumps({"format_version": FORMAT_VERSION, **release._asdict(), "follows": follows})
    yield from lines


def _head(path: Path, line: bytes, number: int, follows: str) -> Release:
    try:
        head = json.loads(line)
        if (version := head.pop("format_version")) != FORMAT_VERSION:
            cause = f"has format {version}, and this mzarc reads format {FORMAT_VERSION}"
            raise InputError(path, cause, remedy="Upgrade mzarc.")
        if head.pop("follows") != follows:
            raise InputError(path, "was recorded after other releases than those beside it", remedy=_RESTORE)
        if (release := Release(**head)).number == number:
            return release
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    raise InputError(path, f"is not the head of release {number}", place="line 1", remedy=_RESTORE)


def _publish(partial: Path, path: Path) -> None:
    """Give the file its name, unless another run has taken it."""
    try:
        os.link(partial, path)
    except OSError:  # the name is taken, or the file system has no hard links
        if path.exists():
            raise MzarcError(f"Another run has just recorded {path}. Build and release again.") from None
        partial.rename(path)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _NO_FOLDER_SYNC:
            raise
    finally:
        os.close(descriptor)
