"""Versions of the information model, and the names of the schemas that are built for them.

A model's code has a character for each part of its version, so codes sort as versions do: 1P00 is 1.25.0.0.
"""

import re
from typing import NamedTuple

USUAL_MODELS = ("1P00", "1O00", "1N00", "1M00")
"""Those that `mzarc schemas fetch` gets unless it is told otherwise."""

_PROCESSING = (
    "1F00_1210", "1G00_1210", "1H00_1210", "1I00_1210", "1J00_1300", "1K00_1300", "1L00_1300", "1M00_1300", "1N00_1300",
    "1O00_1300", "1P00_1500",
)  # fmt: skip
OLDEST_MODEL = _PROCESSING[0][:4]
"""Earlier ones lack classes and reference types that the templates use."""

_DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_NAME = re.compile(r"PDS4_([A-Za-z0-9_]+?)_(1[0-9A-Z]{3})(?:_([0-9A-Z]{4}))?")


class SchemaName(NamedTuple):
    """PDS4_GEOM_1O00_19B0 is version 19B0 of the dictionary GEOM, built for the model 1O00."""

    dictionary: str
    model: str
    version: str | None

    @classmethod
    def parse(cls, location: str) -> "SchemaName | None":
        """From a name, path or URL without its extension."""
        match = _NAME.fullmatch(location.rpartition("/")[2])
        return cls(match[1], match[2], match[3]) if match else None


def model_code(given: str) -> str:
    """From a code, or from a version with or without its zeros, such as 1.25."""
    code = given.strip().upper()
    if re.fullmatch(r"[0-9](\.([12]?[0-9]|3[0-5])){1,3}", code):
        code = "".join(_DIGITS[int(part)] for part in code.split(".")).ljust(4, "0")
    if not re.fullmatch(r"[1-9][0-9A-Z][0-9]{2}", code):
        raise ValueError("is not an information model version, such as 1P00 or 1.25.0.0")
    return code


def dotted(code: str) -> str:
    return ".".join(str(_DIGITS.index(digit)) for digit in code)


def processing_dictionary(model: str) -> str | None:
    """The last known build of the Processing Information dictionary that a label of this model may cite."""
    return max((version for version in _PROCESSING if version[:4] <= model), default=None)
