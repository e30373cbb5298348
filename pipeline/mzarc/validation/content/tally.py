"""Problems of single values, and their way into the findings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from mzarc.validation.findings import Findings, Severity

Value = TypeVar("Value")


class Problem(NamedTuple):
    """What is wrong, without the place. `severity` is given only where it is not the code's usual one."""

    code: str
    message: str
    severity: Severity | None = None


def shown(text: str) -> str:
    """A value in quotes, short and printable enough for a message."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


def departure(code: str, message: str) -> Problem:
    """A breach of the standard that NASA's validator lets through: only a warning, so that the verdicts agree."""
    return Problem(code, f"{message} NASA's validator lets this pass.", Severity.WARNING)


def beyond_standard(code: str, message: str) -> Problem:
    """What the standard allows and NASA's validator refuses: an error, since the node will see one."""
    return Problem(code, f"{message} The standard allows this, but NASA's validator does not.")


class Tally:
    """Reports the problems of one table or array in the order of the file, and counts those beyond the cap."""

    def __init__(self, findings: Findings, file: Path, **place: int) -> None:
        self.findings = findings
        self.file = file
        self._place = place
        self._pending: list[tuple[tuple[int, ...], Problem]] = []

    def add(self, problem: Problem, **place: Any) -> None:
        """Report one problem now."""
        code, message, severity = problem
        self.findings.add(code, message, severity=severity, file=self.file, **self._place, **place)

    def hold(self, problem: Problem, record: int) -> None:
        """Note a problem of a whole record, for `flush`."""
        if self.findings.room(problem.code, self.file):
            self._pending.append(((record, 0), problem))
        else:
            self.findings.add_count(problem.code, 1, severity=problem.severity)

    def hold_many(
        self,
        problems: Mapping[Value, tuple[Problem, ...]],
        counts: Mapping[Value, int],
        occurrences: Iterable[tuple[int, Value]],
        place: Callable[[int], tuple[int, ...]],
    ) -> None:
        """Note the problems of distinct values. `occurrences` is read only as far as messages are still kept."""
        left: Counter[tuple[str, Severity | None]] = Counter()
        for value, found in problems.items():
            for code, _, severity in found:
                left[code, severity] += counts[value]
        wanted = {kind: min(count, self.findings.room(kind[0], self.file)) for kind, count in left.items()}
        remaining = sum(wanted.values())
        for position, value in occurrences if remaining else ():
            for problem in problems.get(value, ()):
                kind = problem.code, problem.severity
                if wanted[kind]:
                    wanted[kind] -= 1
                    left[kind] -= 1
                    remaining -= 1
                    self._pending.append((place(position), problem))
            if not remaining:
                break
        for (code, severity), count in left.items():
            self.findings.add_count(code, count, severity=severity)

    def flush(self) -> None:
        """Report what was noted: by record and field in a table, by its indices in an array."""
        self._pending.sort(key=lambda entry: entry[0])
        for place, problem in self._pending:
            if "array" in self._place:
                self.add(problem, location=f"({', '.join(map(str, place))})" if place[1:] else str(place[0]))
            else:
                self.add(problem, record=place[0], field=place[1] or None)
        self._pending.clear()
