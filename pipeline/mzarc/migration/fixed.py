"""A PDS3 table of fixed width as a Table_Character or a Table_Binary."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mzarc.migration import keywords
from mzarc.migration.fixed_columns import Described, FixedText, binary_column, watch
from mzarc.migration.groups import Member, Overlap, Placed, Record, Repeat
from mzarc.migration.records import Records
from mzarc.migration.source import Part, Source
from mzarc.notices import Notice
from mzarc.notices.pds3 import UNDESCRIBED
from mzarc.readers.numbers import BadCell
from mzarc.readers.pds3.datafile import Extent
from mzarc.readers.pds3.label import Label
from mzarc.readers.pds3.layout import Field
from mzarc.readers.pds3.table import Pds3Table
from mzarc.readers.pds3.values import BINARY_KINDS, TEXT_TYPES
from mzarc.tables.layout import GroupLayout, TableLayout

SAMPLING = tuple(f"SAMPLING_PARAMETER_{word}" for word in ("NAME", "UNIT", "INTERVAL"))
_ALSO = (*SAMPLING, "MINIMUM_SAMPLING_PARAMETER", "MAXIMUM_SAMPLING_PARAMETER")
_CORRECT = "Give the right value under `corrections` in the recipe."


def fixed_table(block: Label, source: Source, extent: Extent) -> Part:
    records, remarks = Records(source, extent), list[Notice]()
    ending = _ending(source.read(extent.start, extent.stride)) if extent.is_ascii else ""
    columns = list(_columns(block, records, remarks))
    described = _described(block, [field for field, _ in columns], records, ending, remarks)
    placed = [
        Placed(one.layout._replace(number=number), field.offset + one.skip, repeats)
        for number, ((field, repeats), one) in enumerate(zip(columns, described, strict=True), 1)
    ]
    if not placed:
        raise block.error("", f"{extent.name} describes no column", "Give its ^STRUCTURE under `corrections`.")
    if late := next((one for one in placed if one.end > extent.stride - len(ending)), None):
        raise block.error("ROW_BYTES", f"the column {late.field.name} runs into the line end", _CORRECT)
    spare = "ASCII_String" if extent.is_ascii else "UnsignedBitString"
    try:
        found = Record(spare, remarks).members(placed, 0, extent.stride - len(ending))
    except Overlap as error:
        raise block.error("", f"{error}, which PDS4 does not allow", _CORRECT) from None
    name, about = block.text("NAME") or block.name, keywords.described(block, *_ALSO)
    layout = TableLayout.of(name, about, extent.start, extent.rows, extent.stride, found)
    listed = sorted(set(_numbers(found)) - {0})
    changed = [(columns[n - 1][0], described[n - 1]) for n in listed if described[n - 1].recoder]
    recoders = [(field, one.recoder) for field, one in changed if one.recoder]
    # NASA's validator counts the fields of a Table_Character in characters, not in bytes.
    wide = any(one.layout.data_type == "UTF8_String" for one in described)
    return Part(
        layout._replace(binary=wide or not ending, ending=ending),
        layout.length,
        tuple(remarks),
        tuple(one.reason for _, one in changed),
        partial(records.recoded, recoders) if changed else None,
    )


def _numbers(members: Sequence[Member]) -> Iterator[int]:
    """Those of the columns that are listed: one that lies within another is not, and must not be rewritten."""
    for member in members:
        yield from _numbers(member.fields) if isinstance(member, GroupLayout) else [member.number]


def _ending(row: bytes) -> str:
    """Rows of text that have no line end, or bytes after it, can only be a Table_Binary."""
    return next((ending for ending in ("\r\n", "\n") if row.endswith(ending.encode())), "")


def _columns(block: Label, records: Records, remarks: list[Notice]) -> Iterator[tuple[Field, tuple[Repeat, ...]]]:
    """With offsets from the start of the record, its prefix included."""
    notices: list[Notice] = []
    rows = records.rows(block, next(records.blocks()), notices)
    extent, prefix, width, fields = records.extent, rows.start, rows.width, rows.fields
    remarks += (notice for notice in notices if " overlap " not in notice.message)
    for field, chain in zip(fields, _containers(block, prefix), strict=True):
        if field.end > width:
            cause = f"the column {field.name} ends at byte {field.end}, but a row has only {width}"
            raise field.block.error("START_BYTE", cause, _CORRECT)
        if not field.data_type and not extent.is_ascii and not field.block.objects("BIT_COLUMN"):
            remarks.append(UNDESCRIBED.notice(f"{field.name} has no DATA_TYPE, and is not listed"))
            continue
        axes = list(zip(field.shape, field.strides, strict=True))
        repeats = []
        for container, start in chain:
            count, stride = axes.pop(0) if container.count("REPETITIONS", 1) > 1 else (1, 0)
            name = container.text("NAME") or container.name
            repeats.append(Repeat(name, keywords.described(container), start, count, stride))
        repeats += (Repeat(field.name, "", prefix + field.offset, count, stride) for count, stride in axes)
        yield replace(field, offset=prefix + field.offset), tuple(repeats)


def _containers(block: Label, start: int) -> Iterator[tuple[tuple[Label, int], ...]]:
    """For each column in the label's order, the containers around it and where they start."""
    for member in block.objects():
        if member.name.endswith("COLUMN"):
            yield ()
        elif member.name.endswith("CONTAINER"):
            inner = start + member.count("START_BYTE") - 1
            yield from (((member, inner), *chain) for chain in _containers(member, inner))


def _described(
    table: Label, fields: list[Field], records: Records, ending: str, remarks: list[Notice]
) -> list[Described]:
    """Looks at every cell of text, since PDS4 is stricter about them than PDS3 labels were."""
    extent = records.extent
    texts = {at: FixedText(field) for at, field in enumerate(fields) if _is_text(field, extent)}
    watches = {at: test for at, field in enumerate(fields) if at not in texts and (test := watch(field))}
    found: set[int] = set()
    done = 0
    for block in records.blocks():
        rows = np.frombuffer(block, np.uint8).reshape(-1, extent.stride)
        if ending and not (good := (rows[:, -len(ending) :] == list(ending.encode())).all(axis=1)).all():
            cause = f"the row does not end after {extent.stride} bytes: the file is shifted from here on"
            raise records.error(done + int(good.argmin()), cause, "Copy the file again, in binary mode.")
        for at, text in texts.items():
            try:
                text.see(records.view(block, fields[at]).reshape(-1, fields[at].size))
            except BadCell as bad:
                row = done + bad.row // math.prod(fields[at].shape)
                raise records.error(row, bad.cause, bad.remedy, fields[at].name) from None
        _check_numbers(
            table, records, block, done, {(fields[at].offset, fields[at].name): text for at, text in texts.items()}
        )
        if not (texts or watches):
            break
        found.update(at for at, test in watches.items() if test(records.view(block, fields[at])))
        done += len(rows)
    return [
        texts[at].described(partial(records.cells, field), remarks)
        if at in texts
        else binary_column(field, at in found, remarks)
        for at, field in enumerate(fields)
    ]


def _check_numbers(
    table: Label, records: Records, block: bytes, done: int, texts: Mapping[tuple[int, str], FixedText]
) -> None:
    """The reader refuses a number that its field cuts or misplaces. After the first block it need not decode them."""
    rows, source = records.rows(table, block, []), records.source
    reader = Pds3Table(source.path, records.extent.name, table, rows, source.files.form)
    for position, field in enumerate(rows.fields):
        text = texts.get((rows.start + field.offset, field.name))
        number = text.numeric if text else field.data_type in BINARY_KINDS and field.size in (1, 2, 4, 8)
        try:
            matrix = rows.matrix(field)
            if number and text:
                rows.check_edges(field, matrix)
            elif field.data_type in ("TIME", "DATE"):
                rows.coverage.check_text(field, times=True)
            if number and not done:
                reader.stored(position)
        except BadCell as bad:
            row = done + bad.row // math.prod(field.shape)
            raise records.error(row, bad.cause, bad.remedy, field.name) from None


def _is_text(field: Field, extent: Extent) -> bool:
    return extent.is_ascii or field.data_type in TEXT_TYPES or field.data_type.startswith("ASCII")
