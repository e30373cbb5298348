"""Where a product goes, and what it is called."""

from typing import NamedTuple

from mzarc.errors import MzarcError
from mzarc.pds4.identifiers import MAX_LID, Lid, file_stem, folder_path
from mzarc.stages.recipe.loading import Recipe

_MAX_STEM = 230


class Place(NamedTuple):
    lid: str
    label: str
    stem: str


def place(recipe: Recipe, collection: str, name: str, folder: str = "") -> Place:
    stem, collection = file_stem(name), recipe.file.collection_id(collection)
    lid = f"{recipe.file.bundle.lid}:{collection}:{stem.lower()}"
    if len(lid) > MAX_LID or len(stem) > _MAX_STEM:
        raise MzarcError(f"The identifier {lid} is longer than PDS4 allows. Shorten the name of its file.")
    return Place(lid, "/".join(filter(None, (collection, folder_path(folder), f"{stem}.xml"))), stem)


def bundle_id(recipe: Recipe) -> str:
    return Lid(recipe.file.bundle.lid).name


def all_targets(recipe: Recipe) -> tuple[str, ...]:
    return tuple(dict.fromkeys(target.key for target in recipe.file.context.targets))
