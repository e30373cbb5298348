"""What validation finds, and the collector that gathers it for one label."""

import os
from collections import Counter
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

MESSAGE_CAP = 100
"""Messages kept for one code in one file. The count of the rest is kept."""


class Severity(IntEnum):
    """How grave a finding is. The names are those of NASA's reports; a fatal error counts as an error."""

    DEBUG = 0
    INFO = 1
    WARNING = 2
    ERROR = 3
    FATAL_ERROR = 4


_BY_PREFIX = {"error": Severity.ERROR, "warning": Severity.WARNING, "info": Severity.INFO, "debug": Severity.DEBUG}
_AGAINST_PREFIX = {
    "error.array.bad_file_read": Severity.FATAL_ERROR,
    "error.label.unresolvable_resource": Severity.FATAL_ERROR,
    "error.validation.out_of_memory": Severity.FATAL_ERROR,
    "error.validation.missing_required_file": Severity.WARNING,
    "info.table.blank_field_value": Severity.DEBUG,
}


def severity_of(code: str) -> Severity:
    """The severity with which NASA's validator usually raises `code`, which is not always its prefix."""
    if code in _AGAINST_PREFIX:
        return _AGAINST_PREFIX[code]
    return _BY_PREFIX[code.partition(".")[0]]


@dataclass(frozen=True, slots=True)
class Finding:
    """One message. `file` is relative to the target folder; lines, records and the like count from 1."""

    severity: Severity
    code: str
    message: str
    file: str | None = None
    line: int | None = None
    column: int | None = None
    table: int | str | None = None
    record: int | None = None
    field: int | None = None
    array: int | str | None = None
    location: str | None = None

    @property
    def place(self) -> str:
        """The place within the file, worded as in NASA's full-text report; empty if there is none."""
        if self.line is not None:
            return f"line {self.line}" + ("" if self.column is None else f", {self.column}")
        parts = (
            ("data object", self.table),
            ("record", self.record),
            ("field", self.field),
            ("array", self.array),
            ("location", self.location),
        )
        return ", ".join(f"{name} {value}" for name, value in parts if value is not None)

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{self.severity.name} [{self.code}] {where}{': ' if where else ''}{self.message}"


class Findings:
    """Collects the findings of one label. A finding with no `file` is placed in the label.

    What is below `level` is neither kept nor counted. Files are recorded relative to `root`, if it is given.
    """

    def __init__(
        self,
        label: str | os.PathLike[str] | None = None,
        *,
        root: str | os.PathLike[str] | None = None,
        level: Severity = Severity.WARNING,
        cap: int = MESSAGE_CAP,
    ) -> None:
        self._prefix = None if root is None else os.path.join(root, "")
        self._kept: Counter[tuple[str | None, str]] = Counter()
        self.label = None if label is None else self._relative(label)
        self.level = level
        self.cap = cap
        self.items: list[Finding] = []
        self.counts: Counter[tuple[Severity, str]] = Counter()
        self.unchecked: list[str] = []

    def add(self, code: str, message: str, *, severity: Severity | None = None, **place: Any) -> None:
        """Count a finding, and keep its message while there is room. `place` takes the fields of `Finding`."""
        severity = severity_of(code) if severity is None else severity
        if severity < self.level:
            return
        self.counts[severity, code] += 1
        file = self._file(place.pop("file", None))
        if self._kept[file, code] < self.cap:
            self._kept[file, code] += 1
            self.items.append(Finding(severity, code, message, file, **place))

    def add_count(self, code: str, n: int, *, severity: Severity | None = None) -> None:
        """Count `n` findings whose messages are not spelled out."""
        severity = severity_of(code) if severity is None else severity
        if n > 0 and severity >= self.level:
            self.counts[severity, code] += int(n)

    def room(self, code: str, file: str | os.PathLike[str] | None = None) -> int:
        """How many more messages of `code` would be kept for `file` (by default the label)."""
        return self.cap - self._kept[self._file(file), code]

    def wants(self, severity: Severity) -> bool:
        """Whether findings of this severity are reported, and so worth looking for."""
        return severity >= self.level

    def not_checked(self, text: str) -> None:
        """Record a check that was not made. Reports merge equal texts, so leave the file's name out."""
        if text not in self.unchecked:
            self.unchecked.append(text)

    def _file(self, file: str | os.PathLike[str] | None) -> str | None:
        return self.label if file is None else self._relative(file)

    def _relative(self, file: str | os.PathLike[str]) -> str:
        return os.fspath(file).removeprefix(self._prefix or "")
