"""What a stage sees while it plans."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import translate
from typing import Any

import numpy as np

from mzarc.builder.catalogue import Catalogue
from mzarc.builder.result import BuildResult, Problem
from mzarc.builder.site import Site
from mzarc.stages import Built, Calibration, CalibrationType, ProductType, RawFile
from mzarc.stages.calibration_set import iso_time


class StagePlan:
    def __init__(self, site: Site, raw: Sequence[RawFile], catalogue: Catalogue, result: BuildResult) -> None:
        self._site, self._raw, self._catalogue, self._result = site, raw, catalogue, result
        self.options: Any = site.recipe.options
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

    def settings(self, folder: str, model: type[Any]) -> Mapping[str, Any]:
        return self._site.recipe.settings[folder]

    def calibration(self, type: CalibrationType, time: Any = None) -> Calibration:
        return Calibration(self._site.calibration.pick(type, iso_time(time)))

    def note(self, text: str) -> None:
        self._result.notes.append(text)

    def unused(self, file: RawFile, reason: str) -> None:
        self.reasons[file.relative] = reason

    def fail(self, name: str, error: Exception) -> None:
        self._result.failed.append(Problem(name, str(error)))


def _time(text: str | None) -> np.datetime64 | None:
    return None if text is None else np.datetime64(text, "us")
