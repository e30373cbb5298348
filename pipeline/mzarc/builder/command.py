"""The arguments of a command."""

from dataclasses import dataclass
from pathlib import Path

from mzarc.builder.result import Progress


@dataclass(frozen=True)
class Command:
    """Paths are absolute."""

    recipe: Path
    out: Path
    raw: Path | None = None
    schemas: Path | None = None
    context: Path | None = None
    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress | None = None
