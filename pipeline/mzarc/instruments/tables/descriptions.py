"""This module reads and writes `columns.csv`, the part of a recipe that describes each column once for all tables."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from mzarc.errors import InputError
from mzarc.readers.files import Files

FILE = "columns.csv"

_HEADER = ("name", "unit", "description")
_ALTERED = re.compile(
    r"(?i)[-=+@']|[-+\d.,:/ %e]+$|(true|false)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*\W*\d"
)
"""A spreadsheet program would take these texts for formulas, numbers or dates. An apostrophe before them stops it."""


class Described(NamedTuple):
    """This is what the file says of one column."""

    unit: str
    description: str


def write_descriptions(folder: Path, columns: Mapping[str, Described]) -> None:
    """Write the file with a byte-order mark, without which Excel would not take it for UTF-8."""
    with (folder / FILE).open("w", encoding="utf-8-sig", newline="") as stream:
        rows = (
            [f"'{cell}" if _ALTERED.match(cell) else cell for cell in (name, *one)] for name, one in columns.items()
        )
        csv.writer(stream).writerows([_HEADER, *rows])


def with_descriptions(options: Any, folder: Path, files: Files) -> Any:
    """Complete the unchecked `[options]` of a recipe from the file, as if its texts stood in bundle.toml."""
    tables = options.get("tables") if isinstance(options, dict) else None
    lists = [one.get("columns") for one in tables.values() if isinstance(one, dict)] if isinstance(tables, dict) else []
    columns = [column for one in lists if isinstance(one, list) for column in one if isinstance(column, dict)]
    if all("description" in column for column in columns) or not (folder / FILE).exists():
        return options
    described = _read(folder / FILE, files)
    for column in columns:
        name = str(column.get("name"))
        if row := described.get(name) or described.get(" ".join(str(column.get("header", name)).split())):
            column.setdefault("description", row.description or "TODO")
            if row.unit and column.get("type") in ("integer", "real"):
                column.setdefault("unit", row.unit)
        elif "description" not in column and "name" in column:
            remedy = 'Add one. If you have renamed it in bundle.toml, give it there header = "ITS NAME IN THE FILES".'
            raise InputError(folder / FILE, f"has no row for the column '{name}'", remedy=remedy)
    return options


def _read(path: Path, files: Files) -> dict[str, Described]:
    """Return the rows by name. Each line under the header is one, whatever it looks like."""
    from mzarc.readers.delimited.header import named_header
    from mzarc.readers.delimited.records import split_records
    from mzarc.readers.delimited.source import read_sources

    source = read_sources(path, files)[0]
    header, is_whole = named_header(source, [[name] for name in _HEADER], any_unit=False)
    if not header or not is_whole:
        raise InputError(path, f"lacks the line of names {', '.join(_HEADER)}", remedy="Put it at the top.")
    positions = [[name.lower() for name in header.names].index(name) for name in _HEADER]
    found: dict[str, Described] = {}
    for at, cells in split_records(source.lines, header.end, header.delimiter):
        if cells is None or "".join(cells[len(header.names) :]).strip():
            remedy = 'Put quotes around a text that holds the delimiter, and write "" for a quote within it.'
            raise InputError(
                path, "the row has too many fields, or an open quote", place=f"line {at + 1}", remedy=remedy
            )
        name, *texts = (_unguarded("".join(cells[position : position + 1]).strip()) for position in positions)
        if name and found.setdefault(name, Described(*texts)) != Described(*texts):
            raise InputError(path, f"describes '{name}' a second time", place=f"line {at + 1}", remedy="Keep one row.")
    return found


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _ALTERED.match(cell[1:]) else cell
