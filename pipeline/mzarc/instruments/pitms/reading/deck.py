"""The lander's Deck D temperature, whose file has no documented layout."""

import re
from typing import Any

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.pitms.options import DeckLayout
from mzarc.instruments.pitms.products.raw import RAW_DECKD
from mzarc.instruments.pitms.reading.columns import (
    Columns,
    Note,
    read_field,
    read_other,
    stated_name,
    temperature_scale,
)
from mzarc.notices.science import FLAGGED
from mzarc.numerics.units import ZERO_CELSIUS
from mzarc.readers.columns import NameIndex, missing_column
from mzarc.readers.delimited.sheet import Sheet


def deck_positions(sheet: Sheet, layout: DeckLayout) -> tuple[int, int]:
    """Those of the times and of the readings."""
    if any(re.match(r"\d+[-/.]\d+[-/.T]\d", name) for name in sheet.names):
        raise InputError(sheet.path, "has no header line", remedy="Put the names of its columns on its first line.")
    places = list(range(sheet.width))
    time = _position(sheet, "time_column", layout.time_column, "TIME|UTC|DATE|SCET", places, places[:1])
    others = [place for place in places if place != time]
    reading = _position(sheet, "temperature_column", layout.temperature_column, "TEMP|DECK|VALUE", others, others)
    return time, reading


def read_deck(sheet: Sheet, layout: DeckLayout, note: Note) -> tuple[Columns, dict[str, Any]]:
    """The file's columns under their own names, and its readings in kelvin in order of time."""
    time, reading = deck_positions(sheet, layout)
    if (unit := temperature_scale(stated_name(sheet, reading))) not in (None, layout.unit):
        cause = f"the column '{stated_name(sheet, reading)}' is named for {unit}, but the recipe says {layout.unit}"
        raise InputError(sheet.path, cause, remedy=f'Set unit = "{unit}" under [options.deck], or rename it.')
    fields = {time: RAW_DECKD.fields[0], reading: RAW_DECKD.fields[1]._replace(unit=layout.unit)}
    columns = [
        read_field(sheet, fields[place]._replace(name=sheet.names[place] or fields[place].name), place, note)
        if place in fields
        else read_other(sheet, place, note)
        for place in range(sheet.width)
    ]
    times, values = columns[time][1], columns[reading][1]
    kelvin = {"K": values, "degC": values + ZERO_CELSIUS, "degF": (values - 32.0) / 1.8 + ZERO_CELSIUS}[layout.unit]
    if unusable := int((~(kelvin > 0)).sum()):
        note(f"Readings that are blank or below absolute zero are archived but not used: {unusable}.", FLAGGED)
    order = np.argsort(times, kind="stable")
    order = order[kelvin[order] > 0]
    return columns, {"time": times[order], "kelvin": kelvin[order]}


def _position(sheet: Sheet, option: str, name: str, words: str, among: list[int], otherwise: list[int]) -> int:
    """The column that the recipe names, or else the only one whose name has the first of `words` that any has."""
    if name:
        if found := [place for place in NameIndex(sheet.names).find([name]) if place in among]:
            return found[0]
        raise missing_column(sheet.path, [[name]], sheet.names, f"line {sheet.header_line}")
    named = ([place for place in among if word in sheet.names[place].upper()] for word in words.split("|"))
    found = next(filter(None, named), otherwise)
    if len(found) != 1:
        cause = f"it is not clear which of its columns ({', '.join(sheet.names[:20])}) is the {option.split('_')[0]}"
        raise InputError(sheet.path, cause, remedy=f"Set {option} under [options.deck].")
    return found[0]
