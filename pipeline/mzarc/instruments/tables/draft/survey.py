"""Reads every file under a folder, and sorts the tables into kinds."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from mzarc.errors import InputError
from mzarc.folders import list_input
from mzarc.instruments.tables.draft.dating import Dating
from mzarc.instruments.tables.draft.infer import Evidence, examine
from mzarc.instruments.tables.draft.units import stated_unit
from mzarc.instruments.tables.reading.blocks import block_starts, other_tables
from mzarc.instruments.tables.reading.matching import holds_a_table, is_hidden, pair_columns, sort_sheets
from mzarc.readers.columns import name_key
from mzarc.readers.delimited.reader import read_table
from mzarc.readers.delimited.shape import ANY_SHAPE, Shape
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.delimited.source import read_sources
from mzarc.readers.files import Files
from mzarc.readers.text import marked_encoding
from mzarc.readers.workbook import WORKBOOKS
from mzarc.readers.workbook_cells import show_percent
from mzarc.recipe.documents import STANDARDS
from mzarc.stages import RawFile

TABLES = (".csv", ".tsv")
_OTHER_FORMATS = (".json", ".toml", ".yaml", ".yml", ".html", ".htm", ".svg", ".py", ".tex", ".lbl", ".lblx", ".ipynb")
"""Lists of numbers in these could pass for a table."""


class PassedOver(NamedTuple):
    file: RawFile
    reason: str
    error: InputError | None = None
    is_copied: bool = False
    """Whether it became a document of the recipe."""


@dataclass
class Kind:
    """The files that have one set of columns."""

    headers: tuple[str, ...]
    evidence: list[Evidence]
    files: list[RawFile] = field(default_factory=list)
    shapes: list[Shape] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    """By column, from the first file that gives one."""
    dating: Dating = field(default_factory=Dating)
    has_blocks: bool = False

    def add(self, file: RawFile, sheet: Sheet, shape: Shape) -> None:
        self.files.append(file)
        self.shapes.append(shape)
        self.has_blocks = self.has_blocks or len(block_starts(sheet)) > 1
        positions = [position or 0 for position in pair_columns(self.headers, sheet.names)]
        self.dating.add(sheet, positions)
        for place, position in enumerate(positions):
            unit = stated_unit(sheet, position)
            if not unit and show_percent(sheet, position):
                unit = "%"
            if unit:
                self.units.setdefault(place, unit)
            if self.evidence[place].type != "text":
                clocks = self.dating.clocks.get(place)
                found = examine(sheet, position, None if clocks is None else positions[clocks])
                self.evidence[place] = self.evidence[place].merge(found)


def ending(file: RawFile) -> str:
    return os.path.splitext(file.name)[1].lower()


def is_document(file: RawFile) -> bool:
    """Return whether a file that holds no table is a README, a Markdown file, a PDF or a picture."""
    is_readme = file.name.lower().replace("_", "").startswith("readme") and ending(file) not in WORKBOOKS
    return (is_readme and ending(file) in ("", ".txt", ".rst", ".1st")) or ending(file) in STANDARDS.keys() - {".txt"}


def survey(source: Path, recipe: Path, files: Files) -> tuple[list[Kind], list[PassedOver]]:
    kinds: dict[object, Kind] = {}
    passed = []
    for file in map(RawFile, list_input(source, without=recipe).visible):
        try:
            sheets = _sheets(source / file.relative, file, files)
        except InputError as error:
            reason = f"{error.place}: {error.cause}" if error.place else f"it {error.cause}"
            passed.append(PassedOver(file, reason, error))
            continue
        if not sheets:
            passed.append(PassedOver(file, "no table was found in it"))
        for main in sheets:
            others = [(other, ANY_SHAPE) for other in other_tables(main, files) if other.header.rows]
            for sheet, shape in [(main, _shape_of(main)), *others]:
                kind = kinds.setdefault(_key(file, sheet), Kind(sheet.names, [Evidence()] * len(sheet.names)))
                kind.add(file, sheet, shape)
    return list(kinds.values()), passed


def _sheets(path: Path, file: RawFile, files: Files) -> list[Sheet]:
    """Return the tables of a file, which is judged by its content unless its name is that of a document or the like."""
    if (is_document(file) and ending(file) != ".txt") or ending(file) in _OTHER_FORMATS:
        return []
    with files.open(path) as stream:
        head = stream.read(4096)
    is_binary = (
        b"\0" in head and not marked_encoding(head)[0] and not (head.startswith(b"PK") and b"[Content_Types]" in head)
    )
    if is_binary and ending(file) not in TABLES + WORKBOOKS:
        return []
    sources = read_sources(path, files)
    shown = [source for source in sources if not is_hidden(source)] or sources
    sheets = [read_table(source, files) for source in sort_sheets(shown, files)[0]]
    if is_document(file) and any(
        2 * len(sheet) < len(sheet.source.lines) or not sheet.profile.values for sheet in sheets
    ):
        return []
    return sheets if ending(file) in TABLES or any(map(holds_a_table, sheets)) else []


def _shape_of(sheet: Sheet) -> Shape:
    last = sheet.end_line(len(sheet) - 1) if len(sheet) else len(sheet.source.lines)
    return Shape(sheet.delimiter, sheet.header.at, sheet.header.rows, len(sheet.source.lines) - last)


def _key(file: RawFile, sheet: Sheet) -> object:
    """Tables without names are of one kind only if their files are alike in other ways."""
    if sheet.header.rows:
        return tuple(sorted(map(name_key, sheet.names)))
    if sheet.source.tab:  # Patterns of file names cannot tell sheets apart.
        return sheet.width, ending(file)
    return sheet.width, ending(file), sheet.delimiter, bool(sheet.header.at), sheet.profile.columns
