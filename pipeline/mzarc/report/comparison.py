"""This module compares the revised products with their last release, and writes what the report shows of that."""

import json
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

from mzarc.archive.changes.column_roles import Declared
from mzarc.archive.changes.product_changes import ColumnChange, Measured, Replacement
from mzarc.builder.delivering.released_files import scratch
from mzarc.builder.delivering.revised_products import RevisedProducts
from mzarc.builder.result import BuildResult
from mzarc.builder.workspace import Workspace
from mzarc.builder.writing import disk
from mzarc.parallel import Crashed, in_batches, open_pool
from mzarc.report import kept_comparison
from mzarc.report.examining import examine, not_compared
from mzarc.report.figures import Figure
from mzarc.report.page import template
from mzarc.report.summary import Group, Listed, Summary, against_time, seconds

_FEW = 50
"""So few products are not worth starting workers for."""
_IN_A_SHARD = 32
_MOST_OVERLAYS = 24
"""A page holds no more, so that it can be mailed."""


class Overlaid(NamedTuple):
    """This is a product with the overlay of the column that moved most in it."""

    product: Listed
    column: str
    largest: Sequence[str]
    figure: Figure


class Part(NamedTuple):
    """This is what a page shows of one group."""

    name: str
    group: Group
    columns: Sequence[tuple[ColumnChange, Sequence[Replacement], int]]
    more_columns: int
    products: Sequence[Listed]
    overlays: list[Overlaid]


class Cause(NamedTuple):
    """This is what a page shows of one set of causes."""

    sentences: Sequence[str]
    products: int
    parts: Sequence[Part]
    others: Sequence[Group]
    """These are the pictures and documents."""
    figure: Figure | None
    legend: Sequence[tuple[str, str]]


def write_comparison(
    workspace: Workspace, result: BuildResult, measured: Callable[[str, Measured], object] | None = None
) -> list[Cause]:
    """Compare the last build with the ledger, for the report that this command writes.

    `measured` is called with the LID and the changes of each product that has new data.
    """
    if all(change == "added" for change in workspace.catalogue.changes.values()):
        return []
    summary = Summary()
    declared = {
        name: {spec.name: Declared.of(spec) for spec in type.tables} for name, type in workspace.recipe.types.items()
    }
    with scratch(result.out) as folder:
        products = RevisedProducts(workspace, folder)
        pool = workspace.pool if products.count > _FEW else open_pool(1)
        for product, outcome in in_batches(pool, partial(examine, declared), products, products.count):
            if isinstance(outcome, Crashed):
                outcome = not_compared(f"its tables were not compared: {outcome.cause}")
            summary.add(product, outcome)
            if measured:
                measured(product.lid, outcome.measured)
    return write_summary(workspace, result, summary)


def write_summary(workspace: Workspace, result: BuildResult, summary: Summary) -> list[Cause]:
    """Write the overlays and the rankings, and hand the rest to the report."""
    kept_comparison.discard(result)
    bundle = workspace.recipe.file.bundle.lid
    whole = workspace.catalogue.products.get(bundle)
    span = [seconds(time) for time in (whole.member.start, whole.member.stop) if time] if whole and whole.member else []
    causes = [_cause(summary, groups, span, number) for number, groups in enumerate(summary.by_cause())]
    if not causes:
        return []
    parts = [part for cause in causes for part in cause.parts]
    folder = kept_comparison.folder_of(result)
    for part in parts:
        ids = (json.dumps(lid.removeprefix(bundle)) for lid in summary.ranking(part.group))
        disk.write(f"{folder}/{part.name}.js", _script(ids))
    firsts: list[str] = []
    details = ((json.dumps(lid.removeprefix(bundle)), text) for lid, text in summary.details())
    while shard := list(islice(details, _IN_A_SHARD)):
        disk.write(f"{folder}/{len(firsts)}.js", _script(f"[{id},{text}]" for id, text in shard))
        firsts.append(shard[0][0])
    disk.write(f"{folder}/{kept_comparison.INDEX}", _script(firsts))
    _add_overlays(summary, parts)
    html = template(result.out, "comparison.html").render(causes=causes, bundle_lid=bundle, linked=True)
    kept_comparison.keep(workspace, kept_comparison.KeptComparison(len(workspace.ledger.releases), html))
    return causes


def _script(lines: Iterable[str]) -> bytes:
    return "received([\n{}\n]);\n".format(",\n".join(lines)).encode()


def _cause(summary: Summary, groups: Sequence[Group], span: Sequence[float], number: int) -> Cause:
    parts = [
        Part(f"ranking-{number}-{place}", group, *summary.columns(group), summary.most_moved(group), [])
        for place, group in enumerate(groups)
        if group.has_tables
    ]
    others = [group for group in groups if not group.has_tables]
    return Cause(groups[0].causes, sum(group.products for group in groups), parts, others, *against_time(groups, span))


def _add_overlays(summary: Summary, parts: Sequence[Part]) -> None:
    """Give each part in turn the overlay of its first product, and then of its second, while there is room."""
    turns = ((part, product) for place in range(2) for part in parts for product in part.products[place : place + 1])
    drawn = ((part, one, first) for part, one in turns for first in summary.details_of(one.lid)["figures"][:1])
    for part, product, (column, largest, figure) in islice(drawn, _MOST_OVERLAYS):
        part.overlays.append(Overlaid(product, column, largest, Figure(*figure)))
