"""Simulated raw files on disk, and the mark by which a build knows simulated data."""

from collections.abc import Container, Iterable
from pathlib import Path
from typing import Any

from mzarc.checksums import md5
from mzarc.errors import UsageError
from mzarc.folders import list_input

MARK = "SIMULATED.txt"
_HEAD = "The files below were made by `mzarc simulate`. Labels built from them say so. Keep this file with them.\n"


class SimulatedFolder:
    """A `Simulation` on disk. It replaces the files of an earlier one, and never touches any other file."""

    def __init__(self, recipe: Path, raw: Path, options: Any, seed: int, products: int | None, untidy: bool) -> None:
        self.options, self.seed, self.products, self.untidy = options, seed, products, untidy
        self.written: list[Path] = []
        self._roots = {"raw": raw, "recipe": recipe}
        earlier = {self._roots[root] / name: checksum for checksum, root, name in _marked(raw / MARK)}
        ours = {path for path, checksum in earlier.items() if path.is_file() and md5(path.read_bytes()) == checksum}
        present = (raw / name for name in list_input(raw).files if name != MARK)
        if foreign := [path for path in present if path not in ours]:
            raise UsageError(
                f"{min(foreign)} was not made by `mzarc simulate`, or has been edited. Simulated and real data must "
                "not mix: give an empty folder with --raw."
            )
        for path in ours:
            path.unlink()
        raw.mkdir(parents=True, exist_ok=True)
        (raw / MARK).write_text(_HEAD, "utf-8")

    def write(self, relative: str, content: bytes | str) -> Path:
        self.written.append(self._write("raw", relative, content))
        return self.written[-1]

    def write_recipe(self, relative: str, content: bytes | str) -> Path:
        return self._write("recipe", relative, content)

    def _write(self, root: str, relative: str, content: bytes | str) -> Path:
        path = self._roots[root] / relative
        data = content.encode() if isinstance(content, str) else content
        if path.exists() and path.read_bytes() != data:
            raise UsageError(f"The simulation would overwrite {path}. Move that file away, or use a fresh recipe.")
        with (self._roots["raw"] / MARK).open("a", encoding="utf-8") as mark:
            mark.write(f"{md5(data)} {root} {relative}\n")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        return path


def is_simulated(raw: Path, marks: Iterable[str], present: Container[str]) -> bool:
    """Return whether a mark in the raw folder or above it lists a file that is `present`. Paths are from `raw`."""
    for mark in (*(raw / name for name in marks), *(folder / MARK for folder in raw.parents)):
        within = "" if mark.is_relative_to(raw) else f"{raw.relative_to(mark.parent)}/"
        folder = "" if within else f"{mark.parent}/".removeprefix(f"{raw}/")
        for _, root, name in _marked(mark):
            path = folder + name.removeprefix(within)
            if root == "raw" and name.startswith(within) and (path in present or f"{path}.gz" in present):
                return True
    return False


def _marked(mark: Path) -> Iterable[list[str]]:
    if mark.is_file():
        with mark.open(encoding="utf-8", errors="replace") as lines:
            for line in lines:
                entry = line.rstrip("\n").split(" ", 2)
                inside = len(entry) == 3 and not entry[2].startswith("/") and ".." not in entry[2].split("/")
                if inside and entry[1] in ("raw", "recipe"):
                    yield entry
