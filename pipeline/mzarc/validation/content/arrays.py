"""The elements of an array against its statistics and special constants."""

import math
import os
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mzarc.readers.pds4.arrays import Array
from mzarc.readers.pds4.types import BINARY_DTYPES, bit_pattern
from mzarc.validation.content import constants, records
from mzarc.validation.content.tally import Problem, Tally, shown
from mzarc.validation.findings import Findings, Severity

_UNREADABLE = "error.array.bad_file_read"


def check_array(array: Array, number: int, path: Path | None, findings: Findings, step: int) -> None:
    """Check that the file holds the whole array, and every `step`th element if the label limits them."""
    if path is None:
        findings.add(_UNREADABLE, "The array cannot be read, because its file is missing.", array=number)
        return
    tally = Tally(findings, path, array=number)
    if array.size is None:
        tally.add(Problem(_UNREADABLE, f"An array of {shown(array.data_type)} cannot be read."))
        return
    try:
        size = os.stat(path).st_size
        if size < array.offset + array.size:
            message = f"The array takes up to offset {array.offset + array.size}, but the file has {size} bytes."
            tally.add(Problem(_UNREADABLE, message))
        if (rule := ElementRule(array, findings.wants(Severity.INFO))).applies:
            _check_elements(array, rule, path, max(0, size - array.offset), tally, max(1, step))
    except OSError as error:
        tally.add(Problem(_UNREADABLE, f"The file cannot be read: {error.strerror}."))


def _check_elements(array: Array, rule: "ElementRule", path: Path, room: int, tally: Tally, step: int) -> None:
    """Check the elements as far as the `room` bytes that the file has from the array's offset."""
    dtype = np.dtype(BINARY_DTYPES[array.data_type])
    total = min(math.prod(array.shape), room // dtype.itemsize)
    at_a_time = records.CHUNK_BYTES // 8
    with open(path, "rb") as stream, np.errstate(all="ignore"):
        stream.seek(array.offset if total else 0)
        for done in range(0, total, at_a_time):
            values = np.fromfile(stream, dtype, min(at_a_time, total - done)).real
            chosen = records.spot(done, step)
            _check_chunk(values[chosen].astype(rule.dtype), range(done, total)[chosen], array, rule, tally)


def _check_chunk(values: NDArray[Any], indices: range, array: Array, rule: "ElementRule", tally: Tally) -> None:
    positions = np.flatnonzero(rule.suspects(values))
    if not len(positions):
        return
    patterns = values[positions].view(f"u{values.itemsize}")
    distinct, counts = np.unique(patterns, return_counts=True)
    keys: list[int] = distinct.tolist()
    problems = {key: tuple(rule.problems(value)) for key, value in zip(keys, distinct.view(values.dtype), strict=True)}

    def place(position: int) -> tuple[int, ...]:
        rest, place = indices[position], []
        for elements in reversed(array.shape):
            rest, index = divmod(rest, elements)
            place.append(index + 1)
        return tuple(reversed(place))

    occurrences = zip(map(int, positions), map(int, patterns), strict=True)
    tally.hold_many(problems, dict(zip(keys, counts.tolist(), strict=True)), occurrences, place)
    tally.flush()


class ElementRule:
    """The limits of an array's elements; of a complex one, the limits of its real part."""

    def __init__(self, array: Array, report_constants: bool) -> None:
        self.dtype = np.empty(0, BINARY_DTYPES[array.data_type]).real.dtype.newbyteorder("=")
        spelled = array.constants
        self._array = array
        self._report_constants = report_constants
        self._valid = self._edge(spelled.valid_minimum), self._edge(spelled.valid_maximum)
        texts = (*spelled.values, spelled.valid_minimum, spelled.valid_maximum)
        self._unusable = [text for text in texts if text and not constants.is_number(text)]
        self._scaled_limits = array.scaled_limits if array.scaling else (None, None)
        limited = any(limit is not None for limit in (*self._valid, *array.limits, *self._scaled_limits))
        self.applies = limited or bool(self._unusable) or (report_constants and bool(spelled.values))

    def suspects(self, values: NDArray[Any]) -> NDArray[np.bool_]:
        """Which elements there may be something to say of."""
        reals = values.astype(np.float64)
        found = np.full(len(values), bool(self._unusable))
        for least, most in (self._valid, self._array.limits):
            found |= _at_or_beyond(reals, least, most)
        if self._array.scaling:
            factor, shift = self._array.scaling
            found |= _at_or_beyond(reals * factor + shift, *self._scaled_limits)
        for text in self._array.constants.values if self._report_constants else ():
            bits, number = constants.whole(text), constants.decimal(text)
            if bits is not None:
                found |= values.view(f"u{values.itemsize}") == bits % 256**values.itemsize
            if number is not None and self.dtype.kind == "f":
                found |= values == self.dtype.type(float(number))
            if constants.is_not_finite(text):
                found |= ~np.isfinite(reals)
        return found

    def problems(self, value: Any) -> Iterator[Problem]:
        """What there is to say of one element."""
        array, real, (least, most) = self._array, float(value), self._valid
        text = constants.array_spelling(str(value)) if self.dtype.kind == "f" else str(value)
        if self._unusable:
            message = f"The special constant {shown(self._unusable[0])} is not a number of the array's type."
            yield Problem("warning.array.invalid_special_constant", message)
        elif self._is_constant(value, text) or real == (most if least is None else least):
            if self._report_constants:
                yield Problem("info.array.is_special_constant", f"{text} is a special constant.")
            return
        faults = []
        if not self._unusable and (fault := _beyond(real, least, most, "valid_")):
            faults.append(("warning.array.value_out_of_special_constant_min_max_range", fault))
        if (fault := _beyond(real, *array.limits)) and self._is_beyond_when_cut(text, fault.startswith("below")):
            faults.append(("error.array.value_out_of_min_max_range", f"{fault} of the Object_Statistics"))
        scaled = real * array.scaling[0] + array.scaling[1] if array.scaling else real
        if fault := _beyond(scaled, *self._scaled_limits, "scaled "):
            faults.append(("error.array.value_out_of_scaled_min_max_range", f"{scaled} when scaled, {fault}"))
        for code, fault in faults:
            advice = "" if self._unusable else constants.respelling(real, array.constants.values, text)
            yield Problem(code, f"{text} is {fault}.{advice}")

    def _edge(self, text: str) -> float | None:
        bits, number = bit_pattern(text), constants.decimal(text)
        if bits is None:
            return None if number is None else float(number)
        return constants.real_of_bits(bits, self.dtype.itemsize) if self.dtype.kind == "f" else float(bits)

    def _is_constant(self, value: Any, text: str) -> bool:
        real = self.dtype.kind == "f"
        bits = int(value.view(f"u{value.itemsize}")) if real else int(value)
        for constant in self._array.constants.values:
            number = constants.whole(constant)
            if constant == text or (number is not None and (number - bits) % 2**64 == 0):
                return True
            if (
                real
                and constants.is_not_finite(constant)
                and (np.isnan if "A" in constant.upper() else np.isinf)(value)
            ):
                return True
        return False

    def _is_beyond_when_cut(self, text: str, below: bool) -> bool:
        """NASA's validator forgives a rounded limit by cutting the element's text to the length of the limit's."""
        limit = constants.array_spelling(repr(self._array.limits[0 if below else 1]))
        cut = constants.decimal(text[: len(limit)])
        return cut is None or (cut < Decimal(limit) if below else cut > Decimal(limit))


def _at_or_beyond(values: NDArray[np.float64], least: float | None, most: float | None) -> NDArray[np.bool_]:
    return (values <= (math.nan if least is None else least)) | (values >= (math.nan if most is None else most))


def _beyond(value: float, least: float | None, most: float | None, prefix: str = "") -> str:
    if least is not None and value < least:
        return f"below the {prefix}minimum {least}"
    return f"above the {prefix}maximum {most}" if most is not None and value > most else ""
