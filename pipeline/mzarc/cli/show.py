"""What the commands print."""

import os
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from mzarc.errors import printable

if TYPE_CHECKING:
    from mzarc.archive.changes import ColumnChange
    from mzarc.builder.delivering.diff import DiffResult
    from mzarc.builder.delivering.release import ReleaseResult
    from mzarc.builder.result import BuildResult

_SHOWN = 8


def _say(text: str) -> None:
    print(printable(text))


def _line(heading: str, text: object, items: Sequence[str] = ()) -> None:
    _say(f"{heading + ':':<14}{text}")
    for item in items[:_SHOWN]:
        _say(f"  {item}")
    if len(items) > _SHOWN:
        _say(f"  ... and {len(items) - _SHOWN} more, in the log")


def note(text: str) -> None:
    _say(text)


def initialised(folder: Path, drafted: bool) -> None:
    name = shlex.quote(os.fspath(folder))
    _say(f"The recipe is in {folder}. Edit bundle.toml{', where TODO marks what is yours to write' * drafted}, then:")
    _say(
        f"  mzarc build {name}" if drafted else f"  mzarc build {name} --raw DIR     (or first: mzarc simulate {name})"
    )


def simulated(files: Sequence[Path], recipe: Path, raw: Path | None) -> None:
    _say(
        f"{len(files)} simulated files are in {os.path.commonpath([file.parent for file in files] or [Path()])}. Next:"
    )
    _say("  " + shlex.join(["mzarc", "build", os.fspath(recipe), *(["--raw", os.fspath(raw)] if raw else [])]))


def build(result: "BuildResult") -> None:
    from mzarc.validation import remedy

    what = f"{result.products} products{' from simulated data' * result.simulated}"
    _line("Built", f"{what} ({len(result.ran)} tasks ran, {len(result.removed)} removed)")
    _line("Failed", len(result.failed), [f"{name}: {message}" for name, message in result.failed])
    _line("Unused input", len(result.unused), [f"{name}: {message}" for name, message in result.unused])
    if result.vanished:
        _line("Vanished", f"{len(result.vanished)} released products; restore or withdraw them", result.vanished)
    if result.unrecorded:
        _line("Ledger", f"lacks the release of {result.unrecorded[0]}; restore it from version control")
    for heading, count in (("Errors", result.errors), ("Warnings", result.warnings)):
        graded = (finding for finding in reversed(result.findings) if heading[:-1].upper() in finding.severity.name)
        firsts = {finding.code: finding for finding in graded}
        _line(heading, count, [f"{result.counts[code]} x, such as {f} {remedy(code)}" for code, f in firsts.items()])
    _line("Not checked", len(result.not_checked) or "nothing", result.not_checked)
    if result.provisional:
        _line(
            "Validation", "provisional. Complete it with `mzarc schemas fetch` (or `schemas import DIR`), then build."
        )
    if result.notes:
        _line("Notes", len(result.notes), result.notes)
    _line("Bundle", result.bundle)
    _line("Report", result.report)
    _line("Log", result.log)


def dry_run(result: "BuildResult") -> None:
    for verb, steps in (("run", result.ran), ("label", result.relabelled), ("remove", result.removed)):
        for stage, name, reason in steps:
            _say(f"would {verb} {stage} {name}: {reason}")
    for name, message in result.failed:
        _say(f"would fail {name}: {message}")
    if not (result.ran or result.relabelled or result.removed):
        _say("Nothing would run: the bundle is up to date.")
        return
    _say(
        f"{len(result.ran)} task(s) would run, and {len(result.removed)} be removed. Collections follow their members."
    )
    if result.ran:
        _say("Later stages may add tasks for what these make.")


def diff(result: "DiffResult") -> None:
    for change in result.changes:
        versions = " -> ".join(filter(None, (change.old_version, change.new_version)))
        _say(f"{change.change} {change.lid} {versions}")
        for text in (*change.causes, *change.remarks, *map(_column, change.columns)):
            _say(f"    {text}")
        if change.remarks and not change.columns:
            _say(f"    MD5 {change.old_md5} -> {change.new_md5}")
    for name, message in result.build.failed:
        _say(f"failed {name}: {message}")
    kinds = [change.change for change in result.changes]
    counts = ", ".join(
        f"{kinds.count(kind)} {kind}" for kind in dict.fromkeys(("added", "changed", "withdrawn", *kinds))
    )
    since = f"since release {result.release}" if result.release else "(nothing has been released yet)"
    _say(f"{counts} {since}." if kinds else f"Nothing has changed {since}.")


def _column(change: "ColumnChange") -> str:
    sizes = (("absolute", change.max_absolute), ("relative", change.max_relative))
    largest = "".join(f", largest {kind} change {size:.4g}" for kind, size in sizes if size is not None)
    return f"{change.table}.{change.column}: {change.rows_changed} of {change.rows} rows{largest}"


def release(result: "ReleaseResult", recipe: Path) -> None:
    if result.resumed:
        _say("An earlier run recorded this release and was cut short. Its delivery is now complete.")
    _line("Released", f"{result.bundle}, release {result.number} of {result.date}")
    _line("Raw data", f"{result.build.raw}{' (SIMULATED)' * result.build.simulated}")
    _line("Package", result.package)
    _line("Checksums", result.checksum_manifest)
    _line("Transfer", result.transfer_manifest)
    _line("Node's notes", result.notes)
    _line("Warnings", result.build.warnings)
    _line("Not checked", len(result.build.not_checked) or "nothing", result.build.not_checked)
    _say(f"Send these four files to the node, and commit {recipe / 'releases'} to version control.")
