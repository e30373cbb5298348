"""A PDS3 table, whose columns are decoded when they are asked for."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mzarc.errors import InputError
from mzarc.notices import Notice, NoticeType
from mzarc.notices.pds3 import COLUMN_LAYOUT
from mzarc.notices.science import FLAGGED
from mzarc.readers.columns import Alias, NameIndex, missing_column
from mzarc.readers.files import TextForm
from mzarc.readers.frames import data_frame, first_readable
from mzarc.readers.numbers import BadCell, readings
from mzarc.readers.pds3 import values
from mzarc.readers.pds3.label import Label
from mzarc.readers.pds3.layout import Field
from mzarc.readers.pds3.placement import misplacement
from mzarc.readers.pds3.rows import DelimitedRows, FixedRows
from mzarc.readers.times import parse_times
from mzarc.tables.decode import Bytes

if TYPE_CHECKING:
    from pandas import DataFrame


class Pds3Table:
    """Columns are named as for `Columns`, or as CONTAINER.NAME; a BIT_COLUMN is reached by its name.

    An array has one axis for the rows, one for each container that repeats, outermost first, and one for ITEMS.
    """

    def __init__(
        self,
        path: Path,
        name: str,
        label: Label,
        rows: FixedRows | DelimitedRows,
        form: TextForm,
        notices: list[Notice] | None = None,
        widen: bool = False,
    ) -> None:
        """With `widen`, a number that its field cuts is read whole where the rows leave no doubt."""
        self.path, self.name, self.label = path, name, label
        self.names = tuple(field.name for field in rows.fields)
        self._rows, self._form, self._widen = rows, form, widen
        self._notices = [] if notices is None else notices
        self._index = NameIndex(self.names)
        self._bits = [(field, bits) for field in rows.fields for bits in field.block.objects("BIT_COLUMN")]
        self._bit_index = NameIndex([bits.text("NAME") or "" for _, bits in self._bits])
        for position, field in enumerate(rows.fields):
            for depth in range(len(field.containers)):
                self._index.add(".".join([*field.containers[depth:], field.name]), position)

    def __len__(self) -> int:
        return self._rows.count

    def place(self, row: int) -> str:
        return self._rows.place(row)

    def has(self, *aliases: Alias) -> bool:
        return bool(self._index.find(aliases) or self._bit_index.find(_names(aliases)))

    def column(self, *aliases: Alias) -> Label:
        """The object that describes a column."""
        field, bits = self._find(aliases)
        return bits or field.block

    def unit(self, *aliases: Alias) -> str | None:
        block = self.column(*aliases)
        return block.text("UNIT") or block.text("UNITS")

    def text(self, *aliases: Alias) -> NDArray[np.str_]:
        """Without padding. Binary numbers are spelled as stored."""
        field, _ = self._find(aliases)
        if not self._is_text(field):
            return self.stored(*aliases).astype(np.str_)
        return values.strings(self._rows.matrix(field), self._form.encoding).reshape(len(self), *field.shape)

    def stored(self, *aliases: Alias) -> NDArray[Any]:
        """Numbers as the file holds them: not scaled, and with their missing constants."""
        return self._decoded(aliases)[0]

    def _decoded(self, aliases: Sequence[Alias]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The stored numbers, and the same before BIT_MASK, since a constant may be meant for either."""
        field, bits = self._find(aliases)
        shape = len(self), *field.shape
        with self._cells_of(field):
            whole = self._text_numbers(field) if self._is_text(field) else self._binary_numbers(field)
        numbers = whole if self._is_text(field) else values.masked(whole, field.block)
        if bits:
            whole = numbers = values.bit_field(numbers, field.size, bits)
        stored = numbers.reshape(shape)
        return stored, stored if whole is numbers else whole.reshape(shape)

    def _text_numbers(self, field: Field) -> NDArray[Any]:
        matrix, base = self._rows.matrix(field), values.base_of(field.block, field.data_type)
        if isinstance(self._rows, FixedRows):
            matrix = self._whole_cells(self._rows, field, matrix, self._widen and base == 10)
        if base != 10:
            return values.based_numbers(matrix, base)
        numbers = values.text_numbers(matrix, field.block, whole="REAL" not in field.data_type)
        if numbers.dtype.kind == "f" and (count := np.count_nonzero(matrix[np.isnan(numbers), -1] == ord("*"))):
            self._warn(f"{count} values of {field.name} overflowed to ** and are no value", FLAGGED)
        return numbers

    def _whole_cells(self, rows: FixedRows, field: Field, matrix: Bytes, widen: bool) -> Bytes:
        try:
            rows.check_edges(field, matrix)
        except BadCell:
            if not (wider := widen and rows.coverage.widened(field)):
                raise
            self._warn(
                f"the label cuts the numbers of {field.name}; bytes {wider.offset + 1} to {wider.end} were read",
                COLUMN_LAYOUT,
            )
            return rows.matrix(wider)
        return matrix

    def _warn(self, text: str, type: NoticeType) -> None:
        if (notice := type.notice(f"{self.path.name}, {self.name}: {text}")) not in self._notices:
            self._notices.append(notice)

    def _binary_numbers(self, field: Field) -> NDArray[Any]:
        numbers = values.binary_numbers(self._rows.matrix(field), field.block, field.data_type)
        if coverage := self._rows.coverage:
            remedy = "Correct START_BYTE and BYTES in a copy of the label, or describe spare bytes there as a column."
            if fault := misplacement(coverage, field):
                raise field.block.error("START_BYTE", f"the column {field.name} may be misplaced: {fault}", remedy)
            if coverage.has_gaps and (at := values.first_implausible(numbers, field.block)) is not None:
                raise BadCell(at, f"{numbers[at]:.2g} is no measurement, and the columns do not fill the row", remedy)
        return numbers

    def _missing(self, aliases: Sequence[Alias]) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """The stored numbers, and which of them are no value."""
        (stored, whole), block = self._decoded(aliases), self.column(*aliases)
        missing = values.is_missing(stored, block)
        return stored, missing if whole is stored else missing | values.is_missing(whole, block)

    def reals(self, *aliases: Alias) -> NDArray[np.float64]:
        """Stored value times SCALING_FACTOR plus OFFSET; NaN for a missing constant or a blank."""
        (stored, missing), block = self._missing(aliases), self.column(*aliases)
        factor, offset = _scaling(block)
        with np.errstate(invalid="ignore", over="ignore"):
            result = stored.astype(np.float64)
            if (factor, offset) != (1, 0):
                result = result * factor + offset
        result[missing] = np.nan
        return result

    def integers(self, *aliases: Alias) -> NDArray[np.int64]:
        """As `reals`, but exact. A missing value or a fraction is an error."""
        (stored, missing), block = self._missing(aliases), self.column(*aliases)
        if stored.dtype.kind == "f" or _scaling(block) != (1, 0):
            stored = self.reals(*aliases)
            bad = ~(np.abs(stored) <= 2**53) | (stored != np.round(stored))
        else:
            bad = missing
            if stored.dtype == np.uint64:
                bad |= stored >= 2**63
        if bad.any():
            with self._cells_of(self._find(aliases)[0]):
                at = int(bad.argmax())
                cause = f"a whole number is needed, but {stored.flat[at]} is missing, fractional or too large"
                raise BadCell(at, cause, "Check that this is the right column, or leave the file out.")
        return stored.astype(np.int64, copy=False)

    def times(self, *aliases: Alias) -> NDArray[np.datetime64]:
        """UTC in microseconds; NaT for a missing constant or a blank."""
        field, _ = self._find(aliases)
        if not self._is_text(field):
            raise field.block.error("DATA_TYPE", f"{field.name} holds numbers, not dates", "Name a column of dates.")
        text = self.text(*aliases)
        absent = {item.text.removesuffix("Z") for item in values.constants(field.block)}
        cells = text.ravel().tolist()
        if absent:
            cells = ["" if cell.removesuffix("Z") in absent else cell for cell in cells]
        with self._cells_of(field):
            if self._rows.coverage:
                self._rows.coverage.check_text(field, times=True)
            return parse_times(cells, self._form.date_order).reshape(text.shape)

    def to_pandas(self) -> "DataFrame":
        """Scaled numbers with NaN for no value, times in UTC, and text."""
        return data_frame((name, self._natural(position)) for position, name in enumerate(self.names))

    def _natural(self, position: int) -> NDArray[Any]:
        field = self._rows.fields[position]
        if field.data_type in ("TIME", "DATE"):
            return first_readable(position, self.times, self.text)
        if field.data_type == "CHARACTER":
            return self.text(position)
        if not self._is_text(field) and field.data_type in ("", "N/A"):  # Spare bytes.
            return np.array([cell.tobytes() for cell in self._rows.matrix(field)], object).reshape(
                len(self), *field.shape
            )
        whole = [self.integers] * (not field.data_type.endswith(("REAL", "FLOAT")))
        try:
            return first_readable(position, *whole, self.reals)
        except InputError:
            if self._is_text(field) and not any(map(readings, self.text(position).ravel().tolist())):
                return self.text(position)  # Words, which the label calls numbers.
            raise

    def _is_text(self, field: Field) -> bool:
        return self._rows.is_ascii or field.data_type in values.TEXT_TYPES or field.data_type.startswith("ASCII_NUM")

    def _find(self, aliases: Sequence[Alias]) -> tuple[Field, Label | None]:
        """A column, and its bit column if that is what was named."""
        found: list[tuple[Field, Label | None]] = [(self._rows.fields[at], None) for at in self._index.find(aliases)]
        found = found or [self._bits[at] for at in self._bit_index.find(_names(aliases))]
        if not found:
            raise missing_column(self.path, [aliases], self.names, self.name)
        if len(found) > 1:
            where = ", ".join(f"{'.'.join([*one.containers, one.name])} at byte {one.offset + 1}" for one, _ in found)
            remedy = "Name it as CONTAINER.NAME, or by its position."
            raise InputError(self.path, f"several columns have that name: {where}", place=self.name, remedy=remedy)
        return found[0]

    @contextmanager
    def _cells_of(self, field: Field) -> Iterator[None]:
        try:
            yield
        except BadCell as bad:
            row = bad.row // math.prod(field.shape)
            place = f"{self.place(row)} (row {row + 1} of {self.name}), column {field.name}"
            raise InputError(self.path, bad.cause, place=place, remedy=bad.remedy) from None


def _names(aliases: Sequence[Alias]) -> list[str]:
    return [alias for alias in aliases if isinstance(alias, str)]


def _scaling(block: Label) -> tuple[float, float]:
    return block.number("SCALING_FACTOR", 1.0), block.number("OFFSET", 0.0)
