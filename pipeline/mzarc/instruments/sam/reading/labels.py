"""The labels that may lie beside a level 1A file."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.sam.reading.names import ARCHIVE_NAME
from mzarc.readers.files import Files
from mzarc.readers.pds3 import read_label
from mzarc.readers.pds4.tables import parse_label
from mzarc.readers.times import parse_time
from mzarc.stages import RawFile

_DATE = re.compile(r"\d{4}-(\d\d-\d\d|\d{3})Z?")


class Source(NamedTuple):
    """What a label says of its product."""

    identifier: str | None
    start: np.datetime64 | None
    stop: np.datetime64 | None


class Labels:
    """Finds the labels of a data file: those of its own name, or else the one that covers its experiment's level."""

    def __init__(self, labels: Iterable[RawFile]) -> None:
        self._own: dict[tuple[str, str], list[RawFile]] = {}
        self._shared: dict[tuple[str, str], dict[str, RawFile]] = {}
        for label in labels:
            self._own.setdefault((label.folder, label.stem.lower()), []).append(label)
            name = ARCHIVE_NAME.fullmatch(label.stem.lower())
            if name and name["product"] == "xxxxxxx" and _is_pds3(label.name):
                self._shared.setdefault((label.folder, name["run"]), {})[name["version"]] = label

    def of(self, file: RawFile) -> list[RawFile]:
        """PDS4 before PDS3."""
        found = [label for key in (file.stem, file.name) for label in self._own.get((file.folder, key.lower()), [])]
        name = ARCHIVE_NAME.fullmatch(file.stem.lower())
        if name and not any(_is_pds3(label.name) for label in found):
            versions = self._shared.get((file.folder, name["run"]), {})
            if name["version"] in versions or len(versions) == 1:
                found.append(versions.get(name["version"]) or next(iter(versions.values())))
        return sorted(found, key=lambda label: _is_pds3(label.name))


def read_source(path: Path, data_name: str, files: Files) -> Source:
    source = _pds3_source(path, data_name, files) if _is_pds3(path.name) else _pds4_source(path, files)
    if source.start is not None and source.stop is not None and source.stop < source.start:
        raise InputError(path, "its stop time is before its start time", remedy="Correct the label.")
    return source


def _is_pds3(name: str) -> bool:
    return name.lower().removesuffix(".gz").endswith(".lbl")


def _pds3_source(path: Path, data_name: str, files: Files) -> Source:
    """A label of several files may describe each in an object of its own, whose keywords then go first."""
    label = read_label(path, files)
    own = [
        part
        for part in label.objects()
        if any(data_name.lower() in item.text.lower() for item in part.statements if item.key.startswith(("^", "FILE")))
    ]
    data_set, product, start, stop = (
        next((part for part in own if part.text(key)), label)
        for key in ("DATA_SET_ID", "PRODUCT_ID", "START_TIME", "STOP_TIME")
    )
    product_id = product.text("PRODUCT_ID")
    identifier = product_id and ":".join(filter(None, (data_set.text("DATA_SET_ID"), product_id)))
    order = files.form.date_order
    last = _last_moment(stop.time("STOP_TIME", order), stop.text("STOP_TIME") or "")
    return Source(identifier, start.time("START_TIME", order), last)


def _pds4_source(path: Path, files: Files) -> Source:
    root, remedy = parse_label(path, files), "Correct the label, or move it away."

    def text(*names: str) -> str:
        return (root.findtext("/".join(f"{{*}}{name}" for name in names)) or "").strip()

    def time(name: str) -> np.datetime64 | None:
        given = text("Observation_Area", "Time_Coordinates", name)
        try:
            return parse_time(given) if given else None
        except ValueError as error:
            raise InputError(path, str(error), place=name, remedy=remedy) from None

    lid, version = (text("Identification_Area", name) for name in ("logical_identifier", "version_id"))
    if not lid:
        raise InputError(path, "is not a PDS4 label: it has no logical_identifier", remedy=remedy)
    last = _last_moment(time("stop_date_time"), text("Observation_Area", "Time_Coordinates", "stop_date_time"))
    return Source(f"{lid}::{version}" if version else lid, time("start_date_time"), last)


def _last_moment(stop: np.datetime64 | None, text: str) -> np.datetime64 | None:
    """A stop time that is only a date means the end of that day."""
    if stop is None or not _DATE.fullmatch(text):
        return stop
    return stop + np.timedelta64(1, "D") - np.timedelta64(1, "ms")
