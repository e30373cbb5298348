"""Holds a recipe and its output folder for one command."""

import os
import pickle
import sqlite3
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

from mzarc import validation
from mzarc.archive.delivery import finish_pending
from mzarc.archive.ledger import Entry, Ledger
from mzarc.archive.versions import DRAFT_NOTE, Stamp
from mzarc.builder import cache, disk, output, unchanged
from mzarc.builder.call import Call
from mzarc.builder.catalogue import Catalogue
from mzarc.builder.log import write_log
from mzarc.builder.preflight import RECIPE_PARTS, check_call, check_ledger, raw_folder
from mzarc.builder.records import digest
from mzarc.builder.result import BuildResult
from mzarc.builder.runner import Runner
from mzarc.builder.site import Setup, Site, hold, instrument_sources
from mzarc.errors import MzarcError
from mzarc.parallel import open_pool
from mzarc.resources import shipped
from mzarc.stages import RawFile
from mzarc.stages.recipe import Recipe, load_recipe
from mzarc.stages.simulation import MARK, is_simulated


@contextmanager
def open_session(call: Call, *, dry_run: bool = False) -> Iterator["Session"]:
    started = time.time_ns()
    recipe = load_recipe(call.recipe)
    raw = raw_folder(recipe, call.raw)
    check_call(call, recipe, raw)
    try:
        with nullcontext() if dry_run and not (call.out / output.MARK).exists() else output.held(call.out):
            yield Session(call, recipe, raw, dry_run, started)
    except (OSError, sqlite3.Error, cache.Damaged) as error:
        if cache.is_damage(error):  # in a part that the build itself had no need to read
            cache.discard(call.out)
            raise MzarcError("The cache was damaged, and has been discarded. Run the command again.") from None
        raise MzarcError(
            f"The run stopped: {error}. Check the free space and the permissions of {call.out} and {call.recipe}, "
            "then run it again. No release is harmed."
        ) from error


class Session:
    def __init__(self, call: Call, recipe: Recipe, raw: Path, dry_run: bool, started: int) -> None:
        self.call, self.recipe, self.raw, self._dry_run = call, recipe, raw, dry_run
        self._started = started
        self._site: Site
        self.ledger = Ledger(recipe.folder / "releases")
        self.catalogue = Catalogue(call.out)
        self.checks = validation.Settings(
            call.schemas,
            call.context,
            profile=True,
            offline_fallback=True,
            rule="pds4.bundle",
        ).anchored()
        self._unrecorded = check_ledger(recipe, self.ledger, call.out / "deliveries")
        self._pruned = os.fspath(recipe.folder)
        """A recipe may lie within its raw folder, and is then no part of it."""
        self.completed = None if dry_run else finish_pending(call.out / "deliveries", self.ledger)
        """The release whose delivery an earlier run had left unfinished, if there was one."""

    def watch(self) -> unchanged.Watch:
        """The present state of all that a build reads, but for what tasks find outside the raw folder."""
        recipe = (self.recipe.folder / name for name in (*RECIPE_PARTS, *self.recipe.instrument.settings))
        code = (Path(__file__).parents[1], shipped("templates"), shipped("schemas"), *instrument_sources(self.recipe))
        checks = (self.checks.schema_folder, self.checks.context_list)
        marks = (folder / MARK for folder in self.raw.parents)
        return unchanged.Watch.of([self.raw, *recipe, *code, *checks, *marks], self._pruned, self._started)

    def remember(self, browse: bool, inputs: unchanged.Watch, result: BuildResult) -> None:
        """After `build`."""
        path = self._site.path
        reads = ((os.path.normpath(path(name)), signature) for name, signature in self.catalogue.outside_reads)
        finds = ((os.path.normpath(path(folder)), name, found) for folder, name, found in self.catalogue.outside_finds)
        unchanged.remember(self.call, browse, inputs, reads, finds, self.catalogue.state, result)

    def build(self, *, browse: bool = True, force: bool = False, stamp: Stamp | None = None) -> BuildResult:
        call = self.call
        names = sorted(name for name, _ in disk.walk(os.fspath(self.raw), follow=True, pruned=self._pruned))
        marks = [name for name in names if name.endswith(MARK) and name.rpartition("/")[2] == MARK]
        raw = [RawFile(name) for name in names if name not in marks]
        del names
        date = max([self.recipe.file.bundle.date.isoformat(), *(release.date for release in self.ledger.releases)])
        setup = Setup(
            call.recipe,
            self.raw,
            call.out,
            is_simulated(self.raw, marks),
            browse and self.recipe.file.bundle.browse,
            stamp or Stamp(date, DRAFT_NOTE),
            self.checks,
            digest(self.recipe.digest, self.ledger.digest),
            uuid.uuid4().hex,
        )
        site = self._site = hold(Site(setup, self.recipe, self.ledger))
        try:
            return self._run(
                site, raw, force, call.out if not self._dry_run or cache.cache_path(call.out).exists() else None
            )
        except Exception as error:
            if not (cache.is_damage(error) or (self._dry_run and isinstance(error, sqlite3.Error))):
                raise
        if not self._dry_run:
            cache.discard(call.out)
        return self._run(
            site, raw, force, None if self._dry_run else call.out, "The cache was damaged, and is made anew."
        )

    def _run(self, site: Site, raw: list[RawFile], force: bool, cached: Path | None, *notes: str) -> BuildResult:
        call = self.call
        shared = [call.recipe, self.raw, call.out, *filter(None, (call.schemas, call.context))]
        pool = open_pool(1) if self._dry_run else open_pool(call.jobs, call.scheduler, shared)
        with pool, closing(cache.Cache(cached, read_only=self._dry_run)) as store:
            runner = Runner(site, raw, store, pool, self._dry_run, force, call.progress)
            runner.result.incidents += notes
            result = runner.build()
        result.unrecorded = self._unrecorded
        self.catalogue = runner.scheduler.catalogue
        if not self._dry_run:
            paths = {"raw": call.raw, "schemas": call.schemas, "context": call.context}
            output.remember(call.out, **{name: os.fspath(path) if path else None for name, path in paths.items()})
            write_log(result, runner.scheduler.tracebacks)
        return result

    def entries(self, lids: Iterable[str]) -> Iterator[Entry]:
        """Of these products of the last build, in this order."""
        with closing(cache.Cache(self.call.out, read_only=True)) as store:
            owner, held = None, {}
            for lid in lids:
                if owner != (owner := self.catalogue.files[f"bundle/{self.catalogue.products[lid].label}"]):
                    held = {entry.lid: entry for entry in pickle.loads(store.stored(*owner).entries)}
                yield held[lid]

    def changed(self) -> list[str]:
        """The LIDs, sorted, of what differs from the last release."""
        return sorted(lid for lid, made in self.catalogue.products.items() if made.member and made.member.change)
