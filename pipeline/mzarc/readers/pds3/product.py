"""A PDS3 product: its label, attached or detached, and the tables that the label points to."""

import os
import re
from collections import Counter
from functools import cached_property
from pathlib import Path

import numpy as np

from mzarc.errors import InputError
from mzarc.folders import plain_name
from mzarc.notices import Notice
from mzarc.notices.pds3 import LABEL_SLIP
from mzarc.readers.columns import Alias, NameIndex
from mzarc.readers.files import Files
from mzarc.readers.pds3.datafile import DataFile, is_spreadsheet
from mzarc.readers.pds3.label import Label
from mzarc.readers.pds3.odl import MAX_LABEL_BYTES, label_length, parse_odl
from mzarc.readers.pds3.pointers import Pointed, pointed_objects
from mzarc.readers.pds3.rows import DelimitedRows, FixedRows
from mzarc.readers.pds3.structure import Structures
from mzarc.readers.pds3.table import Pds3Table
from mzarc.readers.text import decode, decode_text, marked_encoding

_SFDU = r"(?:(?:CCSD|NJPL)\w{16}[\w#$]*+(?:\s*=\s*\w+)?)"
_START = re.compile(
    rf"(?>(?:\s|\ufeff|/\*[^\r\n]*+|\#[^\r\n]*+)*)(?:{_SFDU}\s|(?:PDS|ODL)_VERSION_ID\s*=|RECORD_TYPE\s*=)", re.I
)


def is_pds3(data: bytes) -> bool:
    """Whether a file's first bytes are those of a PDS3 label, in any encoding."""
    encoding, skip = marked_encoding(data)
    return bool(_START.match(data[skip : skip + 8192].decode(encoding or "latin-1", "replace")))


def read_label(path: Path, files: Files) -> Label:
    """The label of a product, or the content of a format file. No data file or format file is opened for it."""
    return read_pds3(path, files).label


def read_pds3(path: str | os.PathLike[str], files: Files | None = None) -> "Pds3Product":
    """Read a label file, a data file with its label attached, or a data file whose label lies beside it.

    In a stage, pass `context.files`.
    """
    path, files = Path(path), files or Files()
    data = files.read(path)
    name = Path(plain_name(path.name))
    if name.suffix.lower() in (".lbl", ".fmt") or is_pds3(data):
        return Pds3Product(path, data, files, {})
    beside = files.find(path.parent, f"{name.stem}.LBL") or files.find(path.parent, f"{name}.LBL")
    if beside is None:
        cause = f"does not start with a PDS3 label, and no {name.stem}.LBL lies beside it"
        raise InputError(path, cause, remedy="Copy the product again, with its label.")
    return Pds3Product(beside, files.read(beside), files, {path: data})


class Pds3Product:
    """A label and its tables. A table's file is read, and checked against the label, when it is first asked for."""

    def __init__(self, path: Path, data: bytes, files: Files, known: dict[Path, bytes]) -> None:
        self.path, self._files = path, files
        self.label = parse_label(path, data, files.form.encoding)
        self.notices = [LABEL_SLIP.notice(f"{path.name}: {note}") for note in self.label.warnings]
        """Where the label and the data disagree in the tables opened so far, and how that was settled."""
        self._content = {path: data, **known}
        self._pointed = list(pointed_objects(self.label))
        self._described = [pointed for pointed in self._pointed if pointed.is_table]
        self._structures = Structures(path.parent, files)
        self._data_files: dict[Path, DataFile] = {}
        self._tables: dict[int, Pds3Table] = {}

    def text(self, key: str) -> str | None:
        """A keyword of the label; None if it is absent, N/A or UNK."""
        return self.label.text(key)

    def time(self, key: str) -> np.datetime64 | None:
        return self.label.time(key, self._files.form.date_order)

    @property
    def warnings(self) -> list[str]:
        """Return the message of each of the `notices`."""
        return [notice.message for notice in self.notices]

    @property
    def source_id(self) -> str:
        """DATA_SET_ID:PRODUCT_ID, by which PDS4 labels cite a PDS3 product. The file name stands in for the latter."""
        product = self.text("PRODUCT_ID") or plain_name(self.path.name)
        return ":".join(filter(None, [self.text("DATA_SET_ID"), product]))

    @cached_property
    def table_names(self) -> tuple[str, ...]:
        """The object names of the tables. Those that share one are numbered from 1: TIME_SERIES_1, TIME_SERIES_2."""
        names = [pointed.block.name for pointed in self._described]
        total, seen = Counter(names), Counter[str]()
        for position, name in enumerate(names):
            seen[name] += 1
            names[position] = f"{name}_{seen[name]}" if total[name] > 1 else name
        return tuple(names)

    def has_table(self, *aliases: Alias) -> bool:
        return len(self._index.find(aliases)) == 1

    def table_label(self, *aliases: Alias) -> Label:
        """A table's object in the label, without opening its file."""
        return self._described[self._position(aliases)].block

    def table_file(self, *aliases: Alias) -> str:
        """The name that the label gives to a table's file, without opening it."""
        return self._described[self._position(aliases)].file or plain_name(self.path.name)

    def table(self, *aliases: Alias) -> Pds3Table:
        """A table by its name in `table_names`, its NAME or its position; with no alias, the only one."""
        position = self._position(aliases)
        if position not in self._tables:
            self._tables[position] = self._open(self._described[position], self.table_names[position])
        return self._tables[position]

    @cached_property
    def _index(self) -> NameIndex:
        index = NameIndex(self.table_names)
        for position, pointed in enumerate(self._described):
            if (name := pointed.block.text("NAME")) and position not in index.find([name]):
                index.add(name, position)
        return index

    def _position(self, aliases: tuple[Alias, ...]) -> int:
        found = self._index.find(aliases) if aliases else list(range(len(self._described)))
        if len(found) != 1:
            wanted = f" called {' or '.join(map(str, aliases))}" if aliases else ""
            cause = f"has {len(found) or 'no'} tables{wanted}; its tables are: {', '.join(self.table_names) or 'none'}"
            raise InputError(self.path, cause, remedy="Check that this is the right kind of product.")
        return found[0]

    def _open(self, pointed: Pointed, name: str) -> Pds3Table:
        file = self._data_file(pointed)
        block, form = file.tables[pointed], self._files.form
        notes: list[Notice] = []
        rows = (
            DelimitedRows(block, file, pointed.start(file.data), form.encoding, notes)
            if is_spreadsheet(block)
            else FixedRows(block, file, file.extents[pointed], notes)
        )
        if not rows.fields:
            raise block.error("", f"{name} describes no column", "Add its COLUMN objects or its ^STRUCTURE pointer.")
        self.notices += dict.fromkeys(one.type.notice(f"{file.path.name}, {name}: {one.message}") for one in notes)
        return Pds3Table(file.path, name, block, rows, form, self.notices, widen=True)

    def _data_file(self, pointed: Pointed) -> DataFile:
        name = self._file_key(pointed)
        path = self._files.find(self.path.parent, pointed.file or "") if name else self.path
        if path is None:
            remedy = "Put it beside the label, under that name."
            raise pointed.holder.error(f"^{pointed.block.name}", f"the data file {pointed.file} was not found", remedy)
        if path not in self._data_files:
            inside = [other for other in self._pointed if other is pointed or self._shares(other, name)]
            tables = {other: self._structures.expand(other.block) for other in inside if other.is_table}
            data = self._content[path] if path in self._content else self._files.read(path)
            file = DataFile(path, data, tables, [other for other in inside if not other.is_table], not name)
            file.settle(self._files.form.encoding)
            self.notices += [one.type.notice(f"{path.name}: {one.message}") for one in file.notices]
            self._data_files[path] = file
        return self._data_files[path]

    def _file_key(self, pointed: Pointed) -> str:
        """The lower-case name of an object's file; empty if it is the label's own."""
        name = (pointed.file or "").lower()
        return "" if name == plain_name(self.path.name).lower() else name

    def _shares(self, other: Pointed, name: str) -> bool:
        try:
            return self._file_key(other) == name
        except InputError:
            return False  # A faulty pointer is reported when its own table is asked for.


def parse_label(path: Path, data: bytes, encoding: str | None) -> Label:
    if marked_encoding(data)[0] not in (None, "utf-8"):
        data = decode(data, path, encoding)[0].encode()
    length = label_length(data)
    head = data[: length or MAX_LABEL_BYTES + 1]
    text = decode_text(head if length else head.partition(b"\0")[0], path, encoding)[0]
    label = parse_odl(re.sub(rf"\A\s*?{_SFDU}", "", text), path)
    if not label:
        raise InputError(path, "holds no PDS3 keyword", remedy="Copy the label again.")
    if length is None and not plain_name(path.name).lower().endswith(".fmt"):
        place = f"line {text.rstrip().count(chr(10)) + 1}"
        raise InputError(path, "the label has no END: it was cut short", place=place, remedy="Copy the file again.")
    return label
