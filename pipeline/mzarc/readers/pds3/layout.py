"""Where each column lies in a row, from COLUMN, CONTAINER and FIELD objects."""

from dataclasses import dataclass, replace
from itertools import pairwise

from mzarc.readers.pds3.label import Label

MAX_FIELD_BYTES = 2**20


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

    @property
    def end(self) -> int:
        last = sum((count - 1) * stride for count, stride in zip(self.shape, self.strides, strict=True))
        return self.offset + last + self.size

    @property
    def data_type(self) -> str:
        return (self.block.text("DATA_TYPE") or "").upper().replace(" ", "_")


def fixed_fields(block: Label, room: int, warnings: list[str]) -> list[Field]:
    """The columns of a table or container of `room` bytes, in the label's order."""
    members = [member for member in block.objects() if member.name.endswith(("COLUMN", "CONTAINER"))]
    starts = [member.count("START_BYTE") - 1 for member in members]
    fields: list[Field] = []
    spans = []
    for member, start in zip(members, starts, strict=True):
        if member.name.endswith("COLUMN"):
            found = [_column(member, start)]
        else:
            limit = min((other for other in starts if other > start), default=room)
            found = _container(member, start, limit - start, warnings)
        fields += found
        if found:
            spans.append((start, max(field.end for field in found), _name(member)))
    for (_, end, first), (start, _, second) in pairwise(sorted(spans)):
        if end > start:
            warnings.append(f"{first} and {second} overlap at byte {start + 1}")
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


def _column(block: Label, start: int) -> Field:
    field = _items(block, start)
    if field.size > MAX_FIELD_BYTES:
        raise block.error("BYTES", f"{field.name} is wider than the limit of {MAX_FIELD_BYTES:,} bytes")
    return field


def _items(block: Label, start: int) -> Field:
    items = block.count("ITEMS", 1)
    if items == 1:
        return Field(_name(block), block, start, block.count("BYTES" if "BYTES" in block else "ITEM_BYTES"))
    step = block.count("ITEM_OFFSET", 0)
    if "ITEM_BYTES" in block:
        size = block.count("ITEM_BYTES")
    else:
        total = block.count("BYTES")
        size = total - (items - 1) * step if step else 0 if total % items else total // items
    if size < 1 or 0 < step < size:
        raise block.error("ITEMS", f"the ITEMS of {_name(block)} do not fit its BYTES, ITEM_BYTES and ITEM_OFFSET")
    return Field(_name(block), block, start, size, (items,), (step or size,))


def _container(block: Label, start: int, room: int, warnings: list[str]) -> list[Field]:
    size, repeats, name = block.count("BYTES"), block.count("REPETITIONS", 1), _name(block)
    inner = fixed_fields(block, size, warnings)
    used = max((field.end for field in inner), default=0)
    if size * repeats > room and size % repeats == 0 and 0 < used <= size // repeats:
        size //= repeats
        warnings.append(f"BYTES of the container {name} counts all {repeats} repetitions; each was read as {size}")
    if repeats > 1 and used > size:
        raise block.error("BYTES", f"the columns of the container {name} take {used} bytes, but it has {size}")
    axis, stride = ((repeats,), (size,)) if repeats > 1 else ((), ())
    return [
        replace(
            field,
            offset=start + field.offset,
            shape=axis + field.shape,
            strides=stride + field.strides,
            containers=(name, *field.containers),
        )
        for field in inner
    ]
