"""What a cell or a line looks like, and the words by which exports mark their parts."""

import re
from collections.abc import Sequence
from functools import lru_cache

from mzarc.readers.numbers import BLANKS, INFINITIES, readings

NUMBER, TIME, WORD, NO_VALUE, EMPTY = "n", "t", "w", "-", " "
VALUES = NUMBER + TIME

JUDGED = 64
"""How many of a row's cells are looked at to tell what the row is."""

SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|##+)")
STATUS = re.compile(
    r"(?i:err|over(?:flow|range|load)?|under(?:flow|range)|ovf|ovrflw|saturated|pending|missing|invalid|failed"
    rf"|n\.? ?[dam]\.?|b\.?d\.?l?\.?|<\s*(?:lo[dq]|m?dl))|[-*?\u2013\u2014]+|{SPREADSHEET_ERROR.pattern}"
)
"""What instruments write where they have no number."""

SUMMARY = re.compile(
    r"(?i)[\s%#]*(?:(?:grand |sub)?totals?|sum(?:me)?|mean|average|avg|median|mittelwert|moyenne|variance|rsd"
    r"|(?:rel\w*\.? ?)?st(?:andar)?d?\.? ?(?:dev|err)\w*|(?P<short>min(?:imum)?|max(?:imum)?|[12]? ?s\.?[de]\.?m?|std"
    r"|cv|n|count))(?: values?)?[\s.:=%]*(?:[(\[].*[)\]])?[\s:]*"
)
"""The label of a row of statistics. The short ones may as well name a sample or an element."""

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_TIME = re.compile(
    rf"(?:\d+[-/.]\d+[-/.]\d|\d{{4}}-\d{{3}}T|\d{{8}}T\d|\d+:\d\d|\d\d?[- ]?{_MONTH}[-, ]*\d\d"
    rf"|(?:[A-Z][a-z]+,? )?{_MONTH}\.? +\d\d?,? +\d)(?:[-\d/.:T +_]|,(?= |\d+\Z))*(?:[AaPp]\.?[Mm]\.?)?[A-Z ]{{0,6}}\d*"
)
_LIMIT = re.compile(r"(?:[<>]|[X*](?=.*[.,])) ?[-+]?[\d.,]+(?:[eE][-+]?\d+)?")
_RULE = re.compile(r"[-=_*~+#\s,;|]*")
_DIGITS = re.compile(r"\d+")


@lru_cache(maxsize=4096)
def kind(cell: str) -> str:
    cell = cell.strip()
    if not cell:
        return EMPTY
    if len(cell) > 400:
        return WORD
    if readings(cell) or cell.lower() in INFINITIES:
        return NUMBER
    if _TIME.fullmatch(cell):
        return TIME
    return NO_VALUE if cell.lower() in BLANKS or STATUS.fullmatch(cell) or _LIMIT.fullmatch(cell) else WORD


def kinds(cells: Sequence[str]) -> str:
    """A letter for each cell, without the empty ones at the end."""
    return "".join(map(kind, cells[:JUDGED])).rstrip()


def count_values(letters: str) -> int:
    return letters.count(NUMBER) + letters.count(TIME)


def first_word(cells: Sequence[str]) -> str:
    """The label of a row: the first word before any number; empty if there is none."""
    cell = next((cell for cell in cells[:4] if kind(cell) not in (EMPTY, NO_VALUE)), "")
    return cell.strip() if kind(cell) == WORD else ""


def is_summary(cells: Sequence[str], clear: bool = False) -> bool:
    """Return whether a row has the label of a statistic; with `clear`, one that can name nothing else."""
    found = SUMMARY.fullmatch(first_word(cells)[:60])
    return bool(found and not (clear and found["short"]))


def is_filler(line: str, dashes: bool = True) -> bool:
    """Whether a line is blank, or a rule of dashes or the like. Without `dashes`, single ones are cells of a row."""
    return bool(_RULE.fullmatch(line)) and (dashes or not line.strip(" \t,;|") or bool(re.search(r"[-=_*~]{3}", line)))


def pattern(text: str) -> str:
    """A text with its numbers made alike, so that `Scan 1` and `Scan 20` are the same."""
    return _DIGITS.sub("0", text.strip()[:200])
