"""This module gives a running task its context, which records all that the task uses."""

import os
import pickle
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from mzarc._version import __version__
from mzarc.archive.changes.dependencies import (
    Dependencies,
    Kind,
    Values,
    input_key,
    merged,
    parameter_values,
    parsed,
    without_empty,
)
from mzarc.archive.changes.label_parameters import calibration_parameters, option_parameters, shown
from mzarc.archive.products.naming import calibration_lid
from mzarc.builder.cache.records import TaskOutput
from mzarc.builder.environment import SOURCE_LABELS, Environment
from mzarc.builder.tasks.jobs import Job
from mzarc.builder.tasks.tracking import TrackedFiles, TrackedOptions
from mzarc.checksums import digest
from mzarc.errors import InputError
from mzarc.notices import GENERAL, Notice, NoticeType
from mzarc.pds4.model import Provenance
from mzarc.plain_json import to_json
from mzarc.stages import Built, Calibration, CalibrationType, External, RawFile, Task
from mzarc.stages.calibration.validity import iso_time
from mzarc.stages.raw.archiving import FILES


def declared_values(task: Task, inputs: Sequence[TaskOutput]) -> Values:
    """Return the part of a task's record that is known before it runs."""
    return {
        Kind.PARAMETER: task.params,
        Kind.INPUT: {input_key(output.type, output.name): output.checksum for output in inputs},
        Kind.BUILD: {
            "the list of its raw files": [file.relative for file in task.raw],
            "what its sources were made from": digest([output.digest for output in inputs]) if inputs else "",
        },
    }


class TaskContext:
    """This class is the `Context` of the stage protocol, whose docstrings say what its public methods do."""

    def __init__(self, env: Environment, job: Job, task: Task) -> None:
        self._env, self._job, self._task = env, job, task
        self._stage = env.stages[job.stage]
        self._inputs = {(output.type, output.name): output for output in job.inputs}
        self._options_read: set[str] = set()
        self._entries_read: set[str] = set()
        self._calibration: dict[str, Calibration] = {}
        self._valid: dict[str, list[str]] = {}
        self._types_asked: set[str] = set()
        self._build_values: dict[str, Any] = {}
        self._cited: dict[RawFile, External | None] = {file: External(file.name) for file in task.raw}
        self._parameters: dict[str, str] = {}
        self.options: Any = TrackedOptions(env.recipe.options, self._options_read)
        self.notices: list[Notice] = []
        self.files = TrackedFiles(env, self.notices)
        self.simulated = env.spec.simulated
        self.conventions = env.recipe.file.conventions
        self.kept_input: TaskOutput | None = None
        """This is a kept input of which the task asked more than its summary."""
        self.failures: list[tuple[str, str]] = []

    def path(self, file: RawFile) -> Path:
        self._cited.setdefault(file, External(file.name))
        return self._place(file)

    def recipe_path(self, relative: str) -> Path:
        folder = self._env.spec.recipe
        path = Path(os.path.normpath(folder / relative))
        if not path.is_relative_to(folder):
            raise InputError(folder / "bundle.toml", f"'{relative}' is outside the recipe", remedy="Copy it there.")
        return path

    def calibration(self, type: CalibrationType, time: Any = None) -> Calibration:
        if all(declared.name != type.name for declared in self._stage.calibration):
            raise TypeError(f"the stage {self._stage.name} does not declare the calibration '{type.name}'")
        when = iso_time(time)
        file = self._env.calibration.pick(type, when)
        self._valid[f"{type.name}@{when or ''}"] = [file.name]
        return self._calibration.setdefault(file.name, Calibration(file))

    def has_calibration(self, type: CalibrationType) -> bool:
        self._types_asked.add(type.name)
        return self._env.calibration.has(type.name)

    def payload(self, input: Built) -> Any:
        path = self._at_hand(input).payload
        return pickle.loads((self._env.spec.out / path).read_bytes()) if path else None

    def tables(self, input: Built) -> Mapping[str, Mapping[str, Any]]:
        from mzarc.readers.pds4.tables import read_tables

        self.build_value(SOURCE_LABELS)
        return read_tables(self._env.bundle / self._at_hand(input).label)

    def cite(self, file: RawFile, source: External | None) -> None:
        self._cited[file] = source

    def parameter(self, name: str, value: object, unit: str | None = None) -> None:
        self._parameters[name] = shown(value, unit)

    def made_with(self, option: str, key: str) -> None:
        self._entries_read.add(f"{option}.{key}")

    def note(self, text: str, type: NoticeType = GENERAL, *, file: str = "", place: str = "") -> None:
        self.notices.append(type.notice(text, file, place))

    def fail(self, name: str, error: Exception) -> None:
        self.failures.append((name, str(error)))

    def build_value(self, name: str) -> Any:
        """Return one of `Environment.build_values`, on which the task then depends."""
        return self._build_values.setdefault(name, self._env.build_values[name])

    def input(self, built: Built) -> TaskOutput:
        """Return all that the build knows of one of the task's inputs."""
        if (built.type, built.name) not in self._inputs:
            raise TypeError(f"{built.name} is not among the inputs of the task {self._task.name}")
        return self._inputs[built.type, built.name]

    def made_from(self) -> Dependencies:
        """Return all that the task has used so far, with what the interim results among its inputs were made from."""
        for file in self._cited:
            self.files.track(self._place(file))
        source_files: dict[str, Any] = {}
        valid, ambiguous = dict(self._valid), dict(self.files.ambiguous)
        commons = {self._read_from_recipe()[0]: None}
        for output in self._inputs.values():
            if output.made_from is None:
                continue
            source_files |= output.made_from.get(Kind.SOURCE_FILE)
            source_files |= output.made_from.get(Kind.FILE)
            ambiguous |= output.made_from.get(Kind.AMBIGUOUS)
            if not output.kept:  # what a kept one read may be out of date, and is watched through its own task
                valid |= output.made_from.get(Kind.VALID_CALIBRATION)
                commons[output.made_from.common] = None
        declared = declared_values(self._task, self._job.inputs)
        own = {
            **declared,
            Kind.BUILD: {**declared[Kind.BUILD], **self._build_values},
            Kind.PARAMETER: parameter_values(self._task.params),
            Kind.FILE: dict(self.files.values),
            Kind.SOURCE_FILE: source_files,
            Kind.LOOKUP: dict(self.files.lookups),
            Kind.AMBIGUOUS: ambiguous,
            Kind.VALID_CALIBRATION: valid,
        }
        return Dependencies(without_empty(own), self._joined(tuple(commons)))

    def provenance(self) -> Provenance:
        """Return the provenance of the task's outputs once it has run, with LIDs where LIDVIDs will stand."""
        archived = {path for built in self._task.archived for path in built.summary[FILES]}
        cited = {file.relative: source for file, source in self._cited.items() if source}
        uncited = {built.lid for built in self._task.archived if cited.keys().isdisjoint(built.summary[FILES])}
        externals: set[tuple[str, str]] = set()
        externals.update((one.identifier, one.level) for path, one in cited.items() if path not in archived)
        sources: set[tuple[str, str]] = set()
        calibration = {calibration_lid(self._env.recipe, name) for name in self._calibration}
        calibration_of_sources: set[str] = set()
        parameters = {*self._read_from_recipe()[1], *self._parameters.items()}
        for output in self._inputs.values():
            inherited = output.provenance or Provenance()
            if output.member is None:
                sources.update(inherited.sources)
                externals.update(inherited.externals)
                calibration.update(inherited.calibration)
                parameters.update(inherited.parameters)
            elif output.member.levels and output.member.lid not in uncited:
                sources.add((output.member.lid, output.member.levels[0]))
                calibration_of_sources.update(inherited.calibration)
        return Provenance(
            tuple(sorted(sources)),
            tuple(sorted(externals)),
            tuple(sorted(calibration or calibration_of_sources)),
            tuple(sorted(parameters)),
            __version__,
            self._stage.name,
            " ".join((type(self._stage).__doc__ or "").strip().partition("\n\n")[0].split()),
        )

    def _place(self, file: RawFile) -> Path:
        return Path(self._env.path(f"raw/{file.relative}"))

    def _at_hand(self, built: Built) -> TaskOutput:
        output = self.input(built)
        if output.kept:
            self.kept_input = output
            raise LookupError(f"{built.name} is kept as released, and its raw data are not at hand")
        return output

    def _read_from_recipe(self) -> tuple[str, tuple[tuple[str, str], ...]]:
        """Return what the task read of the recipe, as the common part of a record and as a label's parameters.

        Most tasks of a stage read the same values, so these are made once.
        """
        options = tuple(sorted(self._options_read | self._entries_read))
        queries = tuple((name, tuple(used.queries)) for name, used in sorted(self._calibration.items()))
        asked = self._stage.name, options, queries, tuple(sorted(self._types_asked))
        if asked not in self._env.memo:
            values = self._env.present.task_values(*asked)
            self._env.memo[asked] = to_json(without_empty(values)), tuple(self._label_parameters())
        known: tuple[str, tuple[tuple[str, str], ...]] = self._env.memo[asked]
        return known

    def _label_parameters(self) -> Iterator[tuple[str, str]]:
        yield from option_parameters(self._env.recipe.options, self._options_read)
        for used in self._calibration.values():
            yield from calibration_parameters(used.file, used.queries)

    def _joined(self, commons: tuple[str, ...]) -> str:
        """Return the common parts of several records as one."""
        if commons not in self._env.memo:
            self._env.memo[commons] = to_json(merged(map(parsed, commons)))
        return str(self._env.memo[commons])
