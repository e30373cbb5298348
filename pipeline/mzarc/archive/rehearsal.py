"""Tells a release that must not go to a node."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from mzarc.resources import shipped
from mzarc.stages.recipe.loading import Recipe

_PLACEHOLDER_LID = re.compile(r"(^|[:_.-])(example|placeholder|todo|mzarc)([_.-]|$)")
_PLACEHOLDER = re.compile(r"\bplaceholder\b|^the mzarc developers$", re.IGNORECASE)
_TODO = re.compile(r"\bTODO\b")


def rehearsal_reasons(recipe: Recipe, simulated: bool, adopted: bool) -> list[str]:
    bundle = recipe.file.bundle
    reasons = ["the data are simulated"] if simulated else []
    if not adopted and (_PLACEHOLDER_LID.search(bundle.lid) or bundle.lid == _shipped_lid(recipe.instrument.name)):
        reasons.append(f"the identifier {bundle.lid} is a placeholder")
    for place, text in _texts("", recipe.file.model_dump(mode="json", exclude={"raw"})):
        if _TODO.search(text):
            reasons.append(f"{place} says TODO")
        elif place.startswith(("bundle.authors", "bundle.curating", "context.")) and _PLACEHOLDER.search(text):
            reasons.append(f"{place} is a placeholder")
    texts = {
        f"document/{document.name}": document.content for document in recipe.documents if "Text" in document.standard
    }
    texts["readme.txt"] = (recipe.readme or "").encode(errors="replace")
    reasons += [
        f"{name} says TODO" for name, content in texts.items() if _TODO.search(content.decode(errors="replace"))
    ]
    return reasons if len(reasons) <= 5 else [*reasons[:4], f"{len(reasons) - 4} more places are unfinished"]


def _shipped_lid(instrument: str) -> str | None:
    path = shipped("bundles") / instrument / "bundle.toml"
    return tomllib.loads(path.read_text("utf-8"))["bundle"]["lid"] if path.is_file() else None


def _texts(place: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield place.lstrip("."), value
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _texts(f"{place}.{key}", inner)
    elif isinstance(value, list):
        for number, inner in enumerate(value, 1):
            yield from _texts(f"{place}[{number}]", inner)
