"""This module prints what `status`, `history` and `mark` have found."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from mzarc.cli.show import line, notices, say

if TYPE_CHECKING:
    from mzarc.archive.ledger.marks import Mark
    from mzarc.builder.delivering.history import History
    from mzarc.builder.delivering.status import RawStatus, Status

_SHOWN = 20
_IN_JSON = "which --json lists"


def status(result: "Status") -> None:
    """Print the releases, the kept products, the raw files and the questions."""
    line("Releases", len(result.releases))
    for release in result.releases:
        states = ["a rehearsal"] if release.rehearsal else []
        states += [f"{release.open_questions} question(s) were open"] if release.open_questions else []
        if release.packages:
            states.append(f"{release.mark} on {release.marked_on}" if release.mark else "not marked as sent")
        state = f" ({', '.join(states)})" if states else ""
        say(f"  {release.number}  {release.date}  {release.bundle}{state}: {release.note}")
    build, raw = result.build, result.raw
    line("Kept", f"{len(build.kept)} products stay as released")
    line("Stale", len(build.stale), list(map(build.described, build.stale)), _IN_JSON)
    if build.vanished:
        line("Vanished", len(build.vanished), build.vanished, _IN_JSON)
    when = "" if result.keep_released else ", once bundle.toml has keep_released = true"
    line("Raw released", f"{len(raw.released)} file(s) can go to tape{when}")
    line("Raw pending", f"{len(raw.pending)} file(s) wait for a release", [one.path for one in raw.pending], _IN_JSON)
    line("Raw needed", f"{len(raw.needed)} file(s) are to be restored", list(map(_file, raw.needed)), _IN_JSON)
    notices([notice for notice in build.notices if notice.type.is_question], _IN_JSON)
    if build.ran:
        say(f"{len(build.ran)} task(s) are due, and may raise more questions. `mzarc build` runs them.")


def _file(file: "RawStatus") -> str:
    size = "" if file.size is None else f", {file.size:,} bytes"
    return f"{file.path} (release {file.release}{size}, checksum {file.checksum}), for {file.products[0]}"


def history(result: "History") -> None:
    """Print each version of each product."""
    for one in result.versions:
        say(f"{one.lid}::{one.version}, release {one.release} of {one.date}" + (f", {one.mark}" if one.mark else ""))
        constants = [f"{name} = {value}" for name, value in one.constants.items()]
        for heading, items in (
            ("cause", one.causes),
            ("raw", one.raw),
            ("source", one.sources),
            ("constant", constants),
        ):
            for item in items[:_SHOWN]:
                say(f"  {heading + ':':<10}{item}")
            if len(items) > _SHOWN:
                say(f"  {'':<10}... and {len(items) - _SHOWN} more, {_IN_JSON}")
        if one.withdrawn:
            say("  It has been withdrawn since.")


def marked(release: int, marks: Sequence["Mark"], recipe: Path) -> None:
    """Print the marks of a release."""
    line("Marked", f"release {release}: {', then '.join(f'{mark.word} on {mark.date}' for mark in marks)}")
    if marks[-1].word == "refused":
        say(f"If it is the latest, take it back with `mzarc retract RECIPE --release {release}`.")
    say(f"Commit {recipe / 'releases'}.")
