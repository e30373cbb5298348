"""The first stage: each raw file becomes a labelled product."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from mzarc.checksums import md5
from mzarc.errors import InputError
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.products.fields import HISTOGRAM, NO_BIN, histogram
from mzarc.instruments.pitms.products.raw import RAW_CAT, RAW_DECKD, RAW_KINDS, RAW_SCI, RawKind
from mzarc.instruments.pitms.products.times import stamp, utc
from mzarc.instruments.pitms.reading.columns import Columns, Note, blank_words, column_for, field_positions, read_fields
from mzarc.instruments.pitms.reading.deck import deck_positions, read_deck
from mzarc.instruments.pitms.reading.files import read_counts, read_sheet
from mzarc.instruments.pitms.stages.parts import kind_of, product_names
from mzarc.notices import NoticeType
from mzarc.notices.inputs import RAW_ABSENT
from mzarc.notices.tables import NOT_A_NUMBER
from mzarc.stages import Context, Output, Plan, Product, Stage, Task
from mzarc.tables import Column, Group, Table, TableSpec


class Raw(Stage[Options]):
    """Write a file of the ground software as a PDS4 table, with its values unchanged."""

    name = "raw"
    products = tuple(kind.type for kind in RAW_KINDS)

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        files = {kind.name: product_names(plan, kind) for kind in RAW_KINDS}
        if absent := [name for name, found in files.items() if not found]:
            plan.note(f"The raw folder has no {', '.join(absent)}.", RAW_ABSENT)
        return [Task(name, [file]) for found in files.values() for file, name in found.items()]

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        def note(text: str, type: NoticeType) -> None:
            context.note(f"{task.raw[0].name}: {text}", type)

        kind = kind_of(task.name)
        sheet = read_sheet(context.path(task.raw[0]), context.files, kind, context.options)
        for error in sheet.bad_rows:
            context.fail(f"{task.name}, {error.place}", error)
        if not len(sheet):
            raise InputError(sheet.path, "has no complete row of data", remedy="Copy the file again, or remove it.")
        if kind is RAW_DECKD:
            numeric = {deck_positions(sheet, context.options.deck)[1]: kind.fields[1]}
        else:
            numeric = {at: field for field, at in field_positions(sheet, kind.fields) if field.is_numeric}
        emptied = {field: cells for at, field in numeric.items() if (cells := blank_words(sheet, at))}
        for field, cells in emptied.items():
            if field.name in kind.needed:
                error = InputError(sheet.path, f"{field.name} is no number", place=cells, remedy="Correct it.")
                context.fail(f"{task.name}, {field.name}", error)
            else:
                note(f"{field.name} is no number, and is archived as missing, on {cells}.", NOT_A_NUMBER)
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
        if emptied:
            listed = "; ".join(f"{field.name} on {cells}" for field, cells in emptied.items())
            description = f"{description} Cells of the file that hold no number are missing here: {listed}.".lstrip()
        yield raw_product(kind, task.name, columns, counts, description, note, payload)


def _times(columns: Columns) -> Any:
    return next(values for field, values in columns if field.kind == "utc")


def raw_product(
    kind: RawKind, name: str, columns: Columns, counts: Any, description: str, note: Note, payload: Any = None
) -> Product:
    """Its payload is by default its values by name."""
    fields: list[Column | Group] = [column_for(field, values, note) for field, values in columns]
    data = {field.name: values for field, values in columns}
    if counts is not None:
        fields.append(histogram(counts.shape[1], padded=bool((counts == NO_BIN).any())))
        data[HISTOGRAM] = counts
    table = Table(TableSpec(kind.name, kind.type.description, tuple(fields)), data)
    start, stop = _times(columns).min(), _times(columns).max()
    title = kind.title if name == kind.name else f"{kind.title} from {utc(start)}"
    summary = {"spectra": _marks(_times(columns), counts)} if kind is RAW_CAT else {}
    return Product(kind.type, name, title, [table], start, stop, description, summary=summary, payload=payload or data)


def _marks(times: Any, counts: Any) -> dict[str, str]:
    """A short checksum of each spectrum, by its name, which tells whether another file repeats it."""
    return {stamp(time): md5(row.astype("<i4").tobytes())[:8] for time, row in zip(times, counts, strict=True)}
