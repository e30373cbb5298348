"""Where the shipped templates, schemas and recipes are, in a wheel or in a checkout."""

from pathlib import Path
from typing import Literal


def shipped(folder: Literal["templates", "schemas", "bundles"]) -> Path:
    package = Path(__file__).resolve().parent
    packaged = package / "_data" / folder
    return packaged if packaged.is_dir() else package.parents[1] / folder
