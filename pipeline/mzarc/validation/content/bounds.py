"""A table value against its `Field_Statistics` and its valid range."""

import math
import re
from collections.abc import Iterator
from decimal import Decimal

from mzarc.readers.pds4.layout import Field
from mzarc.readers.pds4.types import BINARY_DTYPES, RADIXES, binary_size, bit_pattern
from mzarc.validation.content import constants
from mzarc.validation.content.datatypes import DATES
from mzarc.validation.content.tally import Problem, beyond_standard, shown

_VALID_RANGE = "warning.table.field_value_out_of_special_constant_min_max_range"
_STATISTICS = "error.table.field_value_out_of_min_max_range"
_INSTANT = re.compile(
    r"(-?\d{4})(?:-(\d{3})|-(0[1-9]|1[0-2])(?:-(\d\d))?)?(?:T(\d\d)(?::(\d\d)(?::(\d\d(?:\.\d+)?))?)?)?Z?", re.ASCII
)
_NOT_A_NUMBER = "error.table.field_value_not_a_number"
_BAD_OCTAL = re.compile(r"\+0(?![0-7]+$)[0-9][^.]*")
"""NASA's validator takes a number that begins +0 and has no point for octal, and refuses it if it is not."""
_MONTH_STARTS = (0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334)


def has_bounds(field: Field) -> bool:
    """Whether the label limits the field's values."""
    valid = field.constants.valid_minimum or field.constants.valid_maximum
    return field.minimum is not None or field.maximum is not None or bool(valid)


class Bounds:
    """The limits of one field. A number from `low` to `high` that is none of `notable` raises nothing."""

    def __init__(self, field: Field, report_constants: bool) -> None:
        self._field = field
        self._report_constants = report_constants
        self._radix = RADIXES.get(field.data_type, 10)
        spelled = field.constants
        self._valid = self._edge(spelled.valid_minimum), self._edge(spelled.valid_maximum)
        self._unusable = [
            text
            for text in (*spelled.values, spelled.valid_minimum, spelled.valid_maximum)
            if text and not constants.is_number(text, self._radix)
        ]
        self._by_bits = {constants.real_of_bits(bits, 8) for bits in map(constants.whole, spelled.values) if bits}
        self.low = -math.inf if field.minimum is None else field.minimum
        self.high = math.inf if field.maximum is None else field.maximum
        if self._valid[0] is not None:
            self.low = max(math.nextafter(float(self._valid[0]), math.inf), self.low)
        if self._valid[1] is not None:
            self.high = min(math.nextafter(float(self._valid[1]), -math.inf), self.high)
        if self._unusable:
            self.low, self.high = math.inf, -math.inf
        self.notable: set[float] = set()
        if report_constants:
            numbers = [number for number in map(constants.decimal, spelled.values) if number is not None]
            self.notable = self._by_bits | set(map(float, numbers))

    def problems(self, value: str) -> Iterator[Problem]:
        """What there is to say of one trimmed value."""
        number = self._number(value)
        if number is not None and self._radix == 10 and _BAD_OCTAL.fullmatch(value):
            message = f"{shown(value)} has a plus sign and a leading zero, in a field with bounds."
            yield beyond_standard(_NOT_A_NUMBER, message)
        elif number is not None:
            yield from self._of_number(value, number)
        elif self._field.data_type in DATES:
            yield from self._of_date(value)
        elif not self._is_declared_not_finite(value):
            message = f"{shown(value)} is not a number, so it cannot be held against the field's minimum and maximum."
            yield Problem(_NOT_A_NUMBER, message)

    def _is_declared_not_finite(self, value: str) -> bool:
        binary = self._field.data_type in BINARY_DTYPES
        return binary and any(map(constants.is_not_finite, self._field.constants.values))

    def _number(self, text: str) -> Decimal | None:
        if self._radix == 10:
            return constants.decimal(text)
        number = constants.whole(text, self._radix)
        return None if number is None else Decimal(number)

    def _edge(self, text: str) -> Decimal | None:
        bits, data_type = bit_pattern(text) if text else None, self._field.data_type
        if bits is None:
            return self._number(text) if text else None
        if not data_type.startswith("IEEE754") or data_type not in BINARY_DTYPES:
            return Decimal(bits)
        return constants.decimal(repr(constants.real_of_bits(bits, binary_size(data_type))))

    def _is_constant(self, number: Decimal) -> bool:
        spelled = self._field.constants.values
        if self._radix != 10:
            return any(constants.whole(text, self._radix) == number for text in spelled)
        return bool(spelled) and (constants.table_spelling(number) in spelled or float(number) in self._by_bits)

    def _of_number(self, value: str, number: Decimal) -> Iterator[Problem]:
        field, (least, most) = self._field, self._valid
        if self._unusable:
            message = f"The special constant {shown(self._unusable[0])} is not a number of the field's type."
            yield Problem("warning.field.invalid_special_constant", message)
        elif self._is_constant(number) or number == (most if least is None else least):
            if self._report_constants:
                yield Problem("info.table.field_value_is_special_constant", f"{shown(value)} is a special constant.")
            return
        real, faults = float(number), []
        if not self._unusable and least is not None and number < least:
            faults.append((_VALID_RANGE, f"below the valid_minimum {field.constants.valid_minimum}"))
        if not self._unusable and most is not None and number > most:
            faults.append((_VALID_RANGE, f"above the valid_maximum {field.constants.valid_maximum}"))
        if field.minimum is not None and real < field.minimum:
            faults.append((_STATISTICS, f"below the minimum {field.minimum} of its Field_Statistics"))
        if field.maximum is not None and real > field.maximum:
            faults.append((_STATISTICS, f"above the maximum {field.maximum} of its Field_Statistics"))
        for code, fault in faults:
            advice = constants.respelling(real, field.constants.values, constants.table_spelling(number))
            yield Problem(code, f"{shown(value)} is {fault}.{'' if self._unusable else advice}")

    def _of_date(self, value: str) -> Iterator[Problem]:
        spelled = self._field.constants
        if not any(spelled):
            return
        moment = _instant(value)
        if moment is None:
            message = f"{shown(value)} is not a date, so it cannot be held against the field's valid range."
            yield Problem("error.table.field_value_not_a_datetime", message)
        elif moment not in map(_instant, spelled.values):
            for name, text in (("valid_minimum", spelled.valid_minimum), ("valid_maximum", spelled.valid_maximum)):
                edge = _instant(text)
                if text and edge is None:
                    yield Problem(_VALID_RANGE, f"The {name} {shown(text)} is not a date.")
                elif edge and (moment < edge if name == "valid_minimum" else moment > edge):
                    yield Problem(_VALID_RANGE, f"{shown(value)} is beyond the {name} {text}.")


def _instant(text: str) -> tuple[int, int, int, int, float] | None:
    """Year, day of year, hour, minute and second of a date in either form."""
    match = _INSTANT.fullmatch(text)
    if match is None:
        return None
    year, month = int(match[1]), int(match[3] or 1)
    leap_day = month > 2 and year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    day = int(match[2]) if match[2] else _MONTH_STARTS[month - 1] + leap_day + int(match[4] or 1)
    return year, day, int(match[5] or 0), int(match[6] or 0), float(match[7] or 0)
