"""What character and delimited tables share: record endings and counts, and spot checks."""

from mzarc.readers.pds4.layout import Table
from mzarc.validation.content.tally import Problem

CHUNK_BYTES = 2**21
"""How much of a file is read at a time, unless one record is longer."""

_NO_CRLF = Problem("error.table.missing_CRLF", "The record does not end in carriage return and line feed.")
_NO_LF = Problem("error.table.missing_LF", "The record does not end in a line feed.")
_CR_TOO = Problem("error.table.missing_LF", "The record ends in carriage return and line feed, not in line feed alone.")


def ending_problem(record: bytes, ending: bytes) -> Problem | None:
    """What is wrong with the end of a record, if anything."""
    if ending == b"\r\n":
        return None if record.endswith(ending) else _NO_CRLF
    if record.endswith(b"\r\n"):
        return _CR_TOO
    return None if record.endswith(ending) else _NO_LF


def too_few(table: Table, read: int) -> Problem:
    """Reading ended before the declared number of records."""
    return Problem("error.table.records_mismatch", f"The label declares {table.records} records; {read} could be read.")


def spot(done: int, step: int) -> slice:
    """Which of the records after the first `done` a spot check looks at."""
    return slice(-done % step, None, step)
