"""The declarations of tables in a recipe's `[options]`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mzarc.conventions import Convention
from mzarc.instruments.tables.descriptions import with_descriptions
from mzarc.readers.files import Files, TextForm
from mzarc.readers.zones import checked_zone
from mzarc.recipe.context import TargetType
from mzarc.stages import Aside, ColumnNames, FilePatterns, ProductType, Settings
from mzarc.stages.products import Level
from mzarc.tables import Column, TableSpec
from mzarc.tables.columns import FieldType

if TYPE_CHECKING:
    from mzarc.readers.delimited.shape import Shape

TODO = "TODO"
"""Marks what a person has still to write. Validation warns of a description that holds it."""

PATTERNS = ("*.csv", "*.tsv")

_CONSTANT = re.compile(r"(?! )[ !#-~]{0,255}(?<! )")


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except re.error as error:
        raise ValueError(f"is not a regular expression ({error})") from None
    return text


Pattern = Annotated[str, AfterValidator(_pattern)]
Count = Annotated[int, Field(ge=0)]
Auto = Literal["auto"]


class Lookup(Settings):
    file_name: Pattern | None = Field(None, description="A regular expression for the file's name.")
    line: Pattern | tuple[Pattern, ...] = Field((), description="One for a line of text, or several to be joined.")

    @property
    def lines(self) -> tuple[str, ...]:
        return (self.line,) if isinstance(self.line, str) else self.line

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.file_name is None) != bool(self.lines):
            raise ValueError("give either `file_name` or `line`")
        return self


class ShapeKeys(Settings):
    delimiter: Annotated[str, Field(pattern=r'^([^"\r\n]|  |auto)$')] | None = Field(
        None, description="One character; a blank for any run of blanks, two for runs of two or more; or auto."
    )
    skip_lines: Count | Auto | None = Field(None, description="The lines above the header, or auto.")
    header: bool | Count | Auto | None = Field(None, description="The rows of the header, 0 if there is none, or auto.")
    skip_footer: Count | Auto | None = Field(None, description="The lines below the last row, or auto.")

    def shape(self) -> "Shape":
        from mzarc.readers.delimited.shape import Shape

        counts = (
            int(key) if isinstance(key, int) else None for key in (self.skip_lines, self.header, self.skip_footer)
        )
        return Shape(None if self.delimiter == "auto" else self.delimiter, *counts)


class ColumnDeclaration(Settings):
    name: str = Field(min_length=1, max_length=255, description="The field's name in the archive.")
    header: Annotated[str | None, ColumnNames] = Field(
        None, description="The column's name in the raw files, where that differs."
    )
    type: FieldType = Field(description="integer, real, text, utc or boolean.")
    description: Annotated[str, Aside] = Field(min_length=1, description="What the values mean.")
    unit: str = Field("", description="The unit, written like m/s**2.")
    header_unit: Annotated[str | None, Aside] = Field(
        None, description="The unit as a row of units spells it, where that differs."
    )
    format: str | None = Field(None, description="Such as %d, %.3f or %.5e; without it, as many digits as needed.")
    decimals: int = Field(0, ge=0, le=6, description="For times, the places of a second.")
    round: bool = Field(False, description="Whether values are rounded to the format; otherwise it yields to them.")
    missing: int | float | str | None = Field(None, description="The value that stands for 'no value'.")
    no_value: tuple[str, ...] = Field((), description="Words that the raw files have for 'no value', such as ERR.")
    time_of_day: str | None = Field(None, description="For dates, the column whose times of day are joined to them.")
    valid_minimum: int | float | None = Field(None, description="The least valid value.")
    valid_maximum: int | float | None = Field(None, description="The greatest valid value.")
    mark_of: str | None = Field(None, description="The column whose numbers' marks, such as X, this text holds.")
    block: bool = Field(False, description="Whether this text says which block of the file a row is from.")

    @property
    def source(self) -> str:
        return self.name if self.header is None else self.header

    @property
    def numeric(self) -> bool:
        return self.type in ("integer", "real")

    @model_validator(mode="after")
    def _check(self) -> Self:
        numeric, low, high = self.numeric, self.valid_minimum, self.valid_maximum
        if self.name != " ".join(self.name.split()) or not self.name.isprintable() or '"' in self.name:
            raise ValueError(
                f"the name {self.name!r} has stray blanks or a double quote; rename it and set its `header`"
            )
        if self.time_of_day and self.type != "utc":
            raise ValueError(f"column {self.name}: only a column of type utc takes `time_of_day`")
        if (self.mark_of or self.block) and (self.type != "text" or (self.mark_of and self.block)):
            raise ValueError(f"column {self.name}: give either `mark_of` or `block`, to a column of type text")
        if self.missing is not None and (numeric == isinstance(self.missing, str) or self.type in ("utc", "boolean")):
            raise ValueError(f"column {self.name}: `missing` is a number for numbers and a text for text")
        if (
            self.type == "integer"
            and isinstance(self.missing, float)
            and (self.missing % 1 or abs(self.missing) >= 2**63)
        ):
            raise ValueError(f"column {self.name}: `missing` must be a whole number, as its values are")
        if isinstance(self.missing, str) and not _CONSTANT.fullmatch(self.missing):
            raise ValueError(f"column {self.name}: `missing` must be plain ASCII, with no double quote or padding")
        if not numeric and (low, high) != (None, None):
            raise ValueError(f"column {self.name}: only numbers have a valid range; remove it")
        if low is not None and high is not None and low > high:
            raise ValueError(f"column {self.name}: valid_minimum is above valid_maximum")
        self.column()
        return self

    def column(self) -> Column:
        """A unit that is still to be written stays out of the label, and the description says so in its place."""
        unit, description = self.unit.strip(), self.description
        if TODO in unit.upper():
            unit, description = "", description if TODO in description else f"{description} {TODO}: give the unit."
        return Column(
            self.name,
            self.type,
            description,
            unit or None,
            self.format,
            missing=self.missing,
            valid_minimum=self.valid_minimum,
            valid_maximum=self.valid_maximum,
            decimals=self.decimals,
        )


class TableDeclaration(ShapeKeys):
    title: Annotated[str, Aside] = Field(
        min_length=1, description="A product's title, to which the name of its file is added."
    )
    description: Annotated[str, Aside] = Field(min_length=1, description="What the files hold.")
    files: Annotated[tuple[str, ...], FilePatterns] = Field(
        PATTERNS, min_length=1, description="Patterns for file names or, with a slash, for paths under the raw folder."
    )
    collection: Annotated[str, Aside] = Field(
        "data", pattern=r"^data([_.-][a-z0-9._-]*[a-z0-9])?$", description="data, or data_NAME."
    )
    level: Level = Field("Raw", description="The processing level.")
    layout: Literal["delimited", "fixed"] = Field("delimited", description="Comma-separated, or of fixed width.")
    time: str | None = Field(None, description="The column that dates a product; by default the first of type utc.")
    columns: tuple[ColumnDeclaration, ...] = Field(min_length=1, description="The columns, in the archive's order.")
    leave_out: tuple[str, ...] = Field((), description="Columns of the raw files that are not archived.")
    found: Annotated[ShapeKeys | None, Aside] = Field(None, description="The shape as `init` found it.")
    date_order: Literal["dmy", "mdy"] | None = Field(None, description="As under [input], for these files.")
    time_zone: Annotated[str, AfterValidator(checked_zone)] | None = Field(
        None, description="As under [input], for these files."
    )
    time_from: Lookup | None = Field(None, description="Where a product's time is, if not in a column.")
    time_of_day: str | None = Field(None, description="The column of times of day, where `time_from` finds a date.")
    title_from: Annotated[Lookup | None, Aside] = Field(
        None, description="What is added to the title, in place of the file's name."
    )
    target_from: Annotated[Lookup | None, Aside] = Field(
        None, description="Where the name of a product's own target is."
    )
    target_type: Annotated[TargetType | None, Aside] = Field(
        None, description="The type of a target that [context] does not list."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        names = [column.name for column in self.columns]
        if len(set(names)) < len(names):
            raise ValueError(f"two columns are called '{max(names, key=names.count)}'; rename one and set its `header`")
        if self.time is not None and self.time not in self._times():
            raise ValueError(f"`time` must name a column of type utc, and '{self.time}' is none")
        if self.time and self.time_from:
            raise ValueError("give either `time` or `time_from`")
        for name in (self.time_of_day, *(column.time_of_day for column in self.columns)):
            if name is not None and name not in names:
                raise ValueError(f"`time_of_day` must name a declared column, and '{name}' is none")
        marked = [column.mark_of for column in self.columns if column.mark_of]
        for name in marked:
            if marked.count(name) > 1 or not any(column.numeric for column in self.columns if column.name == name):
                raise ValueError(f"`mark_of` must name a declared column of numbers, once, and '{name}' is not so")
        return self

    @property
    def file_columns(self) -> list[ColumnDeclaration]:
        """The columns that the raw files have."""
        return [column for column in self.columns if not (column.mark_of or column.block)]

    def has_shape(self, conventions: int) -> bool:
        """Whether a table of any shape is read, and the text round it kept."""
        declared = (self.delimiter, self.skip_lines, self.header, self.skip_footer) != (None,) * 4
        return declared or Convention.TABLES_OF_ANY_SHAPE.applies(conventions)

    def is_corrected(self) -> bool:
        """Whether a person has given the shape, so that it goes before what a file seems to show."""
        return self.shape() != (self.found.shape() if self.found else (None,) * 4)

    def form(self, general: TextForm) -> TextForm:
        order, zone = self.date_order or general.date_order, self.time_zone or general.time_zone
        return replace(general, date_order=order, time_zone=zone)

    def _times(self) -> list[str]:
        return [column.name for column in self.columns if column.type == "utc"]

    def time_column(self) -> str | None:
        return self.time or next(iter(self._times()), None)

    def product_type(self, name: str) -> ProductType:
        spec = TableSpec(name, self.description, tuple(column.column() for column in self.columns), self.layout)
        return ProductType(name, self.collection, self.description, level=self.level, tables=(spec,))


class TablesOptions(Settings):
    tables: dict[Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,99}$")], TableDeclaration] = Field(
        min_length=1, description="One declaration for each set of columns, under a short name."
    )
    pass_over: Annotated[tuple[str, ...], FilePatterns] = Field(
        (), description="Paths under the raw folder of files that hold no table."
    )
    endings_in_names: Annotated[tuple[str, ...], Aside] = Field(
        (), description="Endings, like .txt, that stay in a product's name."
    )

    @classmethod
    def completed(cls, given: Any, folder: Path, files: Files) -> Any:
        """Return the options of bundle.toml with what the recipe's columns.csv says, before they are checked."""
        return with_descriptions(given, folder, files)
