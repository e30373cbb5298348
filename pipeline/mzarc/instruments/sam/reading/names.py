"""What the archive's file names say."""

import re
from collections.abc import Iterable

from mzarc.stages import RawFile

_START = r"sm\d{5}(?P<venue>[fcat])(?P<sol>\d{4}|xxxx)"
ARCHIVE_NAME = re.compile(
    rf"(?P<run>{_START}rdr(?P<level>0_|1a|1b|2_)_\w{{4}}_\w{{3}})_(?P<product>\w{{7}})_(?P<version>\w+)", re.IGNORECASE
)


def other_product(file: RawFile) -> str | None:
    """Why a file that has an archive name is not ours to correct. Level 1B would be corrected twice."""
    name = ARCHIVE_NAME.fullmatch(file.stem)
    if name is None or (name["level"].lower(), name["product"].lower()) == ("1a", "massxxx"):
        return None
    level = name["level"].strip("_").upper()
    return f"its name says level {level} {name['product'].upper()}, and only level 1A MASSXXX is processed"


def is_flight(stem: str) -> bool:
    name = re.match(_START, stem.lower())
    return name is not None and name["venue"] == "f"


def flight_sol(stem: str) -> int | None:
    """The sol of a flight run. The rest of its name may have been changed."""
    name = re.match(_START, stem.lower())
    return int(name["sol"]) if name and is_flight(stem) and name["sol"].isdigit() else None


def versions(files: Iterable[RawFile]) -> list[list[str]]:
    """Each set of names that differ only in their version."""
    found: dict[tuple[str, str], dict[str, str]] = {}
    for file in files:
        if name := ARCHIVE_NAME.fullmatch(file.stem.lower()):
            found.setdefault((name["run"], name["product"]), {})[name["version"]] = file.name
    return [list(names.values()) for names in found.values() if len(names) > 1]
