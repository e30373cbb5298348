"""This module finds the kept products that need no look, so that a delivery costs what its own products cost.

The last release has held every product against the recipe. While the recipe and the code stay the same, a task whose
raw files have all gone can have no new cause to be stale. Such a task is *untouched*, unless a stage plans from earlier
products. What is known of that release is in the cache, and without it every product is looked at.
"""

import pickle
from collections.abc import Container, Iterable, Iterator, Set
from functools import cached_property
from typing import NamedTuple

from mzarc.builder.cache.code_checksums import own_checksum, plugin_files
from mzarc.builder.cache.database import Cache
from mzarc.builder.cache.records import TaskOutput
from mzarc.builder.environment import Environment
from mzarc.builder.keeping.outputs import as_released
from mzarc.checksums import digest
from mzarc.stages.products import KEPT

_NOTE = "last release"


class _LastRelease(NamedTuple):
    state: str
    exceptions: frozenset[str]


def remember_release(env: Environment, cache: Cache, exceptions: Iterable[str]) -> None:
    """Note that the ledger now agrees with the recipe in all its products but the `exceptions`."""
    cache.put_note(_NOTE, pickle.dumps(_LastRelease(_state(env), frozenset(exceptions))))


def _state(env: Environment) -> str:
    """Return a checksum of the ledger, and of all that can make a kept product stale without any raw file."""
    recipe = env.recipe
    keys = recipe.file.model_dump_json(exclude={"accept", "delivery", "raw"})
    files = {name: checksum for name, checksum in recipe.files.items() if name != "bundle.toml"}
    code = own_checksum(recipe), plugin_files(recipe)
    return digest(env.ledger.checksum, keys, files, code, env.spec.simulated, env.spec.browse)


class Untouched:
    """This class holds the untouched tasks of the stages that have been planned so far."""

    def __init__(self, env: Environment, cache: Cache, raw_paths: Set[str]) -> None:
        self._env, self._raw_paths = env, raw_paths
        last = cache.note(_NOTE) if env.recipe.file.keep_released else None
        self._last: _LastRelease | None = last if last and last.state == _state(env) else None
        self.tasks: dict[str, dict[str, str]] = {}
        """This has the LIDs of their products as the lines of a text, by stage and name."""
        self._others: dict[str, list[str]] = {}

    def choose(self, stage: str, planned: Container[str]) -> None:
        """Find the untouched tasks of a stage that has planned from raw files alone."""
        if self._last is None:
            return
        exceptions, at_hand = self._last.exceptions, self._raw_paths
        untouched, others = self.tasks.setdefault(stage, {}), self._others.setdefault(stage, [])
        for name, paths, lids in self._env.ledger.raw.tasks(stage):
            has_gone = paths and name not in planned and at_hand.isdisjoint(paths.split("\n"))
            if has_gone and not (exceptions and exceptions.intersection(lids.split())):
                untouched[name] = lids
            else:
                others.append(name)

    def others(self, stage: str) -> Iterable[str]:
        """Return the names of the released tasks of a stage that are not untouched."""
        return self._others[stage] if stage in self.tasks else self._env.ledger.tasks.get(stage, ())

    def lids(self) -> Iterator[str]:
        """Yield the products of the untouched tasks, and those that were adopted, which are never stale."""
        for tasks in self.tasks.values():
            yield from " ".join(tasks.values()).split()
        if self._last and self._env.ledger.adopted:
            yield from self._env.ledger.bundle.lids(adopted_only=True)

    def output(self, lid: str) -> TaskOutput:
        """Return all that the ledger says of an untouched product."""
        ledger = self._env.ledger
        entry, task = ledger.entry(lid), ledger.task(*self._makers[lid]) if lid in self._makers else None
        assert entry is not None
        output = TaskOutput(entry.kind, lid, "", {}, None, None, KEPT)
        for made in (made for made in (task.outputs if task else ()) if made.lid == lid):
            output = output._replace(type=made.type, name=made.name, summary=made.summary)
        return as_released(self._env, output, entry)

    @cached_property
    def _makers(self) -> dict[str, tuple[str, str]]:
        return {
            lid: (stage, name) for stage, tasks in self.tasks.items() for name in tasks for lid in tasks[name].split()
        }
