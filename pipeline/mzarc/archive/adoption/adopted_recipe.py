"""This module writes the identifier, citation and context of an adopted bundle into `bundle.toml`.

The comments and all other keys of that file stay.
"""

import re
from collections.abc import Container, Mapping
from typing import Any

import tomlkit
from tomlkit.items import Table

from mzarc.archive.adoption.adopted_citation import citation, context
from mzarc.archive.adoption.adopted_layout import unused_name
from mzarc.archive.adoption.existing_bundle import ExistingBundle
from mzarc.notices.products import ADOPTED_RECIPE
from mzarc.pds4.identifiers import Lid
from mzarc.recipe.loading import BUILT_IN_COLLECTIONS, Recipe

_MOST_READ = 20
"""So many labels of members are searched where the bundle's own lacks a part of the context."""
_ADVICE = re.compile(r"(?m)^# (PLACEHOLDERS: |Ask the archiving node ).*\n")


def adopted_recipe(written: str, recipe: Recipe, bundle: ExistingBundle, unregistered: Container[str]) -> str:
    """Return the text of `bundle.toml`, given as `written`, with the bundle's own keys in it.

    What is left for the user to do goes into the bundle's notices. `unregistered` are the LIDs of context products that
    the bundle cites in error, which new labels must not repeat.
    """
    document: Any = tomlkit.parse(_ADVICE.sub("", written))
    _put(document, {"keep_released": True})
    cited = citation(bundle.label(bundle.lid))
    kept = ("title", "description", "authors", "editors", "licence", "funding")  # unless the label has others
    if cited["licence"]:
        document["bundle"].pop("license", None)
    _put(document["bundle"], {"lid": bundle.lid} | {k: v for k, v in cited.items() if v or k not in kept})
    _put(document["context"], _context(recipe, bundle, unregistered))
    rows = [(lid, row) for lid, listed in bundle.rows.items() for row in listed]
    if any(row.status == "S" and Lid(row.lid).parent == lid for lid, row in rows):
        _put(document.setdefault("delivery", tomlkit.table()), {"earlier_members": "secondary"})
    if beside := _collection_ids(recipe, bundle):
        _put(document.setdefault("collection_ids", tomlkit.table()), beside)
    return tomlkit.dumps(document)


def _context(recipe: Recipe, bundle: ExistingBundle, unregistered: Container[str]) -> dict[str, Any]:
    """Return the keys of `[context]` that the bundle's labels give."""
    members = sorted((lid for lid in bundle.members if bundle.latest(lid).label), key=lambda lid: (len(lid), lid))
    chosen: dict[str, Any] = {"host": None}
    for key, found in context([bundle.label(lid) for lid in members[:_MOST_READ]]).items():
        for part in (part for part in found if part.get("lid", "") in unregistered):
            lid = part["lid"]
            if key == "investigation":  # a recipe must give it a LID
                part["registered"] = False
            else:
                del part["lid"]
            bundle.notices.append(
                ADOPTED_RECIPE.notice(
                    f"{lid} is not in NASA's list of context products. Check context.{key} in bundle.toml."
                )
            )
        if found and key == "targets":
            chosen[key] = found
        elif found:
            own = getattr(recipe.file.context, key)
            listed = own and own.lid and any(part.get("lid") == own.lid for part in found)
            chosen[key] = own.model_dump(exclude_unset=True) if listed else found[0]
        elif key != "host":
            bundle.notices.append(
                ADOPTED_RECIPE.notice(f"No label gives the {key}. Write context.{key} in bundle.toml.")
            )
        if len(found) > 1:
            taken = "them all" if key == "targets" else chosen[key]["name"]
            bundle.notices.append(
                ADOPTED_RECIPE.notice(f"The bundle has {len(found)} for context.{key}, and new products name {taken}.")
            )
    return chosen


def _collection_ids(recipe: Recipe, bundle: ExistingBundle) -> dict[str, str]:
    """Return identifiers for new collections, in place of those that the recipe may add to and that cannot change."""
    names = {*BUILT_IN_COLLECTIONS, "data", *(type.collection for type in recipe.types.values())} - {"context"}
    taken = {Lid(lid).name for lid in bundle.versions if Lid(lid).kind == "collection"} | names
    found = {}
    for name in sorted(names):
        given = recipe.file.collection_id(name)
        if f"{bundle.lid}:{given}" in bundle.closed:
            found[name] = unused_name(given, taken)
            bundle.notices.append(
                ADOPTED_RECIPE.notice(
                    f"What the recipe makes for {given} goes into {found[name]}: see [collection_ids]."
                )
            )
    return found


def _put(table: Any, values: Mapping[str, Any]) -> None:
    """Set each value in place of the old one and its comment, or after the last key. An empty one removes its key."""
    for key, value in values.items():
        if not value:
            table.pop(key, None)
            continue
        body = table.value.body if isinstance(table, Table) else []
        last = max((place for place, (name, _) in enumerate(body) if name), default=-1)
        closing = [body.pop(last + 1) for _ in body[last + 1 :]]  # comments that lead to the next table
        table[key] = _item(value)
        body += closing
        if trivia := getattr(table.item(key) if hasattr(table, "item") else None, "trivia", None):
            trivia.comment = trivia.comment_ws = ""


def _item(value: Any) -> Any:
    if isinstance(value, dict):
        inline = tomlkit.inline_table()
        inline.update(value)
        return inline
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_item, value))
        return array.multiline(len(value) > 1)
    return value
