"""Finds which raw files belong together, so that products can be planned without opening a file."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mzarc.errors import InputError
from mzarc.notices.inputs import RAW_EMPTY, RAW_LEFT_OUT
from mzarc.stages import Context, Interim, Plan, RawFile, Stage, Task
from mzarc.stages.raw.options import Correction, Selection, matches

SURVEYED = "surveyed raw file"

_TEXTS = (".cat", ".txt", ".asc")


class Entry(NamedTuple):
    """A label with the files that it describes, or a file by itself."""

    file: RawFile
    labelled: bool
    others: tuple[RawFile, ...]
    kept: bool

    @property
    def paths(self) -> list[str]:
        return [file.relative for file in (self.file, *self.others)]


def is_label(file: RawFile) -> bool:
    return file.name.lower().endswith(".lbl")


def entries(plan: Plan[Any]) -> list[Entry]:
    found = [
        Entry(RawFile(b.summary["file"]), b.summary["labelled"], tuple(map(RawFile, b.summary["others"])), b.kept)
        for b in plan.built(SURVEYED)
    ]
    described = {other for entry in found for other in entry.others}
    return [entry for entry in found if entry.others or entry.file not in described]


def fitting(corrections: Sequence[Correction], paths: Sequence[str]) -> list[dict[str, Any]]:
    """As a task's parameters."""
    return [one.model_dump(exclude={"files"}) for one in corrections if matches(one.files, paths)]


class Survey(Stage[Any]):
    """Reads the labels among the raw files. One instance takes the detached labels, and a second what they leave."""

    def __init__(self, detached: bool, selection: Selection) -> None:
        self.name = "survey labels" if detached else "survey files"
        self._detached, self._selection = detached, selection

    def plan(self, plan: Plan[Any]) -> Iterator[Task]:
        corrections = self._selection.corrections
        for file in self._labels(plan) if self._detached else self._others(plan):
            yield Task(file.relative, [file], params={"corrections": fitting(corrections, [file.relative])})

    def _labels(self, plan: Plan[Any]) -> Iterator[RawFile]:
        """A label is wanted with any file of its stem."""
        stems = {_stem(file) for file in plan.raw("*") if matches(self._selection.files, [file.relative])}
        for file in plan.raw("*.lbl"):
            if _stem(file) in stems and not matches(self._selection.leave_out, [file.relative]):
                yield file

    def _others(self, plan: Plan[Any]) -> Iterator[RawFile]:
        """The files that no detached label describes."""
        surveyed, selection = entries(plan), self._selection
        known = {file for entry in surveyed for file in (entry.file, *entry.others)}
        wanted = set(self._labels(plan))
        unread = {_stem(file): file for file in plan.raw("*.lbl") if file not in known}
        for file in (file for file in plan.raw("*") if file not in known and file not in wanted):
            label, path = unread.get(_stem(file)), [file.relative]
            if label and label in wanted:
                plan.unused(file, f"its label {label.name} could not be read", RAW_LEFT_OUT)
            elif label or matches(selection.leave_out, path) or not matches(selection.files, path):
                plan.unused(file, "the recipe leaves it out of the archive", RAW_LEFT_OUT)
            else:
                yield file

    def run(self, task: Task, context: Context[Any]) -> Iterator[Interim]:
        from mzarc.migration.corrections import Correction, Corrector
        from mzarc.migration.labels import label_head, named_files, read_label
        from mzarc.migration.source import Source
        from mzarc.readers.pds3 import is_pds3

        (file,) = task.raw
        source, label = Source(context.path(file), context.files), None
        if not source.size:
            context.note(f"{file.relative} is empty, and is not archived: PDS4 has no empty files.", RAW_EMPTY)
            return
        marked = is_pds3(label_head(source))
        if (self._detached or marked) and not file.name.lower().endswith(".fmt"):
            corrector = Corrector([Correction(**one) for one in task.params["corrections"]])
            try:
                label = corrector.corrected(read_label(source))
            except InputError:
                in_label_folder = "label" in file.folder.lower().split("/")
                if marked and not in_label_folder and not file.name.lower().endswith(_TEXTS):
                    raise
        named = named_files(label, context.files) if label else []
        others = [_relative(one.path, source.path, file) for one in named if one.path]
        yield Interim(SURVEYED, task.name, {"file": file.relative, "labelled": label is not None, "others": others})


def _stem(file: RawFile) -> tuple[str, str]:
    return file.folder, file.stem.lower()


def _relative(path: Path, label: Path, file: RawFile) -> str:
    return "/".join(filter(None, [file.folder, os.path.relpath(path, label.parent)]))
