"""The report's data: a short row for each product, which the page loads at once, and details, loaded on demand."""

from collections.abc import Sequence
from typing import Any

from mzarc.archive.ledger.entries import Entry
from mzarc.builder.cache.records import TaskOutput
from mzarc.builder.result import BuildResult
from mzarc.builder.workspace import Workspace
from mzarc.report.shards import Shard, ShardFolder, runs

LAYOUT = 2
"""Of the lines, which templates/report/data.js reads. Raise it when they change."""

_ROWS, _DETAILS = 512, 32
"""Products in a shard, on average. One divides the other, so a shard of rows spans whole shards of details."""
_MOST_LISTED = 500
_MOST_SEARCHED = 8
_STAMP = 16
"""A line is known by so many digits of its label's MD5. It is also made again whenever its task has run."""


def write_products(workspace: Workspace, result: BuildResult, folder: ShardFolder) -> dict[str, list[Any]]:
    """Returns the names of the shards of rows, and the first product and name of each shard of details."""
    products, bundle = workspace.catalogue.products, workspace.recipe.file.bundle.lid
    lids_of_untouched = workspace.catalogue.untouched
    labels = workspace.ledger.bundle.label_checksums() if lids_of_untouched else ()
    untouched = {lid: md5[:_STAMP] for lid, md5 in labels if lid in lids_of_untouched}
    contents: dict[str, list[Any]] = {"rows": [], "details": []}
    for lids in runs(sorted(products), _ROWS):
        held = {lid: products[lid] for lid in lids if lid not in untouched}
        stamps = {lid: _stamp(workspace, held[lid]) if lid in held else untouched[lid] for lid in lids}
        stale = {lid for lid, output in held.items() if output.task in workspace.ran}
        rows = folder.shard("rows", lids, stamps, stale)
        details = [folder.shard("details", run, stamps, stale) for run in runs(lids, _DETAILS)]
        _fill(workspace, rows, details)
        for shard in (rows, *details):
            folder.write(shard)
        contents["rows"].append(rows.name)
        contents["details"] += [(shard.lids[0].removeprefix(bundle), shard.name) for shard in details]
    return contents


def _stamp(workspace: Workspace, output: TaskOutput) -> str:
    """The row of a draft also says how it differs from its last release."""
    draft = ""
    if output.member and output.member.change:
        released = workspace.ledger.products.get(output.member.lid)
        draft = output.member.change[:2] + (released.label_md5[:6] if released else "")
    return output.label_md5[:_STAMP] + draft


def _fill(workspace: Workspace, rows: Shard, details: Sequence[Shard]) -> None:
    bundle = workspace.recipe.file.bundle.lid
    homes = {lid: shard for shard in details for lid in shard.missing}
    if not (wanted := sorted({*rows.missing, *homes})):
        return
    for entry in workspace.entries(wanted):
        lid, output = entry.lid, workspace.catalogue.products[entry.lid]
        if lid in rows.missing:
            rows.put(lid, lid.removeprefix(bundle), *_row(workspace, entry, output))
        if lid in homes:
            homes[lid].put(lid, lid.removeprefix(bundle), _details(entry, output))


def _row(workspace: Workspace, entry: Entry, output: TaskOutput) -> list[Any]:
    change = output.member.change if output.member else ""
    causes = list(entry.causes) if change and change != "added" else []
    inputs = list(entry.made_from.files) if entry.provenance.stage else []
    quality = output.summary.get("quality")
    return [
        entry.title,
        entry.kind if entry.kind in ("collection", "bundle") else output.type,
        (output.start or "")[:19],
        entry.version,
        change,
        "" if quality is None else str(quality),
        entry.file if entry.file.endswith((".png", ".jpg")) else "",
        entry.shows.removeprefix(workspace.recipe.file.bundle.lid),
        " ".join([path.rpartition("/")[2] for path in inputs[:_MOST_SEARCHED]]),
        causes,
    ]


def _details(entry: Entry, output: TaskOutput) -> dict[str, Any]:
    provenance = entry.provenance
    details: dict[str, Any] = {
        "label": entry.label,
        "file": entry.file,
        "md5": entry.file_md5,
        "start": output.start,
        "stop": output.stop,
        "history": entry.history,
        "stage": provenance.stage,
        "method": provenance.method,
        "software": provenance.software,
        "calibration": provenance.calibration,
        "parameters": provenance.parameters,
    }
    inputs = list(entry.made_from.files.items()) if provenance.stage else []
    for name, listed in (("sources", provenance.sources), ("externals", provenance.externals), ("inputs", inputs)):
        details[name], details[f"more_{name}"] = listed[:_MOST_LISTED], max(0, len(listed) - _MOST_LISTED)
    return {name: value for name, value in details.items() if value}
