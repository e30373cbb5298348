"""Simulated spectra as PDS3 files, laid out as far as is known like those of the archive."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from mzarc.pds3_writer import Object, ascii_rows, ascii_shape, attached_product, column, format_file

_RECORD = 80
_HOUSEKEEPING = (("NAME", 2, 32), ("STATUS", 37, 5), ("VALUE", 45, 15), ("UNIT", 63, 5))
_FIELD = 14


def housekeeping_format() -> bytes:
    return format_file(column(f"DFMS_HOUSEKEEPING_{name}", "CHARACTER", at, size) for name, at, size in _HOUSEKEEPING)


def data_format(names: Sequence[str], integers: int) -> bytes:
    """The first `integers` columns are whole numbers."""
    kinds = ["ASCII_INTEGER" if place < integers else "ASCII_REAL" for place in range(len(names))]
    return format_file(column(name, kinds[place], 1 + place * (_FIELD + 1), _FIELD) for place, name in enumerate(names))


def spectrum_file(
    name: str,
    level: int,
    start: np.datetime64,
    exposure: float,
    settings: tuple[str, Mapping[str, float]],
    data: tuple[str, Sequence[Sequence[str]]],
) -> bytes:
    """`settings` and `data` are a table's name and its content; the data are columns of text."""
    keywords = {
        "DATA_SET_ID": f"SIMULATED-RO-C-ROSINA-{level}",
        "PRODUCT_ID": name,
        "INSTRUMENT_ID": "ROSINA",
        "DETECTOR_ID": "DFMS",
        "INSTRUMENT_MODE_ID": name.rpartition("_")[2],
        "START_TIME": start,
        "STOP_TIME": start + np.timedelta64(round(exposure * 1000), "ms"),
    }
    entries = [f'"{entry:<32}","{"":<5}","{value:<15g}","{"":<5}"' for entry, value in settings[1].items()]
    records = [",".join(cell.rjust(_FIELD) for cell in cells) for cells in zip(*data[1], strict=True)]
    tables = [
        _table(settings[0], "DFMS_HK.FMT", len(_HOUSEKEEPING), entries),
        _table(data[0], f"DFMS_L{level}_DATA.FMT", len(data[1]), records),
    ]
    return attached_product(keywords, tables, _RECORD)


def _table(name: str, structure: str, columns: int, lines: Iterable[str]) -> tuple[Object, bytes]:
    content = ascii_rows(lines, _RECORD)
    return Object(name, {**ascii_shape(len(content) // _RECORD, columns, _RECORD), "^STRUCTURE": structure}), content
