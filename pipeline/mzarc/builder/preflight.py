"""This module checks a command's folders and its ledger before any work starts."""

import re
from pathlib import Path

from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.products.naming import bundle_id, calibration_lid
from mzarc.builder.cache.known_checksums import KnownChecksums
from mzarc.builder.command import Command
from mzarc.builder.writing import out_folder
from mzarc.errors import MzarcError, UsageError
from mzarc.pds4.identifiers import Lid
from mzarc.recipe.loading import Recipe, recipe_error

RECIPE_PARTS = (
    "bundle.toml",
    "columns.csv",
    "readme.txt",
    "calibration",
    "document",
    "templates",
    "xml_schema",
    "releases",
)

_PACKAGE = re.compile(r"(.+)_release_\d+(_part_\d+)?\.tar\.gz")


def raw_folder(recipe: Recipe, given: Path | None) -> Path:
    """Return the folder of raw data: the one that is given, or else the recipe's."""
    return given or (recipe.folder / Path(recipe.file.raw).expanduser()).resolve()


def check_command(command: Command, recipe: Recipe, raw: Path, needs_raw: bool) -> None:
    """Raise an error if the templates or the folders of a command cannot be used."""
    if recipe.templates:
        from mzarc.pds4.overrides import check_overrides

        if faults := check_overrides(recipe.templates, recipe.folder / "templates"):
            raise recipe_error(faults)
    if needs_raw and not raw.is_dir():
        absent = f"There is no raw folder {raw}. Give one with --raw, or"
        if raw.exists() or not any(recipe.folder.glob("releases/*.jsonl")):
            raise UsageError(f"{absent} make one with `mzarc simulate`.")
        if not recipe.file.keep_released:
            raise MzarcError(f"{absent} write keep_released = true at the top of bundle.toml. Nothing was changed.")
    if command.schemas and not command.schemas.is_dir():
        raise UsageError(f"There is no folder {command.schemas}. Correct --schemas, or run `mzarc schemas fetch`.")
    if command.context and not command.context.is_file():
        raise UsageError(f"There is no file {command.context}. Correct --context, or leave it out.")
    for name in (*RECIPE_PARTS, *recipe.instrument.settings):
        if command.out.is_relative_to(recipe.folder / name):
            raise UsageError(f"The output {command.out} would be part of the recipe. Give another folder with --out.")
    out_folder.check_usable(command.out, command.recipe, raw)


def check_ledger(recipe: Recipe, ledger: Ledger, deliveries: Path, dry_run: bool) -> list[Path]:
    """Refuse another bundle's ledger or deliveries, and return the packages whose checksums the ledger lacks."""
    lid = recipe.file.bundle.lid
    if ledger.releases and (released := Lid(ledger.releases[-1].bundle)) != lid:
        raise UsageError(
            f"bundle.toml names {lid}, but the ledger holds releases of {released}. Restore the identifier, or "
            "start a new recipe for the new bundle."
        )
    _check_names(recipe, ledger)
    known = {part.name: part.md5 for release in ledger.releases for part in release.packages}
    checksums = KnownChecksums(deliveries.parent / ".state" / "packages.json")
    unknown = []
    for path in sorted(deliveries.glob("*.tar.gz")):
        if match := _PACKAGE.fullmatch(path.name):
            if match[1] != bundle_id(recipe):
                raise UsageError(f"{path} is a delivery of another bundle. Give this recipe its own folder with --out.")
            if path.name not in known or checksums.of(f"{path}") != known[path.name]:
                unknown.append(path)
    if not dry_run:
        checksums.save()
    return unknown


def _check_names(recipe: Recipe, ledger: Ledger) -> None:
    """Refuse a file of the recipe with `..` in its name. Its author has named it, so it is not renamed."""
    lids = {f"The calibration {file.name}": calibration_lid(recipe, file.name) for file in recipe.calibration}
    lids |= {f"The document {file.name}": recipe.file.document_lid(file.name) for file in recipe.documents}
    lids[f"The bundle {recipe.file.bundle.lid}"] = recipe.file.bundle.lid
    for what, lid in lids.items():
        if ".." in Lid(lid).name and lid not in ledger:
            raise UsageError(f"{what} has '..' in its name, at which NASA's deep-archive tool fails. Rename it.")
