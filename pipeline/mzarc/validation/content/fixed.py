"""The content of a character or binary table."""

from io import BufferedReader

from mzarc.readers.pds4.layout import Table, first_unreadable
from mzarc.validation.content import placement, records
from mzarc.validation.content.columns import ColumnCheck
from mzarc.validation.content.tally import Problem, Tally, beyond_standard, shown
from mzarc.validation.findings import Severity

SMALL_COLUMN = 400
"""Below this many values in a chunk, plain Python is quicker than numpy, which is then not even imported."""


def check_fixed(table: Table, stream: BufferedReader, tally: Tally, step: int, strict: bool) -> None:
    """Check every `step`th record of a table that the file is long enough to hold."""
    length = table.record_length
    if not table.records:
        return
    if table.ending and table.extent + len(table.ending) > length:
        needed = f"{table.extent} bytes of fields and {len(table.ending)} of the record delimiter"
        tally.add(
            Problem("error.table.record_length_mismatch", f"record_length {length} cannot hold {needed}."), record=1
        )
        return
    fault = first_unreadable(table)
    stopped = _report_overlaps(table, tally, strict, None if fault is None else fault[0].ordinal)
    if fault:
        tally.add(Problem("error.table.bad_field_read", fault[1]), record=1, field=fault[0].number())
    columns = [column for column in table.columns if fault is None or column.ordinal < fault[0].ordinal]
    checks = [ColumnCheck(column, table.kind, tally) for column in columns]
    checks = [check for check in checks if check.rule or check.bounds]
    gaps = placement.gaps(table) if strict and table.ending else []
    total = 1 if stopped or fault else table.records
    at_a_time = max(1, records.CHUNK_BYTES // length)
    stream.seek(table.offset)
    for done in range(0, total if checks or table.ending else 0, at_a_time):
        count = min(at_a_time, total - done)
        block = stream.read(count * length)
        if len(block) < count * length:
            raise OSError(0, "it became shorter while it was read")
        numbers = range(done + 1, done + 1 + count)[records.spot(done, step)]
        if step > 1:
            block = b"".join(block[(number - done - 1) * length : (number - done) * length] for number in numbers)
        _check_block(table, block, numbers, checks, tally)
        if gaps and _report_gaps(block, numbers, length, gaps, tally):
            gaps = []
        tally.flush()
    if total < table.records:
        tally.findings.not_checked("The records after the first of a table whose fields overlap or cannot be read.")
        if table.ending:
            tally.add(records.too_few(table, total))


def _report_overlaps(table: Table, tally: Tally, strict: bool, before: int | None) -> bool:
    """Report overlapping fields, and say whether reading stops for them. NASA's tool reports a text field twice."""
    stop = False
    for column, problem in placement.overlaps(table):
        if before is not None and column.ordinal >= before:
            break
        stop = stop or problem.severity is None
        tally.add(problem, record=1, field=column.number())
        if table.ending:
            tally.findings.add_count(problem.code, 1)
            if strict:
                tally.add(Problem("info.validation.general", problem.message, Severity.ERROR), record=1)
    return stop


def _check_block(table: Table, block: bytes, numbers: range, checks: list[ColumnCheck], tally: Tally) -> None:
    length = table.record_length
    if table.ending and not _all_end_well(block, length, table.ending):
        for row, number in enumerate(numbers):
            if problem := records.ending_problem(block[row * length : (row + 1) * length], table.ending):
                tally.hold(problem, number)
    if table.ending and not block.isascii():
        _report_wide_characters(block, numbers, length, tally)
    for check in checks if numbers else ():
        column = check.column
        if check.rule and len(numbers) * column.per_record < SMALL_COLUMN:
            width, starts = column.field.length, column.starts()
            rows = range(0, len(block), length)
            check.check([block[row + start : row + start + width] for row in rows for start in starts], numbers)
        else:
            from mzarc.validation.content.screen import screen_block

            screen_block(check, block, length, numbers)


def _report_wide_characters(block: bytes, numbers: range, length: int, tally: Tally) -> None:
    """NASA's validator holds `record_length` against the record's characters, as Java counts them."""
    for row, number in enumerate(numbers):
        text = block[row * length : (row + 1) * length].decode("utf-8", "replace")
        if (characters := len(text.encode("utf-16-le")) // 2) != length:
            message = f"The record's {length} bytes are only {characters} characters, since some are not ASCII."
            tally.hold(beyond_standard("error.table.record_length_mismatch", message), number)


def _all_end_well(block: bytes, length: int, ending: bytes) -> bool:
    if block[length - 1 :: length].strip(b"\n") or length < 2:
        return False
    before = block[length - 2 :: length]
    return b"\r" not in before if ending == b"\n" else not before.strip(b"\r")


def _report_gaps(block: bytes, numbers: range, length: int, gaps: list[tuple[int, int]], tally: Tally) -> bool:
    """Report the first record that has anything between its fields, if there is one."""
    first = len(numbers)
    for start, end in gaps:
        for byte in range(start, end):
            first = min(first, len(numbers) - len(block[byte::length].lstrip()))
    if first == len(numbers):
        return False
    for start, end in gaps:
        if text := block[first * length + start : first * length + end].strip().decode("utf-8", "replace"):
            message = f"{shown(text)} stands between two fields, in bytes {start + 1} to {end}."
            tally.hold(Problem("warning.table.characters_between_fields", message), numbers[first])
    return True
