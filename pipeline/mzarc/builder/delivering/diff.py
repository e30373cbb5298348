"""This module compares a build with the last release, down to the numbers in its tables."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass

from mzarc.archive.changes.product_changes import ProductChange, product_change
from mzarc.archive.changes.table_comparison import compare_labels
from mzarc.archive.packaging.contents import PackagedProduct, checksums
from mzarc.builder.delivering.released_files import from_packages, scratch
from mzarc.builder.result import BuildResult, some
from mzarc.builder.workspace import Workspace
from mzarc.parallel import Crashed, open_pool

GONE = "the released data are no longer on disk, so only the checksums are compared"
_FEW = 50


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


def compare(workspace: Workspace, result: BuildResult) -> DiffResult:
    """Return the changes, with the sizes of those in tables whose released files are still in a package."""
    changes = list(list_changes(workspace, result))
    by_lid = {change.lid: change for change in changes}
    entries = (workspace.ledger.entry(c.lid) for c in changes if c.change == "changed" and c.data_changed)
    old = {
        entry.lid: PackagedProduct(entry.lidvid, entry.files)
        for entry in entries
        if entry and entry.kind in ("observational", "ancillary")
    }
    with scratch(workspace.command.out) as folder:
        found = from_packages(workspace, checksums(old.values()), folder)
        pairs = []
        for lid, product in old.items():
            if product.files.keys() <= found:
                pairs.append((lid, folder / product.label, result.bundle / workspace.catalogue.products[lid].label))
            else:
                by_lid[lid].remarks.append(GONE)
        with open_pool(workspace.command.jobs if len(pairs) > _FEW else 1) as pool:
            for (lid, _, _), outcome in pool.map(compare_labels, pairs):
                if isinstance(outcome, Crashed):
                    by_lid[lid].remarks.append(f"its tables were not compared: {outcome.cause}")
                else:
                    by_lid[lid].columns, by_lid[lid].remarks = outcome
    return DiffResult(len(workspace.ledger.releases) or None, changes, result)
