"""The format of `bundle.toml`."""

import datetime
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from mzarc.pds4.identifiers import BUNDLE_LID, Lid, Step
from mzarc.pds4.model import MODELS
from mzarc.readers.text import is_encoding
from mzarc.stages.checking import Line, Text, as_utc
from mzarc.stages.protocol import Settings
from mzarc.stages.recipe.citation import Author
from mzarc.stages.recipe.context import ContextProducts
from mzarc.stages.recipe.dictionaries import Dictionaries
from mzarc.stages.recipe.fields import matching


def _codec(name: str) -> str:
    if not is_encoding(name):
        raise ValueError("is not a text encoding, such as utf-8 or cp1252")
    return name


def _model_code(given: object) -> object:
    return next((code for code, version in MODELS.items() if version == given), given)


def _plausible(date: datetime.date) -> datetime.date:
    if date.year not in YEARS:
        raise ValueError(f"is not between the years {YEARS[0]} and {YEARS[-1]}")
    return date


YEARS = range(1990, 2101)
"""For the dates of releases, where a slip of the finger would stay for good."""


class Bundle(Settings):
    lid: Annotated[str, matching(BUNDLE_LID, "a bundle's identifier: urn:nasa:pds:NAME, in lower case")]
    title: Line
    description: Text
    date: Annotated[
        datetime.date,
        BeforeValidator(lambda value, info: as_utc(value, info.context).date()),
        AfterValidator(_plausible),
    ]
    authors: list[Author] = Field(min_length=1)
    curating_facility: Line
    keywords: list[Line] = []
    doi: Annotated[str, matching(r"10\.\S+/\S+", "a DOI, such as 10.1234/abcd")] | None = None
    model: Annotated[Literal["1M00", "1N00", "1O00"], BeforeValidator(_model_code)] = "1O00"
    browse: bool = True


class Collection(Settings):
    title: Line | None = None
    description: Text | None = None


class Document(Collection):
    calibration: bool = False


class Input(Settings):
    encoding: Annotated[str, AfterValidator(_codec)] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal_mark: Literal[".", ","] | None = None


class Versions(Settings):
    data: Step = "major"
    description: Step = "minor"


class Withdrawal(Settings):
    product: Text
    reason: Text

    def matches(self, lid: str) -> bool:
        """By the whole LID, its last two fields or its last one."""
        pattern = self.product.lower().partition("::")[0]
        return any(
            fnmatchcase(form, pattern) for form in (lid, f"{Lid(lid).parent.name}:{Lid(lid).name}", Lid(lid).name)
        )


class RecipeFile(Settings):
    instrument: str
    raw: Annotated[str, matching(r"[^\x00]+", "a path")] = "raw"
    conventions: Literal[1, 2] = 1
    """Changes of form are on under 2, which `init` writes, and off in earlier recipes."""
    bundle: Bundle
    context: ContextProducts
    collections: dict[str, Collection] = {}
    documents: dict[str, Document] = {}
    dictionaries: Dictionaries = []
    input: Input = Input()
    versions: Versions = Versions()
    withdraw: list[Withdrawal] = []
    options: dict[str, Any] = {}
