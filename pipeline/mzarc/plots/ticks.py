"""Round places along an axis, and their labels."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SECONDS = {"ms": 1e-3, "s": 1, "m": 60, "h": 3600, "D": 86_400, "M": 2_629_746, "Y": 31_556_952}
_TIME_STEPS = [
    (count, unit)
    for unit, counts in {
        "ms": (1, 2, 5, 10, 20, 50, 100, 200, 500),
        "s": (1, 2, 5, 10, 15, 30),
        "m": (1, 2, 5, 10, 15, 30),
        "h": (1, 2, 3, 6, 12),
        "D": (1, 2, 4, 7, 14),
        "M": (1, 2, 3, 6),
        "Y": (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000),
    }.items()
    for count in counts
]


class Ticks(NamedTuple):
    major: Sequence[float] = ()
    labels: Sequence[str] = ()
    """A label may have a second line."""
    minor: Sequence[float] = ()


def linear_ticks(low: float, high: float, most: int) -> Ticks:
    exponent = math.floor(math.log10((high - low) / most))
    digit = next(digit for digit in (1, 2, 5, 10) if digit * 10.0**exponent >= (high - low) / most)
    if digit == 10:
        digit, exponent = 1, exponent + 1
    step = digit * 10.0**exponent
    major = _multiples(low, high, step)
    magnitude = math.floor(math.log10(max(map(abs, major), default=0) or step) + 1e-9)
    if -4 < magnitude < 6:
        labels = [f"{value:.{max(0, -exponent)}f}" for value in major]
    else:
        decimals = max(0, magnitude - exponent)
        labels = [f"{v / 10.0**magnitude:.{decimals}f}\u00d7{_power(magnitude)}" if v else "0" for v in major]
    minor = _multiples(low, high, step / (4 if digit == 2 else 5))
    return Ticks(major, [label.replace("-", "\u2212") for label in labels], minor)


def log_ticks(low: float, high: float, most: int) -> Ticks:
    """The limits and the places are common logarithms."""
    if high - low < 1:
        major, labels, minor = linear_ticks(10**low, 10**high, most)
        return Ticks([*map(math.log10, major)], labels, [*map(math.log10, minor)])
    decades = range(math.floor(low), math.floor(high) + 1)
    places = {(d, digit): at for d in decades for digit in range(1, 10) if low <= (at := d + math.log10(digit)) <= high}
    if high - low < 2:
        named = {key: at for key, at in places.items() if key[1] in (1, 2, 5)}
        plain = all(-4 < decade < 5 for decade in decades)
        labels = [f"{n * 10.0**d:g}" if plain else f"{n}\u00d7" * (n > 1) + _power(d) for d, n in named]
        return Ticks([*named.values()], labels, [*places.values()])
    stride = math.ceil((high - low) / (most + 2))
    major = _multiples(low, high, stride)
    minor = [*places.values()] if stride == 1 else _multiples(low, high, 1) if stride <= 5 else []
    return Ticks(major, [_power(round(decade)) for decade in major], minor)


def time_ticks(low: float, high: float, most: int) -> Ticks:
    """The limits and the places are seconds since 1970. A time of day has the date below it where that changes."""
    count, unit = next(((n, u) for n, u in _TIME_STEPS if n * _SECONDS[u] >= (high - low) / most), _TIME_STEPS[-1])
    kind = f"datetime64[{unit}]"
    first, last = np.array([low * 1e3, high * 1e3]).astype("datetime64[ms]").astype(kind).astype(int)
    times = np.arange(first - first % count, last + 1, count).astype(kind)
    seconds = times.astype("datetime64[ms]").astype(int) / 1e3
    inside = (seconds >= low) & (seconds <= high)
    labels, shown = [], ""
    for text in times[inside].astype("datetime64[m]" if unit == "h" else kind).astype(str).tolist():
        day, _, time = text.partition("T")
        labels.append(f"{time}\n{day}" if time and day != shown else time or day)
        shown = day
    return Ticks(seconds[inside].tolist(), labels)


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [n * step for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _power(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPT)
