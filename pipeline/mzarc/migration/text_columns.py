"""What the cells of a column of text really hold, which decides its PDS4 type and whether it must be rewritten.

A cell's shape is the cell with every digit made 0. A column has few shapes, so each is judged only once.
"""

import re
from collections.abc import Sequence
from decimal import Decimal

from mzarc.migration import keywords
from mzarc.notices import Notice
from mzarc.notices.pds3 import DESCRIBED_OTHERWISE
from mzarc.readers.numbers import BLANKS, BadCell
from mzarc.readers.pds3.label import Label
from mzarc.readers.pds3.values import base_of
from mzarc.tables.layout import FieldLayout
from mzarc.validation.content.constants import table_spelling
from mzarc.validation.content.datatypes import DATA_TYPES
from mzarc.validation.content.formats import parse_format

NO_DESCRIPTION = "The source gives no description."
DIGITS_ALIKE = bytes.maketrans(b"123456789", b"0" * 9)
MARKS = b' \t\r\n\0",'

_INTEGER = re.compile(rb"[-+]?0+")
_REAL = re.compile(rb"[-+]?(?:0+\.?0*|\.0+)(?:[eEdD][-+]?0+)?")
_WORD = re.compile(rb"[A-Za-z][^,]*")
_FORTRAN = re.compile(r"\(?(?:\d?P,?)?([IFEA])[SN]?(\d+)(?:\.(\d+))?(?:E\d)?\)?")
_TIMES = ("Date_Time_YMD_UTC", "Date_Time_YMD", "Date_Time_DOY_UTC", "Date_Time_DOY", "Time")
_DATES = ("Date_YMD", "Date_DOY")
_RADIXES = {f"ASCII_NUMERIC_BASE{base}": f"ASCII_Numeric_Base{base}" for base in (2, 8, 16)}
_STRINGS = ("CHARACTER", "STRING", "ASCII_STRING", "ASCII", "CHAR", "BOOLEAN", "ASCII_BOOLEAN", "ASCII_COMPLEX", "")
_NUMBERS = re.compile(r"(ASCII_|[ML]SB_|IEEE_|PC_)?(UNSIGNED_|SIGNED_)?(INTEGER|REAL|FLOAT|DOUBLE)")
_ANY = "(any)"


class TextColumn:
    """`data_type` is that of the PDS3 label; for a file without one, `TextColumn.untyped` finds the type."""

    def __init__(self, name: str, block: Label, data_type: str) -> None:
        if (_NUMBERS.fullmatch(data_type) or "NUMERIC_BASE" in data_type) and (base := base_of(block, data_type)) != 10:
            data_type = f"ASCII_NUMERIC_BASE{base}"
        self.name, self.block, self.data_type = name, block, data_type
        self.numeric = data_type == _ANY or bool(_NUMBERS.fullmatch(data_type))
        self.shapes: set[bytes] = set()
        self.voids: set[bytes] = set()
        """The shapes of cells in a column of numbers that have none, such as N/A, a blank or Fortran's stars."""
        self.foreign = self.broken = False
        """Whether a cell is not ASCII, and whether one is not even UTF-8."""
        self._words = {word.encode() for word in keywords.declared_words(block)}
        self._blanks = {word.lower().translate(DIGITS_ALIKE) for word in (*self._words, *map(str.encode, BLANKS))}
        forms = {"TIME": _TIMES, "DATE": (*_DATES, *_TIMES), _ANY: _TIMES[:-1]}.get(
            data_type.removeprefix("ASCII_"), ()
        )
        self._forms = [_RADIXES[data_type]] if data_type in _RADIXES else [f"ASCII_{form}" for form in forms]
        """The types that all cells so far fit."""
        self._special = bool(self._forms) and data_type != _ANY
        if not (self.numeric or self._forms or data_type in _STRINGS):
            remedy = "Give the right DATA_TYPE under `corrections` in the recipe."
            raise block.error("DATA_TYPE", f"DATA_TYPE '{data_type}' of {name} is not one of text", remedy)

    @classmethod
    def untyped(cls, name: str, block: Label) -> "TextColumn":
        return cls(name, block, _ANY)

    def see(self, cells: Sequence[bytes]) -> None:
        """Raises BadCell for a word among numbers. A column that begins with words alone becomes text."""
        joined = b"\n".join(cells)
        if self.numeric:
            shapes = joined.translate(DIGITS_ALIKE).split(b"\n")
            if len(shapes) != len(cells):
                shapes = [cell.translate(DIGITS_ALIKE) for cell in cells]
            self._see_numbers(shapes, cells)
        if self._forms:
            bare = len(joined.translate(None, MARKS)) == len(joined) - len(cells) + 1
            distinct = set(cells) if bare else {cell.strip(MARKS) for cell in cells}
            values = b"\n".join(distinct - self._words - {b""})
            self._forms = [form for form in self._forms if not values or _all_fit(form, values)]
        if not joined.isascii():
            self.foreign = True
            self.broken = self.broken or joined.decode(errors="ignore").encode() != joined

    def _see_numbers(self, shapes: list[bytes], cells: Sequence[bytes]) -> None:
        new = set(shapes) - self.shapes - self.voids
        numbers = {shape for shape in new if _REAL.fullmatch(shape.strip(MARKS))}
        self.shapes |= numbers
        words = {shape: shape.strip(MARKS).lower() for shape in new - numbers}
        self.voids |= {shape for shape, word in words.items() if word in self._blanks or not word.strip(b"*")}
        bad = new - numbers - self.voids
        if self.data_type == _ANY:
            self.numeric = not (bad or self.has_words or self.has_fortran)
        elif bad and not self.shapes and all(_WORD.fullmatch(shape.strip(MARKS)) for shape in bad):
            self.numeric, self._special = False, True
        elif bad:
            row = min(map(shapes.index, bad))
            cause = f"{cells[row].strip(MARKS).decode('latin-1')[:40]!r} is not a number"
            remedy = "Under `corrections`, mend START_BYTE, BYTES or DATA_TYPE, or name it as the MISSING_CONSTANT."
            raise BadCell(row, cause, remedy)

    @property
    def has_words(self) -> bool:
        return any(shape.strip() for shape in self.voids)

    @property
    def has_fortran(self) -> bool:
        return any(b"D" in shape.upper() for shape in self.shapes)

    def layout(self, width: int, remarks: list[Notice]) -> FieldLayout:
        """`width` is 0 in a delimited table."""
        data_type = self._type(remarks)
        number = data_type in ("ASCII_Integer", "ASCII_Real")
        found = keywords.constants(self.block, keywords.as_decimal if number else keywords.as_text)
        if data_type == "ASCII_Integer":
            found = {tag: text for tag, text in found.items() if text.lstrip("-").isdigit()}
        elif number and any(tag.startswith("valid") for tag in found):  # lest a constant count as out of range
            found = {
                tag: table_spelling(Decimal(text)) if tag in keywords.FILLS else text for tag, text in found.items()
            }
        elif not number:
            found = {tag: text for tag, text in found.items() if not tag.startswith("valid")}
        scale, shift = keywords.scaling(self.block) if number or "Base" in data_type else (None, None)
        return FieldLayout(
            self.name,
            keywords.described(self.block) or NO_DESCRIPTION,
            data_type,
            width,
            keywords.unit(self.block),
            self._format(data_type, width),
            keywords.in_order(found),
            scale=scale,
            shift=shift,
        )

    def _type(self, remarks: list[Notice]) -> str:
        if self.numeric and (self.shapes or self.data_type != _ANY):
            if self.data_type != _ANY and "INTEGER" not in self.data_type:
                return "ASCII_Real"
            if not all(_INTEGER.fullmatch(shape.strip(MARKS)) for shape in self.shapes):
                if self.data_type != _ANY:
                    remarks.append(
                        DESCRIBED_OTHERWISE.notice(
                            f"{self.name} is declared {self.data_type} but holds reals, and is described so"
                        )
                    )
                return "ASCII_Real"
            if all(shape.count(b"0") <= 18 for shape in self.shapes):
                return "ASCII_Integer"
            remarks.append(
                DESCRIBED_OTHERWISE.notice(
                    f"{self.name} holds whole numbers of more than 18 digits, and is described as text"
                )
            )
        elif self._forms and not self.numeric:
            return self._forms[0]
        elif self._special:
            remarks.append(
                DESCRIBED_OTHERWISE.notice(
                    f"{self.name} is described as text, since PDS4 would not accept its values as {self.data_type}"
                )
            )
        return "UTF8_String" if self.foreign and not self.broken else "ASCII_String"

    def _format(self, data_type: str, width: int) -> str | None:
        """Only one that every value obeys. In a fixed-width table PDS4 wants it as wide as the field."""
        found = _FORTRAN.fullmatch((self.block.text("FORMAT") or "").upper())
        letter = {"ASCII_Integer": "I", "ASCII_Real": "FE", "ASCII_String": "A" * bool(width)}.get(data_type, "")
        if not found or found[1] not in letter:
            return None
        size, decimals = width or int(found[2]), int(found[3] or 0)
        text = {"I": f"%{size}d", "A": f"%{size}s", "F": f"%{size}.{decimals}f", "E": f"%{size}.{decimals}e"}[found[1]]
        form = parse_format(text, False)
        values = (shape.strip(MARKS).decode().upper().replace("D", "E") for shape in self.shapes)
        if not form or (width and self.voids) or any(any(form.problems(value, value)) for value in values):
            return None
        return text


def _all_fit(data_type: str, lines: bytes) -> bool:
    pattern = re.compile(f"(?m)^(?!(?:{DATA_TYPES[data_type].pattern})$)".encode())
    return pattern.search(lines) is None
