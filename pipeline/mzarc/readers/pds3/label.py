"""A parsed PDS3 label, or one object in it."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mzarc.errors import InputError
from mzarc.readers.numbers import BadCell
from mzarc.readers.times import parse_time

NO_VALUE = frozenset(["", "N/A", "NA", "UNK", "NULL", "UNKNOWN"])


class Statement(NamedTuple):
    key: str
    value: Any
    """An int, a float, a str, a tuple of those, or a Label."""
    text: str
    """The value as it was written, without quotes and unit."""
    unit: str | None
    line: int


class Label(Mapping[str, Any]):
    """Keywords and nested objects by name, in any letter case. Of several with one name, the first is given."""

    def __init__(self, path: Path, name: str = "", line: int = 1) -> None:
        self.path, self.name, self.line = path, name, line
        self.statements: list[Statement] = []
        self.warnings: list[str] = []
        """How the text departs from the standard."""
        self._first: dict[str, Statement] = {}

    def add(self, statement: Statement) -> None:
        self.statements.append(statement)
        self._first.setdefault(statement.key, statement)

    def __getitem__(self, key: str) -> Any:
        return self._first[key.upper()].value

    def __contains__(self, key: object) -> bool:
        return isinstance(key, str) and key.upper() in self._first

    def __iter__(self) -> Iterator[str]:
        return iter(self._first)

    def __len__(self) -> int:
        return len(self._first)

    def objects(self, name: str | None = None) -> list["Label"]:
        """The objects and groups directly inside this one, or those of one name."""
        return [
            item.value
            for item in self.statements
            if isinstance(item.value, Label) and (name is None or item.key == name.upper())
        ]

    def statement(self, key: str) -> Statement | None:
        return self._first.get(key.upper())

    def text(self, key: str) -> str | None:
        """A value as it was written, so that 0001 keeps its zeros. None if it is absent, N/A, UNK or NULL."""
        found = self.statement(key)
        return None if found is None or found.text.upper() in NO_VALUE else found.text

    def time(self, key: str, date_order: str | None = None) -> np.datetime64 | None:
        text = self.text(key)
        try:
            return None if text is None else parse_time(text, date_order)
        except BadCell as bad:
            raise self.error(key, f"{key} = {bad.cause}", bad.remedy) from None

    def number(self, key: str, default: float) -> float:
        text = self._only(key)
        try:
            value = default if text is None else float(self[key])
            if np.isfinite(value):
                return value
        except (TypeError, ValueError, OverflowError):
            pass
        raise self.error(key, f"{key} must be a number, not '{str(text)[:40]}'")

    def count(self, key: str, default: int | None = None, least: int = 1) -> int:
        """A size or position. Without a default it must be there."""
        text = self._only(key)
        if text is None:
            if default is None:
                raise self.error(key, f"{self.text('NAME') or self.name or 'the label'} gives no {key}")
            return default
        value = int(text) if text.isascii() and text.isdigit() and len(text) < 19 else self[key]
        if not isinstance(value, int) or not least <= value < 2**40:
            raise self.error(key, f"{key} must be a whole number of at least {least}, not '{text[:40]}'")
        return value

    def error(self, key: str, cause: str, remedy: str = "Correct the label, or copy it again.") -> InputError:
        """An error at a keyword's line, or at this object's if the keyword is absent."""
        found = self.statement(key)
        return InputError(self.path, cause, place=f"line {found.line if found else self.line}", remedy=remedy)

    def _only(self, key: str) -> str | None:
        """The text of a keyword that decides how bytes are read, and so must not have two values."""
        if len(self.statements) > len(self._first) and len({s.text for s in self.statements if s.key == key}) > 1:
            raise self.error(key, f"{key} is given twice, with different values")
        return self.text(key)
