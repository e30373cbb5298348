"""What the commands print."""

import os
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from mzarc.errors import printable
from mzarc.notices import Notice, grouped

if TYPE_CHECKING:
    from mzarc.archive.changes.product_changes import ColumnChange
    from mzarc.builder.delivering.diff import DiffResult
    from mzarc.builder.result import BuildResult

_SHOWN = 8
_NOTES_SHOWN = 3


def say(text: str) -> None:
    print(printable(text))


def line(heading: str, text: object, items: Sequence[str] = (), rest: str = "in the log") -> None:
    say(f"{heading + ':':<14}{text}")
    for item in items[:_SHOWN]:
        say(f"  {item}")
    if len(items) > _SHOWN:
        say(f"  ... and {len(items) - _SHOWN} more, {rest}")


def note(text: str) -> None:
    say(text)


def initialised(folder: Path, drafted: bool) -> None:
    name = shlex.quote(os.fspath(folder))
    say(f"The recipe is in {folder}. Edit bundle.toml{', where TODO marks what is yours to write' * drafted}, then:")
    say(f"  mzarc build {name}" if drafted else f"  mzarc build {name} --raw DIR     (or first: mzarc simulate {name})")


def simulated(files: Sequence[Path], recipe: Path, raw: Path | None) -> None:
    say(f"{len(files)} simulated files are in {os.path.commonpath([file.parent for file in files] or [Path()])}. Next:")
    say("  " + shlex.join(["mzarc", "build", os.fspath(recipe), *(["--raw", os.fspath(raw)] if raw else [])]))


def build(result: "BuildResult") -> None:
    from mzarc.validation import remedy

    what = f"{result.products} products{' from simulated data' * result.simulated}"
    line("Built", f"{what} ({len(result.ran)} tasks ran, {len(result.removed)} removed)")
    line("Failed", len(result.failed), [f"{name}: {message}" for name, message in result.failed])
    line("Unused input", len(result.unused))
    if result.kept:
        line("Kept", f"{len(result.kept)} of these stay as released, and were not built")
    if result.stale:
        advice = "restore their raw files, undo the change, or give a reason under [[accept_stale]]"
        open_ones = any(not product.accepted for product in result.stale)
        line(
            "Stale",
            f"{len(result.stale)} kept products{f'; {advice}' * open_ones}",
            list(map(result.described, result.stale)),
        )
    if result.vanished:
        advice = "restore their input, withdraw them, or write keep_released = true at the top of bundle.toml"
        line("Vanished", f"{len(result.vanished)} released products; {advice}", result.vanished)
    if result.unrecorded:
        line("Ledger", f"has no package with the checksum of {result.unrecorded[0]}; restore it, or move that away")
    for heading, count in (("Errors", result.errors), ("Warnings", result.warnings)):
        graded = (finding for finding in reversed(result.findings) if heading[:-1].upper() in finding.severity.name)
        firsts = {finding.code: finding for finding in graded}
        line(heading, count, [f"{result.counts[code]} x, such as {f} {remedy(code)}" for code, f in firsts.items()])
    line("Not checked", len(result.not_checked) or "nothing", result.not_checked)
    if result.provisional:
        line("Validation", "provisional. Complete it with `mzarc schemas fetch` (or `schemas import DIR`), then build.")
    line("Bundle", result.bundle)
    line("Report", result.report)
    line("Log", result.log)
    notices(result.notices)


def notices(found: Sequence[Notice], rest: str = "in the log") -> None:
    """Print the notes, the answered questions and the open ones, each by code."""
    kinds = {
        "Notes": [notice for notice in found if not notice.type.is_question],
        "Answered": [notice for notice in found if notice.answer],
        "Questions": [notice for notice in found if notice.is_open],
    }
    for heading, listed in kinds.items():
        if listed or heading == "Questions":
            line(heading, len(listed))
        for group in grouped(listed):
            _group(group, rest)
    if kinds["Questions"]:
        say('To answer one, write in bundle.toml: [[accept]] with code = "...", reason = "..." and, if need be, files.')


def _group(group: Sequence[Notice], rest: str) -> None:
    first = group[0]
    most = _SHOWN if first.is_open else _NOTES_SHOWN
    say(f"  {first.code} ({len(group)})")
    for notice in group[:most]:
        say(f"    {notice}")
    if len(group) > most:
        say(f"    ... and {len(group) - most} more, {rest}")
    if first.answer:
        say(f"    Answer: {first.answer}")
    elif first.remedy:
        say(f"    Remedy: {first.remedy}" + (f" The key is {first.type.key}." if first.type.key else ""))


def demos(results: Mapping[str, "BuildResult"], out: Path) -> None:
    rows = [["Instrument", "Products", "Failed", "Questions", "Errors", "Warnings", "Bundle"]]
    for name, result in results.items():
        counts = result.products, len(result.failed), len(result.questions), result.errors, result.warnings
        rows.append([name, *map(str, counts), os.fspath(out / name / "out" / "bundle")])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    say("")
    for name, *cells, bundle in rows:
        say("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), bundle]))
    say("")
    if any(result.provisional for result in results.values()):
        say("Validation is provisional without NASA's schemas. Run `mzarc schemas fetch`, then this again.")
    worst = min(results.values(), key=lambda result: (result.ok, not result.warnings))
    say(f"Open {worst.report}")


def dry_run(result: "BuildResult") -> None:
    for verb, steps in (("run", result.ran), ("label", result.relabelled), ("remove", result.removed)):
        for stage, name, reason in steps:
            say(f"would {verb} {stage} {name}: {reason}")
    for name, message in result.failed:
        say(f"would fail {name}: {message}")
    if result.kept:
        say(f"would keep {len(result.kept)} released product(s), whose raw data are not at hand")
    for product in result.stale:
        say(f"stale {result.described(product)}")
    if not (result.ran or result.relabelled or result.removed):
        say("Nothing would run: the bundle is up to date.")
        return
    say(f"{len(result.ran)} task(s) would run, and {len(result.removed)} be removed. Collections follow their members.")
    if result.ran:
        say("Later stages may add tasks for what these make.")


def diff(result: "DiffResult") -> None:
    for change in result.changes:
        versions = " -> ".join(filter(None, (change.old_version, change.new_version)))
        say(f"{change.change} {change.lid} {versions}")
        for text in (*change.causes, *change.remarks, *map(_column, change.columns)):
            say(f"    {text}")
        if change.remarks and change.old_md5 and not change.columns:
            say(f"    MD5 {change.old_md5} -> {change.new_md5}")
    for name, message in result.build.failed:
        say(f"failed {name}: {message}")
    kinds = [change.change for change in result.changes]
    counts = ", ".join(
        f"{kinds.count(kind)} {kind}" for kind in dict.fromkeys(("added", "changed", "withdrawn", *kinds))
    )
    since = f"since release {result.release}" if result.release else "(nothing has been released yet)"
    say(f"{counts} {since}." if kinds else f"Nothing has changed {since}.")
    if any(change.columns for change in result.changes):
        say(f"Old and new are overlaid in {result.build.report}")
    if result.build.notices:
        notices(result.build.notices)


def _column(change: "ColumnChange") -> str:
    sizes = {
        "largest absolute change": change.max_absolute,
        "largest relative change": change.max_relative,
        "median relative change": change.median_relative,
    }
    told = "".join(f", {name} {size:.4g}" for name, size in sizes.items() if size is not None)
    if change.max_sigmas is not None:
        told += f", at most {change.max_sigmas:.3g} times {change.uncertainty}"
    replaced = (f"{one.old or 'blank'} -> {one.new or 'blank'} ({one.count})" for one in change.replaced[:_NOTES_SHOWN])
    examples = "".join(f"; {example}" for example in (*change.largest[:1], *replaced))
    return f"{change.table}.{change.column}: {change.rows_changed} of {change.rows} rows{told}{examples}"
