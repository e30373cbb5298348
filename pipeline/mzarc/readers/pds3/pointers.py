"""Which objects a label points to, and where they start."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from mzarc.readers.pds3.label import Label, Statement
from mzarc.readers.pds3.structure import plain_file_name

_TABLE_KINDS = ("TABLE", "SERIES", "SPREADSHEET", "SPECTRUM")


@dataclass(frozen=True, eq=False)
class Pointed:
    """An object, with the label or FILE object that holds its pointer and describes its file's records."""

    block: Label
    holder: Label
    pointer: Statement | None

    @property
    def is_table(self) -> bool:
        return self.block.name.rstrip("_0123456789").endswith(_TABLE_KINDS) or "ROW_BYTES" in self.block

    @property
    def file(self) -> str | None:
        """The data file's name, or None if the data follow the label."""
        key, parts = self._parts
        if isinstance(parts[0], str):
            return plain_file_name(self.holder, key, parts[0])
        name = self.holder.text("FILE_NAME") if self.holder.name else None
        return name and plain_file_name(self.holder, "FILE_NAME", name)

    @property
    def record_bytes(self) -> int:
        """0 unless the file's records have a fixed length."""
        fixed = (self.holder.text("RECORD_TYPE") or "FIXED_LENGTH").upper().startswith("FIXED")
        return self.holder.count("RECORD_BYTES", 0, least=0) if fixed else 0

    def start(self, data: bytes) -> int:
        """The offset of the object's first byte in `data`."""
        key, parts = self._parts
        number = parts[-1] if len(parts) == 2 or not isinstance(parts[0], str) else 1
        if not isinstance(number, int) or not 1 <= number < 2**40:
            raise self.holder.error(key, f"{key} must give a record or byte number of at least 1")
        if number == 1 or (self.pointer and (self.pointer.unit or "").strip().upper() in ("BYTES", "BYTE")):
            return number - 1
        if self.record_bytes:
            return (number - 1) * self.record_bytes
        if (self.holder.text("RECORD_TYPE") or "").upper() != "STREAM":
            raise self.holder.error(key, f"{key} counts records, but they are neither FIXED_LENGTH nor STREAM")
        at = 0
        for _ in range(number - 1):
            if not (at := data.find(b"\n", at) + 1):
                return len(data)
        return at

    @property
    def _parts(self) -> tuple[str, tuple[object, ...]]:
        if self.pointer is None:
            if self.holder.name and "FILE_NAME" in self.holder:
                return "FILE_NAME", (1,)
            raise self.block.error("", f"the label has no pointer ^{self.block.name} to say where the table is")
        key, value = self.pointer.key, self.pointer.value
        parts = value if isinstance(value, tuple) else (value,)
        if not 1 <= len(parts) <= 2 or (len(parts) == 2 and not isinstance(parts[0], str)):
            raise self.holder.error(key, f'{key} must be like 12, 961 <BYTES>, "A.TAB" or ("A.TAB", 12)')
        return key, parts


def pointed_objects(holder: Label) -> Iterator[Pointed]:
    """Every table, and every other object that has a pointer. Objects of one name take their pointers in order."""
    pointers: dict[str, list[Statement]] = {}
    for item in holder.statements:
        if item.key.startswith("^"):
            pointers.setdefault(item.key[1:], []).append(item)
    seen: Counter[str] = Counter()
    for block in holder.objects():
        if block.name == "FILE" or block.name.endswith("_FILE"):
            yield from pointed_objects(block)
            continue
        own = pointers.get(block.name, [])[seen[block.name] :]
        seen[block.name] += 1
        found = Pointed(block, holder, own[0] if own else None)
        if own or found.is_table:
            yield found
