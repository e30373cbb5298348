"""A PDS3 SPREADSHEET, or a plain delimited file, as a Table_Delimited."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from mzarc.errors import InputError
from mzarc.migration import keywords
from mzarc.migration.source import PIECE, Part, Source
from mzarc.migration.text_columns import DIGITS_ALIKE, TextColumn
from mzarc.notices import Notice
from mzarc.notices.pds3 import LABEL_SLIP, ROW_COUNT
from mzarc.pds4.objects import Header
from mzarc.readers.delimited.records import split_leniently
from mzarc.readers.numbers import BadCell
from mzarc.readers.pds3.label import Label
from mzarc.readers.pds3.layout import delimited_fields
from mzarc.tables.layout import FieldLayout, GroupLayout, TableLayout

_DELIMITERS = {"COMMA": ",", "SEMICOLON": ";", "TAB": "\t", "VERTICAL_BAR": "|"}
_AGAIN = "Copy the file again, or give the right value under `corrections` in the recipe."
_PADDING = b" \t\r\n\0\x1a"


class _Lines:
    """The records between two offsets. `columns` has one entry for each value of a record."""

    def __init__(self, source: Source, start: int, end: int, separator: str, columns: Sequence[TextColumn]) -> None:
        self._source, self._start, self._end = source, start, end
        self._separator, self._columns = separator, columns
        self.records = self.length = 0
        """`length` runs to the end of the last record."""
        self.ending = "\r\n" if source.read(start).partition(b"\n")[0].endswith(b"\r") else "\n"
        self.regular = True
        """Whether the records obey PDS4's rules for delimited files."""
        cell = rf'(?:"[^"\r]*"|[^"\r{separator}]*)'
        self._record = re.compile(rf"{cell}(?:[{separator}]{cell}){{{len(columns) - 1}}}{self.ending}".encode())

    def survey(self) -> None:
        at = 0
        for lines in self._lines():
            for line in lines:
                if line.strip(_PADDING):
                    self.regular = self.regular and at == self.length and bool(self._record.fullmatch(line))
                    self.length = at + len(line)
                at += len(line)
            rows = self._rows(lines, self.records)
            for column, cells in zip(self._columns, zip(*rows, strict=True), strict=False):
                try:
                    column.see([cell.encode("latin-1") for cell in cells])
                except BadCell as bad:
                    place = f"row {self.records + bad.row + 1}, field {column.name}"
                    raise InputError(self._source.path, bad.cause, place=place, remedy=bad.remedy) from None
            self.records += len(rows)

    def rewritten(self) -> Iterator[bytes]:
        for lines in self._lines():
            rows = (map(self._cell, self._columns, row) for row in self._rows(lines, 0))
            yield b"".join((self._separator.encode().join(row) or b'""') + b"\r\n" for row in rows)

    def _cell(self, column: TextColumn, text: str) -> bytes:
        cell = text.encode("latin-1")
        if column.numeric:
            void = cell.translate(DIGITS_ALIKE) in column.voids
            return b"" if void else cell.strip(b' \t",\0').upper().replace(b"D", b"E")
        if column.broken:
            cell = cell.decode(self._source.files.form.encoding or "cp1252", "replace").encode()
        cell = cell.strip().replace(b'"', b"'")
        return b'"%s"' % cell if self._separator.encode() in cell else cell

    def _lines(self) -> Iterator[list[bytes]]:
        rest = b""
        for piece in self._source.pieces(self._start, self._end - self._start, PIECE // 2):
            *lines, rest = (rest + piece).splitlines(keepends=True)
            if len(rest) > PIECE:
                raise InputError(self._source.path, f"has a line of more than {PIECE:,} bytes", remedy=_AGAIN)
            yield lines
        yield [rest]

    def _rows(self, lines: list[bytes], done: int) -> list[list[str]]:
        width = len(self._columns)
        texts = [line.rstrip(b"\r\n\x1a").decode("latin-1") for line in lines if line.strip(_PADDING)]
        rows = []
        for number, text in enumerate(texts, done + 1):
            if text.count('"') % 2 or (row := split_leniently(text, self._separator)) is None:
                raise InputError(self._source.path, "a quote is not closed", place=f"row {number}", remedy=_AGAIN)
            if len(row) < width or "".join(row[width:]).strip():
                cause = f"the row has {len(row)} fields, and the label {width}"
                raise InputError(self._source.path, cause, place=f"row {number}", remedy=_AGAIN)
            rows.append(row[:width])
        return rows


def spreadsheet(block: Label, source: Source, start: int, end: int) -> Iterator[Part]:
    """The table, after a Header if its first line is a title or the names of its fields."""
    separator = _DELIMITERS.get((block.text("FIELD_DELIMITER") or "COMMA").upper())
    fields = delimited_fields(block)
    if separator is None or not fields:
        cause = f"{block.name} needs FIELD objects, and a FIELD_DELIMITER among {', '.join(_DELIMITERS)}"
        raise block.error("FIELD_DELIMITER", cause, _AGAIN)
    columns = [TextColumn(field.name, field.block, field.data_type) for field in fields]
    each = list(chain.from_iterable([one] * (f.end - f.offset) for one, f in zip(columns, fields, strict=True)))
    first, remarks = _first_line(source, start), list[Notice]()
    cells = _cells(first, separator)
    heading = len(cells) == 1 < len(each) or [cell.upper() for cell in cells] == [one.name.upper() for one in each]
    if heading := heading and bool(first.strip()):
        remarks.append(LABEL_SLIP.notice(f"The first line of {block.name} is no record, and is described as a header"))
        yield Part(_header(start, first, "The first line of the table."), len(first))
        start += len(first)
    lines = _Lines(source, start, end, separator, each)
    lines.survey()
    declared = block.count("ROWS", lines.records, least=0)
    if lines.records + heading < declared:
        cause = f"the file is short: it holds {lines.records} rows of {block.name}, and the label gives {declared}"
        raise InputError(source.path, cause, remedy=_AGAIN)
    if lines.records != declared:
        remarks.append(ROW_COUNT.notice(f"The PDS3 label gives ROWS = {declared}, but the file holds {lines.records}"))
    reasons = list(_reasons(block.name, lines, columns))
    members: list[FieldLayout | GroupLayout] = []
    for field, column in zip(fields, columns, strict=True):
        layout = column.layout(0, remarks)
        layout = layout._replace(data_type="UTF8_String") if column.broken else layout
        members.append(GroupLayout(field.name, "", field.shape[0], (layout,), 0, 0, 0) if field.shape else layout)
    table = TableLayout.of(
        block.text("NAME") or block.name, keywords.described(block), start, lines.records, 0, members
    )
    table = table._replace(delimited=True, separator=separator, ending=lines.ending, length=lines.length)
    if reasons:
        table = table._replace(ending="\r\n", length=sum(map(len, lines.rewritten())))
    if lines.records:
        yield Part(table, lines.length, tuple(remarks), tuple(reasons), lines.rewritten if reasons else None)


def _reasons(name: str, lines: _Lines, columns: Sequence[TextColumn]) -> Iterator[str]:
    if not lines.regular:
        yield f"the quotes, blank lines and line ends of {name} were made those that PDS4 allows"
    for column in columns:
        if column.has_words:
            yield f"in {column.name}, words such as N/A became empty fields"
        if column.has_fortran:
            yield f"in {column.name}, exponents with D got an E"
        if column.broken:
            yield f"the text of {column.name} became UTF-8"


def plain_table(source: Source) -> list[Part]:
    """A line of names and the records below it; nothing unless PDS4 can describe the whole file so, as it is."""
    first = _first_line(source, 0)
    separator = max(_DELIMITERS.values(), key=lambda mark: first.count(mark.encode()))
    names = _cells(first, separator)
    worded = all(re.search(r"[^\W\d]", name) and not re.fullmatch(r"[-+.\deEtTzZ: ]+\d\w?", name) for name in names)
    if len(names) < 2 or not worded:
        return []
    columns = [TextColumn.untyped(name, Label(source.path)) for name in names]
    lines = _Lines(source, len(first), source.size, separator, columns)
    try:
        lines.survey()
    except InputError:
        return []
    if not lines.records or not lines.regular or any(column.broken for column in columns):
        return []
    table = TableLayout.of("", "", len(first), lines.records, 0, [column.layout(0, []) for column in columns])
    table = table._replace(delimited=True, separator=separator, ending=lines.ending, length=lines.length)
    return [Part(_header(0, first, "The names of the columns."), len(first)), Part(table, lines.length)]


def _first_line(source: Source, start: int) -> bytes:
    return b"".join(source.read(start, 2**16).partition(b"\n")[:2])


def _cells(line: bytes, separator: str) -> list[str]:
    text = " ".join(line.decode("utf-8-sig", "replace").splitlines())
    return [cell.strip() for cell in split_leniently(text, separator) or []]


def _header(start: int, line: bytes, description: str) -> Header:
    return Header(start, len(line), "7-Bit ASCII Text" if line.isascii() else "UTF-8 Text", description)
