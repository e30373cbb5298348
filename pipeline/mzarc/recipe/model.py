"""This module defines the keys of `bundle.toml` as pydantic models. docs/recipe.md explains each."""

import datetime
import re
from pathlib import PurePath
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from mzarc.conventions import Convention
from mzarc.pds4.identifiers import BUNDLE_LID, Lid, file_stem
from mzarc.pds4.model import Description
from mzarc.pds4.schema_names import OLDEST_MODEL, model_code, processing_dictionary
from mzarc.readers.text import is_encoding
from mzarc.readers.zones import checked_zone
from mzarc.recipe.citation import Author, Citation, Facets, OneOrMore, bare_doi
from mzarc.recipe.context import ContextProducts
from mzarc.recipe.dictionaries import Dictionaries
from mzarc.recipe.fields import Day
from mzarc.recipe.release_settings import Answer, Delivery, StaleAcceptance, Versions, Withdrawal
from mzarc.recipe.template_values import Values
from mzarc.stages.checking import Line, Text, as_utc, matching
from mzarc.stages.products import GUIDE
from mzarc.stages.protocol import Settings
from mzarc.stages.raw.options import ArchiveRaw


def _codec(name: str) -> str:
    if not is_encoding(name):
        raise ValueError("is not a text encoding, such as utf-8 or cp1252")
    return name


def _model(given: str) -> str:
    if (code := model_code(given)) < OLDEST_MODEL:
        raise ValueError(f"is earlier than {OLDEST_MODEL}, the first model with all the classes that labels need")
    return code


def _plausible(date: datetime.date) -> datetime.date:
    if date.year not in YEARS:
        raise ValueError(f"is not between the years {YEARS[0]} and {YEARS[-1]}")
    return date


def _publication_date(given: object, info: ValidationInfo) -> str:
    """Return a document's date, which may be known only by its year, or by its year and month."""
    if re.fullmatch(r"[12][0-9]{3}(-(0[1-9]|1[0-2]))?", str(given)):
        return str(given)
    return str(as_utc(given, info.context).date())


_Build = Annotated[
    str,
    AfterValidator(lambda name: name.removeprefix("PDS4_").removeprefix("PROC_")),
    matching(r"1[0-9A-Z]{3}_[0-9A-Z]{4}", "a build of the Processing Information dictionary, such as 1P00_1500"),
]
YEARS = range(1990, 2101)
"""A release's date must lie in these years, since a slip of the finger would stay for good."""


class Bundle(Citation):
    """This is the table `[bundle]`."""

    lid: Annotated[str, matching(BUNDLE_LID, "a bundle's identifier: urn:nasa:pds:NAME, in lower case")]
    title: Line
    description: Text
    date: Annotated[Day, AfterValidator(_plausible)]
    authors: list[Author] = Field(min_length=1)
    curating_facility: Line
    keywords: list[Line] = []
    doi: Annotated[str, AfterValidator(bare_doi), matching(r"10\.\S+/\S+", "a DOI, such as 10.1234/abcd")] | None = None
    facets: Annotated[list[Facets], OneOrMore] = []
    model: Annotated[str, AfterValidator(_model)] = "1O00"
    processing_dictionary: _Build | None = None
    browse: bool = True

    @property
    def processing_version(self) -> str | None:
        """Return the build of the Processing Information dictionary that labels cite."""
        return self.processing_dictionary or processing_dictionary(self.model)


class Described(Citation):
    """This is a citation with a title and a description that take the place of generated ones."""

    title: Line | None = None
    description: Text | None = None


class Collection(Described):
    """This is a table `[collections.NAME]`."""

    facets: Annotated[list[Facets] | None, OneOrMore] = None


class Document(Described):
    """This is a table `[documents."FILE"]`."""

    calibration: bool = False
    cited: bool = False
    date: Annotated[str, BeforeValidator(_publication_date)] | None = None
    edition: Line | None = None

    @property
    def year(self) -> int | None:
        return self.publication_year or (int(self.date[:4]) if self.date else None)


class Input(Settings):
    """This is the table `[input]`, which settles what a text file leaves ambiguous."""

    encoding: Annotated[str, AfterValidator(_codec)] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    time_zone: Annotated[str, AfterValidator(checked_zone)] | None = None


class ProductSettings(NamedTuple):
    """These are the template variables that differ from product to product."""

    citation: Citation
    facets: list[Facets]
    values: dict[str, Any]


_UNCITED = Citation()


class LabelKeys(Settings):
    """These are the keys of `bundle.toml` that templates can see. A key that is not here cannot reach a label."""

    conventions: Literal[1, 2, 3] = 1
    bundle: Bundle
    context: ContextProducts
    collections: dict[str, Collection] = {}
    documents: dict[str, Document] = {}
    dictionaries: Dictionaries = []
    values: list[Values] = []
    collection_ids: dict[str, Annotated[str, matching(r"[a-z0-9][a-z0-9._-]*", "the last field of a LID")]] = {}

    def collection_id(self, name: str) -> str:
        """Return the last field of the LID of the collection that stages call `name`."""
        return self.collection_ids.get(name, name)

    def collection_name(self, identifier: str) -> str:
        """Return what stages call the collection whose LID ends in `identifier`."""
        return next((name for name, given in self.collection_ids.items() if given == identifier), identifier)

    def product_settings(self, product: Description) -> ProductSettings:
        """Return the citation, facets and values that the recipe gives the label of one product."""
        lid, bundle = Lid(product.lid), self.bundle
        identifier = lid.name if product.template == "collection" else lid.parent.name
        collection = self.collections.get(self.collection_name(identifier))
        citation: Citation = _UNCITED
        if product.template == "bundle":
            citation, collection = bundle, None
        elif product.template == "collection":
            citation = (collection or _UNCITED).completed(bundle)
        elif product.template == "document":
            citation = self._document(lid)
        facets = bundle.facets if collection is None or collection.facets is None else collection.facets
        values = dict(product.summary)
        for entry in self.values:
            values |= entry.set if entry.applies(product) else {}
        return ProductSettings(citation, facets if "Science" in product.purposes else [], values)

    def _document(self, lid: str) -> Document:
        """Return a document's citation. One that describes the products is the team's own, and is credited as the
        bundle is.
        """
        given = (document for name, document in self.documents.items() if self.document_lid(name) == lid)
        document = next(given, Document())
        is_cited_guide = lid == self.document_lid(GUIDE) and self.follows(Convention.GUIDE_IS_CITED)
        if document.authors is None and (document.cited or is_cited_guide):
            return document.completed(self.bundle)
        if document.doi and not (document.authors or document.editors):  # the schema asks for one or the other
            return document.model_copy(update={"authors": self.bundle.authors})
        return document

    def document_lid(self, file_name: str) -> str:
        """Return the LID of the document that has this file."""
        return f"{self.bundle.lid}:{self.collection_id('document')}:{file_stem(PurePath(file_name).stem).lower()}"

    def follows(self, convention: Convention) -> bool:
        """Return whether the recipe has one of the behaviours that `conventions` switches."""
        return convention.applies(self.conventions)

    @property
    def document_lids(self) -> list[str]:
        """Return the LIDs of the generated guide and of the documents that `[documents]` describes."""
        return [self.document_lid(name) for name in (GUIDE, *self.documents)]


class RecipeFile(LabelKeys):
    """This is the whole of `bundle.toml`. The instrument checks its `options` against a model of its own."""

    instrument: str
    raw: Annotated[str, matching(r"[^\x00]+", "a path")] = "raw"
    keep_released: bool = False
    input: Input = Input()
    archive_raw: ArchiveRaw | None = None
    versions: Versions = Versions()
    delivery: Delivery = Delivery()
    withdraw: list[Withdrawal] = []
    accept: list[Answer] = []
    accept_stale: list[StaleAcceptance] = []
    options: dict[str, Any] = {}
