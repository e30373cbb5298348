"""This module defines what a build tells its caller."""

import json
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from mzarc.notices import Notice, NoticeType
from mzarc.notices.inputs import OUT_REPAIRED, UNUSED
from mzarc.notices.products import HELD
from mzarc.validation.findings import Finding

if TYPE_CHECKING:
    from mzarc.archive.ledger.entries import ReleasedRaw

Progress = Callable[[str, int, int], None]
"""This is called with the name of a step, the items done and the items in all."""

_PLAIN_FIELDS = (
    "ok", "products", "changed", "errors", "warnings", "not_checked", "provisional", "simulated", "rehearsal",
    "vanished",
)  # fmt: skip
_TYPES: dict[NoticeType, NoticeType] = {}


class Problem(NamedTuple):
    """A problem names a file or a product, and says what is the matter with it."""

    name: str
    message: str


class Step(NamedTuple):
    """A step names a task that was run, labelled or removed, and says why."""

    stage: str
    name: str
    reason: str


class Stale(NamedTuple):
    """This names a kept product that would come out otherwise today."""

    lid: str
    causes: tuple[str, ...]
    raw: tuple[str, ...]
    """These are the files that it would take to build it."""
    accepted: str
    """This says why it stops no release: the recipe's reason, or that only code or form has changed."""

    def __str__(self) -> str:
        return self.described(self.raw)

    def described(self, raw: Sequence[object]) -> str:
        """Return the product with its causes, and with its raw files as they are given here."""
        verdict = f" Accepted: {self.accepted}" if self.accepted else ""
        return f"{self.lid}: {some(self.causes, '; ')}. It needs {some(list(map(str, raw)), most=20)}.{verdict}"


def some(names: Sequence[str], separator: str = ", ", most: int = 5) -> str:
    """Return the first few names as a text, with a count of the rest."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return separator.join(names[:most]) + rest or "its raw data"


@dataclass
class BuildResult:
    """This is the result of a build. docs/api.md describes its fields.

    After a dry run, `ran`, `relabelled` and `removed` say what a build would do, and the counts are empty.
    """

    out: Path
    raw: Path
    dry_run: bool = False
    simulated: bool = False
    products: int = 0
    """So many are in the bundle, not counting collections and the bundle itself."""
    changed: int = 0
    """So many labels of products, collections and the bundle differ from the last release."""
    ran: list[Step] = field(default_factory=list)
    """These are the instrument's tasks that ran."""
    relabelled: list[Step] = field(default_factory=list)
    """These tasks only had their labels made again, or are calibration, documents and collections that were written."""
    removed: list[Step] = field(default_factory=list)
    failed: list[Problem] = field(default_factory=list)
    vanished: list[str] = field(default_factory=list)
    """These released products were not built, and the recipe neither keeps nor withdraws them."""
    withdrawn: list[Problem] = field(default_factory=list)
    """These are the LID and the reason of the withdrawals that the next release will record."""
    unrecorded: list[Path] = field(default_factory=list)
    """Of these packages in OUT/deliveries the ledger knows nothing, or has another checksum."""
    notices: list[Notice] = field(default_factory=list)
    """This is all that was assumed, left out or changed: the notes, the answered questions, and the open ones."""
    strict: bool = False
    """This says that an open question stops a release."""
    errors: int = 0
    warnings: int = 0
    findings: list[Finding] = field(default_factory=list)
    """This has up to a limit for each code, and `counts` has the true numbers."""
    counts: dict[str, int] = field(default_factory=dict)
    not_checked: list[str] = field(default_factory=list)
    provisional: bool = False
    kept: list[str] = field(default_factory=list)
    """These released products stay members without being built. `products` counts them."""
    stale: list[Stale] = field(default_factory=list)
    needed: dict[str, Sequence["ReleasedRaw"]] = field(default_factory=dict)
    """These are the raw files behind each product that is stale, held, vanished or retracted."""
    restates: bool = False
    """This says that a release would record what a ledger of format 1 lacks, even if nothing has changed."""
    retracted_adoption: str = ""
    """This is the LIDVID of the recipe's bundle, if its adoption has been retracted and not made again."""
    rehearsal: list[str] = field(default_factory=list)
    """These are the reasons why a release of this build would be a rehearsal."""

    def tell(self, type: NoticeType, message: str, file: str = "") -> None:
        """Raise a note or a question of the builder's own."""
        self.notices.append(type.notice(message, file))

    def add_notices(self, notices: Iterable[Notice]) -> None:
        """Take in the notices of a stage. Each type is held once, though every cached task brings a copy."""
        self.notices += (one._replace(type=_TYPES.setdefault(one.type, one.type)) for one in notices)

    @property
    def questions(self) -> list[Notice]:
        """Return the open questions."""
        return [notice for notice in self.notices if notice.is_open]

    @property
    def unused(self) -> list[Problem]:
        """Return the notices on files that nothing has used."""
        return sorted(Problem(one.file, one.message) for one in self.notices if one.type in UNUSED)

    @property
    def held(self) -> list[Problem]:
        """Return the notices on kept products that lack new input, since they need absent raw files too."""
        return [Problem(one.file, one.message) for one in self.notices if one.type == HELD]

    @property
    def notes(self) -> list[str]:
        """Return as texts the notices that are not among `unused` or `held`."""
        return [str(one) for one in self.notices if one.type not in (*UNUSED, HELD)]

    @property
    def incidents(self) -> list[str]:
        """Return those of the `notes` that tell of this run, and not of the products."""
        return [str(one) for one in self.notices if one.type == OUT_REPAIRED]

    def described(self, product: Stale) -> str:
        """Return a stale product as a text that tells its raw files from others of the same name."""
        return product.described(self.needed.get(product.lid, product.raw))

    def to_data(self) -> dict[str, Any]:
        """Return what `--json` prints of a build."""
        notices = self.notices
        return {
            **{name: getattr(self, name) for name in _PLAIN_FIELDS},
            "kept": len(self.kept),
            **{name: [one._asdict() for one in getattr(self, name)] for name in ("failed", "stale", "withdrawn")},
            **{name: os.fspath(getattr(self, name)) for name in ("raw", "out", "report", "log")},
            "notes": [one.to_data() for one in notices if not one.type.is_question],
            "answered": [one.to_data() for one in notices if one.answer],
            "questions": [one.to_data() for one in self.questions],
        }

    def to_json(self) -> str:
        """Return the text that `mzarc build --json` prints."""
        steps = {name: [step._asdict() for step in getattr(self, name)] for name in ("ran", "relabelled", "removed")}
        obstacles = [] if self.dry_run else self.obstacles
        return json.dumps({"dry_run": self.dry_run, "obstacles": obstacles, **steps, **self.to_data()}, indent=1)

    @property
    def ok(self) -> bool:
        """Return whether nothing has failed or vanished, and validation has found no error."""
        return not self.failed and not self.errors and not self.vanished

    @property
    def bundle(self) -> Path:
        return self.out / "bundle"

    @property
    def log(self) -> Path:
        return self.out / "logs" / "build.log"

    @property
    def report(self) -> Path:
        return self.out / "report" / "index.html"

    @property
    def obstacles(self) -> list[str]:
        """Return why this build cannot be released, which is an empty list if it can."""
        nothing_new = (
            []
            if self.changed or self.restates
            else ["There is nothing new since the last release, so there is nothing to release."]
        )
        return self.faults or nothing_new

    @property
    def faults(self) -> list[str]:
        """Return those of the obstacles that must be mended."""
        found = []
        if self.failed:
            found.append(f"{len(self.failed)} product(s) failed. Mend their input, or move it out of the raw folder.")
        if self.errors:
            found.append(f"Validation found {self.errors} error(s). The log and the report say how to mend each.")
        if self.provisional:
            found.append(
                "Validation is provisional, since NASA's schemas are absent. Run `mzarc schemas fetch`, or "
                "`mzarc schemas import DIR` on a machine with no network."
            )
        if self.vanished:
            found.append(
                f"{len(self.vanished)} released product(s) can no longer be built: {', '.join(self.vanished[:5])}"
                f"{', ...' if len(self.vanished) > 5 else ''}. Restore their input; or write keep_released = true "
                "at the top of bundle.toml, so that they stay as released; or withdraw each there: "
                f'[[withdraw]] with product = "{self.vanished[0]}" and reason = "...".'
            )
        if stale := [product for product in self.stale if not product.accepted]:
            found.append(
                f"{len(stale)} kept product(s) are stale, such as {self.described(stale[0])} Restore the raw "
                'files, undo the change, or accept it in bundle.toml: [[accept_stale]] with product = "*" and '
                'reason = "...".'
            )
        if self.unrecorded:
            found.append(
                f"{self.unrecorded[0]} exists, but the ledger does not know a package with its checksum, so versions "
                "may be given twice. If that package was sent, restore the `releases` folder that recorded it; if not, "
                "move it away. `mzarc pack` makes the ledger's own package."
            )
        if self.retracted_adoption:
            found.append(
                f"The adoption of {self.retracted_adoption} was retracted, so a release would begin that bundle "
                "again at version 1.0. Adopt it again, or give the recipe another identifier."
            )
        if self.strict and (questions := self.questions):
            codes = list(dict.fromkeys(notice.code for notice in questions))
            found.append(
                f"{len(questions)} question(s) are open: {some(codes)}. Mend each cause, or answer in bundle.toml: "
                f'[[accept]] with code = "{codes[0]}" and reason = "...".'
            )
        return found
