"""What `bundle.toml` says of who made a bundle, collection or document, and how it is cited."""

from typing import Self

from pydantic import model_validator

from mzarc.stages.checking import Line
from mzarc.stages.protocol import Settings


class Author(Settings):
    organization: Line | None = None
    given_name: Line | None = None
    family_name: Line | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if bool(self.given_name) != bool(self.family_name) or bool(self.organization) == bool(self.family_name):
            raise ValueError("an author has an organization, or else a given_name and a family_name")
        return self
