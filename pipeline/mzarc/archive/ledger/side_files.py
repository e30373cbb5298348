"""This module reads and writes the small JSON files that stand beside the releases: marks and retractions."""

import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from mzarc.archive.ledger.writing import sync_folder
from mzarc.errors import UsageError

_FORMAT_VERSION = 1

Value = TypeVar("Value")


def write_side_file(path: Path, fields: Mapping[str, Any]) -> None:
    """Replace a file in one step, and make it last through a power cut."""
    partial = path.with_name(f".{path.name}.partial")
    with partial.open("w", encoding="ascii") as file:
        json.dump({"format_version": _FORMAT_VERSION, **fields}, file)
        file.write("\n")
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
    sync_folder(path.parent)


def read_side_file(path: Path, convert: Callable[[Any], Value]) -> Value:
    """Return what `convert` makes of a file's fields. Raises UsageError if the file is not as mzarc wrote it."""
    try:
        fields = json.loads(path.read_bytes())
        if fields["format_version"] != _FORMAT_VERSION:
            raise UsageError(f"{path} has format {fields['format_version']}, which this mzarc cannot read. Upgrade it.")
        return convert(fields)
    except (ValueError, KeyError, TypeError):
        raise UsageError(f"{path} is not as mzarc wrote it. Restore it from version control.") from None
