"""Rows that hold a block of numbers whose length varies, such as the bins of one packet."""

import re
from collections.abc import Sequence

from mzarc.readers.columns import name_key


class RaggedBlock:
    """Where the block lies, and how to move it to the end of a row."""

    def __init__(self, names: Sequence[str], aliases: Sequence[str], expected: Sequence[int]) -> None:
        """The block has one of `aliases` as its name, perhaps numbered; or it follows the `expected` columns."""
        stems = "|".join(re.escape(name_key(alias)) for alias in aliases)
        numbers = {
            position: int(found[1] or 0)
            for position, name in enumerate(names)
            if (found := re.fullmatch(rf"(?:{stems})[\W_]*(\d{{1,9}})?\W*", name_key(name)))
        }
        self.block = sorted(numbers, key=numbers.__getitem__) or list(range(max(expected, default=-1) + 1, len(names)))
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
