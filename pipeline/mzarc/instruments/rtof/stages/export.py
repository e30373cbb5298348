"""PDS3 level 3 files in the line formats of section 7, for tools that do not read PDS4."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mzarc._version import __version__
from mzarc.instruments.rtof import products
from mzarc.instruments.rtof.method.quality import Quality
from mzarc.instruments.rtof.stages.conversion import Level3
from mzarc.instruments.rtof.stages.housekeeping import long_exponents
from mzarc.instruments.rtof.stages.level3 import keywords
from mzarc.pds3_writer import Object, ascii_rows, ascii_shape, attached_product, column
from mzarc.stages import Product, SideFile
from mzarc.tables import Table

_TYPES = {"text": "CHARACTER", "integer": "ASCII_INTEGER", "real": "ASCII_REAL"}
_SPECTRUM_FIELDS = {"BIN": (1, 6), "MASS": (8, 14), "MASS_UNCERTAINTY": (23, 14), "SIGNAL": (38, 17)}
_KEPT = ("MISSION_", "INSTRUMENT_", "TARGET_", "SPACECRAFT_CLOCK_", "DETECTOR_ID", "CHANNEL_ID", "NOTE")
"""Keywords of the level 2 label that stay true, by how they begin."""


def housekeeping_line(name: str, status: str, value: str, unit: str) -> str:
    return f'"{_ascii(name):32.32}","{_ascii(status):5.5}","{_ascii(value):15.15}","{_ascii(unit):5.5}"'


def mass_cal_line(name: str, type: int, found: int, centre: float, width: float, height: float, ppm: float) -> str:
    numbers = f"{type:3},{found:3},{centre:12.3f},{width:9.3f},{height:11.3E},{ppm:12.3E},"
    return f'"{_ascii(name):15.15}",{long_exponents(numbers)}'


def search_line(name: str, mass: float, type: int, expected: int, start: int, stop: int, width: int) -> str:
    return f'"{_ascii(name):15.15}",{mass:14.8f},{type:3},{expected:8},{start:8},{stop:8},{width:6},'


def spectrum_lines(data: Mapping[str, Any], decimals: int) -> list[str]:
    line = f"%6d,%14.{decimals}f,%14.{max(decimals, 3)}f,%16.8E,"
    values = (np.nan_to_num(data[name], nan=products.MASKED).tolist() for name in _SPECTRUM_FIELDS)
    return long_exponents("\n".join(map(line.__mod__, zip(*values, strict=True)))).split("\n")


def level3_file(product: Product, result: Level3, decimals: int) -> SideFile:
    housekeeping, peaks, spectrum = product.tables
    label = {
        **_identity(product, result, result.spectrum.mode),
        **keywords(result),
        "DATA_QUALITY_ID": str(result.verdict.quality.value),
        "DATA_QUALITY_DESC": "; ".join(flag.text for flag in Quality),
    }
    tables = [
        _table(housekeeping, [housekeeping_line(*row) for row in _rows(housekeeping)]),
        _table(peaks, [mass_cal_line(*row) for row in _rows(peaks)]),
        _table(spectrum, spectrum_lines(spectrum.data, decimals)),
    ]
    return SideFile(f"exports/pds3/{product.name}.TAB", attached_product(label, tables))


def search_file(product: Product, gcu: Level3, mode: str) -> SideFile:
    (table,) = product.tables
    label = {**_identity(product, gcu, mode), "SOURCE_FILE_NAME": gcu.spectrum.file.name}
    content = attached_product(label, [_table(table, [search_line(*row) for row in _rows(table)])])
    return SideFile(f"exports/pds3_search_tables/{product.name}.TAB", content)


def _identity(product: Product, result: Level3, mode: str) -> dict[str, object]:
    kept = {key: value for key, value in result.raw.label.items() if key.startswith(_KEPT)}
    return {
        "PRODUCT_ID": product.name,
        "PROCESSING_LEVEL_ID": "3",
        **{key: value for key, value in kept.items() if not isinstance(value, Mapping)},
        "INSTRUMENT_MODE_ID": mode,
        "START_TIME": product.start,
        "STOP_TIME": product.stop,
        "SOFTWARE_NAME": "mzarc",
        "SOFTWARE_VERSION_ID": __version__,
    }


def _ascii(text: str) -> str:
    return text.replace('"', "'").encode("ascii", "replace").decode()


def _rows(table: Table) -> Iterable[tuple[Any, ...]]:
    return zip(*(table.data[field.name] for field in table.spec.columns() if field.name != "SPARE"), strict=True)


def _table(table: Table, lines: list[str]) -> tuple[Object, bytes]:
    members = []
    for field in table.spec.columns():
        width = int((field.format or "").strip("%-sdfE").partition(".")[0])
        start, size = _SPECTRUM_FIELDS.get(field.name) or (field.start or 1, width)
        more = {"UNIT": field.unit, "MISSING_CONSTANT": field.missing, "DESCRIPTION": field.description}
        members.append(column(field.name, _TYPES[field.type], start, size, **{k: v for k, v in more.items() if v}))
    shape = ascii_shape(len(lines), len(members), products.RECORD_BYTES)
    return Object(table.spec.name, shape, members), ascii_rows(lines, products.RECORD_BYTES)
