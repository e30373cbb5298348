"""Oven temperature from an ENGRDR product or a CSV file, and valve states from a table."""

from collections.abc import Mapping, Sequence

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.tega.method.fit import Reals
from mzarc.instruments.tega.method.series import Series
from mzarc.instruments.tega.options import OvenSettings, TegaOptions, ValveSettings
from mzarc.instruments.tega.products import OVEN_TEMP
from mzarc.instruments.tega.reading.cells import (
    as_milliseconds,
    durations,
    numbers,
    open_label,
    report,
    require,
    stated_unit,
)
from mzarc.numerics.units import ZERO_CELSIUS
from mzarc.readers.columns import Columns, missing_column, name_key
from mzarc.readers.delimited import read_delimited
from mzarc.readers.pds3 import Pds3Product
from mzarc.readers.units import split_unit
from mzarc.stages import Context, RawFile

_STATES = {"1": 1, "1.0": 1, "1,0": 1, "open": 1, "true": 1, "0": 0, "0.0": 0, "0,0": 0, "closed": 0, "false": 0}


def read_oven(file: RawFile, context: Context[TegaOptions]) -> Series:
    """In degrees Celsius."""
    oven, fills = context.options.oven, context.options.fill_values
    table: Columns
    if product := open_label(file, context):
        table, names = _oven_table(product, oven)
    else:
        names = _temperature_names(oven, file.name)
        table = read_delimited(context.path(file), context.files, [oven.tega_time + oven.utc, names], units={})
    temperature = numbers(table, names, fills)
    if _in_kelvin(table, names, oven):
        temperature = np.round(temperature - ZERO_CELSIUS, 9)
    series = _series(table, oven, {OVEN_TEMP.name: temperature}, fills)
    report(product, file, context)
    return series


def _temperature_names(oven: OvenSettings, *titles: str) -> tuple[str, ...]:
    """A column with a name like VALUE is the temperature only in a table that is marked as the oven's."""
    marked = any(name_key(mark) in name_key(title) for mark in oven.series for title in titles)
    return oven.temperature + oven.value * marked


def _oven_table(product: Pds3Product, oven: OvenSettings) -> tuple[Columns, tuple[str, ...]]:
    """One label describes a table for each engineering channel. Others are opened only if none is marked."""
    places = range(len(product.table_names))
    for at in places:
        titles = product.table_names[at], product.table_label(at).text("NAME") or "", product.table_file(at)
        if (names := _temperature_names(oven, *titles)) != oven.temperature:
            return product.table(at), names
    for at in places:
        if len(places) == 1 or product.table(at).has(*oven.temperature):
            return product.table(at), oven.temperature
    cause = f"has no table of oven temperature; its tables are: {', '.join(product.table_names) or 'none'}"
    raise InputError(product.path, cause, remedy="Set `series` or `files` under [options.oven] in bundle.toml.")


def _in_kelvin(table: Columns, names: Sequence[str], oven: OvenSettings) -> bool:
    words = set(name_key(stated_unit(table, names) or oven.unit).replace("°", "").split("_"))
    if words & {"k", "kelvin", "kelvins", "degk"}:
        return True
    if words & {"c", "celsius", "centigrade", "degc"}:
        return False
    if words <= {"deg", "degree", "degrees"}:
        return oven.unit == "K"
    cause = f"the oven temperature is in '{stated_unit(table, names)}', neither Celsius nor kelvin"
    raise InputError(table.path, cause, remedy="Check `temperature` under [options.oven] in bundle.toml.")


def read_valves(file: RawFile, context: Context[TegaOptions]) -> Series:
    valves = context.options.valves
    table: Columns
    if product := open_label(file, context):
        table = product.table()
    else:
        table = read_delimited(
            context.path(file), context.files, [valves.tega_time + valves.utc, *valves.columns], units={}
        )
    clocks = set(map(name_key, ("UTC", "TEGA_TIME", *valves.utc, *valves.tega_time)))
    names = valves.columns or [name for name in table.names if name_key(split_unit(name)[0]) not in clocks]
    if not names or not all(names):
        raise InputError(table.path, "needs a named column for each valve", remedy="Name the valves in its header.")
    states = {name_key(name).upper(): _states(table, name) for name in sorted(names, key=name_key)}
    series = _series(table, valves, states, context.options.fill_values)
    report(product, file, context)
    return series


def _states(table: Columns, name: str) -> Reals:
    text = np.char.lower(table.text(name))
    require(table, np.isin(text, ["", *_STATES]), name, "1 for open or 0 for closed, or blank")
    return np.array([_STATES.get(cell, np.nan) for cell in text.ravel().tolist()], float).reshape(text.shape)


def _series(
    table: Columns, names: OvenSettings | ValveSettings, values: Mapping[str, Reals], fills: Sequence[float]
) -> Series:
    """Either clock may be absent."""
    if not table.has(*names.tega_time, *names.utc):
        raise missing_column(table.path, [names.tega_time + names.utc], table.names, "")
    if not len(table):
        raise InputError(table.path, "holds no sample", remedy="Copy the file again, or leave it out.")
    shape = next(iter(values.values())).shape
    utc = as_milliseconds(table.times(*names.utc)) if table.has(*names.utc) else np.full(shape, np.nan)
    clock = durations(table, names.tega_time, fills) if table.has(*names.tega_time) else np.full(shape, np.nan)
    if any(column.shape != shape for column in (utc, clock, *values.values())):
        cause = "its samples do not each have a time of their own"
        raise InputError(table.path, cause, remedy="Check the names of its columns under [options] in bundle.toml.")
    require(table, np.isfinite(utc) | np.isfinite(clock), names.tega_time[0], "a time")
    return Series(utc.ravel(), clock.ravel(), {name: column.ravel() for name, column in values.items()})
