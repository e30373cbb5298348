"""Tells the options that shape a product's numbers from those that do not."""

from typing import Any

from pydantic import BaseModel


class Aside:
    """Marks an option that says nothing about the numbers, such as a file pattern, a column's alias or a plot's look.

    Write `files: Annotated[list[str], Aside]`. Labels leave it out of their processing parameters. A task that read it
    still runs again when it changes.
    """


def processing_options(options: BaseModel, exclude_defaults: bool = False) -> dict[str, Any]:
    """As JSON data, without the fields that are marked `Aside`, at any depth."""
    return options.model_dump(mode="json", exclude=_marked(options), exclude_defaults=exclude_defaults)


def _marked(value: Any) -> dict[Any, Any]:
    """In the form of pydantic's `exclude`."""
    found: dict[Any, Any]
    if isinstance(value, BaseModel):
        fields = type(value).model_fields.items()
        found = {name: Aside in field.metadata or _marked(getattr(value, name)) for name, field in fields}
    elif isinstance(value, dict | list | tuple):
        found = {key: _marked(item) for key, item in (value.items() if isinstance(value, dict) else enumerate(value))}
    else:
        return {}
    return {key: inner for key, inner in found.items() if inner}
