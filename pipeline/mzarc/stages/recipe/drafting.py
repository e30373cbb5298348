"""What the instruments that draft a recipe from files have in common."""

import os
from pathlib import Path

from mzarc.errors import UsageError
from mzarc.readers.text import is_encoding


def checked_encoding(encoding: str | None) -> str | None:
    if encoding and not is_encoding(encoding):
        raise UsageError(f"'{encoding}' is not a text encoding. Give --encoding one such as cp1251.")
    return encoding


def raw_path(source: Path, recipe: Path) -> str:
    """Relative where the two lie side by side, so that they can move together."""
    source, recipe = source.resolve(), recipe.resolve()
    return Path(os.path.relpath(source, recipe) if source.is_relative_to(recipe.parent) else source).as_posix()


def quoted(text: str) -> str:
    """A TOML string on one line."""
    text = text.encode("utf-8", "replace").decode().replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(letter if letter.isprintable() else f"\\U{ord(letter):08X}" for letter in text) + '"'
