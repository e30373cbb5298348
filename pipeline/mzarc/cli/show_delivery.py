"""What the commands print that change the ledger or make a package."""

import os
import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from mzarc.cli.show import line, notices, say
from mzarc.errors import MzarcError

if TYPE_CHECKING:
    from mzarc.builder.delivering.adopt import AdoptResult
    from mzarc.builder.delivering.pack import PackResult
    from mzarc.builder.delivering.release_result import ReleaseResult
    from mzarc.builder.delivering.retract import RetractResult


@contextmanager
def refusal(as_json: bool) -> Iterator[None]:
    """Print the JSON of a command that stops, or the notices of a refused release, before the error follows."""
    try:
        yield
    except MzarcError as error:
        from mzarc.builder.delivering.release_result import Refused

        refused = error if isinstance(error, Refused) else Refused([str(error)])
        if as_json:
            print(refused.to_json())
        elif refused.build and refused.build.notices:
            notices(refused.build.notices)
        sys.stdout.flush()
        raise


def release(result: "ReleaseResult", recipe: Path) -> None:
    if result.resumed:
        say("An earlier run recorded this release and was cut short. Its delivery is now complete.")
    if result.dry_run:
        say("This is a dry run: nothing is recorded, and no delivery is kept. A release would say:")
    if result.package is None:
        line("Recorded", f"release {result.number}, which says of {result.bundle} what a ledger of format 1 lacks")
        notices(result.build.notices)
        say(f"No product has changed, so there is nothing to send. Commit {recipe / 'releases'}.")
        return
    line("Rehearsal" if result.rehearsal else "Released", f"{result.bundle}, release {result.number} of {result.date}")
    line("Raw data", f"{result.build.raw}{' (SIMULATED)' * result.build.simulated}")
    if result.build.kept:
        line("Kept", f"{len(result.build.kept)} products stay as released")
    if len(result.packages) > 1:
        line(
            "Package", f"{len(result.packages)} parts, each with a .md5: {result.package} to {result.packages[-1].name}"
        )
    else:
        line("Package", result.package)
    line("Checksums", result.checksum_manifest)
    line("Whole bundle", result.bundle_manifest)
    line("Transfer", result.transfer_manifest)
    line("Node's notes", result.notes)
    for path in (path for path in result.files if path.name.endswith("_remove.txt")):
        line("To remove", path)
    line("Review", result.review)
    line("Warnings", result.build.warnings)
    line("Not checked", len(result.build.not_checked) or "nothing", result.build.not_checked)
    told = set(map(str, result.build.notices))
    for text in (text for remark in result.remarks if remark not in told for text in remark.splitlines()):
        say(text)
    notices(result.build.notices)
    if result.rehearsal:
        _rehearsal(result.rehearsal)
    if result.dry_run:
        say("Nothing was recorded. To release, leave out --dry-run.")
    elif result.rehearsal:
        say("Take it back with `mzarc retract` before the real delivery.")
    elif result.questions:
        say("Look at the questions before you send this. If one shows a fault, take it back with `mzarc retract`.")
        say(f"Otherwise send it to the node, and commit {recipe / 'releases'} to version control.")
    else:
        say(f"Send these files to the node, and commit {recipe / 'releases'} to version control.")


def _rehearsal(reasons: Sequence[str]) -> None:
    say(f"This is a rehearsal, and not for the archive: {'; '.join(reasons)}.")


def adopted(result: "AdoptResult", recipe: Path) -> None:
    report = result.report
    line("Adopted", f"{result.bundle}, with {result.products} products")
    line("Collections", len(result.collections), result.collections)
    line("Errors", f"{report.errors} are in the bundle already{', and block nothing' * bool(report.errors)}")
    for finding in [finding for finding in report.findings if "ERROR" in finding.severity.name][:20]:
        say(f"  {finding}")
    line("Warnings", report.warnings)
    if report.errors or report.warnings:
        say("  `mzarc validate BUNDLE --rule pds4.bundle` lists them all.")
    for notice in result.notices:
        line("Note", f"{notice.code}: {notice}")
    say(f"Check {recipe / 'bundle.toml'}, which now has the bundle's identifier, citation and context. Commit it with")
    say(f"{recipe / 'releases'}, add your raw data, then: mzarc build {shlex.quote(os.fspath(recipe))}")


def retracted(result: "RetractResult", recipe: Path) -> None:
    line("Retracted", f"{'the adoption' if result.adoption else f'release {result.number}'}, of {result.bundle}")
    line("Set aside", result.folder)
    if result.adoption:
        say("bundle.toml still has the bundle's identifier. Adopt it again before you release.")
        return
    say(f"Its {len(result.freed)} version(s) may be used again: the next release gives them to whatever it then holds.")
    say("That is right only if the node never took this delivery in. If it did, move the .jsonl file back into")
    say(f"{recipe / 'releases'} and the others into deliveries/, and mend the mistake in a new release.")
    if result.needed:
        lacking = [f"{product.lid} needs {', '.join(map(str, product.raw[:3]))}" for product in result.needed]
        line(
            "Restore",
            f"the raw files of {len(lacking)} product(s), or withdraw those",
            lacking,
            "which `mzarc status` lists",
        )
    say(f"Commit {recipe / 'releases'}, and have your colleagues delete their copies of the package.")


def packed(result: "PackResult") -> None:
    what = (
        "the same to the byte as when it was released" if result.as_released else "packed anew from the released files"
    )
    line("Packed", f"release {result.number}, {what}")
    for text in (*(f"  {path}" for path in result.files), *result.remarks):
        say(text)
    if result.rehearsal:
        _rehearsal(result.rehearsal)
