"""This module defines what the coordinator sends to a worker, and what can come back."""

from collections.abc import Mapping
from typing import NamedTuple

from mzarc.archive.versions.drafts import StaticProduct
from mzarc.builder.cache.records import StoredLabels, TaskOutput, TaskRecord
from mzarc.stages.protocol import Task


class Job(NamedTuple):
    """A job is to run a `task`, or to write a `static` product, or to label again what an `earlier` run made."""

    stage: str
    name: str
    versions: Mapping[str, str]
    """This gives the version of each product that its labels may cite, by LID."""
    task: Task | None = None
    inputs: tuple[TaskOutput, ...] = ()
    static: StaticProduct | None = None
    earlier: tuple[TaskRecord, StoredLabels] | None = None
    may_lose_input: bool = False
    causes: tuple[str, ...] = ()
    """These are the root causes for which its sources differ from the last release."""


class Done(NamedTuple):
    """The job is done, and this is what the cache is to remember."""

    record: TaskRecord
    stored: StoredLabels


class NeedsKeptInput(NamedTuple):
    """The task asked for the payload or the tables of an input that is only kept."""

    input: TaskOutput


class LostInput(NamedTuple):
    """The task would replace a released product by one made without some of what that was made from."""

    products: tuple[str, ...]
    """These are the LIDs of all its products."""
    raw: tuple[str, ...]
    sources: tuple[str, ...]


class Failed(NamedTuple):
    """The job failed. `read` has the files that the task had read until then."""

    message: str
    traceback: str = ""
    read: tuple[str, ...] = ()


Outcome = Done | Failed | NeedsKeptInput | LostInput


def task_key(task: Task) -> str:
    """Return the name under which a task is cached and recorded.

    SQLite refuses the stand-ins that Python uses for a file name's undecodable bytes, so they are escaped.
    """
    return task.name if task.name.isascii() else task.name.encode(errors="backslashreplace").decode()
