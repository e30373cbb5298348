"""The contract between an instrument and the runner.

Stages run in order. A stage plans its tasks from the names of raw files and the summaries of earlier products; the
tasks then run in parallel, in other processes, and only if something that they depend on has changed. So `run` must
be a pure function of its task and of what it gets from its context: no clock, no absolute path, no unseeded random
number, no file opened behind the context's back, no state kept on the stage.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from pydantic import BaseModel, ConfigDict

from mzarc.folders import plain_name
from mzarc.notices import GENERAL, NoticeType
from mzarc.notices.inputs import RAW_UNREAD
from mzarc.readers.files import Files
from mzarc.stages.calibration.values import Calibration, CalibrationType
from mzarc.stages.products import Built, External, Output, ProductType, Time


class Settings(BaseModel):
    """The base of an instrument's options and settings files. Give every field a description."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Options = TypeVar("Options", bound=Settings)
Options_co = TypeVar("Options_co", bound=Settings, covariant=True)
Model = TypeVar("Model", bound=Settings)


class RawFile(NamedTuple):
    """A file under the raw folder. `relative` is its path from there, with forward slashes."""

    relative: str

    @property
    def name(self) -> str:
        """The file name, without `.gz`."""
        return plain_name(self.relative.rpartition("/")[2])

    @property
    def stem(self) -> str:
        return self.name.rsplit(".", 1)[0]

    @property
    def folder(self) -> str:
        return self.relative.rpartition("/")[0]


class Task(NamedTuple):
    """A unit of work. Its `name` is unique in its stage and stays the same from build to build.

    It runs again when the content of its `raw` files or `inputs` changes, or its `params`, which are JSON data.
    """

    name: str
    raw: Sequence[RawFile] = ()
    inputs: Sequence[Built] = ()
    params: Mapping[str, Any] = {}
    archived: Sequence[Built] = ()
    """The products that hold its raw files, under `[archive_raw]`. The runner fills this in."""


class Plan(Protocol[Options_co]):
    """What a stage sees while it plans. Planning happens in every build, so it must be quick and open no data.

    Where released raw files are absent, a stage is asked a second time, as if they were at hand. That plan is not run:
    it shows which kept products an edit has made stale.
    """

    @property
    def options(self) -> Options_co: ...

    @property
    def conventions(self) -> int:
        """The recipe's `conventions`: a change of form hangs on it, so that released products keep their bytes."""

    def raw(self, *patterns: str) -> list[RawFile]:
        """The raw files, at any depth and in order of path, whose name matches a glob pattern in any letter case."""

    def built(self, type: ProductType | str) -> list[Built]:
        """What earlier stages made of this type, in order of name. The products of failed tasks are absent.

        What was released and whose raw data are no longer at hand is here too, marked as `kept`.
        """

    def unknown(self, type: ProductType) -> list[str]:
        """The lower-case names of released products of this type's collection that `built` cannot give.

        These were adopted, or released before the ledger held summaries. Fail what would have needed one.
        """

    def retained(self, type: ProductType) -> Mapping[str, tuple[Time, Time]]:
        """With `keep_released`, the start and stop of each released product of this type's collection, if known.

        They are by lower-case name. A first stage can so tell new data from old where files always have one name.
        """

    def settings(self, folder: str, model: type[Model]) -> Mapping[str, Model]:
        """The checked files of one of `Instrument.settings`, by stem. Pass what a task needs in its `params`."""

    def calibration(self, type: CalibrationType, time: Time = None) -> Calibration:
        """As in `Context`, but no provenance: it counts through the tasks and parameters that are planned from it."""

    def note(self, text: str, type: NoticeType = GENERAL, *, file: str = "", place: str = "") -> None:
        """Raise a note or a question. `file` is a path from the raw folder, a file of the recipe or a product."""

    def unused(self, file: RawFile, reason: str, type: NoticeType = RAW_UNREAD) -> None:
        """Say why a raw file is left out. One that no task reads is a question in any case, unless `type` is a note."""

    def fail(self, name: str, error: Exception) -> None:
        """Report that something which should have been built cannot be."""


class Context(Protocol[Options_co]):
    """What a running task may use. Every use is recorded, as a dependency and as provenance."""

    @property
    def options(self) -> Options_co:
        """The recipe's `[options]`. The task depends on those fields that it reads."""

    @property
    def conventions(self) -> int:
        """The recipe's `conventions`: a change of form hangs on it, so that released products keep their bytes."""

    @property
    def files(self) -> Files:
        """For the readers. Files reached through it, such as format files, become dependencies."""

    @property
    def simulated(self) -> bool:
        """Whether the raw data come from `mzarc simulate`. Labels and pictures say so without the stage's help."""

    def path(self, file: RawFile) -> Path:
        """Where a raw file is, for the readers."""

    def recipe_path(self, relative: str) -> Path:
        """Where a file that the options name is, within the recipe's folder; read it through `files`."""

    def calibration(self, type: CalibrationType, time: Time = None) -> Calibration:
        """The calibration valid at `time`. The task depends on those values that it reads."""

    def has_calibration(self, type: CalibrationType) -> bool:
        """Whether the recipe has any file of a type that may be absent."""

    def payload(self, input: Built) -> Any:
        """The payload of one of the task's inputs."""

    def tables(self, input: Built) -> Mapping[str, Mapping[str, Any]]:
        """The archived values of one of the task's inputs, by table and column. Special reals are NaN."""

    def cite(self, file: RawFile, source: External | None) -> None:
        """Give a raw file's identifier and level for the labels, in place of its name; None cites nothing."""

    def parameter(self, name: str, value: object, unit: str | None = None) -> None:
        """Record a setting in the labels. Options and calibration are recorded without this."""

    def made_with(self, option: str, key: str) -> None:
        """Name the one entry of a table of options that the task got otherwise than through `options`.

        Its kept products are then stale once that entry changes. If the task's parameters are named after entries of
        that table, so that it runs again when any of them changes, the others make nothing stale.
        """

    def note(self, text: str, type: NoticeType = GENERAL, *, file: str = "", place: str = "") -> None:
        """Raise a note or a question. `file` defaults to the first raw file of the task, or else to its name."""

    def fail(self, name: str, error: Exception) -> None:
        """Report that one product of this task cannot be built, and go on. Raising fails the whole task."""


class Stage(ABC, Generic[Options]):
    """A stage is one step of a pipeline. The first paragraph of its docstring describes it in labels.

    A method starts at revision 1. When a correction gives other values or flags, add the next number to `revisions`,
    with a sentence that says what was corrected. Kept products of an earlier revision are named with that sentence.
    """

    name: str
    products: tuple[ProductType, ...] = ()
    calibration: tuple[CalibrationType, ...] = ()
    revisions: Mapping[int, str] = {}

    @abstractmethod
    def plan(self, plan: Plan[Options]) -> Iterable[Task]: ...

    @abstractmethod
    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        """Return or yield the task's outputs. Raise `InputError` for bad input."""


class Simulation(Protocol[Options_co]):
    """A simulator models the instrument, from the seed alone. It calls no stage and reads no calibration."""

    @property
    def options(self) -> Options_co: ...

    @property
    def seed(self) -> int: ...

    @property
    def products(self) -> int | None:
        """How many spectra or runs to make; None asks for the demonstration set."""

    @property
    def untidy(self) -> bool:
        """Whether to add faults that the methods do not model, such as spikes, dropouts and tails."""

    def write(self, relative: str, content: bytes | str) -> Path:
        """Write a file under the raw folder, and mark it as simulated."""

    def write_recipe(self, relative: str, content: bytes | str) -> Path:
        """Write a file that the simulated data need into the recipe, such as their regions or gain tables.

        A calibration file must say `simulated = true`, so that it is never applied to real data.
        """


@dataclass(frozen=True)
class Instrument:
    """What a package registers under the entry point group `mzarc.instruments`.

    `stages` may be a function of the options. `recipe` is the folder that `mzarc init` copies. `settings` names
    folders of a recipe whose TOML files follow a model. `draft(source, recipe, encoding)` completes a fresh copy of
    the recipe from a folder of the user's files, for `mzarc init --from`. It may return notes for the user, and if it
    has a parameter `context` it gets the path of the list of context products. `mass_columns` names columns of m/z
    that were released without a unit; they have one in recipes of later conventions.
    """

    name: str
    description: str
    stages: Sequence[Stage[Any]] | Callable[[Any], Sequence[Stage[Any]]]
    recipe: Path | None = None
    options: type[Settings] = Settings
    settings: Mapping[str, type[Settings]] = field(default_factory=dict)
    simulate: Callable[[Simulation[Any]], None] | None = None
    draft: Callable[..., Sequence[str] | None] | None = None
    mass_columns: Sequence[str] = ()
