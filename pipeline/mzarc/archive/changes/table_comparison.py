"""This module compares the tables and arrays of two versions of a product."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mzarc.archive.changes.column_comparison import Tally
from mzarc.archive.changes.column_roles import Columns, Declared, Values, uncertainty_columns
from mzarc.archive.changes.overlays import Block, Overlay, overlay_of
from mzarc.archive.changes.product_changes import ranking_sigmas
from mzarc.archive.changes.row_keys import Key, find_key
from mzarc.archive.changes.row_matching import Numbers, Pairs, match_rows
from mzarc.readers.files import Files
from mzarc.readers.pds4.tables import Stored, stored_tables

_VALUES_AT_A_TIME = 2**19
_MOST_MATCHED = 2**24
"""A table with more values is not held in memory, and so is compared by position."""
_MOST_OVERLAYS = 4
_ROWS_NAMED = 5


class Version(NamedTuple):
    """This is one version of a product: its label, and the MD5 of each data file by name."""

    label: str
    checksums: Mapping[str, str]


class Comparison(NamedTuple):
    """A comparison has a tally for each column that has changed, with remarks on changes of shape."""

    tallies: list[Tally]
    remarks: list[str]
    overlays: list[Overlay]
    """These show the few columns that moved most, the first most. Uncertainties come last."""
    matched_by: dict[str, str]
    """This says for each table by which columns its rows were paired."""


class _Drawn(NamedTuple):
    rank: tuple[bool, float, float, int]
    overlay: Overlay


def compare_versions(old: Version, new: Version, declared: Mapping[str, Declared]) -> Comparison:
    """Compare two versions of a product. An array counts as a column `elements`, with a row for each."""
    before, after = (stored_tables(Path(one.label), Files(), arrays=True) for one in (old, new))
    kinds = {name: "array" if one.shape else "table" for name, one in (before | after).items()}
    remarks = [f"{kinds[name]} {name} {_fate(name, after)}" for name in sorted(before.keys() ^ after.keys())]
    found = Comparison([], remarks, [], {})
    drawn: list[_Drawn] = []
    with np.errstate(all="ignore"):
        for name in (name for name in after if name in before):
            drawn += _compare_table(before[name], after[name], declared.get(name, Declared()), found)
            drawn = sorted(drawn, key=lambda one: one.rank, reverse=True)[:_MOST_OVERLAYS]
    found.overlays.extend(one.overlay for one in drawn)
    compared = {one.path.name for one in (*before.values(), *after.values())}
    for name in sorted((old.checksums.keys() | new.checksums.keys()) - compared):
        if old.checksums.get(name) != new.checksums.get(name):
            is_in_both = name in old.checksums and name in new.checksums
            remarks.append(f"file {name} {'changed' if is_in_both else _fate(name, new.checksums)}")
    return found


def _fate(name: str, new: Mapping[str, Any]) -> str:
    return "is new" if name in new else "has gone"


def _compare_table(old: Stored, new: Stored, declared: Declared, found: Comparison) -> list[_Drawn]:
    """Enter the changes of a table or an array in `found`, and return the overlays of its columns."""
    table, is_whole = new.name, not new.shape and max(map(_size, (old, new))) <= _MOST_MATCHED
    if not is_whole and not _note_position(old, new, found.remarks):
        return []
    tallies: dict[str, Tally] = {}
    stated: dict[str, str] = {}
    pieces: dict[str, list[Overlay]] = {}
    for block in [_whole(old, new, declared)] if is_whole else _by_position(old, new):
        if not block.start:
            stated = uncertainty_columns(block.new, declared)
            found.matched_by[table] = ", ".join(block.key.columns) or "position"
            found.remarks.extend(_row_remarks(table, block) if is_whole else ())
            for name in _comparable(table, block, found.remarks):
                unit = "s" if block.new[name].is_time else block.new[name].field.unit
                tallies[name] = Tally(table, name, unit, stated.get(name))
        row_name = partial(_element_name, new.shape, block.start) if new.shape else partial(block.row_name, block.new)
        for name, tally in tallies.items():
            if block.start:
                tally.round()
            tally.add(block.old[name], block.new[name], block.pairs, _sigma(block, stated.get(name, "")), row_name)
            if not is_whole and (overlay := overlay_of(table, name, block)):
                pieces.setdefault(name, []).append(overlay.thinned())
    changed = [name for name, tally in tallies.items() if tally.counts["rows_changed"]]
    found.tallies.extend(tallies[name] for name in changed)
    paired = len(block.pairs.new) if is_whole else min(old.table.records, new.table.records)
    has_other_rows = max(old.table.records, new.table.records) > paired or block.key.axis in changed
    measured = [name for name in tallies if name not in block.key.columns and block.new[name].is_number]
    if has_other_rows and set(measured).isdisjoint(changed):  # rows that came, went or moved are worth seeing
        changed += measured[:1]
    ranks = {name: _rank(tallies[name], block, stated) for name in changed if block.new[name].is_number}
    drawn = []
    for name in sorted(ranks, key=ranks.__getitem__, reverse=True)[:_MOST_OVERLAYS]:
        overlay = pieces[name][0].thinned(*pieces[name][1:]) if name in pieces else overlay_of(table, name, block)
        if overlay:
            drawn.append(_Drawn(ranks[name], overlay._replace(axis="Element") if new.shape else overlay))
    return drawn


def _size(stored: Stored) -> int:
    return stored.table.records * stored.table.values


def _note_position(old: Stored, new: Stored, remarks: list[str]) -> bool:
    """Say what it means that an array or a very large table is compared by position, and return whether it can be."""
    rows = min(old.table.records, new.table.records)
    is_alike = len(old.shape) == len(new.shape) and old.shape[1:] == new.shape[1:]
    if old.shape != new.shape:
        then = f"the first {rows} elements are compared by position" if is_alike else "it is not compared"
        remarks.append(f"{new.name}: the shape {old.shape} became {new.shape}; {then}")
    elif not new.shape:
        counts = f"{old.table.records} rows became {new.table.records}; " * (old.table.records != new.table.records)
        remarks.append(f"{new.name}: {counts}it is too large to match, so {rows} rows are compared by position")
    return is_alike


def _blocks(stored: Stored, records: int) -> Iterator[Columns]:
    for block in stored.blocks(records):
        named = zip(block.items(), stored.table.columns, strict=True)
        yield {name: Values(values, column.field) for (name, values), column in named}


def _joined(stored: Stored) -> Columns:
    first, *rest = _blocks(stored, max(1, _VALUES_AT_A_TIME // max(1, stored.table.values)))
    if not rest:
        return first
    parts = {name: [block[name].stored for block in (first, *rest)] for name in first}
    return {name: Values(np.concatenate(parts[name]), first[name].field) for name in first}


def _whole(old: Stored, new: Stored, declared: Declared) -> Block:
    before, after = _joined(old), _joined(new)
    key = find_key(before, after, declared.key, uncertainty_columns(after, declared).values())
    return Block(before, after, key, match_rows(before, after, key))


def _by_position(old: Stored, new: Stored) -> Iterator[Block]:
    step = max(1, _VALUES_AT_A_TIME // max(1, old.table.values, new.table.values))
    rows = min(old.table.records, new.table.records)
    for number, (before, after) in enumerate(zip(_blocks(old, step), _blocks(new, step), strict=False)):
        yield Block(before, after, Key(), Pairs.by_position(min(step, rows - number * step)), number * step)


def _element_name(shape: tuple[int, ...], start: int, row: int) -> str:
    return f"element [{', '.join(str(place + 1) for place in np.unravel_index(start + row, shape))}]"


def _comparable(table: str, block: Block, remarks: list[str]) -> Iterator[str]:
    """Yield the columns that can be compared, and remark on the others."""
    old, new = block.old, block.new
    remarks += (f"{table}: column {name} {_fate(name, new)}" for name in sorted(old.keys() ^ new.keys()))
    for name in (name for name in new if name in old):
        if (units := (old[name].field.unit, new[name].field.unit))[0] != units[1]:
            remarks.append(f"{table}: the unit of {name} changed from {units[0] or 'none'} to {units[1] or 'none'}")
        if old[name].stored.shape[1:] == new[name].stored.shape[1:]:
            yield name
        else:
            remarks.append(f"{table}: {name} changed its number of repetitions")


def _row_remarks(table: str, block: Block) -> Iterator[str]:
    """Yield a remark that names the rows which only one version has, and says if their order has changed."""
    counts = [len(next(iter(one.values())).stored) for one in (block.old, block.new)]
    parts = [f"{counts[0]} rows became {counts[1]}"] * (counts[0] != counts[1])
    sides = ("new", block.new, counts[1], block.pairs.new), ("gone", block.old, counts[0], block.pairs.old)
    for fate, columns, count, paired in sides if block.key.columns else ():
        if count > len(paired):
            rows = np.setdiff1d(np.arange(count), paired)
            named = " | ".join(block.row_name(columns, row) for row in rows[:_ROWS_NAMED].tolist())
            parts.append(f"{len(rows)} {fate} ({named}{' | ...' * (len(rows) > _ROWS_NAMED)})")
    if parts and not block.key.columns:
        parts.append(f"nothing tells them apart, so the first {min(counts)} are compared by position")
    if (np.diff(block.pairs.old[block.pairs.new.argsort()]) < 0).any():
        parts.append("the rows are in another order")
    if parts:
        yield f"{table}: {'; '.join(parts)}"


def _sigma(block: Block, column: str) -> Numbers | None:
    """Return the uncertainty of each paired row: the released one, or the new one where that states none."""
    new = block.new[column].numbers if column else None
    if new is None:
        return None
    sigma = new[block.pairs.new]
    old = block.old[column].numbers if column in block.old else None
    if old is not None and old.shape[1:] == new.shape[1:]:
        sigma = np.where(old[block.pairs.old] > 0, old[block.pairs.old], sigma)
    return np.where(sigma > 0, sigma, np.nan)


def _rank(tally: Tally, block: Block, stated: Mapping[str, str]) -> tuple[bool, float, float, int]:
    """Return how much a column deserves a picture. Of sizes that agree to two digits, the longer table's wins."""
    values = block.new[tally.column]
    is_uncertainty = any(tally.column.startswith(name) for name in stated.values())
    is_value = not (values.is_flag or is_uncertainty or tally.column == block.key.axis)
    visible = (tally.absolute.largest or 0.0) / (
        np.fmax.reduce(np.abs(np.asarray(values.numbers)), None, initial=0) or 1
    )
    return (
        is_value,
        float(f"{ranking_sigmas(tally.sigmas.largest):.2g}"),
        float(f"{visible:.2g}"),
        tally.counts["values"],
    )
