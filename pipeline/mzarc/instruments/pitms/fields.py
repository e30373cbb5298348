"""A field of a raw file as the users' guide defines it, from which its column is made once the values are known."""

from typing import Literal, NamedTuple


class Field(NamedTuple):
    """`limits` and `choices` are the guide's range, which real values do not always keep to."""

    name: str
    kind: Literal["utc", "integer", "unsigned", "real", "hex", "text"]
    description: str
    unit: str | None = None
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()


def unsigned(name: str, description: str, unit: str | None = None) -> Field:
    return Field(name, "unsigned", description, unit)


def state(name: str, description: str, choices: str = "TRUE FALSE") -> Field:
    return Field(name, "text", description, choices=tuple(choices.split()))
