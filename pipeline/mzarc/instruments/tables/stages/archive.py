"""The one stage: a product for each file, or for each sheet of a workbook."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from hashlib import sha256

from mzarc.errors import InputError
from mzarc.folders import file_matcher, plain_name
from mzarc.instruments.tables.options import TableDeclaration, TablesOptions
from mzarc.instruments.tables.reading.identity import span, text_of
from mzarc.instruments.tables.reading.matching import Match, read_declared, sort_sheets
from mzarc.instruments.tables.reading.text import kept_text, values_for_labels
from mzarc.instruments.tables.reading.units import check_units
from mzarc.instruments.tables.reading.values import blank_cells, clock_position, read_column
from mzarc.notices.inputs import RAW_LEFT_OUT
from mzarc.notices.tables import READ_AS
from mzarc.pds4.identifiers import file_stem
from mzarc.readers.delimited.source import Source, read_sources
from mzarc.stages import Context, File, Plan, Product, RawFile, Stage, StreamText, Target, Task
from mzarc.tables import Table

_TEXT = StreamText(name="source_text", description="The text that stood above, within and below the raw file's table.")


class ArchiveTables(Stage[TablesOptions]):
    """Writes a delimited file as a PDS4 table, with the types, units and descriptions that the recipe declares."""

    name = "archive"

    def __init__(self, tables: Mapping[str, TableDeclaration]) -> None:
        self.tables = tables
        self.types = {name: table.product_type(name) for name, table in tables.items()}
        self.products = tuple(self.types.values())

    def plan(self, plan: Plan[TablesOptions]) -> Iterator[Task]:
        """A task depends on the declarations whose patterns match its file, by their digests."""
        patterns = {name: file_matcher(table.files) for name, table in self.tables.items()}
        digests = {
            name: sha256(table.model_dump_json(exclude_defaults=True).encode()).hexdigest()[:16]
            for name, table in self.tables.items()
        }
        passed, endings = set(plan.options.pass_over), tuple(map(str.lower, plan.options.endings_in_names))
        shared: dict[tuple[str, ...], dict[str, str]] = {}
        for file in plan.raw("*"):
            if file.relative in passed:
                plan.unused(file, "`pass_over` in the recipe lists it", RAW_LEFT_OUT)
            elif keys := tuple(key for key, matches in patterns.items() if matches(file.relative)):
                if keys not in shared:
                    shared[keys] = {key: digests[key] for key in keys}
                yield Task(product_name(file, endings), [file], params=shared[keys])

    def run(self, task: Task, context: Context[TablesOptions]) -> Iterator[Product]:
        candidates = {name: self.tables[name] for name in task.params}
        sources, notes = sort_sheets(read_sources(context.path(task.raw[0]), context.files), context.files)
        for source in sources:
            first = source is sources[0]
            name = task.name if first else file_stem(f"{task.name}_{source.tab}").lower()
            try:
                match = read_declared(source, context.files, candidates, context.conventions)
                yield self._product(name, task.raw[0], match, notes if first else (), context)
            except InputError as error:
                if len(sources) == 1:
                    raise
                context.fail(name, error)

    def _product(
        self, name: str, file: RawFile, match: Match, notes: Sequence[Source], context: Context[TablesOptions]
    ) -> Product:
        declared, sheet, positions = self.tables[match.name], match.sheet, match.positions
        context.made_with("tables", match.name)
        if not len(sheet):
            raise InputError(sheet.path, "has a header but no rows", remedy="Put the data in it, or remove the file.")
        sheet.form = declared.form(sheet.form)
        check_units(sheet, declared.columns, positions)
        keeps = declared.has_shape(context.conventions) or bool(notes)
        sheet.announce(kept=keeps)
        replaced = blank_cells(sheet, declared.columns, positions)
        table = self._table(match, context)
        start, stop = span(sheet, declared, positions, dict(table.data))
        own = (
            text_of(declared.title_from, sheet, "title_from") if declared.title_from else _own_title(file, sheet.source)
        )
        targets = [text_of(declared.target_from, sheet, "target_from")] if declared.target_from else []
        text = kept_text(sheet, replaced, notes) if keeps else ""
        return Product(
            self.types[match.name],
            name,
            f"{declared.title}: {own}"[:240],
            [table],
            start,
            stop,
            f"The source file was normalised; it had: {', '.join(sheet.normalised)}." if sheet.normalised else "",
            file.folder,
            summary=values_for_labels(sheet, list(table.data), positions),
            files=[File(f"{name}_text.txt", text.encode(), [_TEXT], supplemental=True)] if text else (),
            targets=[Target(target, declared.target_type) for target in targets],
        )

    def _table(self, match: Match, context: Context[TablesOptions]) -> Table:
        table, (spec,), columns, data = self.tables[match.name], self.types[match.name].tables, [], {}
        for declared, column, position in zip(table.columns, spec.columns(), match.positions, strict=True):
            clocks = clock_position(table, declared.time_of_day, match.positions)
            written, data[column.name] = read_column(match.sheet, position, column, declared.round, clocks)
            columns.append(written)
            if written is not column:
                context.note(
                    f"Column {column.name} of '{match.name}' has more digits than declared, and all were kept.", READ_AS
                )
        return Table(spec if tuple(columns) == spec.fields else replace(spec, fields=tuple(columns)), data)


def product_name(file: RawFile, endings: tuple[str, ...]) -> str:
    """The folders and the stem, since files of one name often lie in many folders."""
    stem = file.name.replace(".", "_") if endings and file.name.lower().endswith(endings) else file.stem
    return file_stem(f"{file.folder}/{stem}").lower()


def _own_title(file: RawFile, source: Source) -> str:
    return ", ".join(filter(None, (plain_name(file.relative).rsplit(".", 1)[0], source.tab)))
