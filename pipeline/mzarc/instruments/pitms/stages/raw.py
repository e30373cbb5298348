"""The first stage: each raw file becomes a labelled product."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from mzarc.errors import InputError
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.products.fields import HISTOGRAM, NO_BIN, histogram
from mzarc.instruments.pitms.products.raw import RAW_CAT, RAW_DECKD, RAW_KINDS, RAW_SCI, RawKind
from mzarc.instruments.pitms.reading.columns import Columns, Note, column_for, read_fields
from mzarc.instruments.pitms.reading.deck import read_deck
from mzarc.instruments.pitms.reading.files import read_counts, read_sheet
from mzarc.stages import Context, Output, Plan, Product, RawFile, Stage, Task
from mzarc.tables import Column, Group, Table, TableSpec


def raw_files(plan: Plan[Options], kind: RawKind) -> list[RawFile]:
    return plan.raw(*(kind.name + ending for ending in (".csv", ".tsv", ".txt", "")))


class Raw(Stage[Options]):
    """Write a file of the ground software as a PDS4 table, with its values unchanged."""

    name = "raw"
    products = tuple(kind.type for kind in RAW_KINDS)

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        files = {kind.name: raw_files(plan, kind) for kind in RAW_KINDS}
        if absent := [name for name, found in files.items() if not found]:
            plan.note(f"The raw folder has no {', '.join(absent)}.")
        return [Task(name, [file]) for name, found in files.items() for file in found]

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        def note(text: str) -> None:
            context.note(f"{task.raw[0].name}: {text}")

        kind = next(kind for kind in RAW_KINDS if kind.name == task.name)
        sheet = read_sheet(context.path(task.raw[0]), context.files, kind, context.options.deck)
        for error in sheet.bad_rows:
            context.fail(f"{kind.name}, {error.place}", error)
        if not len(sheet):
            raise InputError(sheet.path, "has no complete row of data", remedy="Copy the file again, or remove it.")
        payload = None
        if kind is RAW_DECKD:
            columns, payload = read_deck(sheet, context.options.deck, note)
        else:
            columns = read_fields(sheet, kind.fields, note)
        counts = read_counts(sheet, kind) if kind in (RAW_SCI, RAW_CAT) else None
        if undated := np.flatnonzero(np.isnat(_times(columns))).tolist():
            raise InputError(
                sheet.path, "has no time", place=sheet.place(undated[0]), remedy="Give it, or remove the row."
            )
        changes = ", ".join(sheet.normalised)
        description = f"Normalised from the file as received, which had: {changes}." if changes else ""
        yield raw_product(kind, columns, counts, description, note, payload)


def _times(columns: Columns) -> Any:
    return next(values for field, values in columns if field.kind == "utc")


def raw_product(
    kind: RawKind, columns: Columns, counts: Any, description: str, note: Note, payload: Any = None
) -> Product:
    """Its payload is by default its values by name."""
    fields: list[Column | Group] = [column_for(field, values, note) for field, values in columns]
    data = {field.name: values for field, values in columns}
    if counts is not None:
        fields.append(histogram(counts.shape[1], padded=bool((counts == NO_BIN).any())))
        data[HISTOGRAM] = counts
    table = Table(TableSpec(kind.name, kind.type.description, tuple(fields)), data)
    start, stop = _times(columns).min(), _times(columns).max()
    return Product(kind.type, kind.name, kind.title, [table], start, stop, description, payload=payload or data)
