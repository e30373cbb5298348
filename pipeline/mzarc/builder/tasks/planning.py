"""This module gives a stage what it sees while it plans, and notes what it reads of the recipe."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mzarc.archive.changes.dependencies import Kind, Values, without_empty
from mzarc.archive.ledger.entries import Coverage, Entry
from mzarc.builder.cache.records import TaskOutput
from mzarc.builder.environment import Environment
from mzarc.builder.result import Problem
from mzarc.builder.tasks.catalogue import Catalogue
from mzarc.builder.tasks.tracking import TrackedOptions
from mzarc.folders import file_matcher, is_hidden
from mzarc.notices import GENERAL, Notice, NoticeType
from mzarc.notices.inputs import RAW_UNREAD
from mzarc.pds4.identifiers import Lid
from mzarc.stages import Built, Calibration, CalibrationType, ProductType, RawFile
from mzarc.stages.calibration.validity import iso_time
from mzarc.stages.products import KEPT


class StagePlan:
    """This class is the `Plan` of the stage protocol, whose docstrings say what its public methods do.

    With `all_at_hand`, it shows kept products as if they had been built. The stage then plans what it would with all
    its raw data. `offer_kept` enters in the catalogue the kept products that no stage has needed so far.
    """

    def __init__(
        self,
        env: Environment,
        raw: Sequence[RawFile],
        catalogue: Catalogue,
        offer_kept: Callable[[], None],
        all_at_hand: bool = False,
    ):
        self._env, self._raw, self._catalogue, self._all_at_hand = env, raw, catalogue, all_at_hand
        self._offer_kept = offer_kept
        self.has_asked_for_products = False
        self._options_read: set[str] = set()
        self._settings_read: set[str] = set()
        self._calibration: dict[str, Calibration] = {}
        self.options: Any = TrackedOptions(env.recipe.options, self._options_read)
        self.conventions = env.recipe.file.conventions
        self.notices: list[Notice] = []
        self.failures: list[Problem] = []
        self.unused_reasons: dict[str, Notice] = {}

    def raw(self, *patterns: str) -> list[RawFile]:
        matches = file_matcher(patterns or ("*",))
        return [file for file in self._raw if matches(file.relative) and not is_hidden(file.relative)]

    def built(self, type: ProductType | str) -> list[Built]:
        self.has_asked_for_products = True
        self._offer_kept()
        outputs = self._catalogue.by_type[type if isinstance(type, str) else type.name]
        return [self._as_built(outputs[name]) for name in sorted(outputs)]

    def unknown(self, type: ProductType) -> list[str]:
        absent = self._released(type, but=self._catalogue.products)
        return sorted(Lid(entry.lid).name for entry in absent if not entry.description_checksum)

    def retained(self, type: ProductType) -> Mapping[str, tuple[Any, Any]]:
        entries = self._released(type) if self._env.recipe.file.keep_released else ()
        spans = {Lid(entry.lid).name: entry.coverage or Coverage() for entry in entries}
        return {name: (_time(span.start), _time(span.stop)) for name, span in sorted(spans.items())}

    def settings(self, folder: str, model: type[Any]) -> Mapping[str, Any]:
        self._settings_read.add(folder)
        return self._env.recipe.settings[folder]

    def calibration(self, type: CalibrationType, time: Any = None) -> Calibration:
        file = self._env.calibration.pick(type, iso_time(time))
        return self._calibration.setdefault(file.name, Calibration(file))

    def note(self, text: str, type: NoticeType = GENERAL, *, file: str = "", place: str = "") -> None:
        self.notices.append(type.notice(text, file, place))

    def unused(self, file: RawFile, reason: str, type: NoticeType = RAW_UNREAD) -> None:
        self.unused_reasons[file.relative] = type.notice(reason, file.relative)

    def fail(self, name: str, error: Exception) -> None:
        self.failures.append(Problem(name, str(error)))

    def values_read(self, stage: str) -> Values:
        """Return the record of the options, calibration values and settings that the planning has read."""
        present = self._env.present
        queries = [(name, used.queries) for name, used in sorted(self._calibration.items())]
        values = present.task_values(stage, sorted(self._options_read), queries)
        settings = {folder: present.settings_checksum(folder) for folder in sorted(self._settings_read)}
        return without_empty(
            {kind: values[kind] for kind in (Kind.OPTION, Kind.CALIBRATION)} | {Kind.SETTINGS: settings}
        )

    def _as_built(self, output: TaskOutput) -> Built:
        lid = output.member.lid if output.member else ""
        digest = output.digest.removeprefix(KEPT) if self._all_at_hand else output.digest
        times = _time(output.start), _time(output.stop)
        return Built(output.type, output.name, output.summary, *times, output.task, lid, digest)

    def _released(self, type: ProductType, but: Container[str] = ()) -> Iterator[Entry]:
        """Yield the entries of the members of a type's collection that the recipe does not withdraw."""
        file, ledger = self._env.recipe.file, self._env.ledger
        prefix = f"{file.bundle.lid}:{file.collection_id(type.collection)}:"
        lids = (lid for lid in ledger.products if lid.startswith(prefix) and lid not in but)
        members = (lid for lid in lids if ledger.is_member(lid) and not self._env.recipe.withdrawal(lid))
        return filter(None, map(ledger.entry, members))


def _time(text: str | None) -> np.datetime64 | None:
    return None if text is None else np.datetime64(text.removesuffix("Z"), "us")
