"""The unit that a file gives a column, in a row of units or in its name."""

import re

from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.units import is_unit, split_unit

_FUNCTION = re.compile(r"(?i)err(or)?|s[de]?|std|sigma|log\d*|ln|exp|sqrt|d|f|cov|var")
"""What brackets follow in `err[J]` or `log(P)`, where they hold no unit."""
_AFTER_SLASH = re.compile(r"(?:\w[^/]*\s/\s*|[^/\s]{2,}[a-z>).]/|[^/]+,\s*|.+\sin\s)(\S.*)")
_CLEAR = re.compile(
    r"(?i:deg(rees?)?\.? ?[cfk]|[mk]?bar|m?torr|amu|cps|pp[mb]v?|sccm|secs?|seconds|kelvin|volts|psi|wt ?%|s?m?l/min)"
    r"|[kMG]?Hz|[hkM]Pa|[mkM]eV|eV|[mk]V|[pnum]A|[num]m|ms|\u00b5[smAV]|\u00b0[CF]|%"
)
"""The units that are taken from the end of a name without brackets, since they can hardly be anything else."""


def stated_unit(sheet: Sheet, position: int) -> str | None:
    return "".join(sheet.units[position : position + 1]) or unit_in_name(sheet.names[position][:200])


def unit_in_name(name: str) -> str | None:
    """As in `Mass [amu]`, `Time / s` or `Pressure mBar`."""
    bare, unit = split_unit(name)
    if unit:
        is_argument = _FUNCTION.fullmatch(bare) and not name.startswith(f"{bare} ")
        return None if is_argument else unit if is_unit(unit) else unit_in_name(bare) if ":" in unit else None
    ends = (name[gap.end() :] for gap in re.finditer(r"[\s_]+", name))
    if clear := next((end for end in ends if _CLEAR.fullmatch(end)), None):
        return clear
    found = _AFTER_SLASH.fullmatch(name)
    return found[1] if found and is_unit(found[1]) else None
