"""A value against its `field_format` or `validation_format`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from mzarc.validation.content.tally import Problem, shown

_FORMAT = re.compile(r"%([+-]?)([0-9]{1,9})(?:\.([0-9]{1,9}))?([doxfeEs])")
_EXPONENTIAL = re.compile(r"[+-]?(?:[0-9](?:\.[0-9]*)?|\.[0-9]+)[eE][+-]?[0-9]+")
_LETTERS = {
    "d": (re.compile(r"[+-]?[0-9]+"), "a whole number"),
    "o": (re.compile(r"\+?[0-9]+"), "digits with no minus sign"),
    "x": (re.compile(r"\+?[0-9A-Fa-f]+"), "hexadecimal digits"),
    "f": (re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"), "a number with no exponent"),
    "e": (_EXPONENTIAL, "at most one digit before the point, and an exponent"),
    "E": (_EXPONENTIAL, "at most one digit before the point, and an exponent"),
}
_DECIMALS = re.compile(r"[^.eE]*\.([^eE]*)")


class Format(NamedTuple):
    """A parsed format. A breach of a binding one, which `validation_format` is, is an error; else a warning."""

    text: str
    binding: bool
    side: str
    width: int
    precision: int | None
    letter: str

    def problems(self, padded: str, value: str) -> Iterator[Problem]:
        """How a value, given with and without its padding, departs from the format."""
        if self.side == "+" and padded[-1].isspace():
            yield self._problem("not_right_justified", padded, "is not right-justified")
        if self.side == "-" and padded[0].isspace():
            yield self._problem("not_left_justified", padded, "is not left-justified")
        if self.letter != "s" and not _LETTERS[self.letter][0].fullmatch(value):
            yield self._problem("format_specifier_mismatch", value, f"must have {_LETTERS[self.letter][1]}")
        if len(value) > self.width:
            yield self._problem("too_long", value, f"has {len(value)} characters, more than {self.width}")
        if self.precision is not None and self.letter in "feE":
            decimals = _DECIMALS.match(value)
            if decimals and len(decimals[1]) > self.precision:
                fault = f"has {len(decimals[1])} decimals, more than {self.precision}"
                yield self._problem("format_precision_mismatch", value, fault)

    def _problem(self, name: str, value: str, fault: str) -> Problem:
        prefix, attribute = ("error", "validation_format") if self.binding else ("warning", "field_format")
        return Problem(f"{prefix}.table.field_value_{name}", f"{shown(value)} {fault} ({attribute} {self.text}).")


def parse_format(text: str, binding: bool) -> Format | None:
    """None if there is no format, or one that the schema rejects."""
    match = _FORMAT.fullmatch(text)
    if match is None:
        return None
    return Format(text, binding, match[1], int(match[2]), int(match[3]) if match[3] else None, match[4])
