"""This module reads and writes the rows of a collection's inventory."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from mzarc.pds4.targets import target_lids
from mzarc.recipe.context import ContextProducts

_ROW = re.compile(r'[\s"]*([A-Za-z]*?)[\s",;|]*(urn:[^",;|\t]+)')


class Row(NamedTuple):
    """A row lists one member of a collection, by LID or by LIDVID."""

    status: str
    """This is P for a primary member, and S for a secondary one."""
    lid: str
    version: str = ""

    @property
    def identifier(self) -> str:
        """Return the LIDVID, or the LID if the row has no version."""
        return f"{self.lid}::{self.version}" if self.version else self.lid


def read_rows(content: bytes) -> list[Row]:
    """Return the rows of an inventory, whatever their delimiters, since a member that is missed here is lost.

    A row without a status is primary.
    """
    rows = []
    for line in content.decode("utf-8-sig", errors="replace").splitlines():
        if match := _ROW.match(line):
            lid, _, version = match[2].partition("::")
            rows.append(Row("P" if match[1].upper() in ("P", "PRIMARY", "") else "S", lid.strip(), version.strip()))
    return rows


def inventory_text(rows: Iterable[Row]) -> bytes:
    """Return the bytes of an inventory."""
    return "".join(
        [f"{status},{lid}::{vid}\r\n" if vid else f"{status},{lid}\r\n" for status, lid, vid in rows]
    ).encode()


def continued_rows(
    old: Iterable[Row],
    new: Mapping[str, str],
    gone: Callable[[Row], bool],
    version_of: Callable[[str], str],
    secondary: bool,
) -> list[Row]:
    """Return the rows of an adopted inventory's next version: the old ones that are not `gone`, then the `new`
    versions.

    An old row becomes secondary if that is asked for, or if it stands beside a later version. A primary member needs a
    version, so one that was listed by LID alone gets its own, or else becomes secondary.
    """
    rows = []
    for row in old:
        if not gone(row):
            version = row.version or (version_of(row.lid) if row.status == "P" else "")
            earlier = secondary or row.lid in new or not version
            rows.append(Row("S" if earlier else row.status, row.lid, version))
    return list(dict.fromkeys([*rows, *(Row("P", lid, version) for lid, version in sorted(new.items()))]))


def context_rows(context: ContextProducts, targets: Iterable[str]) -> list[Row]:
    """Return the rows that list the context products of a recipe, with those of these targets."""
    parts = [part.lid for part in (context.investigation, context.host, context.instrument) if part and part.lid]
    return [Row("S", lid) for lid in sorted({*parts, *target_lids(targets)})]
