"""Units as files spell them: in a column's name, or in a row under the header."""

import re
from collections.abc import Sequence

from mzarc.readers.numbers import BLANKS

_SYMBOL = (
    r"(?:[fpnu\u00b5\u03bcmchkMG]?(?:[smgKAVWJlLNT]|Hz|Pa|[bB]ar|[tT]orr|eV|mol|Da|[Oo]hms?|\u03a9)|[\u00b0\u00ba][CF]?"
    r"|(?:wt|at|vol|mol)?\.? ?%|\u2030|\u00c5|[pn]?C|Th|Ma|(?i:utc|amu|u|m/z|min(?:ute)?s?|[mu]?secs?|h(?:r|our)?s?"
    r"|days?|deg(?:rees?)?\.? ?[cfk]?|rad|counts?|cts|c|cps|dn|pp[mbt]v?|sccm|sml|volts?|amps?|(?:milli|micro)?seconds?"
    r"|kelvin|celsius|psi[ag]?|atm|rpm|per ?mil|a\.u\.|arb\.? ?u\w*\.?))(?:(?:\*\*|\^)?-?[1-3\u00b2\u00b3])?"
)
_PLAIN = re.compile(rf"(?:1/)?{_SYMBOL}(?:[/*. ]{_SYMBOL}){{0,4}}")
_IN_A_ROW = re.compile(r"[-\u2013\u2014]+|\(.*\)|\[.*\]|(?i:.*(?:yyyy|hh:mm).*)|TS|RN")
_NO_UNITS = ("TS", "RN")
"""What data loggers write under the time stamp and the record number."""
_BRACKETED = re.compile(r"(.*?\S)[\s_]*(?:\(([^()]+)\)|\[([^\[\]]+)\])", re.DOTALL)
_SPELLINGS = {
    "s": "sec secs second seconds",
    "ms": "msec msecs millisecond milliseconds",
    "us": "usec usecs microsecond microseconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "Da": "da amu u dalton daltons m/z th amu/e u/e da/e",
    "count": "count counts cts cnt cnts",
    "count/s": "cps c/s hz 1/s s-1 s^-1 s**-1 /s",
    "degC": "c degc °c ºc celsius degreec degreesc degreecelsius degreescelsius",
    "K": "k degk °k kelvin kelvins",
    "V": "v volt volts",
    "A": "amp amps ampere amperes",
    "mbar": "mbar millibar hpa",
    "Torr": "torr",
    "%": "percent pct",
}
_USUAL = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def is_unit(text: str) -> bool:
    """Whether a text is made of the symbols and names of common units."""
    return bool(_PLAIN.fullmatch(text[:60]))


def looks_like_units(cells: Sequence[str]) -> bool:
    """Whether most of a row's filled cells are common units, dashes or words in brackets."""
    filled = [cell[:60] for cell in map(str.strip, cells) if cell.lower() not in BLANKS]
    if filled and filled[0].lower().strip("#:") in ("unit", "units"):
        return True
    return 2 * sum(is_unit(cell) or bool(_IN_A_ROW.fullmatch(cell)) for cell in filled) > len(filled)


def bare_unit(cell: str) -> str:
    """A cell of a row of units without its brackets; empty for the usual signs of no unit."""
    cell = cell.strip()
    unit = cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]") else cell
    return "" if unit.lower() in BLANKS or unit in _NO_UNITS or not unit.strip("-\u2013\u2014") else unit


def split_unit(name: str) -> tuple[str, str | None]:
    """A name like `TIME (s)` or `Mass [amu]` as the name proper and what its brackets hold."""
    found = name.endswith((")", "]")) and _BRACKETED.fullmatch(name[:300])
    return (found[1], (found[2] or found[3]).strip()) if found else (name, None)


def same_unit(first: str, second: str) -> bool:
    """Whether two spellings mean one unit. The case of a prefix counts: mV is not MV."""
    return _usual(first) == _usual(second)


def _usual(unit: str) -> str:
    text = re.sub(r"(?i)\s+per\s+", "/", unit)
    text = re.sub(r"[\s_]+|\.(?!\d)", "", text).replace("\u00b5", "u").replace("\u03bc", "u").replace("**", "^")
    parts = [_USUAL.get(part.lower(), part) for part in text.split("/")]
    return _USUAL.get(text.lower()) or _USUAL.get("/".join(parts)) or "/".join(parts)
