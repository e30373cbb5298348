"""This module reads the sheets of an Excel workbook as their owner sees them."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from mzarc.errors import InputError
from mzarc.folders import plain_name
from mzarc.notices import Notice, NoticeType
from mzarc.notices.tables import HIDDEN_CELLS, NOT_COMPUTED, STRAY_CELL
from mzarc.readers.files import MAX_FILE_BYTES

WORKBOOKS = (".xlsx", ".xlsm", ".xls")

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FAR_ROWS, _FAR_COLUMNS = 1000, 100
_ERROR = "#ERROR!"
_FORMULA = re.compile(
    rb'<(?:\w+:)?c\b(?=[^>]* r="(\w+)")([^>]*)><(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[^>]*>)(?:<(?:\w+:)?v>([^<]*))?'
)
_MERGED = re.compile(rb'mergeCell ref="(\w+:\w+)"')
_HIDDEN = re.compile(rb'<(?:\w+:)?(?:row|col) [^>]*hidden="(?:1|true)"')


class Span(NamedTuple):
    """A span is a range of merged cells. Its rows and columns count from 0."""

    rows: range
    columns: range


@dataclass
class Tab:
    """A tab is one sheet of a workbook. Its rows and columns count from 0."""

    name: str
    hidden: bool
    cells: dict[int, dict[int, Any]] = field(default_factory=dict)
    """This holds the cells that are not empty, by row and column."""
    percents: dict[int, set[int]] = field(default_factory=dict)
    """This holds, for each column, the rows of the numbers that are shown as percentages."""
    merged: list[Span] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def add(self, row: int, column: int, value: Any, form: str) -> None:
        """Add a cell with its number format."""
        self.cells.setdefault(row, {})[column] = value
        if type(value) in (int, float) and _is_percent(form):
            self.percents.setdefault(column, set()).add(row)

    def note(self, text: str, type: NoticeType, place: str = "") -> None:
        """Raise a notice on this sheet."""
        self.notices.append(type.notice(text, place=", ".join(filter(None, (f"sheet '{self.name}'", place)))))

    def size(self) -> tuple[int, int]:
        """Return the height and the width of the area that holds values."""
        return max(self.cells, default=-1) + 1, max(map(max, self.cells.values()), default=-1) + 1

    def rows(self) -> Iterator[list[str]]:
        """Yield each row as text. Excel holds a date as its midnight, so only its column shows that it has no time."""
        height, width = self.size()
        cells = (cell for row in self.cells.values() for cell in row.items())
        timed = {at for at, value in cells if isinstance(value, datetime.datetime) and value.time() != datetime.time()}
        for row in range(height):
            texts = [""] * width
            for column, value in self.cells.get(row, {}).items():
                texts[column] = _text(value, column in timed)
            yield texts


def is_workbook(path: Path, data: bytes) -> bool:
    """Return whether a file is a workbook, by its ending or else by what its archive holds."""
    if plain_name(path.name).lower().endswith(WORKBOOKS):
        return data.startswith((_ZIP, _OLD_EXCEL))
    return data.startswith(_ZIP) and b"xl/workbook.xml" in data


def read_workbook(path: Path, data: bytes) -> list[Tab]:
    """Return the sheets that are not empty. Raises InputError if there is none."""
    try:
        with warnings.catch_warnings(action="ignore"):  # They tell of styles and extensions, which are not data.
            tabs = list(_new_format(path, data) if data.startswith(_ZIP) else _old_format(data))
    except InputError:
        raise
    except MemoryError:
        raise InputError(path, "is too large for the memory at hand", remedy="Split it, or save it as CSV.") from None
    except Exception as error:  # The libraries have no common class for a damaged file.
        remedy = "Copy it again, or save it anew without a password."
        raise InputError(path, f"cannot be read as an Excel workbook ({error})", remedy=remedy) from None
    if not (tabs := [tab for tab in tabs if tab.cells]):
        raise InputError(path, "is empty: no sheet holds a value", remedy="Put the data in it, or remove the file.")
    for tab in tabs:
        _drop_strays(tab)
    return tabs


def _new_format(path: Path, data: bytes) -> Iterator[Tab]:
    """Yield the sheets of an .xlsx file. openpyxl streams the values, and what it leaves out is taken from the XML."""
    from openpyxl import load_workbook
    from openpyxl.utils.cell import range_boundaries

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            cause = f"has more than the limit of {MAX_FILE_BYTES:,} bytes unpacked"
            raise InputError(path, cause, remedy="Split the file.")
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("/workbook.xml"))
        is_computed = b"calcPr" in settings and not re.search(rb'fullCalcOnLoad="(1|true)"', settings)
        for sheet in book.worksheets:
            tab, xml = Tab(sheet.title, sheet.sheet_state != "visible"), archive.read(sheet._worksheet_path)
            uncomputed = dict.fromkeys(_uncomputed(xml, is_computed))
            sheet.reset_dimensions()
            for cell in (cell for row in sheet.rows for cell in row if cell.value not in (None, "")):
                if not (uncomputed and cell.coordinate in uncomputed):
                    value = _ERROR if cell.data_type == "e" else cell.value
                    tab.add(cell.row - 1, cell.column - 1, value, cell.number_format or "")
            for left, top, right, bottom in (range_boundaries(span.decode()) for span in _MERGED.findall(xml)):
                tab.merged.append(Span(range(top - 1, bottom), range(left - 1, right)))
            if uncomputed:
                text = f"Formulas were never computed, and are read as empty: {_some(list(uncomputed))}."
                tab.note(text, NOT_COMPUTED, f"cell {next(iter(uncomputed))}")
            if b"hidden=" in xml and _HIDDEN.search(xml):
                tab.note("Hidden rows or columns are read like the others.", HIDDEN_CELLS)
            yield tab


def _uncomputed(xml: bytes, is_computed: bool) -> Iterator[str]:
    """Yield the formulas that have no value. Programs that cannot compute also store 0, and leave the rest to Excel."""
    for address, attributes, value in _FORMULA.findall(xml) if re.search(rb"[<:]f[ >]", xml) else ():
        if (not value and b't="str"' not in attributes) or (value in (b"0", b"0.0") and not is_computed):
            yield address.decode()


def _old_format(data: bytes) -> Iterator[Tab]:
    """Yield the sheets of an .xls file."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    for sheet in book.sheets():
        tab = Tab(sheet.name, bool(sheet.visibility))
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.value != "":
                    number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                    form = number_format.format_str or "" if number_format else ""
                    tab.add(row, column, _old_value(cell, form, book.datemode), form)
        tab.merged = [Span(range(top, end), range(left, right)) for top, end, left, right in sheet.merged_cells]
        if any(one.hidden for one in (*sheet.rowinfo_map.values(), *sheet.colinfo_map.values())):
            tab.note("Hidden rows or columns are read like the others.", HIDDEN_CELLS)
        yield tab


def _old_value(cell: Any, form: str, datemode: int) -> Any:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_DATE and abs(cell.value) < 2e6:
        if re.search(r"(?i)\[(h+|m+|s+)\]", form) and not 0 <= cell.value < 1:
            return datetime.timedelta(milliseconds=round(cell.value * 86_400_000))
        moment = xlrd.xldate_as_datetime(cell.value, datemode)
        return moment.time() if 0 <= cell.value < 1 else moment
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    return _ERROR if cell.ctype == xlrd.XL_CELL_ERROR else cell.value


@lru_cache(maxsize=256)
def _is_percent(form: str) -> bool:
    """Return whether a number format multiplies by 100. A sign in quotes or after a backslash is only text."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", form)


def _text(value: Any, is_timed: bool) -> str:
    if isinstance(value, datetime.datetime):
        return (value if is_timed else value.date()).isoformat()
    if isinstance(value, datetime.timedelta):
        hours, rest = divmod(abs(value), datetime.timedelta(hours=1))
        return f"{'-' * (value.days < 0)}{hours}{str(rest)[1:]}"
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, int) and 2**63 <= abs(value) < 1e308:
        return repr(float(value))
    return " ".join(str(value).splitlines())


def _drop_strays(tab: Tab) -> None:
    """Leave out the cells beyond a wide gap, if they would make the sheet a vast area with next to nothing in it."""
    from openpyxl.utils import get_column_letter

    height, width = tab.size()
    if height * width <= 100_000 + 100 * sum(map(len, tab.cells.values())):
        return
    last_row = _before_gap(tab.cells, _FAR_ROWS)
    last_column = _before_gap({at for row in tab.cells if row <= last_row for at in tab.cells[row]}, _FAR_COLUMNS)
    strays = [(row, at) for row, cells in tab.cells.items() for at in cells if row > last_row or at > last_column]
    named = [f"{get_column_letter(at + 1)}{row + 1} ('{str(tab.cells[row].pop(at))[:40]}')" for row, at in strays]
    tab.cells = {row: cells for row, cells in tab.cells.items() if cells}
    if named:
        tab.note(f"Cells far from the others are not read: {_some(named)}.", STRAY_CELL, f"cell {named[0].split()[0]}")


def _before_gap(places: Iterable[int], gap: int) -> int:
    ordered = sorted(places)
    return next((place for place, following in pairwise(ordered) if following - place > gap), ordered[-1])


def _some(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8:,} more" if len(names) > 8 else "")
