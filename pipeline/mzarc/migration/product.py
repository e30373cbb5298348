"""A PDS3 product, or a file without a label, as the files of a PDS4 product."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from mzarc.errors import InputError
from mzarc.migration import plain
from mzarc.migration.arrays import is_array
from mzarc.migration.corrections import Correction, Corrector
from mzarc.migration.datafile import data_file, is_table
from mzarc.migration.delimited import plain_table
from mzarc.migration.labels import locate, named_files, read_label
from mzarc.migration.source import Source
from mzarc.notices import Notice
from mzarc.notices.pds3 import CORRECTED, FILE_ABSENT, LABEL_SLIP
from mzarc.pds4.content import File
from mzarc.pds4.objects import StreamText
from mzarc.readers.files import Files
from mzarc.readers.pds3.label import Label
from mzarc.readers.pds3.pointers import Pointed, pointed_objects
from mzarc.readers.pds3.structure import Structures


class Migrated(NamedTuple):
    files: list[File]
    has_data: bool
    """Whether the first file holds a table or an array that a label describes."""
    remarks: list[Notice]
    """Where the PDS4 description departs from the source, as sentences without their full stop."""
    label: Label


def migrate_labelled(path: Path, files: Files, corrections: Sequence[Correction] = ()) -> Migrated:
    """`path` is a label, or a file with its label attached. Raises InputError if PDS4 cannot describe the data."""
    own, corrector, remarks = Source(path, files), Corrector(corrections), list[Notice]()
    label = corrector.corrected(stated := read_label(own))
    remarks += (LABEL_SLIP.notice(warning.rstrip(".")) for warning in stated.warnings)
    by_file = _objects_by_file(label, files, corrector)
    if corrector.idle:
        cause = f"has no object '{corrector.idle[0].object}', which a correction names"
        raise InputError(path, cause, remedy="Mend `object` or `files` of that correction in bundle.toml.")
    remarks += map(CORRECTED.notice, corrector.changes)
    data: list[File] = []
    others: list[File] = []
    named = named_files(label, files)
    remarks += (
        FILE_ABSENT.notice(f"{name}, which the PDS3 label names, is not there") for name, found in named if not found
    )
    for member in dict.fromkeys([*by_file, *(one.path for one in named if one.path), path]):
        source, objects = Source(member, files), by_file.get(member, {})
        encoded = plain.is_picture(source) and not any(pointed.start(b"") for pointed in objects)
        if objects and not encoded and (described := data_file(source, objects, member == path, remarks)):
            data += described
        elif member == path:
            others += _label_file(source, remarks)
        elif source.size:
            others += plain.plain_file(source, remarks)
        else:
            remarks.append(FILE_ABSENT.notice(f"{source.name} is empty, and is left out"))
    if data:
        others = [file._replace(supplemental=True) for file in others]
    return Migrated([*data, *others], bool(data), remarks, label)


def migrate_plain(path: Path, files: Files, tables: bool) -> Migrated:
    """With `tables`, a regular delimited file is described as a table."""
    source, remarks = Source(path, files), list[Notice]()
    found = plain.plain_file(source, remarks)
    if tables and len(found) == 1 and isinstance(found[0].objects[0], StreamText) and (parts := plain_table(source)):
        return Migrated([found[0]._replace(objects=[part.layout for part in parts])], True, remarks, Label(path))
    return Migrated(found, False, remarks, Label(path))


def _objects_by_file(label: Label, files: Files, corrector: Corrector) -> dict[Path, dict[Pointed, Label]]:
    """The objects of each file that has a table or an array, with their format files put in."""
    structures = Structures(label.path.parent, files)
    every = list(pointed_objects(label))
    if lost := next((b for b in _arrays(label) if not any(pointed.block is b for pointed in every)), None):
        raise lost.error("", f"the label has no pointer ^{lost.name} to say where its data are")
    found: dict[Path, dict[Pointed, Label]] = defaultdict(dict)
    for pointed in sorted(every, key=lambda pointed: not _is_data(pointed)):
        if path := _path(pointed, label, files):
            if _is_data(pointed) or path in found:
                found[path][pointed] = corrector.corrected(structures.expand(pointed.block))
        elif _is_data(pointed):
            remedy = "Put it beside the label, under that name."
            if label.objects("COMPRESSED_FILE"):
                remedy = "Decompress it beside the label: PDS4 does not accept compressed data."
            raise pointed.holder.error(f"^{pointed.block.name}", f"the data file {pointed.file} was not found", remedy)
    return dict(found)


def _is_data(pointed: Pointed) -> bool:
    return is_table(pointed) or is_array(pointed.block) or pointed.block.name.endswith("COLLECTION")


def _arrays(holder: Label) -> Iterator[Label]:
    """Those of a label that points to no file at all, or to another object's, are not where it says."""
    pointed = {item.key[1:] for item in holder.statements if item.key.startswith("^")}
    if not any(name.endswith(("DOCUMENT", "FILE")) for name in pointed):
        yield from (block for block in holder.objects() if is_array(block) and "ENCODING_TYPE" not in block)


def _path(pointed: Pointed, label: Label, files: Files) -> Path | None:
    try:
        name = pointed.file
    except InputError:
        if _is_data(pointed):
            raise
        return None  # A document may point to a list of files.
    return locate(label.path.parent, name, files) if name else label.path


def _label_file(source: Source, remarks: list[Notice]) -> list[File]:
    if not source.name.lower().endswith(".lbl"):
        return plain.plain_file(source, remarks)
    ending = "\r\n" if b"\r\n" in source.read() else "\n"
    text = StreamText("PDS3", ending, "The PDS3 label, unchanged.")
    return [File(source.name, source.pieces, (text,), plain.text_standard(source), supplemental=True)]
