"""The content of a delimited table, an inventory or a delimited manifest."""

import os
from collections.abc import Sequence
from io import BufferedReader

from mzarc.readers.pds4.delimited import column_values, split_block, split_fields, splits_plainly
from mzarc.readers.pds4.layout import MAX_RECORD_BYTES, Table
from mzarc.validation.content import escapes, records
from mzarc.validation.content.columns import ColumnCheck
from mzarc.validation.content.tally import Problem, Tally

SMALL_BLOCK = 1000
"""Below this many values a column in a chunk, plain Python is quicker than numpy."""

_VALUES_AT_A_TIME = 2**17


class _RecordTooLongError(Exception):
    """A line, or a record whose quote is never closed, is over the limit."""


def check_delimited(table: Table, stream: BufferedReader, tally: Tally, step: int, alone: bool) -> int | None:
    """Check every `step`th record, and return where the table ends if it is whole. `alone`: no object follows it."""
    reader = _Reader(table, stream, tally, step)
    stream.seek(table.offset)
    try:
        while reader.done < table.records and reader.read_chunk():
            tally.flush()
    except _RecordTooLongError:
        tally.flush()
        message = f"The record is longer than the limit of {MAX_RECORD_BYTES:,} bytes. Check its ending and quotes."
        tally.add(Problem("error.table.bad_file_read", message), record=reader.done + 1)
        return None
    if reader.done < table.records:
        if not reader.unclosed:
            _report_shortfall(table, reader, tally)
        return None
    if not table.records and alone and stream.peek(1):
        tally.add(Problem("error.table.bad_file_read", "The label declares no records, but the file holds some."))
    return stream.tell()


def _report_shortfall(table: Table, reader: "_Reader", tally: Tally) -> None:
    read = reader.done
    if reader.continued:
        read += 1
        message = "There is no such record: line breaks inside quotes join several lines into one record."
        tally.add(Problem("error.table.bad_field_read", message), record=read, field=1)
    if read < table.records:
        tally.add(records.too_few(table, reader.done))


class _Reader:
    """Takes a chunk of lines at once if all are well-formed records, and else one record at a time."""

    def __init__(self, table: Table, stream: BufferedReader, tally: Tally, step: int) -> None:
        self.done = 0
        self.continued = False
        self.unclosed = False
        """Whether a quote stayed open through all the lines that follow it, which leaves their number unknown."""
        self._table = table
        self._stream = stream
        self._tally = tally
        self._step = step
        self._checks = [ColumnCheck(column, table.kind, tally) for column in table.columns]

    def read_chunk(self) -> bool:
        """Check the next records. False at the end of the file."""
        table, start = self._table, self._stream.tell()
        most = min(table.records - self.done, max(1, _VALUES_AT_A_TIME // max(1, table.values)))
        block = self._stream.read(min(records.CHUNK_BYTES, 4096 + most * 64 * table.values))
        if not block:
            return False
        *lines, rest = block.split(table.ending, most)
        size = len(block) - len(rest)
        if lines and self._check_at_once(block[:size], lines):
            self._stream.seek(start + size)
        else:
            self._stream.seek(start)
            self._check_one_by_one(most, start + len(block))
        return True

    def _check_at_once(self, block: bytes, lines: list[bytes]) -> bool:
        table = self._table
        if block.count(b"\n") != len(lines) or block.count(b"\r") != len(lines) * (len(table.ending) - 1):
            return False
        if escapes.has_escape(block, table.separator):
            return False
        if table.record_length and max(map(len, lines)) + len(table.ending) > table.record_length:
            return False
        chosen = records.spot(self.done, self._step)
        if self._step > 1 and any(line.count(b'"') % 2 for line in lines):
            return False
        numbers = range(self.done + 1, self.done + 1 + len(lines))[chosen]
        long = len(numbers) * table.values >= SMALL_BLOCK * len(self._checks) > 0
        if long and self._step == 1 and splits_plainly(block, table.separator):
            from mzarc.validation.content.screen_delimited import screen_delimited

            if not screen_delimited(self._checks, block, table, numbers):
                return False
        elif (fields := split_block(lines[chosen], table.separator, table.values)) is None:
            return False
        else:
            self._check_values(fields, numbers)
        self.done += len(lines)
        return True

    def _check_one_by_one(self, most: int, until: int) -> None:
        fields: list[bytes] = []
        numbers: list[int] = []
        try:
            for _ in range(most):
                if self._stream.tell() >= until or not (record := self._next_record()):
                    break
                self.done += 1
                if (self.done - 1) % self._step == 0 and (found := self._fields(record)):
                    fields += found
                    numbers.append(self.done)
        finally:
            self._check_values(fields, numbers)

    def _next_record(self) -> bytes:
        """The next line, and those after it while a quote is open."""
        lines = [self._next_line()]
        size, quotes = len(lines[0]), self._quotes(lines[0])
        while quotes % 2 and size <= MAX_RECORD_BYTES and (line := self._next_line()):
            lines.append(line)
            size += len(line)
            quotes += self._quotes(line)
            self.continued = True
        if size > MAX_RECORD_BYTES:
            raise _RecordTooLongError
        self.unclosed |= quotes % 2 == 1 and len(lines) > 1
        return b"".join(lines)

    def _next_line(self) -> bytes:
        """Up to a line feed or, as for NASA's validator, a carriage return that no line feed follows."""
        line = bytearray()
        while len(line) <= MAX_RECORD_BYTES and (piece := self._stream.readline(4096)):
            if end := piece.find(b"\r") + 1:
                following = piece[end:] or self._stream.read(1)
                rest = following.removeprefix(b"\n")
                if rest:
                    self._stream.seek(-len(rest), os.SEEK_CUR)
                piece = piece[:end] + following[: len(following) - len(rest)]
            line += piece
            if piece.endswith((b"\r", b"\n")):
                break
        return bytes(line)

    def _quotes(self, text: bytes) -> int:
        return escapes.masked(text, self._table.separator).count(b'"')

    def _fields(self, record: bytes) -> list[bytes] | None:
        table, hold = self._table, self._tally.hold
        if problem := records.ending_problem(record, table.ending):
            hold(problem, self.done)
        if table.record_length and len(record) > table.record_length:
            message = f"The record has {len(record)} bytes; maximum_record_length is {table.record_length}."
            hold(Problem("error.table.record_length_mismatch", message), self.done)
        escaped = escapes.has_escape(record, table.separator)
        advice = escapes.ADVICE if escaped else ""
        if self._quotes(record) % 2:
            hold(Problem("error.table.fields_mismatch", f"A quote in the record is never closed.{advice}"), self.done)
            return None
        split = escapes.split_escaped if escaped else split_fields
        fields = split(record.removesuffix(b"\n").removesuffix(b"\r"), table.separator)
        if len(fields) != table.values:
            message = f"The record has {len(fields)} fields; the label declares {table.values}.{advice}"
            hold(Problem("error.table.fields_mismatch", message), self.done)
            return None
        return fields

    def _check_values(self, fields: list[bytes], numbers: Sequence[int]) -> None:
        for check in self._checks if fields else ():
            check.check(column_values(fields, check.column, self._table.values), numbers)
