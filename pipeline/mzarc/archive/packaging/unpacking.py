"""This module takes files out of a delivery package, and checks each against its MD5."""

import shutil
import tarfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from mzarc.checksums import file_checksum


def unpack(package: Path, wanted: Mapping[str, str], folder: Path) -> set[str]:
    """Extract the wanted files, which are given with their MD5, and return the names of those that matched."""
    return set(unpack_each(package, wanted.get, folder))


def unpack_each(package: Path, md5_of: Callable[[str], str | None], folder: Path) -> Iterator[str]:
    """Extract the files for which `md5_of` gives a checksum, and yield the name of each that matches it."""
    with tarfile.open(package, "r|gz") as tar:
        while member := tar.next():
            tar.members.clear()  # type: ignore[attr-defined]  # or it would hold every header of the package
            if (md5 := md5_of(member.name)) and member.isfile() and (content := tar.extractfile(member)):
                path = folder / member.name
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("wb") as file:
                    shutil.copyfileobj(content, file)
                if file_checksum(path) == md5:
                    yield member.name
