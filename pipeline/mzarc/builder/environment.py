"""The recipe, ledger and folders of one build, as the coordinator and every worker see them."""

import hashlib
import os
import sys
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from mzarc import validation
from mzarc.archive.ledger import Ledger
from mzarc.archive.standing import calibration_lid
from mzarc.archive.versions import Stamp
from mzarc.builder.staleness.records import digest
from mzarc.errors import MzarcError
from mzarc.pds4.labels import Labels
from mzarc.resources import shipped
from mzarc.stages.calibration.validity import CalibrationSet
from mzarc.stages.recipe.loading import Recipe, load_recipe

_PACKAGE = Path(__file__).parents[1]
_CORE = ("_version.py", "archive", "builder", "migration", "numerics", "pds4", "plots", "readers", "stages", "tables")
_LIBRARIES = ("numpy", "scipy", "matplotlib", "pillow")


@dataclass(frozen=True)
class BuildSpec:
    """Enough for a worker to make its own `Environment`."""

    recipe: Path
    raw: Path
    out: Path
    simulated: bool
    browse: bool
    stamp: Stamp
    checks: "validation.Settings"
    state: str
    """The digest of recipe and ledger."""
    run: str
    """Tells one build from the next in a worker that outlives it."""


class Environment:
    def __init__(self, spec: BuildSpec, recipe: Recipe, ledger: Ledger) -> None:
        self.spec, self.recipe, self.ledger = spec, recipe, ledger
        self.calibration = CalibrationSet(
            file
            for file in recipe.calibration
            if (spec.simulated or not file.simulated) and not recipe.withdrawal(calibration_lid(recipe, file.name))
        )
        self.stages = {stage.name: stage for stage in recipe.stages}
        roots = {"raw": os.fspath(spec.raw), "recipe": os.fspath(spec.recipe)}
        self.roots = dict(sorted(roots.items(), key=lambda root: -len(root[1])))
        """The deeper first, since either may lie within the other."""
        self.bundle = spec.out / "bundle"
        self.memo: dict[Any, Any] = {}
        """Answers that hold for the whole build."""

    def path(self, rooted: str) -> str:
        """The path of `raw/...` or `recipe/...`."""
        root, _, relative = rooted.partition("/")
        return f"{self.roots[root]}/{relative}"

    def against(self, lid: str) -> str:
        """The state of a product's ledger entry."""
        released = self.ledger.products.get(lid)
        return f"{released.label_md5} {released.label} {released.withdrawn}" if released else ""

    @cached_property
    def options(self) -> dict[str, Any]:
        return self.recipe.options.model_dump(mode="json")

    @cached_property
    def reading(self) -> dict[str, str]:
        """What every task depends on, as if it were among its parameters."""
        settings = self.recipe.file.input.model_dump(exclude_none=True)
        always = {"simulated": str(self.spec.simulated), "conventions": str(self.recipe.file.conventions)}
        return {f"input.{name}": value for name, value in settings.items()} | always

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.recipe.file, self.recipe.templates, self.spec.simulated)

    @cached_property
    def code(self) -> str:
        """Changes with any code that a product's bytes depend on."""
        sources = (*(_PACKAGE / name for name in _CORE), *instrument_sources(self.recipe))
        return digest(*map(_tree_digest, sources), *map(_library, _LIBRARIES), self.recipe.file.bundle.lid)

    @cached_property
    def style(self) -> str:
        """Changes with anything that all labels depend on."""
        file = self.recipe.file
        unused = set() if self.recipe.templates else {"date", "browse"}  # by the shipped templates
        shared = (
            file.bundle.model_dump(exclude=unused),
            file.context,
            file.dictionaries,
            file.versions,
            file.conventions,
        )
        templates = _tree_digest(shipped("templates") / "labels"), self.recipe.templates
        return digest(*shared, file.documents, *templates, self.spec.simulated)

    @cached_property
    def checks(self) -> str:
        """Changes with anything that a label's findings depend on, beside the label and its files."""
        return validation.fingerprint(self.spec.checks)


def instrument_sources(recipe: Recipe) -> list[Path]:
    """The package, or the lone module, of each stage."""
    sources: set[Path] = set()
    for stage in recipe.stages:
        parts = type(stage).__module__.split(".")
        top = sys.modules[".".join(parts[: 3 if parts[:2] == ["mzarc", "instruments"] else 1])]
        sources.update(map(Path, getattr(top, "__path__", None) or filter(None, [getattr(top, "__file__", None)])))
    return sorted(sources)


@cache
def _library(name: str) -> str:
    return version(name)


@cache
def _tree_digest(path: Path) -> str:
    checksum = hashlib.sha256()
    for file in [path] if path.is_file() else sorted(path.rglob("*")):
        if file.suffix in (".py", ".xml", ".xsd", ".sch", ".xsl"):
            checksum.update(file.name.encode() + file.read_bytes())
    return checksum.hexdigest()


_current: dict[str, Environment] = {}


def hold(env: Environment) -> Environment:
    _current.clear()
    _current[env.spec.run] = env
    return env


def environment_of(spec: BuildSpec) -> Environment:
    if env := _current.get(spec.run):
        return env
    recipe, ledger = load_recipe(spec.recipe), Ledger(spec.recipe / "releases")
    if digest(recipe.digest, ledger.digest) != spec.state:
        raise MzarcError(f"The recipe {spec.recipe} changed while the build ran. Build again.")
    return hold(Environment(spec, recipe, ledger))
