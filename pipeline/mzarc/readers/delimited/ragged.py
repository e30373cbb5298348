"""Rows that hold a block of numbers whose length varies, such as the bins of one packet."""

import re
from collections.abc import Sequence

from mzarc.readers.columns import NameIndex, name_key
from mzarc.readers.delimited.header import Header, Wanted, bare_name


def is_ragged(header: Header, wanted: Wanted | None) -> bool:
    """Return whether rows hold a block of any length, or one of a known length that columns follow."""
    if not wanted or not wanted.ragged:
        return False
    block = _named(header.names, wanted.ragged)
    return not wanted.tail or (
        len(block) in (1, wanted.tail) and len(header.names) - min(block) not in (len(block), wanted.tail)
    )


def _named(names: Sequence[str], aliases: Sequence[str]) -> list[int]:
    """Return the columns that have one of `aliases` as their name, in the order of the numbers after it."""
    stems = "|".join(re.escape(name_key(alias)) for alias in aliases)
    found = (re.fullmatch(rf"(?:{stems})[\W_]*(\d{{1,9}})?\W*", name_key(name)) for name in names)
    return [at for _, at in sorted((int(one[1] or 0), at) for at, one in enumerate(found) if one)]


class RaggedBlock:
    """Where the block lies, and how to move it to the end of a row."""

    def __init__(self, names: Sequence[str], wanted: Wanted) -> None:
        """A block that is not named follows the expected columns."""
        exact, bare = NameIndex(names), NameIndex([bare_name(name, wanted.any_unit) for name in names])
        last = max(((exact.find(aliases) or bare.find(aliases))[0] for aliases in wanted.names), default=-1)
        self.block = _named(names, wanted.ragged) or list(range(last + 1, len(names)))
        self.others = sorted(set(range(len(names))) - set(self.block))
        self.names = tuple(names[position] for position in self.others + self.block)
        self._named = len(names)

    def arrange(self, cells: list[str]) -> list[str] | None:
        """The other columns, then the block. None if the row cannot be one of this table."""
        lead, named = len(self.others), self._named
        if self.others == list(range(lead)) and self.block == list(range(lead, named)):
            too_long = named > lead + 1 and "".join(cells[named:]).strip()
            return None if len(cells) < lead or too_long else cells
        if len(cells) < named:
            return None
        if len(self.block) == 1:
            start = self.block[0]
            end = start + len(cells) - lead
            return cells[:start] + cells[end:] + cells[start:end]
        return None if "".join(cells[named:]).strip() else [cells[position] for position in self.others + self.block]
