"""What a level 2 spectrum's name and folder say of it."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from mzarc.readers.rosina import parse_name
from mzarc.stages import RawFile

_MTP_FOLDER = re.compile(r"(?<![a-z])MTP[ _-]?(\d{1,3})(?!\d)", re.IGNORECASE | re.ASCII)


class Observation(NamedTuple):
    file: RawFile
    source: str
    time: datetime
    mode: str

    @property
    def product(self) -> str:
        return self.named(f"3_{self.mode}")

    def search_table(self, mode: str) -> str:
        """The name of the search table that this GCU spectrum gives for a mode."""
        return self.named(f"MPS_{mode}")

    def named(self, ending: str) -> str:
        time = self.time
        day = time.year * 10_000 + time.month * 100 + time.day
        return f"{self.source}_{day:08}_{time.hour * 10_000 + time.minute * 100 + time.second:06}_{ending}"

    @property
    def folder(self) -> str:
        """Where its products go within a collection."""
        return f"{self.time.year}-{self.time.month:02}"

    @property
    def mtp(self) -> int | None:
        """From the innermost folder that is named after a planning period."""
        found = _MTP_FOLDER.findall(self.file.folder)
        return int(found[-1]) if found else None


def observation(file: RawFile) -> Observation | None:
    name = parse_name(file.name)
    return Observation(file, name.prefix, name.time.astype(datetime), name.mode) if name and name.level == 2 else None


def converted(product: str, summary: Mapping[str, Any]) -> Observation | None:
    """The spectrum from which a level 3 product was made, whether or not its file is still there."""
    if (name := parse_name(product)) is None:
        return None
    time = datetime.fromisoformat(summary["time"]) if "time" in summary else name.time.astype(datetime)
    return Observation(RawFile(summary.get("file", product)), name.prefix, time, name.mode)
