"""From the columns of a raw file, found by name, to a table whose label is true of its values."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.pitms.notices import UNIT_ASSUMED, UNLIKE_GUIDE
from mzarc.instruments.pitms.products.fields import Field, column_of
from mzarc.notices import NoticeType
from mzarc.readers.delimited.aside import line_ranges
from mzarc.readers.delimited.sheet import Sheet
from mzarc.readers.numbers import BadCell, parse_reals, readings
from mzarc.readers.units import same_unit
from mzarc.tables import Column

Note = Callable[[str, NoticeType], None]
Columns = list[tuple[Field, Any]]

_UNIT_WORDS = {"K": "K|KELVIN|DEGK", "degC": "C|CELSIUS|DEGC", "degF": "F|FAHRENHEIT|DEGF"}
_BRACKETED = re.compile(r"\s*[(\[](.*)[)\]]\s*$")
_HEX = re.compile(r"(?:0[xX])?([0-9a-fA-F]+)")


def column_for(field: Field, values: Any, note: Note) -> Column:
    """The column for these values: with the range declared if they keep to it, and with the decimals of their times."""
    column = column_of(field)
    if field.kind == "utc":
        fractions = values[~np.isnat(values)].astype("datetime64[us]").astype(np.int64) % 10**6
        return replace(column, decimals=next(places for places in (0, 3, 6) if not any(fractions % 10 ** (6 - places))))
    if field.choices and (strays := sorted(set(values) - {*field.choices, ""})):
        note(
            f"{field.name} holds '{strays[0]}', which the users' guide does not list; it is archived as it is.",
            UNLIKE_GUIDE,
        )
    if field.limits:
        low, high = field.limits
        known = np.ma.masked_invalid(values).compressed()
        if ((known >= low) & (known <= high)).all():
            return replace(column, valid_minimum=low, valid_maximum=high)
        note(f"{field.name} goes outside its range of {low:g} to {high:g}; it is archived as it is.", UNLIKE_GUIDE)
    return column


def field_positions(sheet: Sheet, fields: Sequence[Field]) -> list[tuple[Field, int]]:
    """The guide's fields that the file has, in the guide's order."""
    positions: dict[str, int] = {}
    for position, name in enumerate(sheet.names[: sheet.width - sheet.tail_size]):
        if (first := positions.setdefault(_key(name), position)) != position:
            cause = f"columns {first + 1} and {position + 1} are both called '{name}'"
            raise InputError(sheet.path, cause, place=f"line {sheet.header_line}", remedy="Rename or remove one.")
    return [(field, positions[_key(field.name)]) for field in fields if _key(field.name) in positions]


def read_fields(sheet: Sheet, fields: Sequence[Field], note: Note) -> Columns:
    """The guide's fields, and then the file's other columns."""
    known = dict(field_positions(sheet, fields))
    if absent := [field.name for field in fields if field not in known]:
        note(
            f"It lacks {len(absent)} of the guide's columns: {', '.join(absent[:8])}{', ...' * (len(absent) > 8)}.",
            UNLIKE_GUIDE,
        )
    for field, position in known.items():
        _check_unit(sheet, field, position, note)
    others = sorted(set(range(len(sheet.names[: sheet.width - sheet.tail_size]))) - set(known.values()))
    return [read_field(sheet, *pair, note) for pair in known.items()] + [read_other(sheet, at, note) for at in others]


def blank_words(sheet: Sheet, position: int) -> str:
    """Empty the cells of a column of numbers that hold none, such as ERR, and say where and what they were."""
    cells = sheet.strings(position)
    if _are_numbers(cells) or not (words := sorted(cell for cell in set(cells) if not _are_numbers([cell]))):
        return ""
    lines = line_ranges(sheet.lines[row] for row in sheet.blank(position, words))
    return f"{lines} ({', '.join(repr(word[:20]) for word in words[:3])}{', ...' * (len(words) > 3)})"


def _are_numbers(cells: list[str]) -> bool:
    """Blanks count, and so do numbers whose decimal mark is for the reader to settle."""
    try:
        parse_reals(cells, None, [])
    except BadCell:
        return all(map(readings, cells))
    return True


def stated_name(sheet: Sheet, position: int) -> str:
    """A column's name, with its unit if a row of units gives one."""
    name, unit = sheet.names[position], "".join(sheet.units[position : position + 1])
    return f"{name} ({unit})" if unit else name


def temperature_scale(name: str) -> str | None:
    """The scale that ends a column's name, if one does."""
    return next(
        (unit for unit, words in _UNIT_WORDS.items() if re.search(f"[^A-Z]({words})[^A-Z]*$", name.upper())), None
    )


def _check_unit(sheet: Sheet, field: Field, position: int, note: Note) -> None:
    """Nothing is converted. Another temperature scale is refused; any other word may be a mere spelling."""
    name = stated_name(sheet, position)
    if not (field.unit and (stated := _BRACKETED.search(name))):
        return
    if field.unit in _UNIT_WORDS and (scale := temperature_scale(name)):
        if scale != field.unit:
            cause = f"the column '{name}' is named for {scale}, but the users' guide has it in {field.unit}"
            remedy = f"Convert it to {field.unit}, or correct its name."
            raise InputError(sheet.path, cause, place=f"line {sheet.header_line}", remedy=remedy)
    elif stated[1].strip().lower() != field.unit.lower() and not same_unit(stated[1], field.unit):
        note(
            f"'{name}' is archived as it is, in the guide's unit, {field.unit}. Check that the two are the same.",
            UNIT_ASSUMED,
        )


def _key(name: str) -> str:
    """A name without case, punctuation, doubled letters or a unit in brackets. The sign of a voltage counts."""
    bare = _BRACKETED.sub("", name.upper())
    return re.sub(r"([A-Z])\1", r"\1", re.sub(r"[^A-Z0-9-]|-(?!\d)", "", bare))


def read_field(sheet: Sheet, field: Field, position: int, note: Note) -> tuple[Field, Any]:
    """Values that do not fit the guide's type, but lose nothing in a wider one, are given that."""
    if field.kind == "utc":
        return field, sheet.times(position)
    if field.kind == "real":
        return field, sheet.reals(position)
    if field.kind == "text":
        return field, sheet.strings(position)
    values: Any
    if field.kind == "hex":
        values = sheet.strings(position)
        matches = [_HEX.fullmatch(cell) for cell in values]
        if all(matches):
            return field, [match[1] for match in matches if match]
        wider = field._replace(kind="text")
    elif (values := _whole_numbers(sheet, position)) is None:
        wider, values = field._replace(kind="real"), sheet.reals(position)
    elif field.kind == "unsigned" and np.ma.filled(values < 0, True).any():
        wider = field._replace(kind="integer")
    else:
        return field, values
    note(f"{field.name} does not fit the type that the guide gives it, and is archived as {wider.kind}.", UNLIKE_GUIDE)
    return wider, values


def _whole_numbers(sheet: Sheet, position: int) -> Any:
    """Integers, masked where a cell is blank; None if a number has a fraction."""
    try:
        return sheet.integers(position)
    except InputError:
        values = sheet.reals(position)
    blank = np.isnan(values)
    filled = np.where(blank, 0.0, values)
    whole = (filled == np.rint(filled)).all() and np.abs(filled).max() < 2**53
    return np.ma.masked_array(filled.astype(np.int64), blank) if whole else None


def read_other(sheet: Sheet, position: int, note: Note) -> tuple[Field, Any]:
    """A column that the guide does not define, kept as numbers if it can be and else as text."""
    name = sheet.names[position] or f"COLUMN_{position + 1}"
    note(f"The users' guide does not define its column {name}, which is archived without a unit.", UNLIKE_GUIDE)
    field = Field(name, "integer", "A column of the raw file that the users' guide does not define.")
    try:
        return read_field(sheet, field, position, lambda *_: None)
    except InputError:
        return field._replace(kind="text"), sheet.strings(position)


def take_rows(records: Mapping[str, Any], fields: Iterable[Field], rows: Any, unknown: Any) -> Columns:
    """Some rows of those `fields` that the records have, blank where `unknown`."""
    columns: Columns = []
    for field in (field for field in fields if field.name in records):
        values = records[field.name]
        if field.kind == "text":
            columns.append((field, ["" if blank else values[row] for row, blank in zip(rows, unknown, strict=True)]))
        elif values.dtype.kind == "f":
            columns.append((field._replace(kind="real"), np.where(unknown, np.nan, values[rows])))
        else:
            taken = np.ma.masked_where(unknown, values[rows]) if unknown.any() else values[rows]
            signed = field.kind == "unsigned" and np.ma.filled(taken < 0, True).any()
            columns.append((field._replace(kind="integer") if signed else field, taken))
    return columns


def joined(tables: Sequence[Mapping[str, Any]]) -> Mapping[str, Any]:
    """The records of several files of one kind, in the columns that all have."""
    if len(tables) < 2:
        return tables[0] if tables else {}
    columns = {name: [table[name] for table in tables] for name in tables[0] if all(name in one for one in tables)}
    return {
        name: (np.ma if any(map(np.ma.is_masked, parts)) else np).concatenate(parts) for name, parts in columns.items()
    }
