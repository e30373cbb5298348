"""A product's own targets and observing system."""

from collections.abc import Iterable
from typing import NamedTuple


class Target(NamedTuple):
    """What was observed. `type` is a PDS4 target type, such as Asteroid, and `lid` that of a context product.

    A target that the recipe's `[context]` lists, under this `lid` or with this name as its own or as an alias, is
    described as it is there, and needs no type here.
    """

    name: str
    type: str | None = None
    lid: str | None = None

    @property
    def key(self) -> str:
        """Among the LIDs of the recipe's targets, this stands for one that has none or is not in the recipe."""
        return f"{self.type or ''}|{self.lid or ''}|{self.name}"


class Component(NamedTuple):
    """A part of an observing system. `type` is Host, Telescope or Instrument."""

    name: str
    type: str
    lid: str | None = None


def own_targets(keys: Iterable[str]) -> list[Target]:
    """The targets among `Description.targets` that are given by their key."""
    parts = (key.split("|", 2) for key in keys if "|" in key)
    return [Target(name, type or None, lid or None) for type, lid, name in parts]


def target_lids(keys: Iterable[str]) -> set[str]:
    return {lid for key in keys if (lid := key.split("|")[1] if "|" in key else key)}
