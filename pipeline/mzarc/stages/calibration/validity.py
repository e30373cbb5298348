"""Picks the calibration file that is valid at a time."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

import numpy as np

from mzarc.errors import MzarcError
from mzarc.pds4.model import utc_text
from mzarc.stages.calibration.values import CalibrationFile, CalibrationType


def iso_time(time: Any) -> str | None:
    """A time of any kind that stages use, as text to the microsecond, which sorts as the times do."""
    if time is None:
        return None
    if isinstance(time, datetime) and (offset := time.utcoffset()) is not None:
        time = time.replace(tzinfo=None) - offset
    text = str(np.datetime64(time.removesuffix("Z") if isinstance(time, str) else time, "us"))
    return None if text == "NaT" else text


def window(start: datetime | None, stop: datetime | None) -> str:
    ends = [f"{word} {time.isoformat()}Z" for word, time in (("from", start), ("until", stop)) if time]
    return " ".join(ends) or "at all times"


class CalibrationSet:
    def __init__(self, files: Iterable[CalibrationFile]) -> None:
        self.files = {file.name: file for file in files}
        self._windows: dict[str, list[tuple[str | None, str | None, CalibrationFile]]] = {}
        for file in self.files.values():
            entry = iso_time(file.valid_from), iso_time(file.valid_to), file
            self._windows.setdefault(file.type.name, []).append(entry)

    def has(self, type: str) -> bool:
        return type in self._windows

    def valid(self, type: str, time: str | None) -> list[CalibrationFile]:
        """At an unknown time, only a file without a window is sure to be valid; and a second file is an overlap."""
        windows = self._windows.get(type, [])
        if time is None:
            always = any(not start and not stop for start, stop, _ in windows)
            return [file for _, _, file in windows] if always else []
        return [file for start, stop, file in windows if (start or "") <= time and (not stop or time < stop)]

    def pick(self, type: CalibrationType, time: str | None) -> CalibrationFile:
        valid = self.valid(type.name, time)
        if len(valid) == 1:
            return valid[0]
        if not self.has(type.name):
            remedy = type.supply or "Add one that is neither withdrawn nor marked as simulated."
            raise MzarcError(f"The recipe has no '{type.name}' calibration for these data. {remedy}")
        when = utc_text(time) if time else "an unknown time"
        listed = valid or [file for _, _, file in self._windows[type.name]]
        names = "; ".join(f"calibration/{f.name}.toml is valid {window(f.valid_from, f.valid_to)}" for f in listed)
        if valid:
            raise MzarcError(f"The '{type.name}' calibrations overlap at {when}: {names}. Narrow one of the windows.")
        remedy = "Widen a window, or add a file for the gap." if time else "Give the data a time, or drop the window."
        raise MzarcError(f"There is a gap in the '{type.name}' calibration at {when}: {names}. {remedy}")
