"""The verbs of mzarc, for Python. The command line calls these and adds nothing."""

import datetime
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from mzarc.builder.command import Command, CommandOptions, absolute
from mzarc.errors import UsageError

if TYPE_CHECKING:
    from mzarc.archive.ledger.marks import Mark
    from mzarc.builder.delivering.adopt import AdoptResult
    from mzarc.builder.delivering.diff import DiffResult
    from mzarc.builder.delivering.history import History
    from mzarc.builder.delivering.pack import PackResult
    from mzarc.builder.delivering.release_result import ReleaseResult
    from mzarc.builder.delivering.retract import RetractResult
    from mzarc.builder.delivering.status import Status
    from mzarc.builder.result import BuildResult
    from mzarc.builder.workspace import Workspace
    from mzarc.validation import Report

PathLike = str | os.PathLike[str]

DEMO_INSTRUMENTS = ("sam", "pitms", "rtof", "dfms", "tega")
_DEMO_MARK = ".mzarc-demo"


def init(
    folder: PathLike,
    instrument: str,
    *,
    source: PathLike | None = None,
    encoding: str | None = None,
    schemas: PathLike | None = None,
    context: PathLike | None = None,
    report: Callable[[str], object] | None = None,
) -> Path:
    """Copy an instrument's recipe into a new folder; with `source`, draft it from the files there.

    `report` is called with each note of the draft, such as a name that matches no context product.
    """
    from mzarc.recipe.creating import new_recipe
    from mzarc.stages.registry import find_instrument
    from mzarc.validation import Settings

    if context and not Path(context).is_file():
        raise UsageError(f"There is no file {context}. Correct --context, or leave it out.")
    listed = Settings(schemas=absolute(schemas), context=absolute(context)).context_list
    target = Path(folder).resolve()
    for note in new_recipe(find_instrument(instrument), target, absolute(source), encoding, listed):
        if report:
            report(note)
    return target


def simulate(
    recipe: PathLike, *, raw: PathLike | None = None, products: int | None = None, seed: int = 0, untidy: bool = False
) -> list[Path]:
    """Write simulated raw files for a recipe, in place of those of an earlier simulation, and return them."""
    from mzarc.builder.preflight import raw_folder
    from mzarc.recipe.loading import load_recipe
    from mzarc.stages.simulation import SimulatedFolder

    if seed < 0 or (products is not None and products < 1):
        raise UsageError("--products must be 1 or more, and --seed 0 or more.")
    loaded = load_recipe(Command.of(recipe).recipe)
    if loaded.instrument.simulate is None:
        raise UsageError(f"The instrument '{loaded.instrument.name}' has no simulator. Build from real files.")
    simulation = SimulatedFolder(
        loaded.folder, raw_folder(loaded, absolute(raw)), loaded.options, seed, products, untidy
    )
    loaded.instrument.simulate(simulation)
    return simulation.written


def build(
    recipe: PathLike,
    *,
    browse: bool = True,
    dry_run: bool = False,
    force: bool = False,
    **options: Unpack[CommandOptions],
) -> "BuildResult":
    """Bring the bundle up to date and validate it. A failed product or a finding is in the result, and not raised."""
    from mzarc.builder.cache.unchanged import recall

    command = Command.of(recipe, **options)
    if not (dry_run or force) and (result := recall(command, browse)):
        return result
    from mzarc.builder.early_pool import early_pool

    with ExitStack() as stack:
        pool = None if dry_run else stack.enter_context(early_pool(command))
        from mzarc.builder.workspace import open_workspace

        workspace = stack.enter_context(open_workspace(command, dry_run=dry_run, pool=pool))
        if dry_run:
            return workspace.build(browse=browse, force=force)
        inputs = workspace.watch()
        result = _reported(workspace, workspace.build(browse=browse, force=force))
        workspace.remember(browse, inputs, result)
        return result


def diff(
    recipe: PathLike,
    **options: Unpack[CommandOptions],
) -> "DiffResult":
    """Bring the build up to date, by default from the folders that it last used, and compare it with the ledger."""
    from mzarc.archive.changes.product_changes import Measured
    from mzarc.builder.delivering.diff import compare
    from mzarc.builder.workspace import open_workspace
    from mzarc.report.comparison import write_comparison

    with open_workspace(Command.of(recipe, **options).as_last_built()) as workspace:
        result = workspace.build()
        measured: dict[str, Measured] = {}
        write_comparison(workspace, result, measured.__setitem__)
        return compare(workspace, _reported(workspace, result), measured)


def release(
    recipe: PathLike,
    *,
    note: str = "",
    date: datetime.date | str | None = None,
    full: bool = False,
    check_with: PathLike | None = None,
    read_back: Literal["sample", "all"] = "sample",
    max_size: int | str | None = None,
    strict: bool = False,
    dry_run: bool = False,
    **options: Unpack[CommandOptions],
) -> "ReleaseResult":
    """Build, record the release in the ledger and write its delivery. Raises MzarcError if it must be refused."""
    from mzarc.builder.early_pool import early_pool

    if not note.strip() and not dry_run:
        raise UsageError("The note is empty. Say with --note what this release brings.")
    try:
        day = datetime.date.fromisoformat(str(date or datetime.datetime.now(datetime.UTC).date()))
    except ValueError:
        raise UsageError(f"'{date}' is not a date. Write --date as YYYY-MM-DD.") from None
    if read_back not in ("sample", "all"):
        raise UsageError(f"--read-back is '{read_back}'. Give sample or all.")
    command = Command.of(recipe, **options).as_last_built()
    with ExitStack() as stack:
        pool = stack.enter_context(early_pool(command))
        from mzarc.archive.versions.drafts import Stamp
        from mzarc.builder.delivering.release import Request
        from mzarc.builder.delivering.release import release as make_release
        from mzarc.builder.delivering.release_result import Refused
        from mzarc.builder.workspace import open_workspace
        from mzarc.recipe.model import YEARS
        from mzarc.report.review import write_review
        from mzarc.validation.launcher import find_launcher

        if day.year not in YEARS:
            raise UsageError(f"{day} is not between the years {YEARS[0]} and {YEARS[-1]}. Correct --date.")
        launcher = find_launcher(Path(check_with)) if check_with else None
        stamp = Stamp(day.isoformat(), note.strip() or "A dry run.")
        request = Request(stamp, full, read_back, launcher, _limit(max_size), strict, dry_run, write_review)
        workspace = stack.enter_context(open_workspace(command, pool=pool))
        try:
            result = make_release(workspace, request)
        except Refused:
            with suppress(OSError):  # the labels go back to being drafts
                _reported(workspace, workspace.build())
            raise
        _reported(workspace, workspace.build() if dry_run else result.build)
        return result


def adopt(
    recipe: PathLike,
    bundle: PathLike,
    *,
    jobs: int | None = None,
    schemas: PathLike | None = None,
    context: PathLike | None = None,
) -> "AdoptResult":
    """Record a bundle that any tool made as the recipe's history. A recipe that is not there is made, for tables."""
    from mzarc.builder.delivering import adopt as adoption

    command, source = Command.of(recipe, schemas=schemas, context=context, jobs=jobs), Path(bundle).resolve()
    adoption.check_place(command, source)
    if not (command.recipe / "bundle.toml").exists():
        init(command.recipe, "tables")
    return adoption.adopt(command, source)


def retract(
    recipe: PathLike, *, release: int | None = None, out: PathLike | None = None, raw: PathLike | None = None
) -> "RetractResult":
    """Take back the latest release, which must not be in the archive. With `release`, it must have that number."""
    from mzarc.builder.delivering.retract import retract as take_back
    from mzarc.builder.workspace import open_workspace

    with open_workspace(Command.of(recipe, out=out, raw=raw).as_last_built(), needs_raw=False) as workspace:
        return take_back(workspace, release)


def mark(recipe: PathLike, release: int, word: str) -> "list[Mark]":
    """Record that a release was `sent`, `accepted` or `refused`, and return all its marks."""
    from mzarc.builder.delivering.history import mark as add_mark

    return add_mark(Command.of(recipe), release, word)


def status(recipe: PathLike, **options: Unpack[CommandOptions]) -> "Status":
    """Say what is released, kept, stale or open to question, and what to do with each raw file. Nothing is built."""
    from mzarc.builder.delivering.status import status_of
    from mzarc.builder.workspace import open_workspace

    with open_workspace(Command.of(recipe, **options).as_last_built(), dry_run=True, needs_raw=False) as workspace:
        return status_of(workspace)


def history(recipe: PathLike, product: str, *, out: PathLike | None = None) -> "History":
    """Return each released version of a product, which is named as under `[[withdraw]]`."""
    from mzarc.builder.delivering.history import history_of

    return history_of(Command.of(recipe, out=out), product)


def pack(
    recipe: PathLike,
    *,
    release: int | None = None,
    full: bool = False,
    source: PathLike | None = None,
    max_size: int | str | None = None,
    **options: Unpack[CommandOptions],
) -> "PackResult":
    """Make the package of a release again, by default the latest. `source` is a copy of the bundle to draw on."""
    from mzarc.builder.delivering.pack import pack as pack_again
    from mzarc.builder.workspace import open_workspace

    if source and not Path(source).is_dir():
        raise UsageError(f"There is no folder {source}. Correct --from.")
    command = Command.of(recipe, **options).as_last_built()
    with open_workspace(command, needs_raw=False) as workspace:
        return pack_again(workspace, release, full, absolute(source), _limit(max_size))


def demo(instruments: Sequence[str] = (), *, out: PathLike = "mzarc-demo", **options: Any) -> "dict[str, BuildResult]":
    """Init, simulate and build, in a folder under `out` for each instrument. `options` are those of `build`."""
    from mzarc.stages.registry import find_instrument

    names = instruments or DEMO_INSTRUMENTS
    for name in names:
        if find_instrument(name).simulate is None:
            raise UsageError(f"The instrument '{name}' has no simulator, and so no demo. Start with `mzarc init`.")
    results = {}
    for name in names:
        recipe = Path(out) / name
        if not (recipe / _DEMO_MARK).exists():  # otherwise it is built again, with any edits made since
            (init(recipe, name) / _DEMO_MARK).touch()
        if not (recipe / _DEMO_MARK).read_text():
            simulate(recipe)
            (recipe / _DEMO_MARK).write_text("The simulation is complete.\n")
        results[name] = build(recipe, **options)
    return results


def validate(
    *targets: PathLike,
    rule: str | None = None,
    schemas: PathLike | None = None,
    context: PathLike | None = None,
    profile: bool = False,
    ledger: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> "Report":
    """Check any PDS4 labels, folders, collections or bundles. `rule` is one of NASA's, such as "pds4.bundle"."""
    from mzarc import validation
    from mzarc.archive.ledger.reading import open_ledger

    settings = validation.Settings(schemas=absolute(schemas), context=absolute(context), profile=profile, rule=rule)
    known = () if ledger is None else open_ledger(Path(ledger))
    return validation.validate(
        [Path(target) for target in targets], settings, known=known, jobs=jobs, scheduler=scheduler
    )


def fetch_schemas(folder: PathLike | None = None) -> list[Path]:
    """Download NASA's schemas and context list, by default into the user's cache. Returns the files written."""
    from mzarc.validation.schemas import store

    return store.fetch(_schema_folder(folder))


def import_schemas(source: PathLike, folder: PathLike | None = None) -> list[Path]:
    """Copy NASA's schemas and context list from a folder. Returns the files written."""
    from mzarc.validation.schemas import store

    return store.import_folder(Path(source), _schema_folder(folder))


def list_schemas(folder: PathLike | None = None) -> dict[str, list[str]]:
    """The versions at hand of each dictionary."""
    from mzarc.validation.schemas import store

    return store.listing(_schema_folder(folder)).dictionaries


def _schema_folder(folder: PathLike | None) -> Path:
    from mzarc.validation.settings import default_folder

    return absolute(folder) or default_folder()


def _limit(size: int | str | None) -> int | None:
    from mzarc.recipe.release_settings import size_limit

    try:
        return None if size is None else size_limit(size)
    except ValueError as error:
        raise UsageError(f"--max-size: {error}.") from None


def _reported(workspace: "Workspace", result: "BuildResult") -> "BuildResult":
    from mzarc.report import write_report

    write_report(workspace, result)
    return result
