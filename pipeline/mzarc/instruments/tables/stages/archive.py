"""The one stage: a product for each file, or for each sheet of a workbook."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from hashlib import sha256

from mzarc.conventions import Convention
from mzarc.errors import InputError
from mzarc.folders import file_matcher, plain_name
from mzarc.instruments.tables.options import TableDeclaration, TablesOptions
from mzarc.instruments.tables.reading.added import add_columns
from mzarc.instruments.tables.reading.blocks import block_starts, other_tables, own_text_first, take_out
from mzarc.instruments.tables.reading.identity import span, text_of
from mzarc.instruments.tables.reading.matching import Match, is_hidden, match_other, read_declared, sort_sheets
from mzarc.instruments.tables.reading.text import kept_text, values_for_labels
from mzarc.instruments.tables.reading.units import check_units
from mzarc.instruments.tables.reading.values import blank_cells, clock_position, read_column, settle_percents
from mzarc.notices.inputs import RAW_LEFT_OUT
from mzarc.notices.tables import BLOCKS_JOINED, DIGITS_KEPT, HIDDEN_SHEET, OTHER_TABLE
from mzarc.pds4.identifiers import file_stem
from mzarc.readers.delimited.aside import line_ranges
from mzarc.readers.delimited.source import Source, read_sources
from mzarc.stages import Context, File, Plan, Product, RawFile, Stage, StreamText, Target, Task
from mzarc.tables import Table

_TEXT = StreamText(name="source_text", description="The text that stood above, within and below the raw file's table.")


class ArchiveTables(Stage[TablesOptions]):
    """Writes a delimited file as a PDS4 table, with the types, units and descriptions that the recipe declares."""

    name = "archive"
    revisions = {
        2: "Rows of a regular file are no longer taken for text, nor those under another header for the table's. A "
        "workbook's percentages, large numbers, merged cells and uncomputed formulas are read rightly, and a label "
        "spans the times of day of its rows."
    }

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
        sources, notes = _sheets(task.raw[0], context)
        for source in sources:
            first = source is sources[0]
            name = task.name if first else file_stem(f"{task.name}_{source.tab}").lower()
            try:
                main = read_declared(source, context.files, candidates, context.conventions)
                others = _other_tables(main, candidates, context)
                yield self._product(name, task.raw[0], main, notes if first else (), context, others)
                for number, other in enumerate(others, 2):
                    product = self._product(
                        f"{name}_table_{number}", task.raw[0], other, None, context, [main, *others]
                    )
                    yield replace(product, title=f"{product.title[:220]}, table {number}")
            except InputError as error:
                if len(sources) == 1:
                    raise
                context.fail(name, error)

    def _product(
        self,
        name: str,
        file: RawFile,
        match: Match,
        notes: Sequence[Source] | None,
        context: Context[TablesOptions],
        others: Sequence[Match],
    ) -> Product:
        """`notes` are the sheets without a table. They are None for a further table, whose text the main one keeps."""
        declared, sheet = self.tables[match.name], match.sheet
        context.made_with("tables", match.name)
        if not len(sheet):
            raise InputError(sheet.path, "has a header but no rows", remedy="Put the data in it, or remove the file.")
        sheet.form = declared.form(sheet.form)
        check_units(sheet, declared.file_columns, match.positions)
        keeps = declared.has_shape(context.conventions) or bool(notes)
        aside = sheet.aside
        if not any(column.block for column in declared.columns) and len(starts := block_starts(sheet)) > 1:
            text = f"{len(starts):,} blocks of rows are joined, and no column tells them apart."
            sheet.remark(text, BLOCKS_JOINED, sheet.lines[starts[1]])
        sheet.aside = [] if notes is None else aside
        sheet.announce(kept=keeps)
        settle_percents(sheet, declared.file_columns, match.positions)
        replaced = blank_cells(sheet, declared.file_columns, match.positions)
        text = kept_text(sheet, replaced, notes or ()) if keeps else ""
        sheet.aside = own_text_first(aside, sheet, [other.sheet for other in others])
        positions = add_columns(sheet, declared, match.positions)
        match = match._replace(positions=positions)
        table = self._table(match, context)
        start, stop = span(sheet, declared, positions, dict(table.data))
        own = (
            text_of(declared.title_from, sheet, "title_from") if declared.title_from else _own_title(file, sheet.source)
        )
        targets = [text_of(declared.target_from, sheet, "target_from")] if declared.target_from else []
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
                text = f"Column {column.name} of '{match.name}' has more digits than declared, and all were kept."
                context.note(text, DIGITS_KEPT)
        return Table(spec if tuple(columns) == spec.fields else replace(spec, fields=tuple(columns)), data)


def _sheets(file: RawFile, context: Context[TablesOptions]) -> tuple[list[Source], list[Source]]:
    """Return the text of a file or the sheets of a workbook that hold a table, and the sheets that hold only notes."""
    sources = read_sources(context.path(file), context.files)
    shown = [source for source in sources if not is_hidden(source)]
    leaves_out = bool(shown) and Convention.TABLES_NO_HIDDEN_SHEETS.applies(context.conventions)
    for source in filter(is_hidden, sources):
        text = f"The sheet is hidden, and is {'left out' if leaves_out else 'archived'}."
        context.note(text, HIDDEN_SHEET, place=f"sheet '{source.tab}'")
    small = Convention.TABLES_EVERY_TABLE.applies(context.conventions)
    tables, notes = sort_sheets(shown if leaves_out else sources, context.files, small)
    for notice in (notice for source in notes for notice in source.notices):
        context.note(notice.message, notice.type, place=notice.place)
    return tables, notes


def _other_tables(main: Match, tables: Mapping[str, TableDeclaration], context: Context[TablesOptions]) -> list[Match]:
    """Return the further tables of a file that are declared, and ask about the others."""
    matches = []
    for sheet in other_tables(main.sheet, context.files):
        if Convention.TABLES_EVERY_TABLE.applies(context.conventions) and (match := match_other(sheet, tables)):
            matches.append(match)
        else:
            text = f"The rows of another table are not archived as such: {line_ranges(sheet.lines)}."
            main.sheet.remark(text, OTHER_TABLE, sheet.lines[0])
    take_out(main.sheet, [match.sheet for match in matches])
    return matches


def product_name(file: RawFile, endings: tuple[str, ...]) -> str:
    """The folders and the stem, since files of one name often lie in many folders."""
    stem = file.name.replace(".", "_") if endings and file.name.lower().endswith(endings) else file.stem
    return file_stem(f"{file.folder}/{stem}").lower()


def _own_title(file: RawFile, source: Source) -> str:
    return ", ".join(filter(None, (plain_name(file.relative).rsplit(".", 1)[0], source.tab)))
