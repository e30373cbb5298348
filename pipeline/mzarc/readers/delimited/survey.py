"""Finds the rows of a table in a file of which nothing is known: their delimiter, their look and their place.

Every delimiter is tried on a sample of the lines. Lines that have numbers and times in the same places are one
candidate, and the candidate with the most values wins. Having names above it counts for much, and lines that could
be the `key, value` pairs or the prose of a preamble count for little.
"""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from mzarc.readers.delimited.kinds import (
    EMPTY,
    JUDGED,
    NUMBER,
    TIME,
    VALUES,
    WORD,
    count_values,
    is_filler,
    is_summary,
    kind,
    kinds,
)
from mzarc.readers.delimited.profile import Profile
from mzarc.readers.delimited.records import DELIMITERS, GAPS, SPACES, is_comment, split_names, split_records

_HEAD, _SPREAD, _TAIL = 1000, 600, 200
_HEADED = 3
"""The weight of a candidate that has names above it."""
_STATISTICS = 20
"""How much less lines like `Mean` and `SD` count, which may outnumber the few rows above them."""

_RUN_TOGETHER = re.compile(r"[\d.]\s*[,;\t| ]\s*[-+.]?\d")


class Line(NamedTuple):
    at: int
    cells: list[str]
    letters: str


class Candidate(NamedTuple):
    delimiter: str
    runs: list[list[Line]]
    """Its lines, in stretches that nothing else interrupts."""
    score: float
    headed: bool
    weak: bool

    @property
    def lines(self) -> list[Line]:
        return [line for run in self.runs for line in run]

    def profile(self, lines: list[str]) -> Profile:
        rows = self.lines[:300]
        return Profile.of([row.cells for row in rows], self.delimiter, lines[rows[0].at])


def survey(lines: list[str], delimiter: str | None, start: int, end: int) -> Candidate | None:
    """The likeliest rows among lines `start` to `end`; None if all are blank."""
    sample = [at for at in _sample([at for at in range(start, end) if lines[at]]) if not is_filler(lines[at])]
    text = "\n".join(lines[at] for at in sample)
    marks = [delimiter] if delimiter else [mark for mark in (*DELIMITERS, SPACES, GAPS) if mark in text or mark == ","]
    if not delimiter and "\t" in text and SPACES not in marks:
        marks.append(SPACES)
    split = {mark: list(_split(lines, sample, mark, mark == delimiter)) for mark in marks}
    found = [one for mark in marks for one in _candidates(lines, split[mark], mark, delimiter is None)]
    strong = max((one for one in found if not one.weak), key=lambda one: one.score, default=None)
    weak = max((one for one in found if one.weak), key=_weak_rank, default=None)
    words = _table_of_words(split)
    best = weak if strong is None or (weak and _outweighs(weak, strong)) else strong
    if words and (best is None or (best.weak and _is_stray(best, words, len(sample)))):
        return words
    return best


def _sample(places: list[int]) -> list[int]:
    step = max((len(places) - _HEAD - _TAIL) // _SPREAD, 1)
    return [*places[:_HEAD], *places[_HEAD:-_TAIL:step], *places[_HEAD:][-_TAIL:]]


def _split(lines: list[str], sample: list[int], mark: str, given: bool) -> Iterator[Line]:
    following = 0
    for at in sample:
        if at < following:
            continue  # It is part of a quoted cell.
        cells = next(split_records(lines, at, mark))[1] or []
        following = at + 1 + sum(cell.count("\n") for cell in cells) * ('"' in lines[at])
        usable = given or mark not in (SPACES, GAPS) or _is_spaced(lines[at], cells)
        yield Line(at, cells, kinds(cells) if usable else WORD)


def _is_spaced(line: str, cells: list[str]) -> bool:
    """Whether blanks, and not some other delimiter, may be what parts a line's cells."""
    if is_comment(line) or ";" in line or "|" in line:
        return False
    if any("," in cell and (kind(cell) == WORD or cell.endswith(",")) for cell in cells[:JUDGED]):
        return False
    tabbed = line.rstrip().split("\t")[:JUDGED]
    return len(tabbed) == 1 or any(kind(cell) == EMPTY or _is_run_together(cell) for cell in tabbed)


def _is_run_together(cell: str) -> bool:
    """Whether a cell is several numbers, which shows a wrong delimiter."""
    return kind(cell) == WORD and bool(_RUN_TOGETHER.search(cell)) and not re.search(r"[^\W\deE]", cell)


def _candidates(lines: list[str], split: list[Line], mark: str, open_choice: bool) -> Iterator[Candidate]:
    forms = Counter((line.letters, len(line.cells)) for line in split)
    ranked = sorted(forms, key=lambda form: -forms[form] * count_values(form[0]))
    last = [(line.letters, len(line.cells)) for line in split[-1:]]
    for letters, fields in dict.fromkeys(ranked[:6] + last):
        if not (values := count_values(letters)) or (fields == 1 and open_choice and mark != ","):
            continue
        alike = {form for form in forms if form[1] == fields and _agrees(letters, form[0])}
        runs: list[list[Line]] = []
        for position, line in enumerate(split):
            if (line.letters, len(line.cells)) in alike:
                if not runs or runs[-1][-1] is not split[position - 1]:
                    runs.append([])
                runs[-1].append(line)
        longest = max(runs, key=len)
        headed = any(_is_headed(lines, run[0].at, letters, fields, mark) for run in (runs[0], longest))
        worth = values - letters.count(TIME + TIME) * (mark == SPACES)
        worth -= 2 * sum(map(_is_run_together, longest[0].cells[:JUDGED]))
        score = max(worth, 0.25) * (sum(map(len, runs)) + len(longest)) * (_HEADED if headed else 1)
        if 2 * sum(is_summary(line.cells) for line in longest[:20]) > len(longest[:20]):
            score /= _STATISTICS
        yield Candidate(mark, runs, score, headed, _is_weak(letters, mark) and not (headed and fields > 3))


def _agrees(usual: str, letters: str) -> bool:
    found = [letter for kind, letter in zip(usual, letters, strict=False) if kind in VALUES]
    same = sum(kind == letter and kind in VALUES for kind, letter in zip(usual, letters, strict=False))
    return WORD not in found and same == count_values("".join(found)) and 2 * same >= count_values(usual)


def _is_headed(lines: list[str], top: int, letters: str, fields: int, mark: str) -> bool:
    """Whether one of the lines just above has a name for each column of values, and no more names than columns."""
    above = [line for line in lines[max(top - 5, 0) : top] if not is_filler(line)]
    for line in above[-3:]:
        cells = split_names(line, mark, fields)
        if len(cells) == 1 and len(spaced := split_names(line, GAPS, 0)) == len(letters) > 2:
            cells = spaced
        names = kinds(cells).ljust(len(letters))
        named = all(name != EMPTY for kind, name in zip(letters[1:], names[1:], strict=False) if kind in VALUES)
        if named and WORD in names and not count_values(names) and len(names) <= fields:
            return True
    return False


def _is_weak(letters: str, mark: str) -> bool:
    letters = letters.replace(EMPTY, "")
    if mark in (SPACES, GAPS) and letters.count(WORD) >= count_values(letters):
        return True
    return count_values(letters) == 1 and (letters[0] not in (NUMBER, TIME) or len(letters) == 1)


def _weak_rank(one: Candidate) -> tuple[bool, float]:
    """Several lines that are each one number go before any pairs, and a delimiter before mere blanks."""
    line = one.lines[0]
    alone = len(line.letters.strip()) == 1 and max(map(len, one.runs)) > 2
    return alone, one.score / (_HEADED + 1 if one.delimiter in (SPACES, GAPS) else 1)


def _outweighs(weak: Candidate, strong: Candidate) -> bool:
    """Whether the stronger-looking lines are only a few strays, or part of the preamble of the others."""
    longest = max(weak.runs, key=len)
    if len(strong.lines) == 1 and not strong.headed:
        return len(longest) > 1 or weak.headed
    follows = longest[-1].at > strong.lines[-1].at or not strong.headed
    single = len(longest[0].letters.strip()) == 1
    if single:
        return len(longest) > len(strong.lines) * (1 if follows else 10) and not (strong.headed and len(longest) < 10)
    after = longest[-1].at > strong.lines[-1].at
    return weak.headed and after and not strong.headed and len(longest) > 2 * len(strong.lines)


def _table_of_words(split: dict[str, list[Line]]) -> Candidate | None:
    """The lines that one delimiter splits alike, or else all lines as one column."""
    best: list[Line] = []
    delimiter = "," if "," in split else next(iter(split))
    for mark, lines in split.items():
        widths = Counter(len(line.cells) for line in lines if len(line.cells) > 1)
        if widths and (mark not in (SPACES, GAPS) or len(split) == 1):
            width = max(widths, key=lambda width: (widths[width], width))
            alike = [line for line in lines if len(line.cells) == width]
            if len(alike) > len(best) and (2 * len(alike) > len(lines) or alike[-1] is lines[-1]):
                best, delimiter = alike, mark
    best = best or [line for line in split[delimiter] if len(line.cells) == 1]
    return Candidate(delimiter, [best], 0, False, True) if best else None


def _is_stray(weak: Candidate, words: Candidate, total: int) -> bool:
    """Whether the few values that were found are only parts of a table of words."""
    if weak.delimiter != words.delimiter and len(words.lines[0].cells) > 1:
        return len(words.lines) >= len(weak.lines)
    plain = len(words.lines) == total and not any(":" in line.cells[0] for line in words.lines)
    return 2 * len(weak.lines) < len(words.lines) and (plain or (not weak.headed and len(words.lines[0].cells) > 1))
