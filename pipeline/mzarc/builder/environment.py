"""This module holds the recipe, ledger and folders of one build, as the coordinator and every worker see them."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from mzarc import validation
from mzarc.archive.adoption.adopted_layout import AdoptedLayout
from mzarc.archive.changes.dependencies import Kind, Values
from mzarc.archive.changes.present import Present, Software
from mzarc.archive.ledger.reading import Ledger
from mzarc.archive.products.naming import calibration_lid
from mzarc.archive.versions.drafts import Stamp
from mzarc.archive.versions.versioner import Versioner
from mzarc.builder.cache.code_checksums import own_checksum, plugin_files, tree_checksum
from mzarc.checksums import digest
from mzarc.errors import MzarcError
from mzarc.plain_json import json_checksum, to_json
from mzarc.recipe.label_settings import LabelSettings
from mzarc.recipe.loading import Recipe, load_recipe
from mzarc.resources import shipped
from mzarc.stages.calibration.validity import CalibrationSet

BROWSE = "whether pictures are wanted"
RELEASES = "the ledger"
MOVES = ".state/moves.json"
SOURCE_LABELS = "the labels of its sources"


@dataclass(frozen=True)
class BuildSpec:
    """This is enough for a worker to make its own `Environment`."""

    recipe: Path
    raw: Path
    out: Path
    simulated: bool
    browse: bool
    stamp: Stamp
    checks: "validation.Settings"
    state: str
    """This is the checksum of the recipe and the ledger together."""
    run: str
    """This tells one build from the next, in a worker that outlives it."""
    index: Path | None
    """This is the ledger's index, if it could be saved."""
    has_moves: bool = False
    """This says that the file `MOVES` tells where released raw files have gone."""
    probes: bool = False
    """This lets a dry run try the released tasks that have kept inputs, to learn which would be stale or held."""


class Environment:
    """An environment is all that stays the same during one build. What is costly is computed on first use."""

    def __init__(self, spec: BuildSpec, recipe: Recipe, ledger: Ledger, moves: Mapping[str, str]) -> None:
        self.spec, self.recipe, self.ledger = spec, recipe, ledger
        self.moves = moves
        """This has the present path of each raw file that is known by its released path."""
        self.released_paths = {present: released for released, present in moves.items()}
        self.calibration = CalibrationSet(
            file
            for file in recipe.calibration
            if (spec.simulated or not file.simulated) and not recipe.withdrawal(calibration_lid(recipe, file.name))
        )
        self.stages = {stage.name: stage for stage in recipe.stages}
        roots = {"raw": os.fspath(spec.raw), "recipe": os.fspath(spec.recipe)}
        self.roots = dict(sorted(roots.items(), key=lambda root: -len(root[1])))
        """The deeper folder stands first, since either may lie within the other."""
        self.bundle = spec.out / "bundle"
        self.label_settings = LabelSettings.of(recipe.file, recipe.templates, spec.simulated)
        self.memo: dict[Any, Any] = {}
        """Any module may keep answers here that hold for the whole build."""

    def path(self, rooted: str) -> str:
        """Return where `raw/...` or `recipe/...` is on this machine."""
        root, _, relative = rooted.partition("/")
        return f"{self.roots[root]}/{self.moves.get(relative, relative) if root == 'raw' else relative}"

    def ledger_state(self, lid: str) -> str:
        """Return a text that changes with a product's entry in the ledger."""
        released = self.ledger.products.get(lid)
        return f"{released.label_md5} {released.withdrawn}" if released else ""

    def ledger_task_state(self, stage: str, name: str) -> str:
        """Return the checksum of a task's entry in the ledger, which is empty if it has none."""
        recorded = self.ledger.tasks[stage].get(name) if stage in self.ledger.tasks else None
        return recorded.checksum if recorded else ""

    @cached_property
    def present(self) -> Present:
        """Return what the recipe and the code say today."""
        file = self.recipe.file
        naming = {
            "bundle.lid": file.bundle.lid,
            "collection_ids": file.collection_ids,
            "adopted bundle": self.ledger.releases[0].bundle if self.ledger.adopted else None,
            "simulated": self.spec.simulated,
            "input_checksum": self.ledger.input_checksum,
        }
        software = Software(own_checksum(self.recipe), plugin_files(self.recipe))
        return Present(self.recipe, self.calibration, software, naming)

    @cached_property
    def versioner(self) -> Versioner:
        """Return what gives this build's drafts their versions and labels."""
        return Versioner(self.label_settings, self.recipe.file.versions, self.ledger, self.present, self.spec.stamp)

    @cached_property
    def adopted_layout(self) -> AdoptedLayout:
        """Return what places products in an adopted bundle."""
        return AdoptedLayout(self.ledger)

    @cached_property
    def build_values(self) -> dict[str, Any]:
        """Return the values of this build that only some tasks depend on.

        A task reads the tables of a source through its label, which a template of the recipe may change or break.
        """
        labels = json_checksum(self.label_settings.to_data()) if self.recipe.templates else ""
        return {BROWSE: self.spec.browse, SOURCE_LABELS: labels, RELEASES: self.ledger.checksum}

    @cached_property
    def labelling_values(self) -> Values:
        """Return all that every label and its findings depend on, beside its product and the ledger."""
        return {
            Kind.LABEL: self.label_settings.to_data(),
            Kind.BUILD: {
                "[versions]": self.recipe.file.versions.model_dump(),
                "mzarc's templates": tree_checksum(shipped("templates") / "labels"),
            },
            Kind.CHECKS: {"fingerprint": validation.fingerprint(self.spec.checks)},
        }

    @cached_property
    def labelling_text(self) -> str:
        """Return `labelling_values` as the common part of a record."""
        return to_json(self.labelling_values)


_current: dict[str, Environment] = {}


def make_current(env: Environment) -> Environment:
    """Remember an environment as that of this process, in place of any earlier one."""
    _current.clear()
    _current[env.spec.run] = env
    return env


def environment_of(spec: BuildSpec) -> Environment:
    """Return the environment of a build. A worker reads the recipe and the ledger for its first job."""
    if env := _current.get(spec.run):
        return env
    recipe, ledger = load_recipe(spec.recipe), Ledger(spec.recipe / "releases", saved=spec.index)
    if digest(recipe.digest, ledger.checksum) != spec.state:
        raise MzarcError(f"The recipe {spec.recipe} changed while the build ran. Build again.")
    moves = json.loads((spec.out / MOVES).read_bytes()) if spec.has_moves else {}
    return make_current(Environment(spec, recipe, ledger, moves))
