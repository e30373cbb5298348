"""The commands and their flags."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer
from typer import Argument, Option

from mzarc import api
from mzarc._version import __version__
from mzarc.cli import show, show_delivery, show_ledger
from mzarc.cli.progress import progress_bar
from mzarc.cli.validate_schemas import app as schemas_app

app = typer.Typer(
    help="Raw mass-spectrometer data in, versioned and validated PDS4 deliveries out.",
    epilog="Example: mzarc demo sam",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Recipe = Annotated[Path, Argument(metavar="RECIPE", help="The folder that holds bundle.toml.")]
Raw = Annotated[Path | None, Option(metavar="DIR", help="The raw data. Default: RECIPE/raw.")]
LastRaw = Annotated[Path | None, Option(metavar="DIR", help="The raw data. Default: as in the last build.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Where the results go. Default: RECIPE/out.")]
Jobs = Annotated[int | None, Option("--jobs", "-j", metavar="N", help="Worker processes. Default: one a core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run the tasks on this Dask scheduler.")]
Schemas = Annotated[
    Path | None, Option(metavar="DIR", help="NASA's schemas. Default: $MZARC_SCHEMAS, or the user's cache.")
]
Context = Annotated[Path | None, Option(metavar="FILE", help="The context list. Default: the one among the schemas.")]
MaxSize = Annotated[
    str | None, Option(metavar="SIZE", help="Split the package into parts of at most this, such as 2GB; 0 for one.")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object, for scripts.")]
NoBrowse = Annotated[bool, Option("--no-browse", help="Leave out the browse collection, for a quicker draft.")]


def _version(asked: bool) -> None:
    if asked:
        print(f"mzarc {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", "-V", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command(epilog="Example: mzarc demo pitms tega --out trial")
def demo(
    instruments: Annotated[list[str] | None, Argument(metavar="[INSTRUMENT]...", help="Default: all five.")] = None,
    out: Annotated[Path, Option(metavar="DIR", help="Gets a recipe for each instrument.")] = Path("mzarc-demo"),
    jobs: Jobs = None,
    no_browse: NoBrowse = False,
    schemas: Schemas = None,
    context: Context = None,
) -> None:
    """Simulate raw data, then build and validate a bundle from them."""
    results: dict[str, Any] = {}
    for name in dict.fromkeys(instruments or api.DEMO_INSTRUMENTS):
        show.say(f"{name}: recipe and simulated data in {out / name}")
        with progress_bar() as progress:
            results |= api.demo(
                [name], out=out, jobs=jobs, browse=not no_browse, schemas=schemas, context=context, progress=progress
            )
        if not results[name].ok:
            show.build(results[name])
    show.demos(results, out)
    raise typer.Exit(0 if all(result.ok for result in results.values()) else 1)


@app.command(epilog="Example: mzarc init my-recipe --instrument sam")
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="The new recipe.")],
    instrument: Annotated[str, Option(metavar="NAME", help="sam, pitms, rtof, dfms, tega, tables, pds3, or your own.")],
    source: Annotated[
        Path | None, Option("--from", metavar="FOLDER", help="For tables the files, for pds3 the volume.")
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="With --from: the code page of files that are not UTF-8, as cp1251.")
    ] = None,
    schemas: Schemas = None,
    context: Context = None,
) -> None:
    """Copy a recipe to edit."""
    api.init(folder, instrument, source=source, encoding=encoding, schemas=schemas, context=context, report=show.note)
    show.initialised(folder, drafted=source is not None)


@app.command(epilog="Example: mzarc simulate my-recipe --products 20 --seed 7")
def simulate(
    recipe: Recipe,
    raw: Raw = None,
    products: Annotated[int | None, Option(metavar="N", help="How many spectra or runs.")] = None,
    seed: Annotated[int, Option(metavar="S", help="The same seed gives the same files.")] = 0,
    untidy: Annotated[bool, Option("--untidy", help="Add faults of real data: spikes, dropouts, tails.")] = False,
) -> None:
    """Write simulated raw data, marked as such."""
    show.simulated(api.simulate(recipe, raw=raw, products=products, seed=seed, untidy=untidy), recipe, raw)


@app.command(epilog="Example: mzarc build my-recipe --raw /data/level1 --dry-run")
def build(
    recipe: Recipe,
    raw: Raw = None,
    out: Out = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    no_browse: NoBrowse = False,
    dry_run: Annotated[bool, Option("--dry-run", help="List what would run and why; write nothing.")] = False,
    force: Annotated[bool, Option("--force", help="Run every task, changed or not.")] = False,
    as_json: AsJson = False,
    schemas: Schemas = None,
    context: Context = None,
) -> None:
    """Build what has changed, and validate it."""
    with show_delivery.refusal(as_json), progress_bar() as progress:
        result = api.build(
            recipe,
            raw=raw,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            browse=not no_browse,
            dry_run=dry_run,
            force=force,
            schemas=schemas,
            context=context,
            progress=progress,
        )
    if as_json:
        print(result.to_json())
    else:
        (show.dry_run if dry_run else show.build)(result)
    raise typer.Exit(0 if result.ok else 1)


@app.command(epilog="Example: mzarc diff my-recipe --json")
def diff(
    recipe: Recipe,
    out: Out = None,
    as_json: AsJson = False,
    raw: LastRaw = None,
    jobs: Jobs = None,
    schemas: Schemas = None,
    context: Context = None,
) -> None:
    """Bring the build up to date, and compare it with the last release."""
    with show_delivery.refusal(as_json), progress_bar() as progress:
        result = api.diff(recipe, raw=raw, out=out, jobs=jobs, schemas=schemas, context=context, progress=progress)
    if as_json:
        print(result.to_json())
    else:
        show.diff(result)
    raise typer.Exit(1 if result.build.failed else 0)


@app.command(epilog='Example: mzarc release my-recipe --note "New dead-time constants"')
def release(
    recipe: Recipe,
    note: Annotated[
        str, Option(metavar="TEXT", help="What this release brings; it goes into the bundle's history.")
    ] = "",
    date: Annotated[str | None, Option(metavar="YYYY-MM-DD", help="Default: today, in UTC.")] = None,
    full: Annotated[bool, Option("--full", help="Pack the whole bundle, not only what changed.")] = False,
    raw: LastRaw = None,
    out: Out = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    schemas: Schemas = None,
    context: Context = None,
    check_with: Annotated[
        Path | None, Option(metavar="PATH", help="NASA's validate: run it on the package, and refuse on its errors.")
    ] = None,
    read_back: Annotated[str, Option(metavar="WHICH", help="What pds4_tools reads back: sample or all.")] = "sample",
    max_size: MaxSize = None,
    strict: Annotated[bool, Option("--strict", help="Refuse while a question is open.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Say all that a release would say; record nothing.")] = False,
    as_json: AsJson = False,
) -> None:
    """Record a release in the ledger, and pack its delivery."""
    with show_delivery.refusal(as_json), progress_bar() as progress:
        result = api.release(
            recipe,
            note=note,
            date=date,
            full=full,
            check_with=check_with,
            max_size=max_size,
            strict=strict,
            dry_run=dry_run,
            read_back=cast(Any, read_back),
            raw=raw,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            schemas=schemas,
            context=context,
            progress=progress,
        )
    if as_json:
        print(result.to_json())
    else:
        show_delivery.release(result, recipe)


@app.command(epilog="Example: mzarc adopt my-recipe /archive/my_bundle")
def adopt(
    recipe: Recipe,
    bundle: Annotated[Path, Argument(metavar="BUNDLE", help="The root folder of the bundle. It is only read.")],
    jobs: Jobs = None,
    schemas: Schemas = None,
    context: Context = None,
) -> None:
    """Take over an existing bundle, so that the next release continues it."""
    show_delivery.adopted(api.adopt(recipe, bundle, jobs=jobs, schemas=schemas, context=context), recipe)


@app.command(epilog="Example: mzarc status my-recipe --json")
def status(
    recipe: Recipe,
    as_json: AsJson = False,
    raw: LastRaw = None,
    out: Out = None,
    schemas: Schemas = None,
    context: Context = None,
) -> None:
    """Show the releases, what is kept, stale or open to question, and which raw files can go to tape."""
    with show_delivery.refusal(as_json):
        result = api.status(recipe, raw=raw, out=out, schemas=schemas, context=context)
    if as_json:
        print(result.to_json())
    else:
        show_ledger.status(result)


@app.command(epilog="Example: mzarc history my-recipe pitms_raw_hk")
def history(
    recipe: Recipe,
    product: Annotated[str, Argument(metavar="PRODUCT", help="A LID, or its last one or two fields. It may hold *.")],
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Show each version of a product, with its release, cause, raw files and constants."""
    result = api.history(recipe, product, out=out)
    if as_json:
        print(result.to_json())
    else:
        show_ledger.history(result)


@app.command(epilog="Example: mzarc mark my-recipe 3 sent")
def mark(
    recipe: Recipe,
    release: Annotated[int, Argument(metavar="N", help="The number of the release.")],
    word: Annotated[str, Argument(metavar="MARK", help="sent, accepted or refused.")],
) -> None:
    """Record what became of a release."""
    show_ledger.marked(release, api.mark(recipe, release, word), recipe)


@app.command(epilog="Example: mzarc retract my-recipe --release 3")
def retract(
    recipe: Recipe,
    release: Annotated[int | None, Option(metavar="N", help="Refuse unless the latest has this number.")] = None,
    out: Out = None,
    raw: LastRaw = None,
) -> None:
    """Take back the latest release, if it was never sent or the node refused it."""
    show_delivery.retracted(api.retract(recipe, release=release, out=out, raw=raw), recipe)


@app.command(epilog="Example: mzarc pack my-recipe --release 2")
def pack(
    recipe: Recipe,
    release: Annotated[int | None, Option(metavar="N", help="Default: the latest.")] = None,
    full: Annotated[bool, Option("--full", help="Pack the whole bundle as it stood after that release.")] = False,
    source: Annotated[Path | None, Option("--from", metavar="FOLDER", help="A copy of the bundle to draw on.")] = None,
    raw: LastRaw = None,
    out: Out = None,
    jobs: Jobs = None,
    schemas: Schemas = None,
    context: Context = None,
    scheduler: Scheduler = None,
    max_size: MaxSize = None,
) -> None:
    """Make the package of a release again, with the same files."""
    with progress_bar() as progress:
        result = api.pack(
            recipe,
            release=release,
            full=full,
            source=source,
            scheduler=scheduler,
            max_size=max_size,
            raw=raw,
            out=out,
            jobs=jobs,
            schemas=schemas,
            context=context,
            progress=progress,
        )
    show_delivery.packed(result)


@app.command()
def validate() -> None:
    """Check any PDS4 label, folder, collection or bundle."""  # listed here; `main.run` hands it its arguments


app.add_typer(schemas_app, name="schemas")
