"""This module opens a recipe, its ledger and its output folder for one command, and keeps other runs out meanwhile."""

import json
import os
import pickle
import sqlite3
import time
import uuid
from collections.abc import Iterable, Iterator, Set
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from mzarc import validation
from mzarc.archive.adoption.adopted_layout import label_extension
from mzarc.archive.changes.dependencies import Values
from mzarc.archive.ledger.entries import Entry
from mzarc.archive.packaging.pending import finish_pending
from mzarc.archive.products.collections import was_simulated
from mzarc.archive.versions.drafts import DRAFT_NOTE, Stamp
from mzarc.builder.build import Build
from mzarc.builder.cache import database, unchanged
from mzarc.builder.cache.code_checksums import PACKAGE, plugin_sources
from mzarc.builder.cache.known_checksums import KnownChecksums
from mzarc.builder.cache.saved_ledger import SavedLedger
from mzarc.builder.command import Command
from mzarc.builder.environment import MOVES, BuildSpec, Environment, make_current
from mzarc.builder.keeping import files, untouched
from mzarc.builder.log import write_log
from mzarc.builder.preflight import RECIPE_PARTS, check_command, check_ledger, raw_folder
from mzarc.builder.raw_files.finder import RawFinder
from mzarc.builder.raw_files.moves import find_moves
from mzarc.builder.result import BuildResult
from mzarc.builder.tasks.catalogue import Catalogue
from mzarc.builder.unused import misspelt_parts
from mzarc.builder.writing import disk, out_folder
from mzarc.checksums import digest
from mzarc.conventions import Convention
from mzarc.errors import MzarcError
from mzarc.folders import InputListing, list_input
from mzarc.notices.inputs import OUT_REPAIRED
from mzarc.parallel import Pool, open_pool
from mzarc.recipe import own_dictionaries
from mzarc.recipe.loading import Recipe, load_recipe
from mzarc.resources import shipped
from mzarc.stages.simulation import MARK, is_simulated
from mzarc.validation.settings import OF_FORM


@contextmanager
def open_workspace(
    command: Command, *, dry_run: bool = False, needs_raw: bool = True, pool: Pool | None = None
) -> Iterator["Workspace"]:
    """Check a command, lock its output folder and yield its workspace. An error of the disk becomes an MzarcError."""
    started = time.time_ns()
    recipe = load_recipe(command.recipe)
    raw = raw_folder(recipe, command.raw)
    check_command(command, recipe, raw, needs_raw)
    needs_no_lock = dry_run and not (command.out / out_folder.MARK).exists()
    try:
        with (
            nullcontext() if needs_no_lock else out_folder.lock(command.out),
            closing(Workspace(command, recipe, raw, dry_run, started, pool)) as workspace,
        ):
            yield workspace
    except (OSError, sqlite3.Error, database.CorruptCache) as error:
        if database.is_corrupt(error):  # in a part that the build itself had no need to read
            database.discard(command.out)
            raise MzarcError("The cache was damaged, and has been discarded. Run the command again.") from None
        raise MzarcError(
            f"The run stopped: {error}. Check the free space and the permissions of {command.out} and "
            f"{command.recipe}, then run it again. No release is harmed."
        ) from error


class Workspace:
    """A workspace can build several times within one command, and answers for the last of those builds."""

    def __init__(
        self, command: Command, recipe: Recipe, raw: Path, dry_run: bool, started: int, pool: Pool | None
    ) -> None:
        self.command, self.recipe, self.raw, self._dry_run = command, recipe, raw, dry_run
        self._started = started
        self.env: Environment
        """This is the environment of the last build."""
        self._saved = SavedLedger(recipe.folder / "releases", command.out)
        self.ledger = self._saved.ledger
        self._pool = pool
        self.raw_checksums = KnownChecksums(command.out / ".state" / "raw.json", self.ledger.input_checksum)
        self.finder: RawFinder
        """This knows the raw files of the last build."""
        self.ran: set[str] = set()
        """These are the names of the tasks that have run in any build of this command."""
        self._settled_retractions: list[Path] = []
        self.catalogue = Catalogue(command.out)
        self.built_tasks: list[tuple[str, str]] = []
        self.gone_tasks: list[tuple[str, str]] = []
        self.planning: dict[str, Values] = {}
        self.checks = validation.Settings(
            command.schemas,
            command.context,
            profile=True,
            offline_fallback=True,
            rule="pds4.bundle",
            label_extension=label_extension(self.ledger),
            own_schemas=recipe.folder / own_dictionaries.FOLDER if recipe.schemas else None,
            new_context=recipe.file.context.unregistered,
            waived=() if recipe.file.follows(Convention.WARNINGS_OF_FORM) else OF_FORM,
        ).anchored()
        self.unrecorded = check_ledger(recipe, self.ledger, command.out / "deliveries", dry_run)
        self._pruned = os.fspath(recipe.folder)
        """A recipe may lie within its raw folder, and is then no part of it."""
        self.completed = None if dry_run else finish_pending(command.out / "deliveries", self.ledger)
        """This is the release whose delivery an earlier run had left unfinished, if there was one."""

    @property
    def pool(self) -> Pool:
        """Return the pool of workers. There is one for the whole command, so that they start once."""
        if self._pool is None:
            command = self.command
            shared = [command.recipe, command.out, *filter(None, (command.schemas, command.context))]
            shared += [self.raw] if self.raw.is_dir() else []
            self._pool = open_pool(1) if self._dry_run else open_pool(command.jobs, command.scheduler, shared)
        return self._pool

    def close(self) -> None:
        """Stop the workers."""
        if self._pool:
            self._pool.close()

    def finish_release(self) -> None:
        """Read the ledger again, and move the files of a newly recorded release into place."""
        self.ledger.refresh()
        finish_pending(self.command.out / "deliveries", self.ledger)
        self._saved.save()

    def watch(self) -> unchanged.Watch:
        """Return the present state of all that a build reads, but for what tasks find outside the raw folder."""
        parts = (*RECIPE_PARTS, *self.recipe.instrument.settings, *misspelt_parts(self.recipe))
        recipe = (self.recipe.folder / name for name in parts)
        code = (PACKAGE, shipped("templates"), shipped("schemas"), *plugin_sources(self.recipe))
        checks = (self.checks.schema_folder, self.checks.context_list)
        marks = (folder / MARK for folder in self.raw.parents)
        return unchanged.Watch.of([self.raw, *recipe, *code, *checks, *marks], self._pruned, self._started)

    def remember(self, browse: bool, inputs: unchanged.Watch, result: BuildResult) -> None:
        """Note the result of the last build, so that the next can return it if nothing has changed."""
        path = self.env.path
        signatures = {os.path.normpath(path(name)): one for name, one in self.catalogue.outside_signatures.items()}
        lookups = {}
        for sought, found in self.catalogue.outside_lookups.items():
            folder, _, name = sought.rpartition("/")
            lookups[os.path.normpath(path(folder)), name] = found
        unchanged.remember(self.command, browse, inputs, signatures, lookups, self.catalogue.written_state(), result)

    def build(
        self, *, browse: bool = True, force: bool = False, stamp: Stamp | None = None, without: Set[str] | None = None
    ) -> BuildResult:
        """Build the bundle as a draft, or with the `stamp` of a release. A corrupt cache is made anew.

        If a dry run is told which raw files to do `without`, be they none, it finds all that would be stale or held.
        """
        command = self.command
        raw, marks = self.list_raw()
        finder = self.finder = RawFinder(
            self.raw, (path for path in raw.files if path not in (without or ())), self.raw_checksums
        )
        moves = finder.moves = find_moves(self.recipe, self.ledger, finder)
        if moves and not self._dry_run:
            disk.write(f"{command.out}/{MOVES}", json.dumps(moves).encode())
        date = max([self.recipe.file.bundle.date.isoformat(), *(release.date for release in self.ledger.releases)])
        if not self._dry_run:
            self._saved.save()
        spec = BuildSpec(
            command.recipe,
            self.raw,
            command.out,
            self.is_simulated(raw, marks),
            browse and self.recipe.file.bundle.browse,
            stamp or Stamp(date, DRAFT_NOTE),
            self.checks,
            digest(self.recipe.digest, self.ledger.checksum),
            uuid.uuid4().hex,
            self._saved.index,
            bool(moves),
            probes=without is not None,
        )
        recipe = self.recipe
        if without:
            recipe = replace(recipe, file=recipe.file.model_copy(update={"keep_released": True}))
            moves = {**{path: f"{path}/is absent" for path in without}, **moves}
        env = self.env = make_current(Environment(spec, recipe, self.ledger, moves))
        has_cache = not self._dry_run or database.cache_path(command.out).exists()
        try:
            return self._run(env, raw, force, command.out if has_cache else None)
        except Exception as error:
            if not (database.is_corrupt(error) or (self._dry_run and isinstance(error, sqlite3.Error))):
                raise
            notes = [] if isinstance(error, database.OutdatedCache) else ["The cache was damaged, and is made anew."]
        if not self._dry_run:
            database.discard(command.out)
        return self._run(env, raw, force, None if self._dry_run else command.out, *notes)

    def list_raw(self) -> tuple[InputListing, list[str]]:
        """Return what the raw folder holds, and apart from that the marks of simulated data."""
        raw = list_input(self.raw, without=self._pruned)
        marks = [name for name in raw.files if name.endswith(MARK) and name.rpartition("/")[2] == MARK]
        for name in marks:
            raw.files.remove(name)
        return raw, marks

    def remember_release(self, result: BuildResult) -> None:
        """Note in the cache that the last build has been released, so that the next need not look at all of it."""
        catalogue, ledger = self.catalogue, self.ledger
        settings = ledger.releases[-1].label_settings
        unchanged = (lid for lid in catalogue.products if lid not in catalogue.kept and lid not in catalogue.changes)
        older = (lid for lid in unchanged if ledger.release_of(lid).label_settings != settings)
        with closing(database.Cache(self.command.out)) as store:
            untouched.remember_release(self.env, store, [*result.needed, *older])
            files.remember_release(self.env, store)
        for path in self._settled_retractions:
            path.unlink(missing_ok=True)

    def is_simulated(self, raw: InputListing, marks: list[str]) -> bool:
        """Return whether the data are simulated. Without raw files the ledger tells, or in format 1 any mark."""
        if raw.files or raw.unreadable:
            return is_simulated(self.raw, marks, set(raw.files))
        format_1 = bool(self.ledger.releases) and self.ledger.releases[-1].format_version == 1
        return (format_1 and bool(marks)) or was_simulated(self.recipe, self.ledger)

    def _run(self, env: Environment, raw: InputListing, force: bool, cached: Path | None, *notes: str) -> BuildResult:
        command = self.command
        with closing(database.Cache(cached, read_only=self._dry_run)) as store:
            build = Build(env, self.finder, raw.unreadable, store, self.pool, self._dry_run, force, command.progress)
            build.result.notices += map(OUT_REPAIRED.notice, notes)
            result = build.run()
        result.unrecorded = self.unrecorded
        self.ran.update(step.name for step in result.ran)
        self.catalogue, self.built_tasks = build.dispatcher.catalogue, build.built_tasks
        self.gone_tasks = build.dispatcher.keeper.gone_tasks(set(self.built_tasks))
        self.planning, self._settled_retractions = build.planning, build.retracted.settled
        if not self._dry_run:
            command.remember_folders()
            self.raw_checksums.save()
            write_log(result, build.dispatcher.tracebacks)
        return result

    def entries(self, lids: Iterable[str]) -> Iterator[Entry]:
        """Yield the entries of these products of the last build, in this order."""
        with closing(database.Cache(self.command.out, read_only=True)) as store:
            owner, entries = None, {}
            for lid in lids:
                if lid in self.catalogue.kept and (entry := self.ledger.entry(lid)):
                    yield entry
                    continue
                if owner != self.catalogue.owner(lid):
                    owner = self.catalogue.owner(lid)
                    entries = _entries_of(store, *owner)
                yield entries[lid]

    def changed(self) -> list[str]:
        """Return the sorted LIDs of what differs from the last release."""
        return sorted(self.catalogue.changes)


def _entries_of(cache: database.Cache, stage: str, name: str) -> dict[str, Entry]:
    """Return the entries of a task's products by LID, each with the task's record."""
    record = cache.record(stage, name)
    if record is None:
        raise database.CorruptCache
    made_from = record.made_from.for_ledger()
    return {entry.lid: entry._replace(made_from=made_from) for entry in pickle.loads(cache.stored(stage, name).entries)}
