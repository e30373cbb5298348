"""The format of `bundle.toml`."""

import datetime
import re
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from mzarc.pds4.identifiers import BUNDLE_LID, LID, Lid, Step
from mzarc.pds4.model import MODELS
from mzarc.readers.text import is_encoding
from mzarc.stages.checking import Line, Moment, Text, as_utc
from mzarc.stages.protocol import Settings


def _matching(pattern: re.Pattern[str] | str, what: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"is not {what}")
        return text

    return AfterValidator(check)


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


def _distinct_prefixes(dictionaries: "list[Dictionary]") -> "list[Dictionary]":
    if len({dictionary.prefix for dictionary in dictionaries}) < len(dictionaries):
        raise ValueError("two dictionaries have one prefix")
    return dictionaries


YEARS = range(1990, 2101)
"""For the dates of releases, where a slip of the finger would stay for good."""

Identifier = Annotated[str, _matching(LID, "a logical identifier: lower-case fields joined by colons")]
Url = Annotated[str, _matching(r"https?://[^\s\"<>&]+", "an http or https address")]
LabelKind = Literal["observational", "ancillary", "document", "collection", "bundle"]
TargetType = Literal[
    "Asteroid", "Astrophysical", "Calibration", "Calibration Field", "Calibrator", "Centaur", "Comet", "Dust",
    "Dwarf Planet", "Equipment", "Exoplanet System", "Galaxy", "Globular Cluster", "Laboratory Analog", "Lunar Sample",
    "Magnetic Field", "Meteorite", "Meteoroid", "Meteoroid Stream", "Nebula", "Open Cluster", "Planet",
    "Planetary Nebula", "Planetary System", "Plasma Cloud", "Plasma Stream", "Ring", "Sample", "Satellite", "Sky",
    "Star", "Star Cluster", "Synthetic Sample", "Terrestrial Sample", "Trans-Neptunian Object",
]  # fmt: skip


class Author(Settings):
    organization: Line | None = None
    given_name: Line | None = None
    family_name: Line | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if bool(self.given_name) != bool(self.family_name) or bool(self.organization) == bool(self.family_name):
            raise ValueError("an author has an organization, or else a given_name and a family_name")
        return self


class Bundle(Settings):
    lid: Annotated[str, _matching(BUNDLE_LID, "a bundle's identifier: urn:nasa:pds:NAME, in lower case")]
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
    doi: Annotated[str, _matching(r"10\.\S+/\S+", "a DOI, such as 10.1234/abcd")] | None = None
    model: Annotated[Literal["1M00", "1N00", "1O00"], BeforeValidator(_model_code)] = "1O00"
    browse: bool = True


class Reference(Settings):
    lid: Identifier
    name: Line


class Component(Settings):
    """A new instrument or host may not have been registered yet."""

    lid: Identifier | None = None
    name: Line


class Investigation(Reference):
    type: Literal[
        "Field Campaign", "Individual Investigation", "Mission", "Observing Campaign", "Other Investigation"
    ] = "Mission"


class Target(Reference):
    type: TargetType
    valid_from: Moment | None = None
    valid_to: Moment | None = None


class ContextProducts(Settings):
    investigation: Investigation
    host: Component | None = None
    instrument: Component
    targets: list[Target] = Field(min_length=1)


class Collection(Settings):
    title: Line | None = None
    description: Text | None = None


class Document(Collection):
    calibration: bool = False


class Dictionary(Settings):
    prefix: Annotated[str, _matching(r"(?!(xsi|proc|xml)$)[A-Za-z_][\w.-]*", "a free namespace prefix")]
    namespace: Url
    location: Annotated[Url, AfterValidator(lambda url: url.removesuffix(".xsd").removesuffix(".sch"))]
    labels: list[LabelKind] = ["observational"]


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
    raw: Annotated[str, _matching(r"[^\x00]+", "a path")] = "raw"
    bundle: Bundle
    context: ContextProducts
    collections: dict[str, Collection] = {}
    documents: dict[str, Document] = {}
    dictionaries: Annotated[list[Dictionary], AfterValidator(_distinct_prefixes)] = []
    input: Input = Input()
    versions: Versions = Versions()
    withdraw: list[Withdrawal] = []
    options: dict[str, Any] = {}
