"""This module records a bundle that was made elsewhere as the beginning of a recipe's history."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from mzarc import validation
from mzarc.archive.adoption.adopted_recipe import adopted_recipe
from mzarc.archive.adoption.existing_bundle import ExistingBundle, read_bundle
from mzarc.archive.ledger.entries import Release
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.ledger.retractions import read_retractions
from mzarc.archive.ledger.writing import Recorder
from mzarc.archive.packaging.rehearsal import rehearsal_reasons
from mzarc.builder.command import Command
from mzarc.builder.writing import disk
from mzarc.errors import UsageError
from mzarc.notices import Notice
from mzarc.notices.products import ADOPTED_RECIPE, NOT_ADOPTED
from mzarc.pds4.identifiers import BUNDLE_LID
from mzarc.readers.files import Files
from mzarc.readers.text import read_text
from mzarc.recipe.label_settings import LabelSettings
from mzarc.recipe.loading import load_recipe

_MOST_NOTES = 20


@dataclass(frozen=True)
class AdoptResult:
    """This says what `mzarc adopt` has found and recorded."""

    bundle: str
    """This is the bundle's LIDVID."""
    products: int
    collections: Sequence[str]
    notices: Sequence[Notice]
    report: "validation.Report"
    """This is the validation of the bundle as it is. What it finds blocks nothing."""

    @property
    def notes(self) -> list[str]:
        """Return the notices as texts."""
        return list(map(str, self.notices))


def check_place(command: Command, source: Path) -> None:
    """Refuse to adopt a bundle that would take the recipe, or that lies in its output."""
    root = source if source.is_dir() else source.parent
    if command.recipe.is_relative_to(root) or root.is_relative_to(command.out / "bundle"):
        raise UsageError(f"mzarc would write within {root}, which it only reads. Keep the bundle and the recipe apart.")


def adopt(command: Command, source: Path) -> AdoptResult:
    """Write the bundle's keys into the recipe, and record it in the ledger. On a failure the recipe is restored."""
    ledger, path = Ledger(command.recipe / "releases"), command.recipe / "bundle.toml"
    if ledger.releases:
        raise UsageError(f"{command.recipe} has a history already. Adopt into a new recipe, or retract each release.")
    before = load_recipe(command.recipe)
    bundle = read_bundle(source)
    if not re.fullmatch(BUNDLE_LID, bundle.lid):
        raise UsageError(f"{source} has the identifier {bundle.lid}, which is not a bundle's: urn:nasa:pds:NAME.")
    latest = bundle.latest(bundle.lid)
    extension = "lblx" if latest.label.endswith(".lblx") else "xml"
    checks = validation.Settings(command.schemas, command.context, rule="pds4.bundle", label_extension=extension)
    report = validation.validate([source], checks, jobs=command.jobs)
    faults = (finding.message for finding in report.findings if finding.code.endswith("context_ref_not_found"))
    unregistered = {lid for message in faults for lid in re.findall(r"urn(?::[\w.-]+)+", message)}
    if len(bundle.notices) > _MOST_NOTES:
        bundle.notices[_MOST_NOTES:] = [
            NOT_ADOPTED.notice(f"There are {len(bundle.notices) - _MOST_NOTES} more such notes.")
        ]
    if any(finding.code.endswith("unresolvable_resource") for finding in report.findings):
        bundle.notices.append(
            NOT_ADOPTED.notice(
                "Some errors say only that a schema is not at hand. Get it as they say, or the next versions of those "
                "labels cannot be checked against it."
            )
        )
    original = path.read_bytes()
    try:
        disk.write(f"{path}", adopted_recipe(read_text(path, Files()), before, bundle, unregistered).encode())
        after = load_recipe(command.recipe)
        recorder = Recorder(ledger)
        settings = recorder.share(LabelSettings.of(after.file, after.templates, simulated=False).to_data())
        recorder.record(
            Release(1, _date(bundle), "Adopted.", latest.lidvid, label_settings=settings), _lines(bundle, recorder)
        )
    except BaseException:
        disk.write(f"{path}", original)
        raise
    for record, retraction in read_retractions(ledger).items():
        if retraction.adoption:
            record.unlink()
    if unfinished := rehearsal_reasons(after, False, True):
        bundle.notices.append(
            ADOPTED_RECIPE.notice(f"A release is a rehearsal until you mend bundle.toml: {'; '.join(unfinished)}.")
        )
    collections = sorted(lid for lid in bundle.members if bundle.latest(lid).kind == "collection")
    return AdoptResult(latest.lidvid, len(bundle.members) - len(collections) - 1, collections, bundle.notices, report)


def _lines(bundle: ExistingBundle, recorder: Recorder) -> Iterator[str]:
    for lid, versions in sorted(bundle.versions.items()):
        yield from (recorder.product_line(entry, *bundle.stored_files(entry)) for entry in versions)
        if lid not in bundle.members:
            yield recorder.withdrawal_line(lid, "It is in no inventory.")


def _date(bundle: ExistingBundle) -> str:
    """Return the last date in the bundle's own history, so that the next is not before it, but never a future one."""
    dates = [item.date[:10] for item in bundle.latest(bundle.lid).history if re.match(r"\d{4}-\d\d-\d\d", item.date)]
    return min(max(dates, default="1990-01-01"), datetime.date.today().isoformat())
