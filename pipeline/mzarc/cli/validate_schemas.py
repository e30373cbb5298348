"""`mzarc schemas fetch|import|list`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mzarc.errors import printable
from mzarc.pds4.schema_names import USUAL_MODELS

app = typer.Typer(
    help="Get NASA's schemas and list of context products.",
    epilog="Example: mzarc schemas fetch",
    no_args_is_help=True,
)

Folder = Annotated[
    Path | None,
    typer.Option("--schemas", metavar="DIR", help="The schema folder. Default: $MZARC_SCHEMAS, else your cache."),
]


@app.command(epilog="Example: mzarc schemas fetch --model 1K00 --dictionary PDS4_GEOM_1K00_1960")
def fetch(
    model: Annotated[
        list[str] | None, typer.Option(help="An information model, as 1Q00. Default: 1M00 to 1P00.")
    ] = None,
    dictionary: Annotated[list[str] | None, typer.Option(help="A further dictionary, by URL or name.")] = None,
    schemas: Folder = None,
    base_url: Annotated[str | None, typer.Option(metavar="URL", help="A mirror of NASA's site.")] = None,
    context_url: Annotated[
        str | None, typer.Option(metavar="URL", help="The context list. With --base-url: the one at the mirror's top.")
    ] = None,
    again: Annotated[bool, typer.Option("--again", help="Download also the schemas that the folder has.")] = False,
) -> None:
    """Download schemas with their imports, and the context list."""
    from mzarc.validation.schemas import store
    from mzarc.validation.settings import CONTEXT_LIST

    folder = schemas or store.default_folder()
    files = store.fetch(
        folder,
        models=model or (() if dictionary else USUAL_MODELS),
        dictionaries=dictionary or (),
        base_url=base_url or store.BASE_URL,
        context_url=context_url or (f"{base_url.rstrip('/')}/{CONTEXT_LIST}" if base_url else store.CONTEXT_URL),
        progress=lambda url: print(printable(url), file=sys.stderr),
        again=again,
        warn=lambda text: print(printable(f"mzarc: warning: {text}"), file=sys.stderr),
    )
    print(f"{len(files)} files are in {folder}.")


@app.command("import", epilog="Example: mzarc schemas import /media/usb/schemas")
def import_(
    source: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of .xsd and .sch files, in any layout.")],
    schemas: Folder = None,
) -> None:
    """Copy schemas and the context list from a folder, for a machine with no network."""
    from mzarc.validation.schemas import store

    folder = schemas or store.default_folder()
    print(f"Imported {len(store.import_folder(source, folder))} files into {folder}.")


@app.command("list", epilog="Example: mzarc schemas list")
def list_(schemas: Folder = None) -> None:
    """Show which dictionaries and versions are at hand."""
    from mzarc.validation.schemas import store

    found = store.listing(schemas or store.default_folder())
    print(f"Schema folder: {found.folder}")
    for name, versions in sorted(found.dictionaries.items(), key=lambda item: item[0] != "PDS"):
        print(f"  {name}: {' '.join(versions)}")
    if found.incomplete:
        print(f"Without their .xsd or .sch partner: {' '.join(found.incomplete)}")
    print(f"Context list: {'present' if found.has_context else 'absent'}")
    if "PDS" not in found.dictionaries or not found.has_context:
        print("Run `mzarc schemas fetch`, or `mzarc schemas import DIR` where there is no network.")
