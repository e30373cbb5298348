"""The checks of a value's text: quotes, length, data type and format.

A value's *shape* is the value with every digit made 0, or in a text field every visible character made `a`.
Values of one shape pass or fail together, and a column has few shapes, so each shape is judged only once.
"""

import re
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache

from mzarc.readers.pds4.layout import Field, Kind
from mzarc.readers.pds4.types import DECIMALS, RADIXES
from mzarc.validation.content import escapes
from mzarc.validation.content.constants import is_not_finite
from mzarc.validation.content.datatypes import DATA_TYPES, NOT_FINITE
from mzarc.validation.content.formats import Format, parse_format
from mzarc.validation.content.tally import Problem, beyond_standard, departure, shown

PADDING = "".join(map(chr, range(33)))

_DIGITS_ALIKE = bytes.maketrans(b"123456789", b"0" * 9)
_VISIBLE = bytes(range(33, 128)).replace(b'"', b"")
_VISIBLE_ALIKE = bytes.maketrans(_VISIBLE, b"a" * len(_VISIBLE))
_MISMATCH = "error.table.field_value_data_type_mismatch"
_REMEMBERED_SHAPES = 2000


def unquoted(text: str) -> str:
    """A value without the quotes that enclose it, if any do."""
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text


class TextRule:
    """The text checks of one kind of field. `surely_typed`, if not None, is the test that shapes cannot make."""

    def __init__(
        self, data_type: str, delimited: bool, maximum_length: int | None, form: Format | None, fills: tuple[str, ...]
    ) -> None:
        self._name = data_type
        self._type = DATA_TYPES[data_type]
        self._delimited = delimited
        self._maximum_length = maximum_length
        self._format = form
        self._fills = fills
        self._refused_in_utf8 = r"\\s" if delimited else r"\s"  # NASA's validator looks for these very characters
        self._clean: set[bytes] = set()
        numeric = data_type in DECIMALS or (form is not None and form.letter != "s")
        self.shapes = _DIGITS_ALIKE if numeric else _VISIBLE_ALIKE
        self.surely_typed: Callable[[bytes], object] | None = None
        if data_type not in (*DECIMALS, "ASCII_String"):
            bare = f"(?=[!#-~])(?!{NOT_FINITE}(?![!#-~]))(?:{self._type.pattern})"
            self.surely_typed = re.compile(f' *+{bare} *|"{bare} *"'.encode()).fullmatch

    @cached_property
    def _matches(self) -> Callable[[str], object]:
        return re.compile(self._type.pattern, re.ASCII).fullmatch

    def problems(self, text: str) -> Iterator[Problem]:
        """What is wrong with the text of one field."""
        yield from self._of_layout(text)
        if not self.is_broken(text):
            yield from self._of_type(unquoted(text))

    def is_broken(self, text: str) -> bool:
        """Whether a delimited field holds a line break, which leaves nothing else to check."""
        return self._delimited and ("\r" in text or "\n" in text)

    def is_clean(self, shape: bytes) -> bool:
        """Whether every value of this shape passes, provided that it is also `surely_typed`."""
        if shape in self._clean:
            return True
        text = shape.decode("ascii", "replace")
        value = unquoted(text).strip(PADDING)
        if not shape.isascii() or any(self._of_layout(text)):
            return False
        if self.surely_typed is None and value and not self._matches(value):
            return False
        if len(self._clean) < _REMEMBERED_SHAPES and len(shape) < 100:
            self._clean.add(shape)
        return True

    def _of_layout(self, text: str) -> Iterator[Problem]:
        if self.is_broken(text):
            yield Problem("error.validation.invalid_field_value", f"{shown(text)} holds a line break.")
            return
        padded = unquoted(text)
        value = padded.strip(PADDING)
        if padded != text and '"' in padded:
            advice = escapes.ADVICE if self._delimited and '\\"' in padded else ""
            yield Problem(
                "error.validation.invalid_field_value", f"The quoted value {shown(text)} holds a quote.{advice}"
            )
        if self._maximum_length is not None and (size := _size(value)) > self._maximum_length:
            message = f"{shown(value)} has {size} bytes; maximum_field_length is {self._maximum_length}."
            yield Problem("error.table.field_value_too_long", message)
        if value and self._format:
            yield from self._format.problems(padded, value)

    def _of_type(self, padded: str) -> Iterator[Problem]:
        value, kind = padded.strip(PADDING), self._type
        if not value and not (padded and self._delimited and self._name not in (*DECIMALS, *RADIXES)):
            return
        if value in self._fills:
            return
        not_finite = self._name != "ASCII_String" and is_not_finite(value)
        text = value or padded
        if self._name == "UTF8_String" and (not_finite or self._refused_in_utf8 in value):
            fault = "spells NaN or infinity" if not_finite else f"holds {self._refused_in_utf8}"
            yield beyond_standard(_MISMATCH, f"The UTF8_String {shown(value)} {fault}.")
        elif not_finite:
            yield Problem(_MISMATCH, f"{shown(text)} does not fit {self._name}, which may not be NaN or infinity.")
        elif not (self._matches(text) or (kind.also and kind.also(text))):
            message = f"{shown(text)} does not fit {self._name}, which must be {kind.expects}."
            if not (kind.tolerated and re.fullmatch(kind.tolerated, text, re.ASCII | re.DOTALL)):
                yield Problem(_MISMATCH, message)
            elif value:
                yield departure(_MISMATCH, message)


def _size(value: str) -> int:
    return len(value.encode("utf-8", "surrogateescape"))


def text_rule(field: Field, kind: Kind) -> TextRule:
    """The rule of a field of a character data type. Fields that differ only in name and bounds share one."""
    binding = kind == "Character" and bool(field.validation_format)
    form = "" if kind == "Binary" else field.validation_format if binding else field.field_format
    return _rule(field.data_type, kind == "Delimited", field.maximum_length, form, binding, field.constants.fills)


@lru_cache(maxsize=512)
def _rule(
    data_type: str, delimited: bool, maximum_length: int | None, form: str, binding: bool, fills: tuple[str, ...]
) -> TextRule:
    return TextRule(data_type, delimited, maximum_length, parse_format(form, binding), fills)
