"""The two ways in which a PDS3 table holds its rows: at fixed widths, or delimited."""

import math

import numpy as np

from mzarc.errors import InputError
from mzarc.notices import Notice
from mzarc.notices.pds3 import COLUMN_LAYOUT, LABEL_SLIP, ROW_COUNT, UNDESCRIBED
from mzarc.readers.delimited.records import split_records
from mzarc.readers.delimited.sheet import MAX_TEXT_CHARACTERS
from mzarc.readers.delimited.source import MAX_COLUMNS
from mzarc.readers.pds3.coverage import Coverage
from mzarc.readers.pds3.datafile import DataFile, Extent
from mzarc.readers.pds3.label import Label
from mzarc.readers.pds3.layout import Field, delimited_fields, fixed_fields
from mzarc.readers.text import decode_text
from mzarc.tables.decode import Bytes, field_bytes

_DELIMITERS = {"COMMA": ",", "SEMICOLON": ";", "TAB": "\t", "VERTICAL_BAR": "|"}


class FixedRows:
    """The rows of a TABLE, SERIES or SPECTRUM."""

    def __init__(self, block: Label, file: DataFile, extent: Extent, notices: list[Notice]) -> None:
        self.file, self.extent = file, extent
        self.count, self.is_ascii = extent.rows, extent.is_ascii
        prefix = block.count("ROW_PREFIX_BYTES", 0, least=0)
        self.start = extent.start + prefix
        self.width = extent.stride - prefix - block.count("ROW_SUFFIX_BYTES", 0, least=0)
        self.fields = fixed_fields(block, self.width, notices, strict=False)
        data = np.frombuffer(file.data, np.uint8)[extent.start : extent.end]
        rows = data.reshape(self.count, extent.stride)[:, prefix : prefix + self.width]
        self.coverage = Coverage(self.fields, rows, self.is_ascii)
        if (block.text("TABLE_STORAGE_TYPE") or "").upper().startswith("COLUMN"):
            raise block.error("TABLE_STORAGE_TYPE", "COLUMN MAJOR tables are not supported", "Store it by rows.")
        used = max((field.end for field in self.fields), default=0)
        if used > self.width or (used < self.width and not self.is_ascii):
            notices.append(COLUMN_LAYOUT.notice(f"the columns end at byte {used}, but a row has {self.width}"))
        if not self.is_ascii and len(loose := self.coverage.undescribed) and loose[0] < used:
            notices.append(
                UNDESCRIBED.notice(f"bytes of the row, from byte {loose[0] + 1}, hold data but belong to no column")
            )

    def place(self, row: int) -> str:
        return self.file.place(self.extent.start + row * self.extent.stride)

    def matrix(self, field: Field) -> Bytes:
        if field.end > self.width:
            cause = f"the column {field.name} ends at byte {field.end}, but a row has only {self.width}"
            raise field.block.error("START_BYTE", cause)
        if field.doubt and (
            not field.doubt_reach or self.coverage.holds_data(field.end, field.end + field.doubt_reach)
        ):
            raise field.doubt
        shape, strides = (self.count, *field.shape), (self.extent.stride, *field.strides)
        return field_bytes(self.file.data, self.start + field.offset, field.size, shape, strides)

    def check_edges(self, field: Field, matrix: Bytes) -> None:
        """Refuse a number in text that its field cuts or misses."""
        self.coverage.check_text(field)
        self.coverage.check_blanks(field, matrix)


class DelimitedRows:
    """The rows of a SPREADSHEET. More rows than ROWS are read, with a warning; fewer mean a short file."""

    is_ascii = True
    coverage = None

    def __init__(self, block: Label, file: DataFile, start: int, encoding: str | None, notices: list[Notice]) -> None:
        self.path, self.fields = file.path, delimited_fields(block)
        delimiter = _DELIMITERS.get((block.text("FIELD_DELIMITER") or "COMMA").upper())
        if (width := self.fields[-1].end if self.fields else 0) > MAX_COLUMNS:
            raise block.error("", f"{block.name} has more than the limit of {MAX_COLUMNS:,} fields")
        if delimiter is None:
            raise block.error("FIELD_DELIMITER", f"FIELD_DELIMITER must be one of {', '.join(_DELIMITERS)}")
        lines = decode_text(file.data[start : file.following(start)], file.path, encoding)[0].split("\n")
        self._first = file.data.count(b"\n", 0, start) + 1
        self._width = width
        self._rows: list[list[str]] = []
        self._lines: list[int] = []
        for index, cells in split_records(lines, 0, delimiter):
            if lines[index].strip(" "):
                self._lines.append(index)
                if cells and len(cells) == 1 < self._width and not self._rows:
                    notices.append(
                        LABEL_SLIP.notice(
                            f"{self.place(0)} has one field, like a title; its other fields were read as blank"
                        )
                    )
                    cells += [""] * (self._width - 1)
                self._rows.append(self._checked(cells))
        self.count, declared = len(self._rows), block.count("ROWS", len(self._rows), least=0)
        if self.count < declared:
            cause = f"the file is short: it holds {self.count} rows of {block.name}, and the label gives {declared}"
            place = f"record {self._first + (self._lines[-1] + 1 if self._lines else 0)}"
            raise InputError(self.path, cause, place=place, remedy="Copy the file again, or correct ROWS.")
        if self.count > declared:
            notices.append(
                ROW_COUNT.notice(
                    f"the label gives ROWS = {declared}, but the file holds {self.count} rows; all were read"
                )
            )

    def place(self, row: int) -> str:
        return f"record {self._first + self._lines[row]}"

    def matrix(self, field: Field) -> Bytes:
        cells = [cell.strip().encode() for row in self._rows for cell in row[field.offset : field.end]]
        size = max(map(len, cells), default=0) or 1
        if size * len(cells) > MAX_TEXT_CHARACTERS:
            row = next(at for at, cell in enumerate(cells) if len(cell) == size) // math.prod(field.shape)
            raise InputError(
                self.path, f"a field of {size:,} bytes is too long", place=self.place(row), remedy="Cut it."
            )
        return np.frombuffer(b"".join([cell.ljust(size) for cell in cells]), np.uint8).reshape(-1, size)

    def _checked(self, cells: list[str] | None) -> list[str]:
        width = self._width
        if cells is not None and len(cells) >= width and not "".join(cells[width:]).strip():
            return cells
        cause = "a quote is not closed" if cells is None else f"the row has {len(cells)} fields, and the label {width}"
        raise InputError(self.path, cause, place=self.place(-1), remedy="Copy the file again, or correct its label.")
