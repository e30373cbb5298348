"""The objects of one PDS3 data file as those of a PDS4 file, as it is or else rewritten."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise

from mzarc.errors import InputError
from mzarc.migration import keywords, plain
from mzarc.migration.arrays import array, is_array
from mzarc.migration.delimited import spreadsheet
from mzarc.migration.fixed import fixed_table
from mzarc.migration.labels import label_head
from mzarc.migration.source import Part, Source
from mzarc.notices import Notice
from mzarc.notices.pds3 import DESCRIBED_OTHERWISE, REWRITTEN, UNDESCRIBED
from mzarc.pds4.content import File
from mzarc.pds4.objects import Header
from mzarc.readers.pds3 import is_pds3
from mzarc.readers.pds3.datafile import DataFile, Extent, is_spreadsheet
from mzarc.readers.pds3.label import Label
from mzarc.readers.pds3.pointers import Pointed
from mzarc.tables.layout import TableLayout

HELD_BYTES = 2**24
"""A file up to this size is held, so that the reader can try the forms that it had before an editor saved it."""

_REST = "Padding"
_SUFFIXES = {"Table_Character": "tab", "Table_Delimited": "csv"}
_CORRECT = "Copy the file again, or give the right value under `corrections` in the recipe."
_HEADERS = {b"SIMPLE  =": "FITS 3.0", b"XTENSION=": "FITS 3.0", b"LBLSIZE": "VICAR2", b"II*\0": "TIFF 6.0"}
_HEADERS |= {b"MM\0*": "TIFF 6.0"}


def is_table(pointed: Pointed) -> bool:
    return pointed.is_table and not is_array(pointed.block)


def data_file(stored: Source, objects: Mapping[Pointed, Label], attached: bool, remarks: list[Notice]) -> list[File]:
    """`objects` pairs each pointer with its whole description. A rewritten file is followed by its original.

    Empty if no object holds a value.
    """
    source, head, extents = _settled(stored, objects, attached, remarks)
    starts = {pointed: pointed.start(head) for pointed in objects}
    if len(head) < source.size and len(head) in starts.values():
        raise InputError(
            source.path, f"an object starts at a line beyond its first {len(head):,} bytes", remedy=_CORRECT
        )
    parts: list[Part] = []
    for pointed, block in objects.items():
        start = starts[pointed]
        end = min((other for other in starts.values() if other > start), default=source.size)
        found = list(_parts(pointed, block, source, start, end, extents.get(pointed)))
        parts += found
        remarks += (remark for part in found for remark in part.remarks)
        if not found:
            remarks.append(DESCRIBED_OTHERWISE.notice(f"{block.name} is empty, and is not listed"))
    parts = _in_order(parts, source, remarks)
    data = [part for part in parts if not isinstance(part.layout, Header) and part.layout.name != _REST]
    if not data:
        return []
    reasons = [reason for part in parts for reason in part.reasons]
    if source.read(0, len(head)) != stored.read(0, len(head) + (len(head) == source.size)):
        reasons.insert(
            0, "its line ends, its encoding or the length of its label were made those that the label counts"
        )
    if not reasons:
        return [File(source.name, source.pieces, tuple(part.layout for part in parts))]
    comment = (
        f"{source.name} was rewritten, since PDS4 cannot describe it as it is: {'; '.join(dict.fromkeys(reasons))}"
    )
    remarks.append(REWRITTEN.notice(comment))
    layouts, offset = [], 0
    for part in data:
        layouts.append(part.layout._replace(offset=offset))
        offset += getattr(part.layout, "length", 0)
    pieces = partial(_rewritten, source, data)
    suffix = _SUFFIXES.get(" ".join({one.tag for one in layouts}), "dat")
    return [
        File(plain.copy_name(source.name, suffix), pieces, tuple(layouts), comment=f"{comment}."),
        plain.original(stored),
    ]


def _rewritten(source: Source, parts: Sequence[Part]) -> Iterator[bytes]:
    for part in parts:
        yield from part.rewritten() if part.rewritten else source.pieces(part.layout.offset, part.length)


def _settled(
    source: Source, objects: Mapping[Pointed, Label], attached: bool, remarks: list[Notice]
) -> tuple[Source, bytes, dict[Pointed, Extent]]:
    """The form of the file that agrees with its label, the first bytes of that, and where its fixed tables lie."""
    head = source.read(0, HELD_BYTES)
    tables = {pointed: block for pointed, block in objects.items() if is_table(pointed)}
    if not tables:
        return source, head, {}
    file = DataFile(source.path, head, tables, [pointed for pointed in objects if pointed not in tables], attached)
    if len(head) == source.size:
        file.settle(source.files.form.encoding)
        source, head = Source(source.path, source.files, file.data), file.data
    else:
        file.extents = {key: file.extent(key, block) for key, block in tables.items() if not is_spreadsheet(block)}
        last = max(objects, key=lambda pointed: pointed.start(head))
        if (extent := file.extents.get(last)) and _has_more(source, extent, last):
            cause = f"{source.size - extent.end:,} bytes follow the {extent.rows} rows of {extent.name}"
            raise InputError(source.path, f"{cause}: the file is shifted, or ROWS is too small", remedy=_CORRECT)
    remarks += file.notices
    return source, head, file.extents


def _has_more(source: Source, table: Extent, pointed: Pointed) -> bool:
    """Whether anything but padding follows a file's last table, by the rule that the reader has for a held file."""
    if table.is_ascii:
        return bool(source.read(table.end).strip(b" \r\n\0\x1a"))
    record = pointed.record_bytes
    declared = record * pointed.holder.count("FILE_RECORDS", 0, least=0)
    return source.size > table.end + -table.end % (record or 1) and source.size != declared


def _parts(
    pointed: Pointed, block: Label, source: Source, start: int, end: int, extent: Extent | None
) -> Iterator[Part]:
    """`end` is where the next object starts."""
    if extent:
        _check_room(block.name, extent.end, source)
        if extent.rows:
            yield fixed_table(block, source, extent)
    elif is_table(pointed):
        yield from spreadsheet(block, source, start, end)
    elif is_array(block):
        if part := array(block, source, start):
            _check_room(block.name, part.end, source)
            yield part
    elif length := min(block.count("BYTES", 0, least=0) or end - start, end - start):
        _check_room(block.name, start + length, source)
        name, about = block.text("NAME") or block.name, keywords.described(block)
        if header := _header(source, start, length, about, name):
            yield header
        elif "HEADER" in block.name or "HISTORY" in block.name:
            yield Part(plain.byte_array(start, length, f"{about} A binary header, as bytes.".strip(), name), length)
        else:
            raise block.error("", f"PDS4 has no object for {block.name}, which is no table, array or text", _CORRECT)


def _check_room(name: str, end: int, source: Source) -> None:
    if end > source.size:
        cause = f"the file is short: it has {source.size:,} bytes, and {name} ends at byte {end:,}"
        raise InputError(source.path, cause, remedy=_CORRECT)


def _header(source: Source, start: int, length: int, description: str, name: str = "") -> Part | None:
    """None for bytes that are not text and follow no known standard."""
    first = source.read(start, min(length, 2**20))
    standard = next((standard for magic, standard in _HEADERS.items() if first.startswith(magic)), "")
    if not standard and is_pds3(first):
        standard = "PDS3"
    standard = standard or (
        plain.text_standard(Source(source.path, source.files, first)) if plain.is_text(first) else ""
    )
    return Part(Header(start, length, standard, description, name), length) if standard else None


def _in_order(parts: list[Part], source: Source, remarks: list[Notice]) -> list[Part]:
    """With a Header for what comes before the first object, such as an attached label."""
    ordered: list[Part] = []
    for part in sorted(parts, key=lambda part: part.layout.offset):
        if not ordered or part.layout.offset >= ordered[-1].end:
            ordered.append(part)
        elif joined := _joined(ordered[-1], part):
            ordered[-1] = joined
            remarks.append(DESCRIBED_OTHERWISE.notice(f"{joined.layout.name} share their records, and are one table"))
        else:
            cause = f"{ordered[-1].layout.name} and {part.layout.name} overlap, which PDS4 does not allow"
            raise InputError(source.path, cause, place=f"byte {part.layout.offset + 1}", remedy=_CORRECT)
    if ordered and (length := ordered[0].layout.offset):
        about = "The attached PDS3 label." if is_pds3(label_head(source)) else "What precedes the data."
        if header := _header(source, 0, length, about):
            ordered.insert(0, header)
        else:
            remarks.append(
                UNDESCRIBED.notice(f"The first {length:,} bytes of {source.name} belong to no object of the PDS3 label")
            )
    if ordered and (rest := source.size - (end := ordered[-1].end)):
        ordered.append(
            Part(plain.byte_array(end, rest, "Bytes that belong to no object of the PDS3 label.", _REST), rest)
        )
        if source.read(end).strip(b" \t\r\n\0\x1a"):
            remarks.append(
                UNDESCRIBED.notice(f"The last {rest:,} bytes of {source.name} belong to no object of the PDS3 label")
            )
    return ordered


def _joined(one: Part, other: Part) -> Part | None:
    """Two tables of which each has the other in the prefix or suffix of its rows."""
    first, second = one.layout, other.layout
    if not (isinstance(first, TableLayout) and isinstance(second, TableLayout)) or one.reasons or other.reasons:
        return None
    if first.delimited or len({(table.offset, table.records, table.record_length) for table in (first, second)}) > 1:
        return None
    members = sorted((*first.members, *second.members), key=lambda member: member.location)
    if any(left.location + left.length > right.location for left, right in pairwise(members)):
        return None
    name, about = f"{first.name} and {second.name}", f"{first.description} {second.description}".strip()
    table = TableLayout.of(name, about, first.offset, first.records, first.record_length, members)
    return Part(table._replace(binary=first.binary or second.binary, ending=first.ending), one.length)
