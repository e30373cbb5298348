"""Writes the identifier, citation and context of an adopted bundle into a recipe, whose comments and rest stay."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import tomlkit
from pydantic import BaseModel, ValidationError

from mzarc.archive.adoption import ExistingBundle
from mzarc.archive.continuation import Element, find, text
from mzarc.pds4.identifiers import Lid
from mzarc.stages.recipe.citation import Author
from mzarc.stages.recipe.context import Component, Investigation, Target

_MOST_READ = 20
"""Labels of members, where the bundle's own lacks a part of the context."""
_INITIALS = re.compile(r"(.+?)\s+((?:[A-Z]\.[\s-]*)+)")


def adopted_recipe(recipe: str, bundle: ExistingBundle) -> str:
    document: Any = tomlkit.parse(recipe)
    root = bundle.label(bundle.lid)
    _put(document, "keep_released", True)
    for key, value in _citation(bundle.lid, root).items():
        _put(document["bundle"], key, value)
    members = sorted((lid for lid in bundle.members if bundle.latest(lid).label), key=lambda lid: (len(lid), lid))
    for key, value in _context([bundle.label(lid) for lid in members[:_MOST_READ]]).items():
        if key != "host" and not value:
            bundle.notes.append(f"No label gives the {key}. Write context.{key} in bundle.toml.")
        if value or key == "host":
            _put(document["context"], key, value)
    rows = [(lid, row) for lid, listed in bundle.rows.items() for row in listed]
    if any(row.status == "S" and Lid(row.lid).parent == lid for lid, row in rows):
        document.setdefault("delivery", tomlkit.table())["earlier_members"] = "secondary"
    return tomlkit.dumps(document)


def _put(table: Any, key: str, value: Any) -> None:
    """In place of the old value, and of its comment."""
    if value is None or value == []:
        table.pop(key, None)
        return
    table[key] = _item(value)
    if trivia := getattr(table.item(key) if hasattr(table, "item") else None, "trivia", None):
        trivia.comment = trivia.comment_ws = ""


def _item(value: Any) -> Any:
    if isinstance(value, dict):
        (inline := tomlkit.inline_table()).update(value)
        return inline
    if isinstance(value, list):
        (array := tomlkit.array()).extend(map(_item, value))
        return array.multiline(len(value) > 1)
    return value


def _citation(lid: str, root: Element) -> dict[str, Any]:
    area = "Identification_Area/Citation_Information"
    title = text(root, "Identification_Area/title") or lid
    description = text(root, f"{area}/description") or text(root, "Bundle/description") or title
    doi = text(root, f"{area}/doi")
    found = {
        "lid": lid,
        "title": title[:240],
        "description": description[:4000],
        "doi": doi if re.fullmatch(r"10\.\d{4,9}/\S+", doi) else None,
        "keywords": [(word.text or "").strip()[:240] for word in find(root, f"{area}/keyword") if word.text],
    }
    authors = [author for citation in find(root, area) for author in _authors(citation) if _fits(Author, author)]
    return found | ({"authors": authors} if authors else {})


def _authors(citation: Element) -> Iterator[dict[str, str]]:
    listed = find(citation, "List_Author/*") or find(citation, "List_Editor/*")
    for one in sorted(listed, key=lambda one: text(one, "sequence_number").zfill(6)):
        fields = {key: text(one, key) for key in ("given_name", "family_name")} | {
            "organization": text(one, "organization_name")
        }
        yield {key: value for key, value in fields.items() if value}
    for name in () if listed else (text(citation, "author_list") or text(citation, "editor_list")).split(";"):
        family, _, given = (part.strip() for part in name.strip().removeprefix("and ").partition(","))
        if not given and (match := _INITIALS.fullmatch(family)):
            family, given = match[1], match[2].strip()
        yield {"given_name": given, "family_name": family} if given else {"organization": family}


def _context(labels: Sequence[Element]) -> dict[str, Any]:
    """Each part from the first label that has it."""

    def named(path: str, model: type[BaseModel], types: Sequence[str] = ()) -> list[dict[str, str]]:
        for root in labels:
            elements = [one for one in find(root, f"*/{path}") if not types or text(one, "type") in types]
            if found := [part for part in (_part(one, model) for one in elements) if _fits(model, part)]:
                return found
        return []

    components = "Observing_System/Observing_System_Component"
    singles = {
        "investigation": named("Investigation_Area", Investigation),
        "host": named(components, Component, ("Host", "Spacecraft", "Observatory", "Laboratory", "Facility")),
        "instrument": named(components, Component, ("Instrument",)),
    }
    return {key: found[0] if found else None for key, found in singles.items()} | {
        "targets": named("Target_Identification", Target)
    }


def _part(element: Element, model: type[BaseModel]) -> dict[str, str]:
    lid = text(element, "Internal_Reference/lid_reference") or text(element, "Internal_Reference/lidvid_reference")
    fields = {"lid": str(Lid(lid)), "name": text(element, "name"), "type": text(element, "type")}
    return {key: value for key, value in fields.items() if value and key in model.model_fields}


def _fits(model: type[BaseModel], fields: dict[str, str]) -> bool:
    try:
        model.model_validate(fields)
    except ValidationError:
        return False
    return True
