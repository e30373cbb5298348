"""The declarations of tables in a recipe's `[options]`."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mzarc.stages import ProductType, Settings
from mzarc.stages.products import Level
from mzarc.tables import Column, TableSpec
from mzarc.tables.columns import FieldType

TODO = "TODO"
"""Marks what a person has still to write. Validation warns of a description that holds it."""

PATTERNS = ("*.csv", "*.tsv")

_CONSTANT = re.compile(r"(?! )[ !#-~]{0,255}(?<! )")


class ColumnDeclaration(Settings):
    name: str = Field(min_length=1, max_length=255, description="The field's name in the archive.")
    header: str | None = Field(None, description="The column's name in the raw files, where that differs.")
    type: FieldType = Field(description="integer, real, text, utc or boolean.")
    description: str = Field(min_length=1, description="What the values mean.")
    unit: str = Field("", description="The unit, written like m/s**2.")
    header_unit: str | None = Field(None, description="The unit as a row of units spells it, where that differs.")
    format: str | None = Field(None, description="Such as %d, %.3f or %.5e; without it, as many digits as needed.")
    decimals: int = Field(0, ge=0, le=6, description="For times, the places of a second.")
    round: bool = Field(False, description="Whether values are rounded to the format; otherwise it yields to them.")
    missing: int | float | str | None = Field(None, description="The value that stands for 'no value'.")
    valid_minimum: int | float | None = Field(None, description="The least valid value.")
    valid_maximum: int | float | None = Field(None, description="The greatest valid value.")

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


class TableDeclaration(Settings):
    title: str = Field(min_length=1, description="A product's title, to which the name of its file is added.")
    description: str = Field(min_length=1, description="What the files hold.")
    files: tuple[str, ...] = Field(
        PATTERNS, min_length=1, description="Patterns for file names or, with a slash, for paths under the raw folder."
    )
    collection: str = Field("data", pattern=r"^data(_[a-z0-9_]*[a-z0-9])?$", description="data, or data_NAME.")
    level: Level = Field("Raw", description="The processing level.")
    layout: Literal["delimited", "fixed"] = Field("delimited", description="Comma-separated, or of fixed width.")
    time: str | None = Field(None, description="The column that dates a product; by default the first of type utc.")
    columns: tuple[ColumnDeclaration, ...] = Field(min_length=1, description="The columns, in the archive's order.")
    leave_out: tuple[str, ...] = Field((), description="Columns of the raw files that are not archived.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        names = [column.name for column in self.columns]
        if len(set(names)) < len(names):
            raise ValueError(f"two columns are called '{max(names, key=names.count)}'; rename one and set its `header`")
        if self.time is not None and self.time not in self._times():
            raise ValueError(f"`time` must name a column of type utc, and '{self.time}' is none")
        return self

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
