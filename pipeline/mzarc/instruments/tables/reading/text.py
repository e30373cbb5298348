"""The text round a table: kept beside it, and searched for what the recipe asks."""

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import groupby

from mzarc.instruments.tables.options import Lookup
from mzarc.readers.delimited.aside import line_ranges
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.delimited.source import Source

_PAIR = re.compile(r'[\s#"]*([^\W\d][^:=,;\t"]{0,60}?)"?\s*[:=,;\t][\s,;"]*(.{1,200}?)[\s,;"]*')
_MOST_PAIRS = 100


def kept_text(sheet: Sheet, replaced: Sequence[str], others: Sequence[Source]) -> str:
    """Each stretch of lines as it stood, under a line that says where. `others` are sheets that hold no table."""
    places = {"above": "above the table", "header": "the header", "below": "below the table"}
    parts = []
    for (place, row), lines in groupby(sheet.aside, lambda line: (line.place, bisect(sheet.lines, line.line))):
        stretch = list(lines)
        where = places.get(place) or (f"after row {row} of the table" if row else "before the first row")
        parts.append([f"[Raw file, {line_ranges(line.line for line in stretch)}: {where}]"])
        parts[-1] += [line.text for line in stretch]
    if replaced:
        parts.append(["[Cells that are archived as missing]", *replaced])
    parts += [[f"[Raw file, sheet '{other.tab}']", *other.lines] for other in others]
    return "\r\n".join("".join(f"{line}\r\n" for line in part) for part in parts)


def looked_up(lookup: Lookup, file_name: str, lines: Sequence[str]) -> Iterator[str]:
    """What the patterns find, the first place first: their groups, or else the rest of the line or the whole match."""
    if lookup.file_name is not None:
        if found := re.search(lookup.file_name, file_name):
            yield " ".join(filter(None, found.groups())) if found.re.groups else found[0]
        return
    first, *others = (_in_lines(pattern, lines) for pattern in lookup.lines)
    rest = [next(found, "") for found in others]
    if all(rest):
        yield from (" ".join([text, *rest]) for text in first)


def _in_lines(pattern: str, lines: Sequence[str]) -> Iterator[str]:
    for line in lines:
        if found := re.search(pattern, line[:2000]):
            text = " ".join(filter(None, found.groups())) if found.re.groups else line[found.end() :]
            if text := text.strip(' \t:=,;|"'):
                yield text


def values_for_labels(sheet: Sheet, names: Sequence[str], positions: Sequence[int]) -> dict[str, str]:
    """The `key: value` lines above the table, and each column that has one value throughout."""
    pairs = (_PAIR.fullmatch(line.text) for line in sheet.aside[:_MOST_PAIRS] if len(line.text) < 2000)
    values = {
        found[1]: found[2] for found in reversed(list(pairs)) if found and found[0].replace("\t", "").isprintable()
    }
    first, last = sheet.row(0), sheet.row(len(sheet) - 1)
    for name, position in zip(names[:_MOST_PAIRS], positions, strict=False):
        if first[position] == last[position] and len(found := set(sheet.strings(position))) == 1:
            values[name] = found.pop()[:200]
    return values
