"""The level 2 spectra under the raw folder, as far as their names and the mode table describe them."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from mzarc.errors import InputError, MzarcError
from mzarc.instruments.rtof.calibration import MODES
from mzarc.instruments.rtof.options import Options
from mzarc.readers.rosina import parse_name
from mzarc.stages import Plan, RawFile, Row
from mzarc.stages.calibration import CalibrationFile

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


class Queue(NamedTuple):
    """Spectra with their rows of the mode table, in order of time; those that cannot be converted; other files."""

    spectra: list[tuple[Observation, Row]]
    refused: list[tuple[Observation, MzarcError]]
    misnamed: list[RawFile]


def observation(file: RawFile) -> Observation | None:
    name = parse_name(file.name)
    return Observation(file, name.prefix, name.time.astype(datetime), name.mode) if name and name.level == 2 else None


def queue(plan: Plan[Options]) -> Queue:
    found = Queue([], [], [])
    tables: dict[CalibrationFile, Mapping[tuple[str, str], Row]] = {}
    for file in plan.raw("[SO]S_*.TAB"):
        if (spectrum := observation(file)) is None:
            found.misnamed.append(file)
            continue
        try:
            modes = plan.calibration(MODES, spectrum.time)
            if modes.file not in tables:
                tables[modes.file] = {(row["MODE"], row["SOURCE"]): row for row in modes.rows("modes")}
            if (mode := tables[modes.file].get((spectrum.mode, spectrum.source))) is None:
                cause = f"the mode table has no mode {spectrum.mode} for the source {spectrum.source}"
                raise InputError(file.relative, cause, remedy=f"Add a row to calibration/{modes.file.name}.toml.")
            found.spectra.append((spectrum, mode))
        except MzarcError as error:
            found.refused.append((spectrum, error))
    found.spectra.sort(key=lambda item: item[0].time)
    return found
