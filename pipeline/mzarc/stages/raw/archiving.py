"""Makes a product of each label with its files, and of each file without a label."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mzarc.notices.inputs import RECIPE_UNMATCHED
from mzarc.notices.pds3 import REWRITTEN
from mzarc.pds4.identifiers import file_name
from mzarc.stages import Built, Context, External, File, Plan, Product, ProductType, RawFile, Stage, StreamText, Task
from mzarc.stages.raw.naming import Name, Names, names
from mzarc.stages.raw.options import ArchiveRaw, Selection, matches
from mzarc.stages.raw.survey import Survey, entries, fitting

if TYPE_CHECKING:
    from mzarc.migration.product import Migrated
    from mzarc.readers.pds3 import Label

FILES = "raw files"
"""The key of a product's summary that lists the paths of the raw files that it holds."""

_MOST_TEXT = 3000


class ArchiveFiles(Stage[Any]):
    """The stage that follows the two of `Survey`. `placed` says what kind of product each becomes."""

    homes: Mapping[str, str] = {}
    """The collection that a top folder of the raw data stands for."""
    finds_tables = False
    """Whether a delimited file without a label is described as a table."""

    def __init__(self, selection: Selection) -> None:
        self._selection, self._corrections = selection, selection.corrections

    def with_surveys(self) -> list[Stage[Any]]:
        return [Survey(True, self._selection), Survey(False, self._selection), self]

    def plan(self, plan: Plan[Any]) -> Iterator[Task]:
        found = entries(plan)
        for entry, named in names(found, self.homes):
            if not entry.kept:
                params = {"names": named, "labelled": entry.labelled}
                params["corrections"] = fitting(self._corrections, entry.paths)
                yield Task(entry.file.relative, [entry.file, *entry.others], params=params | self.settings())
        for correction in self._corrections:
            if not any(entry.labelled and matches(correction.files, entry.paths) for entry in found):
                plan.note(
                    f"The correction for {', '.join(correction.files)} matches no PDS3 label.",
                    RECIPE_UNMATCHED,
                    file="bundle.toml",
                )

    def settings(self) -> dict[str, Any]:
        """What else the products depend on, as JSON data."""
        return {}

    def run(self, task: Task, context: Context[Any]) -> Iterator[Product]:
        from mzarc.migration import corrections, identity
        from mzarc.migration.product import migrate_labelled, migrate_plain

        file, path = task.raw[0], context.path(task.raw[0])
        if task.params["labelled"]:
            given = [corrections.Correction(**one) for one in task.params["corrections"]]
            migrated = migrate_labelled(path, context.files, given)
        else:
            migrated = migrate_plain(path, context.files, self.finds_tables)
        label, remarks = migrated.label, migrated.remarks
        times = identity.times(label, context.files.form.date_order, remarks) if migrated.has_data else (None, None)
        about = identity.description(label)
        about = about if len(about) <= _MOST_TEXT else f"{about[:_MOST_TEXT]}..."
        source = identity.source_id(label, file.name)
        draft = Product(
            self.products[0],
            "",
            identity.title(label, file.name),
            start=times[0],
            stop=times[1],
            description=f"{about} The source is {source}, from the file {file.relative}.".strip(),
            summary={**_keywords(label), FILES: [one.relative for one in task.raw]},
        )
        product = self.placed(draft, file, migrated)
        for one in task.raw:
            context.cite(one, None)
        context.cite(file, External(source, product.level or product.type.level or "Derived"))
        remarks += (
            REWRITTEN.notice(f"{one.name} was gunzipped") for one in task.raw if not one.relative.endswith(one.name)
        )
        remarks = list(dict.fromkeys(remarks))
        for remark in remarks:
            context.note(f"{remark.message}.", remark.type)
        home, *both = task.params["names"]
        name = Names(home, *(Name(*one) for one in both)).within(product.type.collection)
        folder = "/".join(filter(None, [product.folder, name.folder]))
        files = _commented(migrated.files, [remark.message for remark in remarks])
        yield replace(product, name=name.product, folder=folder, stem=name.stem, files=files)

    @abstractmethod
    def placed(self, product: Product, file: RawFile, migrated: "Migrated") -> Product:
        """With its type, and what else is its own."""


def _keywords(label: "Label") -> dict[str, Any]:
    """For templates: the label's own keywords that have one short value."""
    plain = (item for item in label.statements if isinstance(item.value, str | int | float) and len(item.text) < 200)
    return {item.key: item.text for item in plain if not item.key.startswith("^")}


def _commented(files: Sequence[File], remarks: Sequence[str]) -> list[File]:
    """The remarks go to the first file, and a file says so if it had to be renamed."""
    result: list[File] = []
    for file in files:
        said = [] if result else [f"{remark}." for remark in remarks if remark not in file.comment]
        if file_name(file.name) != file.name:
            said.append(f"Its name was {file.name}, which PDS4 does not allow.")
        result.append(file._replace(comment=" ".join(filter(None, [file.comment, *said]))))
    return result


class RawProducts(ArchiveFiles):
    """Archives a raw file as it is, under a label that is translated from its own if it has one."""

    name = "archive raw"
    finds_tables = True

    def __init__(self, options: ArchiveRaw) -> None:
        super().__init__(options)
        self._level = options.level
        self.products = (
            ProductType("raw_data", "data_raw", "A raw file as it was received.", level="Raw"),
            ProductType("raw_support", "data_raw", "A file that came with the raw data.", "ancillary", "Raw"),
        )

    def settings(self) -> dict[str, Any]:
        return {"level": self._level}

    def holders(self, plan: Plan[Any]) -> dict[str, Built]:
        """The product that holds each raw file, once this stage has run."""
        return {path: built for type in self.products for built in plan.built(type) for path in built.summary[FILES]}

    def placed(self, product: Product, file: RawFile, migrated: "Migrated") -> Product:
        first = migrated.files[0]
        listing = isinstance(first.objects[0], StreamText) and file.name.lower().endswith((".csv", ".tsv", ".tab"))
        type = self.products[0 if migrated.has_data or listing else 1]
        level = self._level if migrated.has_data and migrated.label else None
        return replace(product, type=type, level=level, folder="as_received")


def citing(tasks: list[Task], holders: Mapping[str, Built]) -> list[Task]:
    """The tasks of a later stage, with the products that hold their raw files."""

    def archived(task: Task) -> tuple[Built, ...]:
        return tuple({built.lid: built for file in task.raw if (built := holders.get(file.relative))}.values())

    return [task._replace(archived=archived(task)) for task in tasks] if holders else tasks
