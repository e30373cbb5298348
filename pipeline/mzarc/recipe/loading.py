"""This module reads a recipe with all its files, and checks it whole."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from mzarc.checksums import md5
from mzarc.errors import InputError, UsageError, nearest
from mzarc.folders import list_input
from mzarc.pds4.identifiers import COLLECTION_ID, file_stem
from mzarc.readers.files import Files, TextForm
from mzarc.readers.text import read_text
from mzarc.recipe.consistency import disagreements
from mzarc.recipe.documents import DocumentFile, read_document
from mzarc.recipe.model import Input, RecipeFile
from mzarc.recipe.own_dictionaries import FOLDER, OwnDictionary, read_dictionary
from mzarc.stages.calibration.files import read_calibration, shipped_calibration
from mzarc.stages.calibration.values import CalibrationFile
from mzarc.stages.checking import check, read_versioned
from mzarc.stages.products import GUIDE, ProductType
from mzarc.stages.protocol import Instrument, Settings, Stage
from mzarc.stages.raw.archiving import ArchiveFiles, RawProducts
from mzarc.stages.registry import find_instrument, instrument_names

BUILT_IN_COLLECTIONS = ("browse", "calibration", "context", "document", FOLDER)


@dataclass
class Recipe:
    """A recipe is the checked content of its folder, with the instrument and the stages that it names."""

    folder: Path
    file: RecipeFile
    form: TextForm
    instrument: Instrument
    options: Settings
    stages: Sequence[Stage[Any]]
    calibration: list[CalibrationFile] = field(default_factory=list)
    settings: dict[str, dict[str, Settings]] = field(default_factory=dict)
    documents: list[DocumentFile] = field(default_factory=list)
    schemas: list[OwnDictionary] = field(default_factory=list)
    templates: dict[str, str] = field(default_factory=dict)
    readme: str | None = None
    unread: list[str] = field(default_factory=list)
    """Nothing reads these files in the recipe's folders."""
    files: dict[str, str] = field(default_factory=dict)
    """This has the MD5 of each file that was read, by its path from the folder."""
    digest: str = ""
    """This is the checksum of every byte read, by which a worker knows that it sees the same recipe."""

    @cached_property
    def types(self) -> Mapping[str, ProductType]:
        """Return the types of product that the stages declare, by name."""
        return {type.name: type for stage in self.stages for type in stage.products}

    def withdrawal(self, lid: str) -> str | None:
        """Return the reason for which the recipe withdraws a product, if it does."""
        for entry in self.file.withdraw:
            if entry.matches(lid):
                return entry.reason
        return None

    def withdraws_raw(self, path: str) -> bool:
        """Return whether what came of a raw file that has gone is to be forgotten. `path` begins with `raw/`."""
        return any(entry.matches_raw(path.removeprefix("raw/")) for entry in self.file.withdraw)


class _HashedFiles(Files):
    def __init__(self) -> None:
        super().__init__()
        self.hash = hashlib.sha256()
        self.seen: dict[Path, str] = {}

    def stored(self, path: Path) -> bytes:
        content = super().stored(path)
        self.hash.update(os.fsencode(path.name) + content)
        self.seen[path] = md5(content)
        return content


def load_recipe(folder: Path) -> Recipe:
    """Return the recipe in a folder. Raises UsageError with every fault that it has."""
    if not (folder / "bundle.toml").is_file():
        raise UsageError(f"{folder} is not a recipe: it has no bundle.toml. Make one with `mzarc init`.")
    files, faults = _HashedFiles(), list[InputError]()
    recipe = None
    with _collect(faults):
        recipe = _read(folder, files, faults)
    if recipe is None or faults:
        raise recipe_error(faults)
    recipe.digest = files.hash.hexdigest()
    recipe.files = {os.path.relpath(path, folder): checksum for path, checksum in sorted(files.seen.items())}
    for name in ("calibration", "templates", FOLDER, *recipe.instrument.settings):
        recipe.unread += [p.relative_to(folder).as_posix() for p in _listed(folder / name) if p not in files.seen]
    return recipe


def recipe_error(faults: Sequence[InputError]) -> UsageError:
    """Return one error that lists these faults."""
    return UsageError("\n  ".join([f"The recipe has {len(faults)} fault(s):", *map(str, faults)]))


@contextmanager
def _collect(faults: list[InputError]) -> Iterator[None]:
    """Add an InputError to the faults, and go on after the block."""
    try:
        yield
    except InputError as error:
        faults.append(error)


def _listed(folder: Path, suffix: str = "") -> list[Path]:
    """Return the files of a folder that have this suffix; or, without one, all the files at any depth."""
    names = list_input(folder).visible
    if suffix:
        names = [name for name in names if "/" not in name and name.lower().endswith(suffix)]
    return sorted(folder / name for name in names if (folder / name).is_file())


def _read(folder: Path, files: Files, faults: list[InputError]) -> Recipe | None:
    path = folder / "bundle.toml"
    content = read_versioned(path, files)
    if form := check(Input, content.get("input", {}), path, files, []):
        files.form = TextForm(**form.model_dump())
    file = check(RecipeFile, content, path, files, faults)
    name = content.get("instrument")
    if not isinstance(name, str):
        return None
    try:
        instrument = find_instrument(name)
    except UsageError:
        if name in instrument_names():
            raise
        remedy = nearest(name, instrument_names())
        raise InputError(path, f"there is no instrument '{name}'", place="instrument", remedy=remedy) from None
    given = content.get("options", {})
    if complete := getattr(instrument.options, "completed", None):  # from other files of the recipe
        given = complete(given, folder, files)
    options = check(instrument.options, given, path, files, faults, ["options"])
    if callable(instrument.stages):
        if options is None:
            return None
        stages = instrument.stages(options)
    else:
        stages = instrument.stages
    if file and file.archive_raw:
        if any(isinstance(stage, ArchiveFiles) for stage in stages):
            raise InputError(path, f"'{name}' archives its raw files anyway", place="archive_raw", remedy="Remove it.")
        stages = [*RawProducts(file.archive_raw).with_surveys(), *stages]
    _check_stages(name, stages)

    calibration = _calibration(folder / "calibration", instrument, stages, files, faults)
    settings: dict[str, dict[str, Settings]] = {group: {} for group in instrument.settings}
    for group, model in instrument.settings.items():
        for member in _listed(folder / group, ".toml"):
            with _collect(faults):
                if checked := check(model, read_versioned(member, files), member, files, faults):
                    settings[group][member.stem] = checked
    if file is None or options is None:
        return None
    recipe = Recipe(folder, file, files.form, instrument, options, stages, calibration, settings)
    _add_texts(recipe, files, faults)
    for stem in sorted({path.with_suffix("") for end in (".xsd", ".sch") for path in _listed(folder / FOLDER, end)}):
        with _collect(faults):
            recipe.schemas.append(read_dictionary(stem, file.bundle.model, files))
    for place, cause, remedy in disagreements(file, recipe.schemas):
        faults.append(InputError(path, cause, place=place, remedy=remedy))
    collections = sorted({*BUILT_IN_COLLECTIONS, *(type.collection for type in recipe.types.values())})
    documents = [document.name for document in recipe.documents]
    for group, given, known in (
        ("collections", file.collections, collections),
        ("collection_ids", file.collection_ids, collections),
        ("documents", file.documents, documents),
    ):
        for key in sorted(set(given) - set(known)):
            faults.append(InputError(path, "unknown key", place=f"{group}.{key}", remedy=nearest(key, known)))
    return recipe


def _check_stages(instrument: str, stages: Sequence[Stage[Any]]) -> None:
    names = [stage.name for stage in stages]
    if len(set(names)) != len(names):
        raise UsageError(f"The instrument '{instrument}' has two stages of one name. Rename one.")
    for type in (type for stage in stages for type in stage.products):
        if not COLLECTION_ID.fullmatch(type.collection):
            raise UsageError(
                f"'{type.collection}' cannot be the collection of '{type.name}'. Use a lower-case name that begins "
                "with data, browse, calibration, document or miscellaneous."
            )


def _calibration(
    folder: Path, instrument: Instrument, stages: Sequence[Stage[Any]], files: Files, faults: list[InputError]
) -> list[CalibrationFile]:
    """Read the calibration files. A type that was added after the recipe was written gets the shipped files."""
    types = {type.name: type for stage in stages for type in stage.calibration}
    shipped = cache(partial(shipped_calibration, instrument.recipe, types))
    paths = _listed(folder, ".toml")
    found: dict[str, CalibrationFile] = {}
    for path in paths:
        with _collect(faults):
            file = read_calibration(path, types, files, faults, shipped)
            if file and (other := found.setdefault(file_stem(file.name).lower(), file)) is not file:
                raise InputError(path, f"would share its identifier with {other.name}.toml", remedy="Rename one.")
    given = {file.type.name for file in found.values()} | {path.stem for path in paths}
    for name, type in types.items():
        if name not in given and type.added:
            for file in (file for file in shipped() if file.type.name == name):
                found.setdefault(file.name.lower(), replace(file, supplied=(*file.constants, *file.tables)))
        elif name not in given and not type.supply:
            remedy = "Copy it from a fresh recipe (`mzarc init`)."
            faults.append(InputError(folder / f"{name}.toml", "is missing", remedy=remedy))
    return list(found.values())


def _add_texts(recipe: Recipe, files: Files, faults: list[InputError]) -> None:
    """Read the documents, the templates and the readme into the recipe."""
    names = {GUIDE: "the generated document"}
    for path in _listed(recipe.folder / "document"):
        with _collect(faults):
            if (other := names.setdefault(file_stem(path.stem).lower(), str(path))) != str(path):
                raise InputError(path, f"would share its identifier with {other}", remedy="Rename it.")
            recipe.documents.append(read_document(path, files, recipe.file.conventions))
    for path in _listed(recipe.folder / "templates", ".xml"):
        with _collect(faults):
            recipe.templates[path.name] = read_text(path, files)
    if (recipe.folder / "readme.txt").is_file():
        with _collect(faults):
            recipe.readme = read_text(recipe.folder / "readme.txt", files)
