"""What a stage sees while it plans."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import translate
from typing import Any

import numpy as np

from mzarc.builder.environment import Environment
from mzarc.builder.result import BuildResult, Problem
from mzarc.builder.tasks.catalogue import Catalogue
from mzarc.pds4.identifiers import Lid
from mzarc.stages import Built, Calibration, CalibrationType, ProductType, RawFile
from mzarc.stages.calibration.validity import iso_time


class StagePlan:
    def __init__(self, env: Environment, raw: Sequence[RawFile], catalogue: Catalogue, result: BuildResult) -> None:
        self._env, self._raw, self._catalogue, self._result = env, raw, catalogue, result
        self.options: Any = env.recipe.options
        self.conventions = env.recipe.file.conventions
        self.reasons: dict[str, str] = {}

    def raw(self, *patterns: str) -> list[RawFile]:
        """Hidden files, such as the `._x.csv` that macOS leaves, match no pattern."""
        matches = re.compile("|".join(map(translate, patterns or ("*",))), re.IGNORECASE).match
        return [file for file in self._raw if matches(file.name) and "/." not in f"/{file.relative}"]

    def built(self, type: ProductType | str) -> list[Built]:
        made = self._catalogue.by_type.get(type if isinstance(type, str) else type.name, {})
        return [
            Built(
                m.type,
                name,
                m.summary,
                _time(m.start),
                _time(m.stop),
                m.task,
                m.member.lid if m.member else "",
                m.digest,
            )
            for name, m in sorted(made.items())
        ]

    def unknown(self, type: ProductType) -> list[str]:
        file, ledger = self._env.recipe.file, self._env.ledger
        prefix = f"{file.bundle.lid}:{file.collection_id(type.collection)}:"
        absent = (lid for lid in ledger.products if lid.startswith(prefix) and lid not in self._catalogue.products)
        members = (lid for lid in absent if ledger.is_member(lid) and not self._env.recipe.withdrawal(lid))
        return sorted(Lid(lid).name for lid in members if (entry := ledger.entry(lid)) and not entry.described)

    def settings(self, folder: str, model: type[Any]) -> Mapping[str, Any]:
        return self._env.recipe.settings[folder]

    def calibration(self, type: CalibrationType, time: Any = None) -> Calibration:
        return Calibration(self._env.calibration.pick(type, iso_time(time)))

    def note(self, text: str) -> None:
        self._result.notes.append(text)

    def unused(self, file: RawFile, reason: str) -> None:
        self.reasons[file.relative] = reason

    def fail(self, name: str, error: Exception) -> None:
        self._result.failed.append(Problem(name, str(error)))


def _time(text: str | None) -> np.datetime64 | None:
    return None if text is None else np.datetime64(text, "us")
