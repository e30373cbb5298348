"""This module asks about data that would enter the bundle a second time, or again after they were replaced."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mzarc.archive.changes.dependencies import Kind, data_checksum, raw_content
from mzarc.builder.cache.records import TaskOutput, TaskRecord
from mzarc.builder.environment import Environment
from mzarc.notices import Notice
from mzarc.notices.products import SUPERSEDED, TWIN


class _NewData(NamedTuple):
    """This is the first product of a task that has made new data from raw files."""

    lid: str
    stage: str
    task: str
    file: str
    content: str
    data: str
    start: str
    stop: str
    is_added: bool


class Twins:
    """This class collects the products that have new data, and holds them against each other and the ledger."""

    def __init__(self, env: Environment) -> None:
        self._env, self._ledger = env, env.ledger
        self._new: list[_NewData] = []
        self._of_earlier_uses: list[Notice] = []

    def add(self, stage: str, name: str, record: TaskRecord) -> None:
        """Take note of a task that is built."""
        output, content = next(filter(self._has_new_data, record.outputs), None), raw_content(record.made_from)
        if not (output and output.member and content):
            return
        files = {path[4:]: file for path, file in record.made_from.own[Kind.FILE].items() if path.startswith("raw/")}
        times = output.start or "", output.stop or output.start or ""
        is_added = output.member.change == "added"
        new = _NewData(output.member.lid, stage, name, next(iter(files)), content, output.checksum, *times, is_added)
        self._new.append(new)
        for path, file in files.items() if self._ledger.releases else ():
            self._of_earlier_uses += self._earlier_uses(new, path, file["checksum"])

    def questions(self) -> Iterator[Notice]:
        """Yield a question on each product whose raw files, or whose data and start, are those of another."""
        yield from self._of_earlier_uses
        new = sorted(self._new)
        by_content: dict[tuple[str, str], list[tuple[str, str]]] = defaultdict(list)
        for stage, task, content, lids in self._ledger.raw.with_content(one.content for one in new) if new else ():
            by_content[stage, content] += [(task, lid) for lid in lids if self._stays(lid)][:1]
        neighbours = self._neighbours(new)
        by_data = {(data, start): lid for lid, data, start, _ in neighbours}
        namesakes = self._namesakes(neighbours) if any(one.is_added for one in new) else {}
        for one in new:
            others = (lid for task, lid in by_content[one.stage, one.content] if task != one.task and lid != one.lid)
            gone = namesakes.get(one.file.rpartition("/")[2], ()) if one.is_added else ()
            overlapping = (
                lid for lid, start, stop in gone if start == one.start or (start < one.stop and one.start < stop)
            )
            if twin := next(others, None):
                yield TWIN.notice(f"It gives {one.lid}, and has the content of the raw file of {twin}.", one.file)
            elif one.start and (twin := by_data.get((one.data, one.start))):
                yield TWIN.notice(f"It gives {one.lid}, which has the data and the start of {twin}.", one.file)
            elif twin := next(overlapping, None):
                message = f"It gives {one.lid}, which shares time with {twin}, whose raw file of this name has gone."
                yield TWIN.notice(message, one.file)
            by_content[one.stage, one.content].append((one.task, one.lid))
            by_data.setdefault((one.data, one.start), one.lid)

    def _has_new_data(self, output: TaskOutput) -> bool:
        type = self._env.recipe.types.get(output.type)
        is_data = type is not None and type.kind == "observational"
        return is_data and output.member is not None and output.member.change in ("added", "data")

    def _stays(self, lid: str) -> bool:
        return self._ledger.is_member(lid) and not self._env.recipe.withdrawal(lid)

    def _earlier_uses(self, new: _NewData, path: str, checksum: str) -> Iterator[Notice]:
        """Yield a question if a release has replaced this content of a file, or format 1 gave it to another product."""
        ledger = self._ledger
        own = ledger.task(new.stage, new.task)
        if own and own.made_from.files.get(f"raw/{path}") == checksum[:24]:
            return
        uses = ledger.raw.uses_anywhere(path, checksum)
        for use in (use for use in uses if not use.stage and use.task != new.lid and self._stays(use.task)):
            if (entry := ledger.entry(use.task)) and data_checksum(entry.data_md5s) == new.data:
                yield TWIN.notice(f"It gives {new.lid}, which has the raw file and the data of {entry.lid}.", path)
        recorded = [use for use in uses if use.stage == new.stage and ledger.task(use.stage, use.task)]
        if recorded and all(ledger.products_of(use) is None for use in recorded):
            message = f"It gives {new.lid}, and is {recorded[0].file}, which a later release has replaced."
            yield SUPERSEDED.notice(message, path)

    def _neighbours(self, new: Sequence[_NewData]) -> list[tuple[str, str, str, str]]:
        """Return the released products that stay as they are and lie in the time of the new data."""
        timed, revised = [one for one in new if one.start], {one.lid for one in new}
        if not timed:
            return []
        found = self._ledger.bundle.within(min(one.start for one in timed), max(one.stop for one in timed))
        return [member for member in found if member[0] not in revised and not self._env.recipe.withdrawal(member[0])]

    def _namesakes(self, neighbours: Sequence[tuple[str, str, str, str]]) -> dict[str, list[tuple[str, str, str]]]:
        """Return the neighbours with their times by the name of their first raw file, if that has gone."""
        found = defaultdict(list)
        names = {one.file.rpartition("/")[2] for one in self._new if one.is_added}
        is_known = any(map(self._ledger.raw.has_name, names))
        for lid, _, start, stop in neighbours if is_known else ():
            entry = self._ledger.entry(lid)
            path = next(iter(entry.made_from.get(Kind.FILE)), "") if entry and entry.kind == "observational" else ""
            if path.startswith("raw/") and not os.path.exists(self._env.path(path)):
                found[path.rpartition("/")[2]].append((lid, start, stop))
        return found
