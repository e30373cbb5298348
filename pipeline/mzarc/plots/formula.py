"""Chemical formulas as a paper prints them."""

import re

_RAISED = str.maketrans("0123456789+-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_MASS_NUMBER = re.compile(r"(?:^|\^)([0-9]+)(?=[A-Z])")
_COUNT = re.compile(r"(?<=[A-Za-z)])(?:[0-9](?![0-9])|[0-9]+(?![0-9A-Z]))")
_CHARGE = re.compile(r"(?<=[\w)])(\++|-+)$")


def typeset(formula: str) -> str:
    """14NH2+ as ¹⁴NH₂⁺, 32S++ as ³²S²⁺ and H2^18O as H₂¹⁸O. Digits that could be either kind, as in C18O, stay."""
    text = _MASS_NUMBER.sub(lambda found: found[1].translate(_RAISED), formula)
    text = _COUNT.sub(lambda found: found[0].translate(_LOWERED), text)
    return _CHARGE.sub(lambda found: f"{len(found[1])}{found[1][0]}".removeprefix("1").translate(_RAISED), text)
