"""This module defines the keys of `bundle.toml` that govern versions, deliveries and released products."""

import re
from decimal import Decimal
from fnmatch import fnmatchcase
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from mzarc.folders import file_matcher
from mzarc.notices import Notice
from mzarc.pds4.identifiers import Step
from mzarc.recipe.citation import OneOrMore
from mzarc.recipe.fields import names_product
from mzarc.stages.checking import Line, Text
from mzarc.stages.protocol import Settings


class Versions(Settings):
    """This is the table `[versions]`."""

    data: Step = "major"
    description: Step = "minor"
    renew_labels: bool = False


_SIZE = re.compile(r"(\d+(?:\.\d+)?) *(?:([kmgt])(i)?)?b?", re.IGNORECASE | re.ASCII)


class Delivery(Settings):
    """This is the table `[delivery]`."""

    earlier_members: Literal["primary", "secondary"] = "primary"
    lid_assigned: bool = False
    """This says that the node has assigned the bundle's LID, though it looks like a placeholder."""
    strict: bool = False
    """This says that a release which is no rehearsal is refused while a question is open."""
    max_size: int = 0
    """This limits each package, as in "2 GB". 0 means no limit."""

    @field_validator("max_size", mode="before")
    @classmethod
    def _in_bytes(cls, size: object) -> int:
        return size_limit(size)


def size_limit(size: object) -> int:
    """Return a size such as "2 GB" in bytes. Raises ValueError."""
    match = _SIZE.fullmatch(str(size).strip())
    if not match:
        raise ValueError(f"'{size}' is not a size. Write bytes, or a number with kB, MB, GB, TB, KiB, MiB, GiB or TiB")
    power = " KMGT".index((match[2] or " ").upper())
    limit = int(Decimal(match[1]) * (1024 if match[3] else 1000) ** power)
    if limit < 1000 and float(match[1]):
        raise ValueError(f"{limit} bytes hold no product. Give a unit, as in 500 MB, or 0 for no limit")
    return limit


class Withdrawal(Settings):
    """This is an entry `[[withdraw]]`."""

    product: Text | None = None
    raw: Text | None = None
    reason: Text

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.product is None) == (self.raw is None):
            raise ValueError("a withdrawal has a product, or else a raw file")
        return self

    def matches(self, lid: str) -> bool:
        """Return whether this withdraws a product."""
        return self.product is not None and names_product(self.product, lid)

    def matches_raw(self, path: str) -> bool:
        """Return whether this withdraws a raw file, which it may name by its path from the raw folder or its name."""
        return self.raw is not None and file_matcher([self.raw, f"/{self.raw}"])(path)


class StaleAcceptance(Settings):
    """This is an entry `[[accept_stale]]`."""

    product: Text = "*"
    constant: Text = "*"
    reason: Text

    def matches(self, lid: str, constant: str) -> bool:
        """Return whether this accepts that a product was made before a constant, option or source changed."""
        named = constant == self.constant or constant.startswith(f"{self.constant}[")
        return names_product(self.product, lid) and (named or fnmatchcase(constant, self.constant))


class Answer(Settings):
    """This is an entry `[[accept]]`, which closes the questions of one code in this and every later build."""

    code: Line
    reason: Text
    files: Annotated[list[Line], OneOrMore, Field(min_length=1)] = ["*"]

    def matches(self, notice: Notice) -> bool:
        """Return whether this answers a notice. A pattern may name a file, or a product by the end of its LID."""
        if notice.code != self.code or not notice.type.is_question:
            return False
        if notice.file in self.files or file_matcher(self.files)(notice.file):
            return True
        return notice.file.startswith("urn:") and any(names_product(pattern, notice.file) for pattern in self.files)
