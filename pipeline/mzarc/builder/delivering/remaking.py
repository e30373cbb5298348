"""This module makes the lost files of a past release again, by building as that release did.

The build is made aside, from the recipe that the ledger holds, the ledger as it stood, and links to the raw files that
have the released checksums. A file is taken from it only if it has its released checksum.
"""

import os
import shutil
import time
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from mzarc._version import __version__
from mzarc.archive.changes.comparison import sentences
from mzarc.archive.changes.dependencies import Kind
from mzarc.archive.ledger.entries import Entry, Release, ReleasedRaw
from mzarc.archive.packaging.contents import PackagedProduct
from mzarc.archive.versions.drafts import Stamp
from mzarc.builder.raw_files.finder import RawFinder
from mzarc.builder.raw_files.needs import raw_behind
from mzarc.builder.result import some
from mzarc.builder.workspace import Workspace
from mzarc.builder.writing import disk
from mzarc.errors import MzarcError, UsageError
from mzarc.recipe.loading import load_recipe
from mzarc.stages.simulation import MARK

_WRITERS = {1: "mzarc 0.1.0 at commit 5e8f2ed", 2: "mzarc 0.1.0 at commit 58c7224"}
"""These wrote the older formats of the ledger. The version number alone does not tell them apart."""


def remake(
    workspace: Workspace, number: int, lost: Sequence[PackagedProduct], at_hand: Container[str], folder: Path
) -> dict[str, Path]:
    """Make the files of these products that are not `at_hand`, and return where each is. Raises MzarcError."""
    ledger = workspace.ledger
    by_release: dict[int, list[PackagedProduct]] = defaultdict(list)
    for product in lost:
        wanted = {name: md5 for name, md5 in product.files.items() if name not in at_hand}
        by_release[ledger.delivered_in(product.lidvid).number].append(product._replace(files=wanted))
    finder = RawFinder(workspace.raw, workspace.list_raw()[0].files if lost else (), workspace.raw_checksums)
    found: dict[str, Path] = {}
    missing, causes = [], []
    for made_in, products in sorted(by_release.items()):
        replay = _Replay(workspace, ledger.releases[made_in - 1], finder, folder)
        found |= replay.files(products)
        if unmade := [product for product in products if not product.files.keys() <= found.keys()]:
            missing += [name for product in unmade for name in product.files if name not in found]
            causes.append(replay.cause(unmade))
    if missing:
        raise MzarcError(
            f"{len(missing)} file(s) of release {number} are not at hand: {some(sorted(missing), most=20)}. "
            f"{' '.join(dict.fromkeys(causes))} Or give any copy of the bundle that has them with --from."
        )
    return found


class _Replay:
    """A replay builds one past release again, within `folder`."""

    def __init__(self, workspace: Workspace, release: Release, finder: RawFinder, folder: Path) -> None:
        self._workspace, self._ledger, self._release = workspace, workspace.ledger, release
        self._finder, self._folder = finder, folder
        self._scratch = folder.with_name(f"replay_{folder.name}")
        self._built: Workspace | None = None
        self._refusal = ""

    def files(self, products: Sequence[PackagedProduct]) -> dict[str, Path]:
        """Return those files of the products that come out as released.

        The first build has only the raw files of this release's products, and the second those of earlier ones too.
        """
        wanted = {name: md5 for product in products for name, md5 in product.files.items()}
        delivered = (entry for _, entry in self._ledger.delivered(self._release.number) if isinstance(entry, Entry))
        behind = self._raw_behind(delivered)
        earlier = [use.file for use in self._ledger.raw.uses() if use.file.release <= self._release.number]
        own = [file for file in {*behind, *earlier} if file.release == self._release.number]
        found: dict[str, Path] = {}
        tried = None
        for files in (own, [*behind, *own], [*earlier, *behind]):
            links = self._links(files)
            if links == tried or len(found) == len(wanted) or not self._release.packages:
                continue
            tried = links
            bundle = self._build(links)
            for name in (name for name in wanted if name not in found):
                if disk.checksum(f"{bundle}/{name}", "md5") == wanted[name]:
                    found[name] = self._folder / name
                    found[name].parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(bundle / name, found[name])
        return found

    def cause(self, products: Sequence[PackagedProduct]) -> str:
        """Return why some products did not come out as released, and what the user can do."""
        entries = list(filter(None, (self._ledger.entry(product.lidvid) for product in products)))
        if any(entry.origin == "adopted" for entry in entries):
            return "Some are of the adopted bundle, which mzarc cannot make."
        if absent := [str(file) for file in self._raw_behind(entries) if not self._finder.find(file)]:
            return f"Restore the raw files {some(absent)}."
        if self._refusal or self._built is None:
            return f"The recipe of that release cannot be read. {self._refusal}"
        present = self._built.env.present
        changes = [change for entry in entries for change in present.changes_since(entry.made_from, {})]
        edits = [change for change in changes if change.kind not in (Kind.CODE, Kind.REVISION)]
        if edits and not self._release.recipe_files:
            return f"Their raw data are here, but {'; '.join(sentences(edits, 3))}. Restore that release's recipe."
        if all(entry.kind in ("document", "schema") for entry in entries) and not entries[0].generated:
            return "Restore the documents and other files that the recipe had then."
        versions = sorted({entry.provenance.software for entry in entries} - {""}) or [__version__]
        writer = _WRITERS.get(self._release.format_version, f"mzarc {versions[0]} with the libraries of that time")
        corrections = sentences((change for change in changes if change.kind == Kind.REVISION), 3)
        since = f", since {'; '.join(corrections)}" if corrections else ""
        return (
            f"Their raw data are here, but mzarc {__version__} as installed makes other bytes of them{since}. "
            f"Build with {writer}, which made that release, and pack with --from its OUT/bundle."
        )

    def _raw_behind(self, entries: Iterable[Entry]) -> list[ReleasedRaw]:
        return raw_behind(self._ledger, {}, (entry.shows or entry.lidvid for entry in entries))

    def _links(self, files: Iterable[ReleasedRaw]) -> dict[str, str]:
        """Return where each file is now, by its released path. Of two contents of one path, the later counts."""
        latest = {file.path: file for file in sorted(files, key=lambda file: (file.release, file.checksum))}
        return {path: found for path, file in latest.items() if (found := self._finder.find(file))}

    def _build(self, links: Mapping[str, str]) -> Path:
        """Build from these raw files, and return the folder of the bundle."""
        workspace, release, scratch = self._workspace, self._release, self._scratch
        shutil.rmtree(scratch, ignore_errors=True)
        recipe, out = scratch / "recipe", scratch / "out"
        raw = scratch.joinpath(*["up"] * max((path.count("../") for path in links), default=0), "raw")
        for folder in (raw, out, recipe / "releases"):
            folder.mkdir(parents=True)
        for path, present in links.items():
            _link(Path(os.path.normpath(raw / path)), workspace.raw / present)
        if release.simulated or (release.format_version == 1 and workspace.is_simulated(*workspace.list_raw())):
            disk.write(f"{raw}/{MARK}", "".join(f"- raw {path}\n" for path in links).encode(errors="replace"))
        for name, stored in self._recipe_files():
            if stored is None:
                _link(recipe / name, workspace.recipe.folder / name)
            else:
                disk.write(f"{recipe}/{name}", stored)
        # Format 1 holds no labels. They come out as released only against a ledger that has their entries.
        for number in range(1, release.number + (release.format_version == 1)):
            for file in self._ledger.paths(number):
                _link(recipe / "releases" / file.name, file)
        try:
            command = replace(workspace.command, recipe=recipe, out=out, raw=raw)
            self._built = Workspace(command, load_recipe(recipe), raw, False, time.time_ns(), workspace.pool)
            self._built.build(stamp=Stamp(release.date, release.note))
        except UsageError as error:
            self._refusal = str(error)
        return out / "bundle"

    def _recipe_files(self) -> Iterator[tuple[str, bytes | None]]:
        """Yield each part of the release's recipe with its content, or with None where today's must stand for it."""
        if not self._release.recipe_files:
            yield from ((name, None) for name in os.listdir(self._workspace.recipe.folder) if name != "releases")
        for name, stored in self._ledger.recipe_files(self._release).items():
            if not name.startswith(".."):
                yield name, self._ledger.text(stored) if stored else None


def _link(path: Path, target: Path) -> None:
    if target.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.symlink_to(target)
