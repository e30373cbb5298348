"""This module defines the record of what a product was made from.

The record is JSON data of the form `{kind: {name: value}}`. The cache and the ledger store it, and `comparison`
says how two of them differ. A task's context fills it in as the task reads things, so no author can forget an entry.
"""

import json
from collections.abc import Iterable, Mapping
from enum import StrEnum
from functools import lru_cache
from typing import Any, NamedTuple

from mzarc.plain_json import as_json_data, text_checksum, to_json

Values = Mapping[str, Mapping[str, Any]]
"""This holds values by their kind and their name."""

_LONGEST_PARAMETER = 200


class Kind(StrEnum):
    """Each kind is one sort of thing that a product can depend on. Changes are listed in this order."""

    CALIBRATION = "calibration"
    """These are the constants and rows that were read, by calibration file."""
    VALID_CALIBRATION = "valid_calibration"
    """These are the calibration files that were valid, by `TYPE@TIME`."""
    HAS_CALIBRATION = "has_calibration"
    """This says whether the recipe had a type of calibration that may be absent."""
    OPTION = "option"
    ASIDE_OPTION = "aside_option"
    FILE_PATTERN = "file_pattern"
    """A record has only `OPTION`. A change of one gets these two kinds if the option is marked so."""
    READING = "reading"
    """This is the recipe's `[input]`."""
    AMBIGUOUS = "ambiguous"
    """These are the keys of `[input]` that its files leave open, of `encoding` and `decimal_mark`."""
    SETTINGS = "settings"
    """This is a checksum of each folder of settings files, which only planning reads."""
    RECIPE = "recipe"
    """This is what the user wrote of a product that no stage makes, such as a document or a collection."""
    PARAMETER = "parameter"
    FILE = "file"
    """These are the files that the task read, by a path that begins with `raw/` or `recipe/`."""
    SOURCE_FILE = "source_file"
    """These are the files behind the interim results that it took."""
    LOOKUP = "lookup"
    """These are the paths that it looked for, each with the name that it found, if any."""
    INPUT = "input"
    """These are the products and interim results that it took, by `TYPE::NAME`, each with a checksum of its data."""
    CONVENTIONS = "conventions"
    NAMING = "naming"
    """This is what decides the identifiers of products and the form of their records."""
    REVISION = "revision"
    """These are the corrections that each stage's method had had."""
    PLUGIN = "plugin"
    CODE = "code"
    OLDER_FORMAT = "older_format"
    """This marks a record from a ledger of format 1 or 2, whose values are written as `older_values` describes."""

    # The kinds below concern one build or its labels, and are not written to the ledger with a product.
    LABEL = "label"
    """This is all that a template can see of the recipe."""
    SOURCE_VERSION = "source_version"
    WITHDRAWAL = "withdrawal"
    LEDGER = "ledger"
    CHECKS = "checks"
    BUILD = "build"


class Dependencies(NamedTuple):
    """These are the values that a task, and so each of its products, was made from.

    Most tasks of a stage read the same calibration and options. That part is kept apart as one JSON text, so that it
    is stored once and compared once.
    """

    own: Values = {}
    common: str = "{}"

    @classmethod
    def of(cls, own: Values, common: Values) -> "Dependencies":
        """Return the record that has these values."""
        return cls(without_empty(own), to_json(without_empty(common)))

    def get(self, kind: Kind) -> Mapping[str, Any]:
        """Return the values of one kind, which must not be changed."""
        return self.own.get(kind) or parsed(self.common).get(kind, {})

    @property
    def files(self) -> dict[str, str]:
        """Return the checksum of each file behind the product, whether its task read it or an earlier one did."""
        files = {**self.get(Kind.SOURCE_FILE), **self.get(Kind.FILE)}
        return {path: short_checksum(files[path]) for path in sorted(files)}

    def option_entries(self) -> dict[str, str]:
        """Return, as `FIELD.KEY`, each entry of a table of options that was used and that has a parameter of its key.

        Such a parameter is only a checksum of the entry.
        """
        entries = (name.split(".", 1) for name in self.get(Kind.OPTION) if "." in name)
        is_older = bool(self.get(Kind.OLDER_FORMAT))  # it lists the keys within an entry
        return {
            key: f"{field}.{key}"
            for field, rest in entries
            for key in self.get(Kind.PARAMETER)
            if rest == key or (is_older and rest.startswith(f"{key}."))
        }

    def for_ledger(self) -> "Dependencies":
        """Return the record without what holds for this build or this machine alone."""
        own = {kind: values for kind, values in self.own.items() if kind not in (Kind.BUILD, Kind.WITHDRAWAL)}
        lookups = own.get(Kind.LOOKUP, {})
        own[Kind.LOOKUP] = {path: found for path, found in lookups.items() if not path.startswith("raw/..")}
        return self._replace(own=without_empty(own))


@lru_cache(maxsize=64)
def parsed(common: str) -> Values:
    """Return the values of the common part of a record."""
    values: Values = json.loads(common)
    return values


def without_empty(values: Values) -> dict[str, Mapping[str, Any]]:
    """Return the kinds that have any value, under plain names."""
    return {str(kind): named for kind, named in values.items() if named}


def merged(records: Iterable[Values]) -> Values:
    """Return the values of several records together."""
    found: dict[str, dict[str, Any]] = {}
    for record in records:
        for kind, values in record.items():
            named = found.setdefault(kind, {})
            for name, value in values.items():
                named[name] = {**named.get(name, {}), **value} if kind == Kind.CALIBRATION else value
    return found


def file_value(checksum: str, size: int) -> dict[str, Any]:
    """Return what a record holds of a file."""
    return {"checksum": checksum, "size": size}


def short_checksum(file: Mapping[str, Any]) -> str:
    """Return as much of a file's checksum as every format of the ledger has."""
    return str(file["checksum"][:24])


def parameter_values(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return what a record holds of a task's parameters: a short value itself, and a checksum of a long one."""
    values = {}
    for name, value in parameters.items():
        text = to_json(value)
        values[name] = as_json_data(value) if len(text) <= _LONGEST_PARAMETER else {"$checksum": text_checksum(text)}
    return values


def is_abridged(value: Any) -> bool:
    """Return whether a record has only the checksum of a value."""
    return isinstance(value, dict) and "$checksum" in value


def input_key(type: str, name: str) -> str:
    """Return the name under which a record lists a product or interim result."""
    return f"{type}::{name}"


def split_input_key(key: str) -> tuple[str, str]:
    """Return the type and the name that `input_key` has joined."""
    type, _, name = key.partition("::")
    return type, name


def data_checksum(md5s: Iterable[str]) -> str:
    """Return what a record holds of a product that was an input, given the MD5 of each of its data files."""
    return "+".join(md5[:12] for md5 in md5s)


def raw_content(made_from: Dependencies) -> str:
    """Return a text that is the same for two tasks that read raw files of the same content, and empty if none."""
    files = made_from.own.get(Kind.FILE, {})
    checksums = sorted(short_checksum(file) for path, file in files.items() if path.startswith("raw/"))
    return text_checksum("".join(checksums)) if len(checksums) > 1 else "".join(checksums)
