"""This module asks about data that would enter the bundle a second time, under another identifier."""

import os
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from mzarc.archive.changes.dependencies import Kind, raw_content
from mzarc.builder.cache.records import TaskRecord
from mzarc.builder.environment import Environment
from mzarc.notices import Notice
from mzarc.notices.products import TWIN


class _NewData(NamedTuple):
    """This is the first product of a task that has made new data from raw files."""

    lid: str
    stage: str
    task: str
    file: str
    content: str
    data: str
    start: str | None


class Twins:
    """This class collects the products that have new data, and holds them against each other and the ledger."""

    def __init__(self, env: Environment) -> None:
        self._env, self._ledger = env, env.ledger
        self._new: list[_NewData] = []

    def add(self, stage: str, name: str, record: TaskRecord) -> None:
        """Take note of a task that is built."""
        for output in record.outputs:
            member, type = output.member, self._env.recipe.types.get(output.type)
            if member and member.change in ("added", "data") and type and type.kind == "observational":
                if content := raw_content(record.made_from):
                    file = next(path for path in record.made_from.own[Kind.FILE] if path.startswith("raw/"))
                    self._new.append(
                        _NewData(member.lid, stage, name, file[4:], content, output.checksum, output.start)
                    )
                return

    def questions(self) -> Iterator[Notice]:
        """Yield a question on each product whose raw files, or whose data and start, are those of another."""
        by_content: dict[object, list[tuple[str, str]]] = defaultdict(list)
        by_data: dict[object, list[str]] = defaultdict(list)
        by_start: dict[object, list[str]] = defaultdict(list)
        new, revised = sorted(self._new), {one.lid for one in self._new}
        if not new:
            return
        for stage, task, content, lids in self._ledger.raw.with_content(one.content for one in new):
            by_content[stage, content] += [(task, lid) for lid in lids if self._stays(lid)][:1]
        for lid, data, start in self._ledger.bundle.starting_at(one.start for one in new if one.start):
            if self._stays(lid) and lid not in revised:
                by_data[data, start].append(lid)
                by_start[start].append(lid)
        for one in new:
            others = (lid for task, lid in by_content[one.stage, one.content] if task != one.task and lid != one.lid)
            if twin := next(others, None):
                yield TWIN.notice(f"It gives {one.lid}, and has the content of the raw file of {twin}.", one.file)
            elif one.start and by_data[one.data, one.start]:
                twin = by_data[one.data, one.start][0]
                yield TWIN.notice(f"It gives {one.lid}, which has the data and the start of {twin}.", one.file)
            elif twin := next((lid for lid in by_start[one.start] if self._has_namesake(lid, one.file)), None):
                message = f"It gives {one.lid}, which starts with {twin}, whose raw file of this name has gone."
                yield TWIN.notice(message, one.file)
            by_content[one.stage, one.content].append((one.task, one.lid))
            by_data[one.data, one.start].append(one.lid)

    def _stays(self, lid: str) -> bool:
        return self._ledger.is_member(lid) and not self._env.recipe.withdrawal(lid)

    def _has_namesake(self, lid: str, file: str) -> bool:
        """Return whether a product came of a file of this name that has gone, as if it were moved and then edited."""
        entry, name = self._ledger.entry(lid), file.rpartition("/")[2]
        paths = (path[4:] for path in (entry.made_from.get(Kind.FILE) if entry else ()) if path.startswith("raw/"))
        return any(
            path.rpartition("/")[2] == name and not os.path.exists(self._env.path(f"raw/{path}")) for path in paths
        )
