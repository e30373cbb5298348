"""A data file checked against its label, so that a short or shifted one is never decoded."""

import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from mzarc.errors import InputError
from mzarc.notices import Notice
from mzarc.notices.pds3 import LABEL_SLIP, UNDESCRIBED
from mzarc.readers.pds3.label import Label
from mzarc.readers.pds3.odl import label_length
from mzarc.readers.pds3.pointers import Pointed
from mzarc.readers.pds3.resaved import earlier_forms, with_even_label
from mzarc.tables.decode import Mask

_AGAIN = "Copy the file again, in binary mode; if it is the same, correct its label."
_CONTENT = re.compile(rb"[^\s\x00\x1a]")


@dataclass(frozen=True)
class Extent:
    """The bytes of one fixed-width table."""

    name: str
    start: int
    rows: int
    stride: int
    is_ascii: bool

    @property
    def end(self) -> int:
        return self.start + self.rows * self.stride


def is_spreadsheet(block: Label) -> bool:
    return "FIELD" in block or "SPREADSHEET" in block.name


def is_ascii(block: Label, holder: Label) -> bool:
    form = block.text("INTERCHANGE_FORMAT") or holder.text("INTERCHANGE_FORMAT")
    if form or is_spreadsheet(block):
        return (form or "ASCII").upper() == "ASCII"
    return all(_has_text_types(member) for member in block.objects())


def _has_text_types(block: Label) -> bool:
    kind = (block.text("DATA_TYPE") or "ASCII").upper()
    return kind.startswith(("ASCII", "CHAR", "TIME", "DATE")) and all(map(_has_text_types, block.objects()))


class DataFile:
    """The bytes of a file as its label counts them. `tables` pairs each table's pointer with its whole description."""

    def __init__(
        self, path: Path, data: bytes, tables: dict[Pointed, Label], others: list[Pointed], attached: bool
    ) -> None:
        self.path, self.data, self.tables, self.others, self.attached = path, data, tables, others, attached
        self.extents: dict[Pointed, Extent] = {}
        self.notices: list[Notice] = []
        self._record_bytes = next(iter(tables)).record_bytes

    def settle(self, encoding: str | None) -> None:
        """Find the form of the file that agrees with the label, or raise the error of the form that comes closest."""
        faults = []
        for data, notices in self._forms(self.data, encoding):
            self.data, self.notices = data, notices
            if not (fault := self._fault()):
                return
            faults.append((fault[0], InputError(self.path, fault[1], place=self.place(fault[0]), remedy=_AGAIN)))
        raise max(faults, key=lambda fault: fault[0])[1]

    def place(self, offset: int) -> str:
        """The record, counted from the start of the file, that holds a byte."""
        if self._record_bytes:
            return f"record {offset // self._record_bytes + 1}"
        binary = next((extent for extent in self.extents.values() if not extent.is_ascii), None)
        if binary:
            return f"record {max(offset - binary.start, 0) // binary.stride + 1} of {binary.name}"
        line = self.data.count(b"\n", 0, offset) + 1
        return f"record {line}"

    def following(self, start: int) -> int | None:
        """Where the next object after the one at `start` begins."""
        starts = (pointed.start(self.data) for pointed in [*self.tables, *self.others])
        return min((other for other in starts if other > start), default=None)

    def _forms(self, stored: bytes, encoding: str | None) -> Iterator[tuple[bytes, list[Notice]]]:
        if not all(is_ascii(block, pointed.holder) for pointed, block in self.tables.items()):
            yield (stored.removeprefix(BOM_UTF8) if self.attached else stored), []
            return
        for data in earlier_forms(stored, self.path, encoding):
            yield data, []
        if self.attached and self._record_bytes:
            first = min(pointed.start(stored) for pointed in [*self.tables, *self.others])
            for data in earlier_forms(stored, self.path, encoding):
                if mended := with_even_label(data, first, self._record_bytes):
                    note = f"record {mended[1]} of the label is not {self._record_bytes} bytes long"
                    yield (
                        mended[0],
                        [LABEL_SLIP.notice(f"{note}, as after editing; the tables were found by counting lines")],
                    )

    def _fault(self) -> tuple[int, str] | None:
        """The first byte at which the file departs from its label, and how."""
        self.extents = {key: self.extent(key, block) for key, block in self.tables.items() if not is_spreadsheet(block)}
        label_end = (label_length(self.data) or 0) if self.attached else 0
        for pointed, block in self.tables.items():
            start = pointed.start(self.data)
            if start < label_end:
                return start, f"the pointer to {block.name} leads into the label, which has grown or moved"
            if is_spreadsheet(block) and self.data[start - 1 : start] not in (b"\n", b""):
                return start, f"{block.name} starts in the middle of a line: the file is shifted"
        extents = sorted(self.extents.values(), key=lambda extent: (extent.start, extent.end))
        for extent in extents:
            if fault := self._row_fault(extent):
                return fault
        for first, second in pairwise(extents):
            if first.end > second.start > first.start:
                return second.start, f"the {first.rows} rows of {first.name} run into {second.name}"
        return self._end_fault(extents[-1]) if extents and self.following(extents[-1].start) is None else None

    def extent(self, pointed: Pointed, block: Label) -> Extent:
        text, record = is_ascii(block, pointed.holder), self._record_bytes
        around = block.count("ROW_PREFIX_BYTES", 0, least=0) + block.count("ROW_SUFFIX_BYTES", 0, least=0)
        stride = block.count("ROW_BYTES", record or None) + around
        if text and record - stride in (1, 2):
            self.notices.append(
                LABEL_SLIP.notice(
                    f"ROW_BYTES of {block.name} leaves out the line end; rows were read as {record} bytes"
                )
            )
            stride = record
        extent = Extent(block.name, pointed.start(self.data), block.count("ROWS", least=0), stride, text)
        if text and (length := _length_with_line_end(self.data, extent)):
            self.notices.append(
                LABEL_SLIP.notice(
                    f"ROW_BYTES of {block.name} leaves out the line end; rows were read as {length} bytes"
                )
            )
            return replace(extent, stride=length)
        return extent

    def _row_fault(self, table: Extent) -> tuple[int, str] | None:
        whole = min(max(len(self.data) - table.start, 0) // table.stride, table.rows)
        if table.is_ascii and whole and _has_line_ends(self.data, table):
            if fault := self._misaligned_start(table):
                return fault
            if not (good := _ends_in_place(self.data, table, whole)).all():
                row = int(good.argmin())
                at = table.start + row * table.stride
                length = (self.data.find(b"\n", at) + 1 or len(self.data)) - at
                cause = f"row {row + 1} of {table.name} has {length} bytes where the label gives {table.stride}"
                return at, f"{cause}: the file is shifted from here on"
        if whole < table.rows:
            cause = f"the file is short: it holds {whole} whole rows of {table.name}, and the label gives {table.rows}"
            return min(table.start + whole * table.stride, len(self.data)), cause
        return None

    def _misaligned_start(self, table: Extent) -> tuple[int, str] | None:
        before = self.data[max(table.start - 1, 0) : table.start]
        first_end = self.data[table.start + table.stride - 1 : table.start + table.stride]
        if before in (b"", b"\n") or (before in b" \0" and first_end == b"\n"):
            return None
        at, size = 0, self._record_bytes
        while size and at < table.start and self.data[at + size - 1 : at + size] == b"\n":
            at += size
        cause = f"{table.name} starts in the middle of a line: the file is shifted at or before this record"
        return (at if size and at else table.start), cause

    def _end_fault(self, last: Extent) -> tuple[int, str] | None:
        size, record = len(self.data), self._record_bytes
        declared = record * next(iter(self.tables)).holder.count("FILE_RECORDS", 0, least=0)
        cause = f"{size - last.end:,} bytes follow the {last.rows} rows of {last.name} that the label gives"
        if last.is_ascii:
            if _CONTENT.search(self.data, last.end):
                return last.end, f"{cause}: the file is shifted, or ROWS is too small"
        elif size not in (last.end, last.end + -last.end % (record or 1)):
            if size != declared:
                return last.end, f"{cause}: the file is shifted, or ROWS is too small"
            self.notices.append(UNDESCRIBED.notice(f"{cause}, and were not read"))
        if declared and not last.end <= declared < size + record:
            self.notices.append(
                LABEL_SLIP.notice(
                    f"FILE_RECORDS is {declared // record}, but the file has {-(-size // record)} records"
                )
            )
        return None


def _length_with_line_end(data: bytes, table: Extent) -> int | None:
    """The length of the first row, if only its line end, or a part of that, lies beyond the declared length."""
    length = data.find(b"\n", table.start, table.start + table.stride + 2) + 1 - table.start
    beyond = data[table.start + table.stride : table.start + max(length, 0)]
    whole = not data.endswith(b"\r", 0, table.start + table.stride)
    return length if beyond in (b"\n", b"\r\n") and table.rows > (not whole) else None


def _has_line_ends(data: bytes, table: Extent) -> bool:
    return data.find(b"\n", table.start, table.end) >= 0 or data.find(b"\r", table.start, table.end) >= 0


def _ends_in_place(data: bytes, table: Extent, rows: int) -> Mask:
    """Which rows end as the first one does, in CR LF or in LF."""
    first_end = table.start + table.stride
    end = b"\r\n" if data.endswith(b"\r\n", table.start, first_end) else b"\n"
    ends = np.ndarray(rows, f"<u{len(end)}", data, first_end - len(end), (table.stride,))
    return np.asarray(ends == int.from_bytes(end, "little"))
