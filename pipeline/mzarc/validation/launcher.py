"""Runs the user's own copy of NASA's `validate` on a bundle, offline, and reads its report."""

import json
import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from mzarc.errors import MzarcError, UsageError, printable
from mzarc.validation.label.context import awaiting_registration
from mzarc.validation.paths import relative
from mzarc.validation.schemas.catalog import file_of
from mzarc.validation.schemas.offline_catalog import write_catalog
from mzarc.validation.settings import Settings


class Verdict(NamedTuple):
    errors: int
    warnings: int
    codes: dict[str, int]
    messages: tuple[str, ...] = ()
    """Of the errors."""


def find_launcher(launcher: Path) -> Path:
    """The program that `launcher` means: itself, `bin/validate` within it, or a command on the PATH."""
    path = launcher / "bin" / "validate" if launcher.is_dir() else launcher
    found = shutil.which(path.absolute()) or shutil.which(path)
    if found is None:
        fault = "is not executable" if path.exists() else "does not exist"
        raise UsageError(f"NASA's validate cannot be run: {path} {fault}. Name its launcher, bin/validate.")
    return Path(found).absolute()


def run_launcher(launcher: Path, folder: Path, settings: Settings, *, delta: bool, scratch: Path) -> list[str]:
    """The errors that NASA's tool finds in the bundle `folder`. A `delta` may list members that it does not hold.

    The catalog and the report are written in `scratch`, which must lie outside `folder`.
    """
    verdict = ask_launcher(launcher, folder, settings, delta=delta, scratch=scratch)
    unlisted = verdict.errors - len(verdict.messages)
    return [*verdict.messages, *([f"{unlisted} error(s) that the report counts but does not list."] * (unlisted > 0))]


def ask_launcher(launcher: Path, folder: Path, settings: Settings, *, delta: bool, scratch: Path) -> Verdict:
    program, folder, scratch, settings = (
        find_launcher(launcher),
        folder.resolve(),
        scratch.absolute(),
        settings.anchored(),
    )
    if "+" in str(folder):
        raise MzarcError(f"NASA's validate takes every file under {folder} for empty, for its '+'. Use another folder.")
    scratch.mkdir(parents=True, exist_ok=True)
    report = scratch / "report.json"
    report.unlink(missing_ok=True)
    command: list[str | Path] = [program, "-C", write_catalog(folder, settings, scratch / "catalog.xml")]
    command += ["-R", "pds4.bundle", "-s", "json", "-r", report]
    if delta:
        command.append("--skip-strict-collection-membership")
    if awaited := awaiting_registration(settings):
        (added := scratch / "context.json").write_text(json.dumps({"Product_Context": [new.entry for new in awaited]}))
        command += ["--add-context-products", added]
    elif settings.add_context_products:
        command += ["--add-context-products", settings.add_context_products]
    try:
        done = subprocess.run(
            [*command, "-t", folder],
            cwd=scratch,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            check=False,
        )
    except OSError as error:
        raise MzarcError(f"{program} cannot be run: {error.strerror}. Check it with `{program} -V`.") from None
    try:
        verdict = _read(json.loads(report.read_bytes().decode(errors="replace")), folder)
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise _unfinished(program, "wrote no report that mzarc can read", done) from None
    if done.returncode and not verdict.errors:
        raise _unfinished(program, "reported no error, yet failed", done)
    return verdict


def _unfinished(program: Path, fault: str, done: "subprocess.CompletedProcess[bytes]") -> MzarcError:
    output = printable(done.stdout[-2000:].decode(errors="replace").strip(), keep="\n")
    said = f" It said:\n{output}" if output else ""
    return MzarcError(f"{program} {fault} (exit status {done.returncode}). Check it with `{program} -V`.{said}")


def _read(report: dict[str, Any], folder: Path) -> Verdict:
    """The summary decides, since the tool's exit status can be 0 when there are errors."""
    summary = report["summary"]
    entries = [entry for section in report.values() if isinstance(section, list) for entry in section]
    messages = [message for entry in entries for message in _errors(entry, folder)]
    if not int(summary["totalErrors"]) and not int(summary.get("totalProducts", 1)):
        messages.append("NASA's validate found no product to check.")
    codes = {entry["messageType"]: int(entry["total"]) for entry in summary.get("messageTypes", ())}
    errors = max(int(summary["totalErrors"]), len(messages))
    return Verdict(errors, int(summary["totalWarnings"]), codes, tuple(messages))


def _errors(entry: dict[str, Any], folder: Path) -> Iterator[str]:
    for part in (entry, *entry.get("fragments", ()), *entry.get("dataContents", ())):
        url = part.get("dataFile") or entry.get("label", "")
        file = relative(os.path.normpath(file_of(url) or url), folder)
        for message in part.get("messages", ()):
            if message["severity"] in ("ERROR", "FATAL_ERROR"):
                places = (f"{name} {message[name]}" for name in ("line", "record", "field") if name in message)
                where = ", ".join([file, *places])
                yield printable(f"{message['severity']} [{message['type']}] {where}: {message['message']}")
