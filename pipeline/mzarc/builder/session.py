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
from mzarc.builder.records import digest
from mzarc.builder.result import BuildResult
from mzarc.builder.runner import Runner
from mzarc.builder.site import Setup, Site, hold, instrument_sources
from mzarc.errors import MzarcError, UsageError
from mzarc.parallel import open_pool
from mzarc.resources import shipped
from mzarc.stages import RawFile
from mzarc.stages.recipe import Recipe, load_recipe, recipe_error
from mzarc.stages.simulation import MARK, is_simulated


def raw_folder(recipe: Recipe, given: Path | None) -> Path:
    return given or (recipe.folder / recipe.file.raw).resolve()


@contextmanager
def open_session(call: Call, *, dry_run: bool = False) -> Iterator["Session"]:
    started = time.time_ns()
    recipe = load_recipe(call.recipe)
    if recipe.templates:
        from mzarc.pds4.labels import Labels

        if faults := Labels(recipe.file, recipe.templates).check_overrides(recipe.folder / "templates"):
            raise recipe_error(faults)
    raw = raw_folder(recipe, call.raw)
    if not raw.is_dir():
        raise UsageError(f"There is no raw folder {raw}. Give one with --raw, or make one with `mzarc simulate`.")
    for flag, path in (("--schemas", call.schemas), ("--context", call.context)):
        if path and not path.exists():
            raise UsageError(f"There is no {path}. Correct {flag}, or get the schemas with `mzarc schemas fetch`.")
    output.check_usable(call.out, call.recipe, raw)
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
        self.ledger = Ledger(recipe.folder / "releases")
        self.catalogue = Catalogue()
        self.checks = validation.Settings(
            call.schemas,
            call.context,
            profile=True,
            offline_fallback=True,
            rule="pds4.bundle",
            complete_descriptions=True,
        ).anchored()
        lid = recipe.file.bundle.lid
        if self.ledger.releases and (released := self.ledger.releases[-1].bundle.partition("::")[0]) != lid:
            raise UsageError(
                f"bundle.toml names {lid}, but the ledger holds releases of {released}. Restore the identifier, or "
                "start a new recipe for the new bundle."
            )
        self.completed = None if dry_run else finish_pending(call.out / "deliveries", self.ledger)
        """The release whose delivery an earlier run had left unfinished, if there was one."""

    def watch(self) -> unchanged.Watch:
        """The present state of all that a build reads, but for what tasks find outside the raw folder."""
        parts = ("bundle.toml", "readme.txt", "calibration", "document", "templates", "releases")
        recipe = (self.recipe.folder / name for name in (*parts, *self.recipe.instrument.settings))
        code = (Path(__file__).parents[1], shipped("templates"), shipped("schemas"), *instrument_sources(self.recipe))
        checks = (self.checks.schema_folder, self.checks.context_list)
        marks = (folder / MARK for folder in self.raw.parents)
        return unchanged.Watch.of([self.raw, *recipe, *code, *checks, *marks], self._started)

    def remember(self, browse: bool, inputs: unchanged.Watch, result: BuildResult) -> None:
        roots = {"raw": self.raw, "recipe": self.recipe.folder}

        def path(rooted: str) -> str:
            root, _, relative = rooted.partition("/")
            return os.path.normpath(roots[root] / relative)

        reads = ((path(name), signature) for name, signature in self.catalogue.outside_reads)
        finds = ((path(folder), name, found) for folder, name, found in self.catalogue.outside_finds)
        unchanged.remember(self.call, browse, inputs, reads, finds, result)

    def build(self, *, browse: bool = True, force: bool = False, stamp: Stamp | None = None) -> BuildResult:
        call = self.call
        names = sorted(name for name, _ in disk.walk(os.fspath(self.raw), follow=True))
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
        site = hold(Site(setup, self.recipe, self.ledger))
        if not self._dry_run:
            paths = {"raw": call.raw, "schemas": call.schemas, "context": call.context}
            output.remember(call.out, **{name: os.fspath(path) if path else None for name, path in paths.items()})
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
        self.catalogue = runner.scheduler.catalogue
        if not self._dry_run:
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
