"""This module turns what a stage returns into the content of files, and into drafts that wait for a version."""

import pickle
from collections.abc import Sequence
from typing import Any, NamedTuple

from mzarc.archive.changes.dependencies import Dependencies, Kind, without_empty
from mzarc.archive.products.naming import Place, place, product_place
from mzarc.archive.versions.drafts import Draft
from mzarc.builder.cache.records import TaskOutput
from mzarc.builder.environment import BROWSE, RELEASES, Environment
from mzarc.builder.tasks.context import TaskContext
from mzarc.builder.tasks.jobs import Job
from mzarc.builder.writing.product_files import product_files
from mzarc.checksums import digest, md5
from mzarc.conventions import Convention
from mzarc.errors import MzarcError
from mzarc.notices.products import KEEPS_IDENTIFIER
from mzarc.pds4.content import Content
from mzarc.pds4.identifiers import Lid, file_stem, safe_stem
from mzarc.pds4.model import DataFile, Description, Provenance
from mzarc.plain_json import as_json_data, json_checksum
from mzarc.stages import Browse, Interim, Output, Product, ProductType, SideFile
from mzarc.stages.calibration.validity import iso_time
from mzarc.stages.products import GUIDE

_INHERITED = (Kind.FILE, Kind.SOURCE_FILE, Kind.VALID_CALIBRATION)
_ROLES = {"observational": "data", "ancillary": "ancillary"}


class _Subject(NamedTuple):
    """This is what a picture takes from the product that it shows."""

    lid: str
    label: str
    kind: str
    start: str | None
    stop: str | None


class Drafts:
    """This class collects the outputs of one task. It writes nothing, so a task that fails leaves no file."""

    def __init__(self, env: Environment, job: Job, context: TaskContext) -> None:
        self._env, self._job, self._context = env, job, context
        self._described: dict[str, Description] = {}
        self._withheld_names: set[str] = set()
        self.files: dict[str, Content] = {}
        self._outputs: list[TaskOutput] = []
        self.by_lid: dict[str, Draft] = {}
        self._withdrawals: dict[str, bool] = {}

    def add(self, output: Output, provenance: Provenance) -> None:
        """Take one output of the task, which has this provenance."""
        if isinstance(output, SideFile):
            self._side_file(output)
        elif isinstance(output, Interim):
            inherited = provenance._replace(software="", stage="", method="")
            self._outputs.append(self._output(output.type, output, inherited, ()))
        elif output.type.name not in (type.name for type in self._env.stages[self._job.stage].products):
            raise TypeError(f"the stage {self._job.stage} does not declare the product type '{output.type.name}'")
        elif isinstance(output, Browse):
            self._picture(output)
        else:
            self._product(output, provenance)

    def finished(self, made_from: Dependencies) -> tuple[Dependencies, tuple[TaskOutput, ...]]:
        """Return the task's whole record and its outputs, of which the interim results carry what is inherited."""
        inherited = made_from._replace(own={kind: one for kind, one in made_from.own.items() if kind in _INHERITED})
        outputs = [
            one if one.label else one._replace(made_from=inherited, digest=digest(one.digest, inherited))
            for one in self._outputs
        ]
        own = {**made_from.own, Kind.WITHDRAWAL: self._withdrawals}
        return made_from._replace(own=without_empty(own)), tuple(outputs)

    def _product(self, product: Product, provenance: Provenance) -> None:
        type, recipe = product.type, self._env.recipe
        where = self._place(type, product.name, product.folder)
        if product.stem:
            stem = safe_stem(product.stem)
            where = where._replace(label=f"{where.label.rpartition('/')[0]}/{stem}.xml", stem=stem)
        if self._is_withdrawn(where) or self._withheld_names.intersection(product.siblings):
            self._withheld_names.add(product.name)
            return
        filled = product_files(recipe, product, where.stem, self._context.files, self._context.notices)
        file, *others = (one.file for one in filled)
        level = product.level or type.level
        description = self._description(type, where, product, file)._replace(
            others=tuple(others), targets=tuple(target.key for target in product.targets), system=tuple(product.system)
        )
        if type.kind in _ROLES:
            guide = place(recipe, "document", GUIDE).lid, f"{_ROLES[type.kind]}_to_document"
            levels = (level,) if level else ()
            description = description._replace(levels=levels, purposes=(type.purpose,), references=(guide,))
            siblings = ((one.lid, one.levels[0]) for name in product.siblings if (one := self._described[name]).levels)
            provenance = provenance._replace(sources=tuple(sorted({*provenance.sources, *siblings})))
        else:
            provenance = Provenance()  # the label of a document shows none
        inherited = Provenance(calibration=provenance.calibration) if provenance.calibration else None
        result = self._output(type.name, product, inherited, (where, file, level, *others))
        description = description._replace(start=result.start, stop=result.stop, summary=result.summary)
        self._described[product.name] = description
        self._add_draft(result, Draft(description, provenance), [one.content for one in filled])

    def _picture(self, picture: Browse) -> None:
        if picture.type.collection.startswith("browse") and not self._context.build_value(BROWSE):
            return
        if isinstance(picture.of, Product) and picture.of.name in self._withheld_names:
            return
        subject = self._subject(picture)
        folder = "/".join(subject.label.split("/")[1:-1]) if subject else ""
        where = self._place(picture.type, picture.name, folder)
        if self._is_withdrawn(where):
            return
        from mzarc.plots.render import render

        title = f"Simulated: {picture.title}" if self._env.spec.simulated else picture.title
        compact = self._env.recipe.file.follows(Convention.COMPACT_PICTURES)
        content = render(picture.draw(), title, picture.format, compact=compact)
        standard = "PNG" if picture.format == "png" else "JPEG"
        file = DataFile.of(f"{where.stem}.{picture.format}", content, standard=standard)
        description = self._description(picture.type, where, picture, file)
        if subject:
            references = ((subject.lid, f"browse_to_{_ROLES.get(subject.kind, subject.kind)}"),)
            description = description._replace(references=references, start=subject.start, stop=subject.stop)
        times = description.start, description.stop
        result = TaskOutput(picture.type.name, picture.name, self._job.name, {}, *times, digest(where, file))
        self._add_draft(result, Draft(description), [content])

    def _subject(self, picture: Browse) -> _Subject | None:
        if isinstance(picture.of, Product):
            lid = self._place(picture.of.type, picture.of.name).lid
            shown = self.by_lid[lid].description
            return _Subject(lid, shown.path, shown.template, shown.start, shown.stop)
        if picture.of and (result := self._context.input(picture.of)).member:
            return _Subject(
                result.member.lid, result.label, self._env.recipe.types[result.type].kind, result.start, result.stop
            )
        return None

    def _side_file(self, side: SideFile) -> None:
        first, *rest = side.path.split("/")
        if first not in ("logs", "exports") or not rest or side.path in ("logs/build.log", "logs/release.log"):
            raise TypeError(f"the side file {side.path} needs a name of its own under logs/ or exports/")
        parts = [part if part.strip(".") and "\0" not in part else file_stem(part) for part in rest]
        content = side.content.encode(errors="replace") if isinstance(side.content, str) else side.content
        self._add_file("/".join([first, *parts]), content)

    def _description(self, type: ProductType, where: Place, output: Product | Browse, file: DataFile) -> Description:
        text = " ".join(filter(None, (type.description, output.description)))
        return Description(type.kind, where.lid, where.label, output.title, text, file, type.name)

    def _output(self, type: str, output: Product | Interim, inherited: Provenance | None, content: Any) -> TaskOutput:
        summary = as_json_data(output.summary)
        start, stop = iso_time(output.start), iso_time(output.stop)
        path, payload = "", b""
        if output.payload is not None:
            name = digest(type, output.name)
            path, payload = f".state/payloads/{name[:2]}/{name}", pickle.dumps(output.payload)
            self._add_file(path, payload)
        checksum = json_checksum([summary, start, stop, md5(payload)])
        identity = digest(type, output.name, checksum, inherited, content)
        return TaskOutput(
            type, output.name, self._job.name, summary, start, stop, identity, checksum, inherited, payload=path
        )

    def _place(self, type: ProductType, name: str, folder: str = "") -> Place:
        """Return the place of a product. One that this task has released in another collection stays there."""
        recipe, ledger = self._env.recipe, self._env.ledger
        where = product_place(recipe, ledger, type.collection, name, folder)
        task = None if ledger.is_member(where.lid) else ledger.task(self._job.stage, self._job.name)
        for output in task.outputs if task else ():
            is_same = output.name == name and (output.type == type.name or output.type not in recipe.types)
            released = ledger.entry(output.lid) if is_same and ledger.is_member(output.lid) else None
            if released and released.kind == type.kind and Lid(released.lid).name == Lid(where.lid).name:
                self._context.build_value(RELEASES)
                stays = where._replace(lid=released.lid, label=released.label)
                if not self._is_withdrawn(stays):
                    message = f"It stays in its collection, and does not become {where.lid}."
                    self._context.note(message, KEEPS_IDENTIFIER, file=released.lid)
                    return stays
        return where

    def _is_withdrawn(self, where: Place) -> bool:
        self._withdrawals[where.lid] = self._env.recipe.withdrawal(where.lid) is not None
        return self._withdrawals[where.lid]

    def _add_draft(self, result: TaskOutput, draft: Draft, contents: Sequence[Content]) -> None:
        if draft.description.lid in self.by_lid:
            raise MzarcError(f"Two products would be {draft.description.lid}. Remove the input that is there twice.")
        draft = draft._replace(
            description=self._env.adopted_layout.placed(draft.description), task=(self._job.stage, self._job.name)
        )
        for file, content in zip((draft.description.file, *draft.description.others), contents, strict=True):
            self._add_file(f"bundle/{draft.description.beside(file.name)}", content)
        self._outputs.append(result._replace(label=draft.description.path))
        self.by_lid[draft.description.lid] = draft

    def _add_file(self, path: str, content: Content) -> None:
        if path in self.files:
            raise MzarcError(f"{path} would be written twice. Remove the input that is there twice.")
        self.files[path] = content
