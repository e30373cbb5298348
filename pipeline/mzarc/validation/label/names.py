"""The rules for the names of files and folders, as NASA's validator applies them."""

import re
from collections.abc import Iterator

RESERVED_FOLDERS = frozenset(
    ("browse", "calibration", "context", "data", "document", "geometry", "miscellaneous", "spice_kernels", "xml_schema")
)

_LEGAL = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]*")
_PROHIBITED = frozenset(
    ["aux", "con", "core", "nul", "prn", *(f"{port}{n}" for port in ("com", "lpt") for n in range(1, 10))]
)


def name_faults(name: str, *, folder: bool = False) -> Iterator[tuple[str, str]]:
    """The code and message of each rule that a name breaks."""
    kind = "directory" if folder else "file"
    if len(name) > 255:
        yield f"error.{kind}.name_too_long", f"The {kind} name '{name[:40]}...' has more than 255 characters."
    if not _LEGAL.fullmatch(name) or (folder and "." in name):
        marks = "'_' and '-'" if folder else "'_', '-' and '.'"
        message = f"The {kind} name '{name}' must begin with a letter or digit, and hold only those, {marks}."
        yield f"error.{kind}.name_has_invalid_characters", message
    if name in _PROHIBITED:
        code = "error.directory.unallowed_name" if folder else "error.file.unallowed_base_name"
        yield code, f"No {kind} may be named '{name}'."
    elif not folder and name.lower() == "a.out":
        yield "error.file.unallowed_name", f"No file may be named '{name}'."
