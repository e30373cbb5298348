"""The build against the last release, in numbers."""

import json
import shutil
import tarfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from mzarc.archive.changes import ProductChange, product_change
from mzarc.archive.compare import compare_labels
from mzarc.archive.delivery import Shipped, checksums, unpack
from mzarc.builder.result import BuildResult
from mzarc.builder.workspace import Workspace
from mzarc.parallel import Crashed, open_pool

GONE = "the released data are no longer on disk, so only the checksums are compared"
_FEW = 50


@dataclass
class DiffResult:
    release: int | None
    """The number of the last release."""
    changes: list[ProductChange]
    build: BuildResult

    def to_json(self) -> str:
        failed = [problem._asdict() for problem in self.build.failed]
        return json.dumps(
            {"release": self.release, "changes": [*map(asdict, self.changes)], "failed": failed}, indent=1
        )


def list_changes(workspace: Workspace, result: BuildResult) -> Iterator[ProductChange]:
    """With their causes, but without a look at the data."""
    ledger, products = workspace.ledger, workspace.catalogue.products
    for entry in workspace.entries(workspace.changed()):
        member = products[entry.lid].member
        yield product_change(ledger.entry(entry.lid), entry, member.change if member else "")
    for lid, reason in result.withdrawn:
        yield ProductChange(lid, "withdrawn", ledger.products[lid].version, None, [reason])
    for lid in result.vanished:
        cause = "its input has gone or failed, and the recipe does not withdraw it"
        yield ProductChange(lid, "vanished", ledger.products[lid].version, None, [cause])


def compare(workspace: Workspace, result: BuildResult) -> DiffResult:
    changes = list(list_changes(workspace, result))
    by_lid = {change.lid: change for change in changes}
    entries = (workspace.ledger.entry(c.lid) for c in changes if c.change == "changed" and c.data_changed)
    old = {entry.lid: Shipped.of(entry) for entry in entries if entry and entry.kind in ("observational", "ancillary")}
    with scratch(workspace.command.out) as folder:
        found = _recover(workspace, old, folder)
        pairs = []
        for lid, product in old.items():
            if {product.label, product.file} <= found:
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


def _recover(workspace: Workspace, products: dict[str, Shipped], folder: Path) -> set[str]:
    """Take released files from the packages in OUT/deliveries. Returns those found."""
    found: set[str] = set()
    for release in workspace.ledger.releases:
        due = (product for lid, product in products.items() if workspace.ledger.products[lid].release <= release.number)
        package = workspace.command.out / "deliveries" / release.package
        if (wanted := {name: md5 for name, md5 in checksums(due).items() if name not in found}) and package.is_file():
            with suppress(tarfile.TarError, EOFError, zlib.error):
                found |= unpack(package, wanted, folder)
    return found


@contextmanager
def scratch(out: Path) -> Iterator[Path]:
    folder = out / ".state" / "scratch"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
