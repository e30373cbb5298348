"""Kinds of value that several parts of `bundle.toml` have."""

import re
from typing import Annotated

from pydantic import AfterValidator

from mzarc.pds4.identifiers import LID


def matching(pattern: re.Pattern[str] | str, what: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"is not {what}")
        return text

    return AfterValidator(check)


Identifier = Annotated[str, matching(LID, "a logical identifier: lower-case fields joined by colons")]
