"""This module compares a build with the last release, down to the numbers in its tables."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass

from mzarc.archive.changes.product_changes import Measured, ProductChange, product_change
from mzarc.builder.result import BuildResult, some
from mzarc.builder.workspace import Workspace


@dataclass
class DiffResult:
    """This says what `mzarc diff` has found."""

    release: int | None
    """This is the number of the last release."""
    changes: list[ProductChange]
    build: BuildResult

    def to_json(self) -> str:
        """Return the text that `mzarc diff --json` prints."""
        return json.dumps(
            {"release": self.release, "changes": [*map(asdict, self.changes)], **self.build.to_data()}, indent=1
        )


def list_changes(workspace: Workspace, result: BuildResult) -> Iterator[ProductChange]:
    """Yield each product that differs from the last release, with its causes, but without a look at its data."""
    ledger = workspace.ledger
    for entry in workspace.entries(workspace.changed()):
        yield product_change(ledger.entry(entry.lid), entry, workspace.catalogue.changes[entry.lid] == "added")
    for lid, reason in result.withdrawn:
        yield ProductChange(lid, "withdrawn", ledger.products[lid].version, None, [reason])
    for lid in result.vanished:
        cause = "its input has gone or failed, and the recipe neither withdraws it nor has keep_released = true"
        yield ProductChange(lid, "vanished", ledger.products[lid].version, None, [cause])
    for lid, causes, raw, accepted in result.stale:
        remarks = [
            f"it is kept as released, and needs {some(raw, most=20)}",
            *([f"accepted: {accepted}"] if accepted else []),
        ]
        yield ProductChange(lid, "stale", ledger.products[lid].version, None, list(causes), remarks=remarks)


def compare(workspace: Workspace, result: BuildResult, measured: Mapping[str, Measured]) -> DiffResult:
    """Return the changes, each with what has been measured of its data. `measured` is by LID."""
    changes = list(list_changes(workspace, result))
    for change in changes:
        if change.lid in measured:
            change.columns, change.remarks, change.matched_by = measured[change.lid]
    return DiffResult(len(workspace.ledger.releases) or None, changes, result)
