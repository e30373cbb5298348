"""This module compares one revised product with its release and draws both, in whichever process it is given to."""

import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mzarc.archive.changes.column_comparison import Tally
from mzarc.archive.changes.column_roles import Declared
from mzarc.archive.changes.overlays import Overlay, Series
from mzarc.archive.changes.product_changes import ColumnChange, Measured, figure, percent
from mzarc.archive.changes.table_comparison import compare_versions
from mzarc.builder.delivering.revised_products import Revised
from mzarc.errors import InputError
from mzarc.report.figures import Axis, Figure, Layer, Panel, draw

GONE = "the released data are no longer on disk, so only the checksums are compared"
_WIDE_RANGE = 300
"""A column is drawn on a logarithmic scale if its largest value is so many times its lower quartile."""


class Examined(NamedTuple):
    """This is all that the pages need of a revised product."""

    measured: Measured
    tallies: Sequence[Tally] = ()
    lead: ColumnChange | None = None
    """This is the column that moved most."""
    details: str = ""
    """This is JSON: sentences on its changes, and each overlay with its title."""
    is_compared: bool = False


def examine(declared: Mapping[str, Mapping[str, Declared]], products: Sequence[Revised]) -> list[Examined]:
    """Compare some products. `declared` is by product type and table. Whatever goes wrong becomes a remark."""
    found = []
    for product in products:
        try:
            with np.errstate(all="ignore"):
                found.append(_examined(product, declared.get(product.type, {})))
        except InputError as error:
            found.append(not_compared(f"its tables were not compared: {error.cause}"))
        except Exception as error:  # no product may stop a release by being hard to compare
            found.append(not_compared(f"its tables were not compared, because of a {type(error).__name__}"))
    return found


def not_compared(reason: str) -> Examined:
    """Return what is shown of a product whose data could not be compared."""
    return Examined(Measured([], [reason], {}), details=json.dumps({"sentences": [reason], "figures": []}))


def _examined(product: Revised, declared: Mapping[str, Declared]) -> Examined:
    if not product.has_tables:
        return Examined(Measured([], [], {}))
    if product.old is None:
        return not_compared(GONE)
    tallies, remarks, overlays, matched_by = compare_versions(product.old, product.new, declared)
    columns = {(tally.table, tally.column): tally.change() for tally in tallies}
    for tally in tallies:
        tally.round()
    drawn = (columns[one.table, one.column] for one in overlays if (one.table, one.column) in columns)
    lead = next((column for column in (*drawn, *columns.values()) if column.largest), None)
    sentences = [*remarks, *(_sentence(column, matched_by[column.table]) for column in columns.values())]
    figures = []
    for overlay in overlays:
        column = columns.get((overlay.table, overlay.column))
        if picture := _figure(overlay):
            figures.append(
                (f"{overlay.table}.{overlay.column}", [*map(str, column.largest if column else ())], picture)
            )
    details = {"sentences": sentences or ["Its files differ, but no value does."], "figures": figures}
    measured = Measured(list(columns.values()), remarks, matched_by)
    return Examined(measured, tallies, lead, json.dumps(details, separators=(",", ":")), True)


def _sentence(column: ColumnChange, matched_by: str) -> str:
    parts = [f"{column.values_changed:,} of {column.values:,} values changed, matched by {matched_by}"]
    if column.median_absolute is not None and column.max_absolute is not None:
        parts.append(f"median {figure(column.median_absolute)}, largest {figure(column.max_absolute)} {column.unit}")
    if column.median_relative is not None and column.max_relative is not None:
        parts.append(f"median {percent(column.median_relative)}, largest {percent(column.max_relative)}")
    if column.max_sigmas is not None:
        parts.append(f"at most {figure(column.max_sigmas)} times {column.uncertainty}")
    parts += (f"{one.old or 'blank'} → {one.new or 'blank'} ({one.count:,})" for one in column.replaced)
    return f"{column.table}.{column.column}: {'; '.join(map(str.strip, parts))}"


def _figure(overlay: Overlay) -> Figure | None:
    """Return old and new with their difference below. Values of a wide range get their relative change too."""
    is_line, unit = overlay.kind == "line", f" ({overlay.unit})" if overlay.unit else ""
    values = np.concatenate([overlay.old.y, overlay.new.y])
    positive = np.sort(values[values > 0])
    is_log = bool(
        len(positive) and not (values < 0).any() and positive[-1] > _WIDE_RANGE * positive[len(positive) // 4]
    )
    title = overlay.column + unit + ", without the zeros" * bool(is_log and (values == 0).any())
    panels = [
        Panel(title, 190, [Layer("old", overlay.old, is_line), Layer("new", overlay.new, is_line)], is_log),
        Panel(f"New less old{unit}", 84, [Layer("difference", overlay.difference, is_line)], has_zero=True),
    ]
    if is_log:
        shares = Series(overlay.relative.x, 100 * overlay.relative.y)
        panels.append(Panel("New less old (% of old)", 84, [Layer("difference", shares, is_line)], has_zero=True))
    return draw(Axis(overlay.axis, overlay.is_time, overlay.names), panels)
