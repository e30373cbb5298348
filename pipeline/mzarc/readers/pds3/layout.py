"""Where each column lies in a row, from COLUMN, CONTAINER and FIELD objects."""

from bisect import bisect
from dataclasses import dataclass, replace
from itertools import pairwise

from mzarc.errors import InputError
from mzarc.notices import Notice
from mzarc.notices.pds3 import COLUMN_LAYOUT, LABEL_SLIP
from mzarc.readers.pds3.label import Label

MAX_FIELD_BYTES = 2**20

_TEXT = ("ASCII", "CHAR", "TIME", "DATE")
_BINARY_REALS = ("IEEE_REAL", "PC_REAL", "MAC_REAL", "SUN_REAL")


@dataclass(frozen=True)
class Field:
    """A column. Offsets, sizes and strides count bytes; in a spreadsheet they count fields."""

    name: str
    block: Label
    offset: int
    size: int
    shape: tuple[int, ...] = ()
    strides: tuple[int, ...] = ()
    containers: tuple[str, ...] = ()
    doubt: InputError | None = None
    """Why the label can be read in another way, so that the column must not be."""
    doubt_reach: int = 0
    """If not 0, there is no doubt where that many bytes after the column are empty."""

    @property
    def end(self) -> int:
        last = sum((count - 1) * stride for count, stride in zip(self.shape, self.strides, strict=True))
        return self.offset + last + self.size

    @property
    def data_type(self) -> str:
        return (self.block.text("DATA_TYPE") or "").upper().replace(" ", "_")


def fixed_fields(block: Label, room: int, notices: list[Notice], strict: bool = True) -> list[Field]:
    """The columns of a table or container of `room` bytes, in the label's order. If `strict`, a doubt is raised."""
    members = [member for member in block.objects() if member.name.endswith(("COLUMN", "CONTAINER"))]
    starts = [member.count("START_BYTE") - 1 for member in members]
    ordered = sorted(starts)
    fields: list[Field] = []
    spans = []
    for member, start in zip(members, starts, strict=True):
        limit = ordered[bisect(ordered, start)] if start < ordered[-1] else room
        if member.name.endswith("COLUMN"):
            found = [_column(member, start, limit - start, notices)]
        else:
            found = _container(member, start, limit - start, notices)
        fields += found
        if found:
            spans.append((start, max(field.end for field in found), _name(member)))
    for (_, end, first), (start, _, second) in pairwise(sorted(spans)):
        if end > start:
            notices.append(COLUMN_LAYOUT.notice(f"{first} and {second} overlap at byte {start + 1}"))
    if strict and (doubt := next((field.doubt for field in fields if field.doubt), None)):
        raise doubt
    return fields


def delimited_fields(block: Label) -> list[Field]:
    """The fields of a spreadsheet, in the order of their numbers."""
    members = block.objects("FIELD")
    numbered = [(member.count("FIELD_NUMBER", position), member) for position, member in enumerate(members, 1)]
    fields, offset = [], 0
    for _, member in sorted(numbered, key=lambda pair: pair[0]):
        items = member.count("ITEMS", 1)
        fields.append(Field(_name(member), member, offset, 1, (items,) * (items > 1), (1,) * (items > 1)))
        offset += items
    return fields


def _name(block: Label) -> str:
    found = block.statement("NAME")
    return found.text if found else block.name


def _column(block: Label, start: int, room: int, notices: list[Notice]) -> Field:
    """`room` is the number of bytes up to the next column."""
    items = block.count("ITEMS", 1)
    if items == 1:
        field = Field(_name(block), block, start, block.count("BYTES" if "BYTES" in block else "ITEM_BYTES"))
    else:
        field = _items(Field(_name(block), block, start, 1, (items,), (1,)), room, notices)
    if field.size > MAX_FIELD_BYTES:
        raise block.error("BYTES", f"{field.name} is wider than the limit of {MAX_FIELD_BYTES:,} bytes")
    return field


def _items(field: Field, room: int, notices: list[Notice]) -> Field:
    block, (items,) = field.block, field.shape
    step, size, total = (block.count(key, 0) for key in ("ITEM_OFFSET", "ITEM_BYTES", "BYTES"))
    cause = f"the ITEMS of {field.name} do not fit its BYTES, ITEM_BYTES and ITEM_OFFSET"
    doubt = block.error("ITEMS", cause, "Give BYTES for all items, ITEM_BYTES and ITEM_OFFSET in a copy of the label.")

    def read_as(size: int, step: int) -> Field:
        notices.append(COLUMN_LAYOUT.notice(f"{cause}; each was read as {size} bytes, {step} apart"))
        return replace(field, size=size, strides=(step,))

    if step:
        size = size or block.count("BYTES") - (items - 1) * step
        if not 0 < size <= step:
            raise doubt
        return replace(field, size=size, strides=(step,))
    if not size:
        total = block.count("BYTES")
        each = total * items <= room < total * (items + 1)  # BYTES may be meant for one item.
        if total % items or (each and field.data_type.endswith(_BINARY_REALS) and total // items < 4):
            if not each:
                raise doubt
            return read_as(total, total)
        size = total // items
        if not field.data_type.startswith(_TEXT):
            each = total in (2, 4, 8) and total * items <= room
        reach = total * (items - 1)
        return replace(field, size=size, strides=(size,), doubt=doubt if each else None, doubt_reach=reach)
    packed = replace(field, size=size, strides=(size,))
    if total in (0, size * items) or (total == size and size * items <= room):
        return packed
    is_text = field.data_type.startswith(_TEXT)
    if is_text and total > size * items and (total - size) % (items - 1) == 0 and total % items:
        return read_as(size, (total - size) // (items - 1))
    if is_text and total > size * items and total % items == 0:
        return read_as(total // items, total // items)
    return read_as(size, size) if total < size * items == room else replace(packed, doubt=doubt)


def _container(block: Label, start: int, room: int, notices: list[Notice]) -> list[Field]:
    size, repeats, name = block.count("BYTES"), block.count("REPETITIONS", 1), _name(block)
    inner = fixed_fields(block, size, notices, strict=False)
    used = max((field.end for field in inner), default=0)
    if size * repeats > room and size % repeats == 0 and 0 < used <= size // repeats:
        size //= repeats
        notices.append(
            LABEL_SLIP.notice(
                f"BYTES of the container {name} counts all {repeats} repetitions; each was read as {size}"
            )
        )
    if repeats > 1 and used > size:
        raise block.error("BYTES", f"the columns of the container {name} take {used} bytes, but it has {size}")
    axis, stride = ((repeats,), (size,)) if repeats > 1 else ((), ())
    return [
        replace(
            field,
            offset=start + field.offset,
            doubt_reach=0 if repeats > 1 else field.doubt_reach,
            shape=axis + field.shape,
            strides=stride + field.strides,
            containers=(name, *field.containers),
        )
        for field in inner
    ]
