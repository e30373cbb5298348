"""The one stage: a product for each CSV file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fnmatch import translate
from hashlib import sha256
from typing import Any

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.tables.options import TableDeclaration, TablesOptions
from mzarc.instruments.tables.reading.matching import read_declared
from mzarc.instruments.tables.reading.units import skip_units
from mzarc.instruments.tables.reading.values import read_column
from mzarc.pds4.identifiers import file_stem
from mzarc.readers.delimited.reader import Sheet
from mzarc.readers.files import plain_name
from mzarc.stages import Context, Plan, Product, RawFile, Stage, Task
from mzarc.tables import Table


class ArchiveTables(Stage[TablesOptions]):
    """Writes a delimited file as a PDS4 table, with the types, units and descriptions that the recipe declares."""

    name = "archive"

    def __init__(self, tables: Mapping[str, TableDeclaration]) -> None:
        self.tables = tables
        self.types = {name: table.product_type(name) for name, table in tables.items()}
        self.products = tuple(self.types.values())

    def plan(self, plan: Plan[TablesOptions]) -> Iterator[Task]:
        """A task depends on the declarations whose patterns match its file, by their digests."""
        patterns = {name: _matcher(table.files) for name, table in self.tables.items()}
        digests = {
            name: sha256(table.model_dump_json().encode()).hexdigest()[:16] for name, table in self.tables.items()
        }
        shared: dict[tuple[str, ...], dict[str, str]] = {}
        for file in plan.raw("*"):
            path, name = plain_name(file.relative), file.name
            if keys := tuple(key for key, (paths, names) in patterns.items() if names.match(name) or paths.match(path)):
                if keys not in shared:
                    shared[keys] = {key: digests[key] for key in keys}
                yield Task(_product_name(file), [file], params=shared[keys])

    def run(self, task: Task, context: Context[TablesOptions]) -> Iterator[Product]:
        (file,) = task.raw
        candidates = {name: self.tables[name] for name in task.params}
        name, sheet, positions = read_declared(context.path(file), context.files, candidates)
        if not len(sheet):
            raise InputError(sheet.path, "has a header but no rows", remedy="Put the data in it, or remove the file.")
        skip_units(sheet, self.tables[name].columns, positions)
        declaration, table = self.tables[name], self._table(name, sheet, positions, context)
        start, stop = _span(table, sheet, declaration, positions)
        yield Product(
            self.types[name],
            task.name,
            f"{declaration.title}: {plain_name(file.relative).rsplit('.', 1)[0]}"[:240],
            [table],
            start,
            stop,
            f"The source file was normalised; it had: {', '.join(sheet.normalised)}." if sheet.normalised else "",
            file.folder,
        )

    def _table(self, name: str, sheet: Sheet, positions: list[int], context: Context[TablesOptions]) -> Table:
        (spec,), columns, data = self.types[name].tables, [], {}
        for declared, column, position in zip(self.tables[name].columns, spec.columns(), positions, strict=True):
            written, data[column.name] = read_column(sheet, position, column, declared.round)
            columns.append(written)
            if written is not column:
                context.note(f"Column {column.name} of '{name}' has more digits than declared, and all were kept.")
        return Table(spec if tuple(columns) == spec.fields else replace(spec, fields=tuple(columns)), data)


def _product_name(file: RawFile) -> str:
    """The folders and the stem, since files of one name often lie in many folders."""
    return file_stem(f"{file.folder}/{file.stem}").lower()


def _matcher(patterns: tuple[str, ...]) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """For paths and for names. Both ignore letter case."""
    paths, names = ([translate(text) for text in patterns if ("/" in text) == slash] for slash in (True, False))
    return re.compile("|".join(paths) or "(?!)", re.I), re.compile("|".join(names) or "(?!)", re.I)


def _span(table: Table, sheet: Sheet, declaration: TableDeclaration, positions: list[int]) -> tuple[Any, Any]:
    name = declaration.time_column()
    if name is None:
        return None, None
    times = table.data[name]
    if isinstance(times, list):  # A column with a leap second is held as text.
        times = sheet.times(positions[[column.name for column in declaration.columns].index(name)])
    known = times[~np.isnat(times)]
    return (known.min(), known.max()) if len(known) else (None, None)
