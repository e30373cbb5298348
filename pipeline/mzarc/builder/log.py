"""This module writes the log of a build, which lists in full what the summary only counts."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime

from mzarc import validation
from mzarc._version import __version__
from mzarc.builder.result import BuildResult, Problem
from mzarc.errors import printable


def write_log(result: BuildResult, tracebacks: Sequence[Problem] = ()) -> None:
    """Write OUT/logs/build.log."""
    result.log.parent.mkdir(exist_ok=True)
    with result.log.open("w", encoding="utf-8", errors="backslashreplace") as log:
        log.writelines(printable(line, keep="\n") + "\n" for line in _lines(result, tracebacks))


def _lines(result: BuildResult, tracebacks: Sequence[Problem]) -> Iterator[str]:
    yield f"mzarc {__version__}, {datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"
    yield f"{result.products} products, {len(result.failed)} failed, {result.errors} errors, {result.warnings} warnings"
    sections: dict[str, Iterable[str]] = {
        "Failed": (f"{name}: {message}" for name, message in result.failed),
        "Released, but no longer built": result.vanished,
        "Kept, but stale": map(result.described, result.stale),
        "Findings": map(str, result.findings),
        "Findings by cause": (f"{count} x {code}: {validation.remedy(code)}" for code, count in result.counts.items()),
        "Not checked": result.not_checked,
        "Notes": (f"{one.code}: {one}" for one in result.notices if not one.type.is_question),
        "Answered questions": (f"{one.code}: {one} Answer: {one.answer}" for one in result.notices if one.answer),
        "Open questions": (f"{one.code}: {one}" for one in result.questions),
        "Ran": (f"{stage}: {name}: {reason}" for stage, name, reason in result.ran),
        "Labelled or written without running a stage": (f"{s}: {name}: {why}" for s, name, why in result.relabelled),
        "Removed": (f"{stage}: {name}: {reason}" for stage, name, reason in result.removed),
        "Kept as released": ["\n  ".join(result.kept)] if result.kept else [],
        "Tracebacks": (f"{name}:\n{text}" for name, text in tracebacks),
    }
    for heading, lines in sections.items():
        for number, line in enumerate(lines):
            yield f"  {line}" if number else f"\n{heading}\n  {line}"
