"""One spelling for each unit: that of the unit lists in NASA's core schema, and `u` for mass and for m/z."""

import re
from functools import lru_cache

MASS_TO_CHARGE = "u"

_SYMBOLS = {
    "u": "amu AMU Da",
    "microseconds": "us µs μs",
    "microA": "uA µA μA",
    "microW": "uW µW μW",
    "microV": "uV µV μV",
    "microg": "ug µg μg",
    "micrometer": "um µm μm",
    "microrad": "urad µrad μrad",
    "degC": "°C ºC ℃",
    "deg": "° º",
    "Angstrom": "Å Å",
    "hr": "h",
    "L": "l",
}
_WORDS = {
    "u": "dalton daltons",
    "s": "sec secs second seconds",
    "ms": "msec millisecond milliseconds",
    "microseconds": "usec microsec microsecond microseconds",
    "ns": "nsec nanosecond nanoseconds",
    "min": "mins minute minutes",
    "hr": "hrs hour hours",
    "day": "day days",
    "yr": "year years",
    "V": "volt volts",
    "mV": "millivolt millivolts",
    "A": "amp amps ampere amperes",
    "mA": "milliamp milliamps milliampere",
    "microA": "microamp microamps microampere",
    "K": "kelvin",
    "degC": "degc deg_c celsius",
    "deg": "deg degree degrees",
    "rad": "radian radians",
    "m": "meter meters metre metres",
    "km": "kilometer kilometers kilometre kilometres",
    "micrometer": "micrometer micrometers micrometre micron microns",
    "nm": "nanometer nanometers",
    "Angstrom": "angstrom angstroms",
    "Hz": "hz hertz",
    "mbar": "millibar millibars",
    "Pa": "pascal",
    "W": "watt watts",
    "mW": "milliwatt milliwatts",
    "cm": "centimeter centimeters",
    "mm": "millimeter millimeters",
    "kg": "kilogram kilograms",
    "g": "gram grams",
    "arcsec": "arcsec arcsecond arcseconds",
    "pixel": "pixel pixels",
    "byte": "byte bytes",
    "count": "count counts cts",
}
_BY_SYMBOL = {other: ours for ours, others in _SYMBOLS.items() for other in others.split()}
_BY_WORD = {other: ours for ours, others in _WORDS.items() for other in others.split()}
_PHRASES = dict.fromkeys(("u/e", "amu/e", "amu/q", "da/e", "m/z", "m/q"), MASS_TO_CHARGE) | {"cps": "count/s"}
_PHRASES |= dict.fromkeys(("deg c", "degree c", "degrees c", "degree celsius", "degrees celsius"), "degC")
_LISTED = re.compile(r"counts/bin|radian/pixel|pixel/radian|.*(W\*.*\*\*-|W/c?m\*\*2/.*μm).*")
"""Units of the schema's lists that hold a spelling which is otherwise replaced."""


@lru_cache(1024)
def standard_unit(unit: str) -> str:
    """The same unit in the standard spelling. Nothing is converted, and a product with blanks is left as it is."""
    if phrase := _PHRASES.get(unit.lower()):
        return phrase
    unit = re.sub(r"(?i)(?<=\w) per (?=\w+$)", "/", unit)
    if _LISTED.fullmatch(unit) or " " in unit:
        return unit
    unit = re.sub(r"\^(?=[0-9])", "**", unit).replace("²", "**2").replace("³", "**3") if "⁻" not in unit else unit
    return re.sub(r"[^*/()^]+", lambda word: _BY_SYMBOL.get(word[0]) or _BY_WORD.get(word[0].lower(), word[0]), unit)


def standard_quantity(text: str) -> str:
    """Numbers and then a unit, such as `[18, 44] amu`, with the unit in the standard spelling. Other text stays."""
    value, _, unit = text.rpartition(" ")
    return f"{value} {standard_unit(unit)}" if re.fullmatch(r"[-+0-9.,e \[\]()]+", value) else text
