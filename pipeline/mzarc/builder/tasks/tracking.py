"""This module stands between a stage and the files and options that it reads, and notes each read."""

import os
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, BinaryIO

from mzarc.archive.changes.dependencies import file_value
from mzarc.builder.cache.input_files import ListedFiles
from mzarc.builder.environment import Environment
from mzarc.builder.writing import disk
from mzarc.checksums import content_checksum, file_checksum
from mzarc.notices import GENERAL, Notice, NoticeType
from mzarc.stages import Settings


class TrackedFiles(ListedFiles):
    """This reader of files notes each file that is read or looked for, by a path from `raw/` or `recipe/`."""

    def __init__(self, env: Environment, notices: list[Notice]) -> None:
        super().__init__(env)
        self._notices = notices
        self.signatures: dict[str, int] = {}
        """This has every file that the task tried to read."""
        self.values: dict[str, dict[str, Any]] = {}
        """This has those that could be read."""
        self.lookups: dict[str, str | None] = {}
        self.ambiguous: dict[str, bool] = {}

    def note_ambiguity(self, key: str) -> None:
        self.ambiguous[key] = True

    def read(self, path: Path) -> bytes:
        content = super().read(path)
        if not content.isascii():
            self.note_ambiguity("encoding")
        return content

    def note(self, path: Path, text: str, type: NoticeType = GENERAL, *, place: str = "") -> None:
        self._notices.append(type.notice(text, self._rooted(path).removeprefix("raw/"), place))

    def stored(self, path: Path) -> bytes:
        name, signature = self._rooted(path), disk.settled_signature(os.fspath(path))
        self.signatures.setdefault(name, disk.UNSETTLED)
        content = super().stored(path)
        self.signatures[name] = signature
        self.values[name] = file_value(content_checksum(content, self._env.ledger.input_checksum), len(content))
        return content

    def open(self, path: Path) -> AbstractContextManager[BinaryIO]:  # type: ignore[override]
        self.track(path)
        self.note_ambiguity("encoding")  # what the stream holds is not seen here
        return super().open(path)

    def track(self, path: Path) -> None:
        """Depend on a file without holding it in memory. Raises InputError if it cannot be read."""
        name = self._rooted(path)
        if name in self.signatures:
            return
        signature = disk.settled_signature(os.fspath(path))
        self.signatures[name] = disk.UNSETTLED
        with super().open(path):
            self.values[name] = file_value(file_checksum(path, self._env.ledger.input_checksum), path.stat().st_size)
        self.signatures[name] = signature

    def find(self, folder: Path, name: str) -> Path | None:
        found = super().find(folder, name)
        if "/" not in name:  # such a name is never found
            self.lookups[f"{self._rooted(folder)}/{name}"] = found.name if found else None
        return found

    def _rooted(self, path: Path) -> str:
        text = os.fspath(path)
        for root, folder in self._env.roots.items():
            if text.startswith(f"{folder}/") or text == folder:
                released = self._env.released_paths.get(text[len(folder) + 1 :]) if root == "raw" else None
                return f"raw/{released}" if released else root + text.removeprefix(folder)
        return f"raw/{os.path.relpath(text, self._env.roots['raw'])}"


class TrackedOptions:
    """This stands for the options, and notes the fields that are read. A method or property reads them all."""

    def __init__(self, options: Settings, read: set[str]) -> None:
        self._options, self._read = options, read

    def __getattr__(self, name: str) -> Any:
        fields = type(self._options).model_fields
        self._read.update((name,) if name in fields else fields)
        return getattr(self._options, name)

    @property  # type: ignore[misc]
    def __class__(self) -> type:  # so that isinstance takes it for the options
        return type(self._options)

    def __reduce_ex__(self, protocol: Any) -> Any:
        """Pickle the options themselves, since a stage may put them whole into a task's parameters."""
        self._read.update(type(self._options).model_fields)
        return self._options.__reduce_ex__(protocol)
