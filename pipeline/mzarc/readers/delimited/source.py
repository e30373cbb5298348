"""A text file, or each sheet of a workbook, as lines."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from mzarc.errors import InputError
from mzarc.notices import Notice
from mzarc.readers.files import Files
from mzarc.readers.text import decode_text, doubts_of_encoding
from mzarc.readers.workbook import Tab, is_workbook, read_workbook

MAX_LINES = 10_000_000
MAX_CELLS = 50_000_000
MAX_COLUMNS = 200_000

SEP = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)


class Source(NamedTuple):
    path: Path
    text: str
    lines: list[str]
    """Without the empty ones at the end."""
    notes: list[str]
    """Each way in which the text was not plain UTF-8."""
    notices: Sequence[Notice] = ()
    delimiter: str | None = None
    """Where the file itself settles it."""
    workbook: Tab | None = None

    @property
    def tab(self) -> str:
        """The name of a workbook's sheet."""
        return self.workbook.name if self.workbook else ""


def read_sources(path: Path, files: Files) -> list[Source]:
    """One for a text file, and one for each sheet of a workbook that is not empty."""
    data = files.read(path)
    if is_workbook(path, data):
        return [_sheet(path, tab) for tab in read_workbook(path, data)]
    text, notes = decode_text(data, path, files.form.encoding)
    return [_source(path, text, notes, doubts_of_encoding(text, notes))]


def check_size(path: Path, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(path, f"has more than the limit of {limit:,} {what}", remedy="Split the file.")


def _source(path: Path, text: str, notes: list[str], notices: Sequence[Notice]) -> Source:
    if len(text) > MAX_LINES:
        check_size(path, text.count("\n"), MAX_LINES, "lines")
    lines = text.split("\n")
    while lines and not lines[-1]:
        lines.pop()
    if len(text) > MAX_COLUMNS and len(longest := max(lines[:1000], key=len, default="")) > MAX_COLUMNS:
        check_size(path, max(map(longest.count, ",;\t| ")), MAX_COLUMNS, "columns")
    declared = SEP.fullmatch(lines[0]) if lines else None
    return Source(path, text, lines, notes, notices, declared[1] if declared else None)


def _sheet(path: Path, tab: Tab) -> Source:
    height, width = tab.size()
    check_size(path, height * width, MAX_CELLS, "cells")
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(tab.rows())
    source = _source(path, text.getvalue(), ["the form of an Excel workbook"], tab.notices)
    return source._replace(delimiter=",", workbook=tab)
