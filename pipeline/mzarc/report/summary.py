"""This module sums up the comparison of any number of products by cause, product type and column."""

import json
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mzarc.archive.changes.column_comparison import Tally
from mzarc.archive.changes.overlays import Series
from mzarc.archive.changes.product_changes import FROM_ZERO, ColumnChange, Replacement, figure, ranking_sigmas
from mzarc.archive.scratch_database import decode, encode, scratch_database
from mzarc.builder.delivering.revised_products import Revised
from mzarc.builder.result import some
from mzarc.report.examining import Examined
from mzarc.report.figures import Axis, Figure, Layer, Panel, draw

MOST_LISTED = 5
_MOST_COLUMNS = 60
_MOST_REPLACEMENTS = 8
_COLOURS = 8
_RANK = "ORDER BY sigmas DESC, relative DESC, changed DESC, lid"


class Listed(NamedTuple):
    """This is a product in the list of those that moved most."""

    lid: str
    title: str
    versions: Sequence[str]
    headline: str


@dataclass
class Group:
    """A group is the revised products of one type that have the same causes."""

    number: int
    causes: tuple[str, ...]
    type: str
    has_tables: bool
    products: int = 0
    not_compared: Counter[str] = field(default_factory=Counter)
    """This counts the reasons for which products were not compared."""
    reshaped: int = 0
    """So many have other rows, columns, units, tables or files than before."""
    remarks: list[tuple[str, str]] = field(default_factory=list)
    """These are the first few of those by LID, each with what it says of that."""
    changed_in: Counter[tuple[str, str]] = field(default_factory=Counter)
    """This counts for each table and column the products in which it changed."""
    tallies: dict[tuple[str, str], Tally] = field(default_factory=dict)
    places: dict[tuple[str, str], tuple[str, int]] = field(default_factory=dict)
    """This orders the columns, as the first product that changed in each has them."""
    points: "array[float]" = field(default_factory=lambda: array("d"))
    """These are the time, the largest and the median relative change of each product, in turn."""


class Summary:
    """A summary takes products in any order, and comes to the same. What grows with their number lies on disk."""

    def __init__(self) -> None:
        self._groups: dict[tuple[tuple[str, ...], str], Group] = {}
        self._db = scratch_database(self)
        self._db.execute("CREATE TABLE products (lid PRIMARY KEY, part, sigmas, relative, changed, listed)")
        self._db.execute("CREATE INDEX parts ON products (part)")
        self._db.execute("CREATE TABLE details (lid PRIMARY KEY, details)")
        self._db.execute("CREATE TABLE replaced (part, name, old, new, count)")
        self._db.execute("CREATE INDEX names ON replaced (part, name)")

    def add(self, product: Revised, examined: Examined) -> None:
        """Take in one product."""
        key = product.causes, product.type
        if key not in self._groups:
            self._groups[key] = Group(len(self._groups), *key, product.has_tables)
        group, (columns, remarks, _), lead = self._groups[key], examined.measured, examined.lead
        group.products += 1
        if not product.has_tables:
            return
        if not examined.is_compared:
            group.not_compared.update(remarks)
        elif remarks:
            group.reshaped += 1
            group.remarks = sorted([*group.remarks, (product.lid, some(remarks, "; "))])[:MOST_LISTED]
        for place, (tally, column) in enumerate(zip(examined.tallies, columns, strict=True)):
            self._add_column(group, tally, column, (product.lid, place))
        sigmas, relative = (ranking_sigmas(lead.max_sigmas), lead.max_relative or 0.0) if lead else (0.0, 0.0)
        if lead and relative and product.start:
            group.points.extend((seconds(product.start), relative, lead.median_relative or 0.0))
        if lead and any(one.old == 0 for one in lead.largest):
            relative = max(relative, FROM_ZERO)
        listed = json.dumps(Listed(product.lid, product.title, product.versions, _headline(examined)))
        row = product.lid, group.number, sigmas, relative, sum(one.values_changed for one in columns), listed
        self._db.execute("INSERT INTO products VALUES (?, ?, ?, ?, ?, ?)", row)
        self._db.execute("INSERT INTO details VALUES (?, ?)", (product.lid, examined.details))

    def by_cause(self) -> list[list[Group]]:
        """Return the groups of each set of causes. Those whose products moved most come first."""
        found: dict[tuple[str, ...], list[Group]] = {}
        for group in sorted(self._groups.values(), key=self._rank):
            found.setdefault(group.causes, []).append(group)
        return list(found.values())

    def columns(self, group: Group) -> tuple[list[tuple[ColumnChange, list[Replacement], int]], int]:
        """Return a group's columns, each with its commonest replacements and their total; and how many more it has."""
        found = []
        for name in sorted(group.tallies, key=group.places.__getitem__)[:_MOST_COLUMNS]:
            tally, which = group.tallies[name], (group.number, json.dumps(name))
            tally.round()
            rows = self._db.execute(
                "SELECT old, new, sum(count) FROM replaced WHERE part = ? AND name = ? "
                "GROUP BY old, new ORDER BY 3 DESC, 1, 2 LIMIT ?",
                (*which, _MOST_REPLACEMENTS),
            )
            change = tally.change()
            replaced = [Replacement(decode(old), decode(new), count) for old, new, count in rows]
            rest = change.values_changed - change.rose - change.fell - sum(one.count for one in replaced)
            found.append((change, replaced, rest))
        return found, len(group.tallies) - len(found)

    def most_moved(self, group: Group) -> list[Listed]:
        """Return the few products of a group that moved most."""
        query = f"SELECT listed FROM products WHERE part = ? {_RANK} LIMIT {MOST_LISTED}"
        return [Listed(*json.loads(listed)) for (listed,) in self._db.execute(query, (group.number,))]

    def ranking(self, group: Group) -> Iterator[str]:
        """Yield the LIDs of a group, those that moved most first."""
        return (lid for (lid,) in self._db.execute(f"SELECT lid FROM products WHERE part = ? {_RANK}", (group.number,)))

    def details(self) -> Iterator[tuple[str, str]]:
        """Yield each LID in order, with the JSON of its details."""
        return iter(self._db.execute("SELECT lid, details FROM details ORDER BY lid"))

    def details_of(self, lid: str) -> dict[str, Any]:
        """Return the sentences and the figures of a product."""
        return dict(json.loads(self._db.execute("SELECT details FROM details WHERE lid = ?", (lid,)).fetchone()[0]))

    def _add_column(self, group: Group, tally: Tally, column: ColumnChange, place: tuple[str, int]) -> None:
        name = tally.table, tally.column
        total = group.tallies.setdefault(name, Tally(*name))
        total.merge(tally)
        group.changed_in[name] += 1
        if place <= group.places.setdefault(name, place):
            group.places[name], total.unit, total.uncertainty = place, tally.unit, tally.uncertainty
        for one in column.replaced:
            row = group.number, json.dumps(name), encode(one.old), encode(one.new), one.count
            self._db.execute("INSERT INTO replaced VALUES (?, ?, ?, ?, ?)", row)

    def _rank(self, group: Group) -> tuple[Any, ...]:
        query = "SELECT -max(sigmas), -max(relative) FROM products WHERE part = ?"
        sizes = [size or 0.0 for size in self._db.execute(query, (group.number,)).fetchone()]
        return not group.has_tables, group.type == "calibration", *sizes, group.causes, group.type


def seconds(time: str) -> float:
    """Return a product's start or stop time as seconds since 1970, or NaN if another tool gave it an odd form."""
    try:
        return float((np.datetime64(time.removesuffix("Z"), "us") - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
    except ValueError:
        return np.nan


def against_time(groups: Sequence[Group], span: Sequence[float]) -> tuple[Figure | None, list[tuple[str, str]]]:
    """Return the size of each product's change against its time, and the style and name of each type in it."""
    largest, median, legend = [], [], []
    for place, group in enumerate(group for group in groups if group.points):
        points = np.array(group.points).reshape(-1, 3)
        time, *sizes = points[np.lexsort(points.T)].T
        style = f"type{place % _COLOURS}"
        largest.append(Layer(style, Series(time, 100 * sizes[0])))
        median.append(Layer(style, Series(time, 100 * sizes[1])))
        legend.append((style, group.type))
    panels = [_size_panel("Largest change in a product (%)", largest), _size_panel("Median change (%)", median)]
    return draw(Axis("Start of the product (UTC)", is_time=True, covers=span), panels), legend


def _size_panel(title: str, layers: Sequence[Layer]) -> Panel:
    sizes = np.concatenate([[], *(layer.series.y for layer in layers)])
    is_log = bool(len(sizes) and sizes.max() > 30 * sizes.min())
    return Panel(title, 84, layers, is_log, has_zero=not is_log)


def _headline(examined: Examined) -> str:
    """Return the one thing to say of a product's change."""
    columns, remarks, _ = examined.measured
    if examined.lead:
        return f"{examined.lead.column}: {examined.lead.largest[0]}"
    if not columns:
        return remarks[0] if remarks else "Its files differ, but no value does."
    first = columns[0]
    size = "" if first.max_absolute is None else f", by at most {figure(first.max_absolute)} {first.unit}"
    return f"{first.column}: {first.values_changed:,} of {first.values:,} values changed{size}"
