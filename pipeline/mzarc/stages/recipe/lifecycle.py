"""What `bundle.toml` says of versions and deliveries, and of products that have been released."""

from fnmatch import fnmatchcase
from typing import Literal, Self

from pydantic import model_validator

from mzarc.pds4.identifiers import Step
from mzarc.stages.checking import Text
from mzarc.stages.protocol import Settings
from mzarc.stages.recipe.fields import names_product


class Versions(Settings):
    data: Step = "major"
    description: Step = "minor"
    renew_labels: bool = False


class Delivery(Settings):
    earlier_members: Literal["primary", "secondary"] = "primary"


class Withdrawal(Settings):
    product: Text | None = None
    raw: Text | None = None
    reason: Text

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.product is None) == (self.raw is None):
            raise ValueError("a withdrawal has a product, or else a raw file")
        return self

    def matches(self, lid: str) -> bool:
        return self.product is not None and names_product(self.product, lid)

    def matches_raw(self, path: str) -> bool:
        """By its path from the raw folder, or its name."""
        forms = path.lower(), path.lower().rpartition("/")[2]
        return self.raw is not None and any(fnmatchcase(form, self.raw.lower()) for form in forms)


class StaleAcceptance(Settings):
    product: Text = "*"
    constant: Text = "*"
    reason: Text

    def matches(self, lid: str, constant: str) -> bool:
        named = constant == self.constant or constant.startswith(f"{self.constant}[")
        return names_product(self.product, lid) and (named or fnmatchcase(constant, self.constant))
