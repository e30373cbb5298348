"""Drafts a recipe from a folder of CSV files."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatch
from itertools import takewhile
from pathlib import Path

from mzarc.errors import InputError, UsageError
from mzarc.instruments.tables.draft.infer import Evidence, examine
from mzarc.instruments.tables.options import PATTERNS, TODO
from mzarc.instruments.tables.reading.matching import pair_columns
from mzarc.instruments.tables.reading.units import take_units
from mzarc.pds4.identifiers import to_ascii
from mzarc.readers.columns import name_key
from mzarc.readers.delimited.reader import Sheet, read_delimited
from mzarc.readers.files import Files, TextForm, plain_name
from mzarc.readers.text import WrongEncoding, is_encoding
from mzarc.stages import RawFile

_SHOWN = 20


@dataclass
class Kind:
    """The files that have one set of columns."""

    headers: tuple[str, ...]
    evidence: list[Evidence]
    stems: list[str] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    """By column, from the first row of units that gives one."""

    def add(self, sheet: Sheet) -> None:
        self.stems.append(RawFile(sheet.path.name).stem)
        units = take_units(sheet)
        for place, position in enumerate(pair_columns(self.headers, sheet.names)):
            if position is not None and units and units[position]:
                self.units.setdefault(place, units[position])
            if position is not None and self.evidence[place].type != "text":
                self.evidence[place] = self.evidence[place].merge(examine(sheet, position))


def draft(source: Path, recipe: Path, encoding: str | None = None) -> None:
    """Replace the declarations in a fresh copy of the shipped recipe, and point it at the files."""
    if encoding and not is_encoding(encoding):
        raise UsageError(f"'{encoding}' is not a text encoding. Give --encoding one such as cp1251.")
    kinds, unread = _survey(source, Files(TextForm(encoding)))
    if foreign := next((error for error in unread if isinstance(error, WrongEncoding)), None):
        remedy = "Name the files' code page with --encoding, such as --encoding cp1251, or save them as UTF-8."
        unread[unread.index(foreign)] = InputError(foreign.file, foreign.cause, place=foreign.place, remedy=remedy)
    if not kinds:
        why = f" The first could not be read: {unread[0]}" if unread else " Name a folder that holds .csv files."
        raise UsageError(f"{source} has no CSV file to draft a recipe from.{why}")
    file = recipe / "bundle.toml"
    head = file.read_text(encoding="utf-8").partition("\n[options.tables.")[0]
    head = head.replace('# raw = "raw"', f"raw = {_quoted(_raw_path(source, recipe))}", 1)
    head = re.sub(r'(?m)^title = ".*', f'title = "{TODO}: give the bundle a title"', head, count=1)
    about = f"{TODO}: describe the bundle, and replace the placeholder identifier, authors and context."
    head = re.sub(r'(?m)^description = ".*', f'description = "{about}"', head, count=1)
    if encoding:
        head = head.replace("# [input]", f"[input]\nencoding = {_quoted(encoding)}", 1)
    lines = [head, *(f"# Not read, so not declared: {_quoted(str(error))}" for error in unread[:_SHOWN])]
    for name, kind in zip(_distinct([_kind_name(kind) for kind in kinds]), kinds, strict=True):
        lines += [*_declaration(name, kind), ""]
    file.write_text("\n".join(lines), encoding="utf-8", newline="\n")


def _survey(source: Path, files: Files) -> tuple[list[Kind], list[InputError]]:
    kinds: dict[tuple[str, ...], Kind] = {}
    unread = []
    for path in _csv_files(source):
        try:
            sheet = read_delimited(path, files)
        except InputError as error:
            unread.append(error)
            continue
        key = tuple(sorted(map(name_key, sheet.names)))
        kinds.setdefault(key, Kind(sheet.names, [Evidence()] * len(sheet.names))).add(sheet)
    return list(kinds.values()), unread


def _csv_files(source: Path) -> Iterator[Path]:
    for folder, folders, names in os.walk(source):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            if not name.startswith(".") and any(fnmatch(plain_name(name).lower(), pattern) for pattern in PATTERNS):
                yield Path(folder, name)


def _raw_path(source: Path, recipe: Path) -> str:
    """Relative where the two lie side by side, so that they can move together."""
    source, recipe = source.resolve(), recipe.resolve()
    return Path(os.path.relpath(source, recipe) if source.is_relative_to(recipe.parent) else source).as_posix()


def _kind_name(kind: Kind) -> str:
    """What the names of the files begin with, without a trailing number."""
    stems = [to_ascii(stem).lower() for stem in kind.stems]
    shared = takewhile(lambda pair: pair[0] == pair[1], zip(min(stems), max(stems), strict=False))
    name = re.sub(r"[^a-z0-9]+", "_", "".join(letter for letter, _ in shared))
    return name.strip("0123456789_")[:60] or "table"


def _distinct(names: list[str]) -> list[str]:
    """The names, with a number on each repeat."""
    taken, seen, result = set(names), set(), []
    for name in names:
        if name in seen:
            name = next(new for number in range(2, len(names) + 2) if (new := f"{name}_{number}") not in taken)
        taken.add(name)
        seen.add(name)
        result.append(name)
    return result


def _declaration(name: str, kind: Kind) -> Iterator[str]:
    yield f"[options.tables.{name}]  # {len(kind.stems):,} of the files, such as {_quoted(kind.stems[0])}"
    yield f"title = {_quoted(name.replace('_', ' ').capitalize())}"
    yield f'description = "{TODO}: say what these files hold."'
    yield 'level = "Raw"'
    if kind.units:
        yield f"# {TODO}: check the units, which come from the row under the header. That row is not archived as data."
    yield "columns = ["
    names = _distinct([_field_name(header, number) for number, header in enumerate(kind.headers, 1)])
    for place, (column, header, evidence) in enumerate(zip(names, kind.headers, kind.evidence, strict=True)):
        if evidence.type == "text" and evidence.numbers:
            yield f"  # {TODO}: drafted as text, though it holds numbers. Look for a stray word."
        yield f"  {{ {', '.join(_column(column, header, evidence, kind.units.get(place, TODO)))} }},"
    yield "]"


def _column(name: str, header: str, evidence: Evidence, unit: str) -> Iterator[str]:
    yield f"name = {_quoted(name)}"
    if name != header:
        yield f"header = {_quoted(header)}"
    yield f'type = "{evidence.type or "text"}"'
    if form := evidence.format():
        yield f'format = "{form}"'
    if evidence.type == "utc":
        yield f"decimals = {max(evidence.places)}"
    if evidence.type in ("integer", "real") or unit != TODO:
        yield f"unit = {_quoted(unit)}"
    yield f'description = "{TODO}"'


def _field_name(header: str, number: int) -> str:
    """A name that both a label and a line of column names can hold."""
    text = "".join(letter if letter.isprintable() else " " for letter in header.replace('"', "'"))
    return " ".join(text[:240].split()) or f"COLUMN_{number}"


def _quoted(text: str) -> str:
    """A TOML string on one line."""
    text = text.encode("utf-8", "replace").decode().replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(letter if letter.isprintable() else f"\\U{ord(letter):08X}" for letter in text) + '"'
