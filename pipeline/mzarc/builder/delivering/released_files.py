"""This module finds the files of past releases again, by their checksums."""

import os
import shutil
import tarfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from mzarc.archive.packaging.contents import PackagedProduct, checksums
from mzarc.archive.packaging.unpacking import unpack
from mzarc.archive.products.released_inventory import released_inventory
from mzarc.builder.workspace import Workspace
from mzarc.builder.writing import disk


@contextmanager
def scratch(out: Path) -> Iterator[Path]:
    """Yield an empty folder within OUT, which is deleted afterwards."""
    folder = out / ".state" / "scratch"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def gather(
    workspace: Workspace, products: Sequence[PackagedProduct], folder: Path, copies: Iterable[Path]
) -> dict[str, Path]:
    """Return where each file is that can be had: in one of the `copies` of the bundle, or else in `folder`.

    Those in `folder` are taken from the ledger or from the packages.
    """
    wanted, ledger = checksums(products), workspace.ledger
    found: dict[str, Path] = {}
    for copy in copies:
        there = (
            name for name in wanted if name not in found and disk.checksum(f"{copy}/{name}", "md5") == wanted[name]
        )
        found |= {name: copy / name for name in there}
    for product in (product for product in products if not product.files.keys() <= found.keys()):
        if entry := ledger.entry(product.lidvid):
            for name, text in ((entry.label, entry.label_text), (entry.file, entry.file_text)):
                if text and name in wanted and name not in found and entry.files[name] == wanted[name]:
                    disk.write(os.fspath(found.setdefault(name, folder / name)), ledger.text(text))
            is_wanted = entry.kind == "collection" and entry.file in wanted and entry.file not in found
            if is_wanted and (inventory := released_inventory(ledger, entry)):
                disk.write(os.fspath(found.setdefault(entry.file, folder / entry.file)), inventory)
    rest = {name: checksum for name, checksum in wanted.items() if name not in found}
    return found | {name: folder / name for name in from_packages(workspace, rest, folder)}


def from_packages(workspace: Workspace, wanted: Mapping[str, str], folder: Path) -> set[str]:
    """Take files, which are given with their MD5, from the packages in OUT/deliveries, and return those found."""
    found: set[str] = set()
    for package in sorted((workspace.command.out / "deliveries").glob("*.tar.gz"), reverse=True):
        if rest := {name: checksum for name, checksum in wanted.items() if name not in found}:
            with suppress(tarfile.TarError, EOFError, zlib.error):
                found |= unpack(package, rest, folder)
    return found
