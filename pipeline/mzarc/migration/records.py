"""Records of one length in a source, a few megabytes at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mzarc.errors import InputError
from mzarc.migration.binary_types import Recoder
from mzarc.migration.source import PIECE, Source
from mzarc.notices import Notice
from mzarc.readers.pds3.datafile import DataFile, Extent
from mzarc.readers.pds3.label import Label
from mzarc.readers.pds3.layout import Field
from mzarc.readers.pds3.pointers import Pointed
from mzarc.readers.pds3.rows import FixedRows
from mzarc.tables.decode import Bytes


class Records:
    def __init__(self, source: Source, extent: Extent) -> None:
        self.source, self.extent = source, extent

    def blocks(self) -> Iterator[bytes]:
        extent = self.extent
        step = max(1, PIECE // extent.stride) * extent.stride
        return self.source.pieces(extent.start, extent.end - extent.start, step)

    def rows(self, table: Label, block: bytes, notices: list[Notice]) -> FixedRows:
        """The PDS3 reader's view of one block, so that it finds the fields and judges them as it would anywhere."""
        extent, pointed = (
            replace(self.extent, start=0, rows=len(block) // self.extent.stride),
            Pointed(table, table, None),
        )
        file = DataFile(self.source.path, block, {pointed: table}, [], False)
        file.extents[pointed] = extent
        return FixedRows(table, file, extent, notices)

    def cells(self, field: Field) -> Iterator[Bytes]:
        return (self.view(block, field).reshape(-1, field.size) for block in self.blocks())

    def view(self, block: bytes | bytearray, field: Field) -> Bytes:
        shape = len(block) // self.extent.stride, *field.shape, field.size
        return np.ndarray(shape, np.uint8, block, field.offset, (self.extent.stride, *field.strides, 1))

    def recoded(self, recoders: Sequence[tuple[Field, Recoder]]) -> Iterator[bytes]:
        for stored in self.blocks():
            block = bytearray(stored)
            for field, recoder in recoders:
                view = self.view(block, field)
                try:
                    view[...] = recoder(self.view(stored, field).reshape(-1, field.size)).reshape(view.shape)
                except ValueError as error:
                    remedy = "Check its type in the PDS3 label."
                    raise InputError(self.source.path, str(error), place=field.name, remedy=remedy) from None
            yield bytes(block)

    def error(self, row: int, cause: str, remedy: str, column: str = "") -> InputError:
        place = f"row {row + 1} of {self.extent.name}{f', column {column}' if column else ''}"
        return InputError(self.source.path, cause, place=place, remedy=remedy)
