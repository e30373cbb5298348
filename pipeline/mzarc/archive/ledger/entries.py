"""This module defines what the ledger says of a release, of a version of a product, and of a task."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from mzarc.archive.changes.dependencies import Dependencies
from mzarc.pds4.model import Modification, Provenance

FORMAT_VERSION = 3

Origin = Literal["", "adopted", "continued"]
"""A label was made from the templates, or by another tool, or by editing one that another tool made."""
StoredText = Mapping[str, Any]
"""This says how to make a text again from the ledger's shared values. It is empty if the ledger lacks the text."""


class Package(NamedTuple):
    """A package is one `.tar.gz` of a delivery."""

    name: str
    md5: str
    products: int = 0
    size: int = 0


class Release(NamedTuple):
    """A release is one delivery, or the adoption of a bundle, or a restatement of format 1. Those have no package."""

    number: int
    date: str
    note: str
    bundle: str
    """This is the bundle's LIDVID."""
    packages: Sequence[Package] = ()
    full: bool = False
    max_size: int = 0
    """This is the limit for each package, in bytes, or 0 for none."""
    simulated: bool = False
    rehearsal: Sequence[str] = ()
    """These are the reasons why it must not go to a node."""
    remarks: Sequence[str] = ()
    """These go into the notes for the node."""
    input_checksum: str = "xxh128"
    """This is the algorithm by which the ledger knows input files."""
    label_settings: str = ""
    """This is the key of the shared `LabelSettings`. Format 1 has none."""
    planning: Mapping[str, str] = {}
    """This gives, for each stage, the key of the shared record of what its planning read."""
    earlier_members: str = "primary"
    """This is the status that its inventories give the members of earlier deliveries."""
    removals: int = 0
    """So many files of earlier deliveries leave the bundle with it."""
    context: Sequence[str] = ()
    """These are the LIDs of the context products to which the bundle refers."""
    recipe_files: Mapping[str, Any] = {}
    """This refers to the files of the recipe by their paths, so that `pack` can build as this release did."""
    moves: Mapping[str, Any] = {}
    """This refers to where each moved raw file was then, by its released path."""
    answers: Sequence[Mapping[str, Any]] = ()
    """These are the entries `[[accept]]` that closed a question of its build."""
    questions: Mapping[str, Any] = {}
    """This refers to the shared list of those questions, and of any that were open."""
    format_version: int = FORMAT_VERSION

    @property
    def parts(self) -> Sequence[Package]:
        """Return the packages if there are several, and otherwise none."""
        return self.packages if len(self.packages) > 1 else ()


class Coverage(NamedTuple):
    """A product's coverage is what its collection sums up of it."""

    start: str | None = None
    stop: str | None = None
    levels: tuple[str, ...] = ()
    purposes: tuple[str, ...] = ()
    targets: tuple[str, ...] = ()


class Entry(NamedTuple):
    """An entry describes one version of one product.

    Paths are from the root of the bundle, and are empty where there is no such file.
    """

    lid: str
    version: str
    label: str
    label_md5: str
    file: str
    file_md5: str
    kind: str
    title: str = ""
    created: str = ""
    history: tuple[Modification, ...] = ()
    provenance: Provenance = Provenance()
    made_from: Dependencies = Dependencies()
    causes: tuple[str, ...] = ()
    """These say why it replaced the version before."""
    shows: str = ""
    """For a picture, this is the LID of its subject."""
    others: tuple[tuple[str, str], ...] = ()
    """These are the path and MD5 of each data file after the first."""
    source_tables: tuple[tuple[str, str], ...] = ()
    """These are the path and MD5 of the tables that list its sources, if its label does not."""
    coverage: Coverage | None = None
    """Format 1 lacks this and all that follows."""
    own_targets: tuple[str, ...] | None = None
    """These are the targets that its stage gave it, in place of the recipe's. Format 2 lacks them too."""
    description_checksum: str = ""
    members: tuple[str, ...] = ()
    """These are a bundle's collections, each as P or S, a comma and its LIDVID."""
    origin: Origin = ""
    generated: bool = False
    """This says that mzarc worded its file, which the ledger then holds too."""
    label_text: StoredText = {}
    file_text: StoredText = {}
    row_samples: tuple[int, ...] = ()
    """For a table without times, these are checksums of a few rows, by which a correction is told from other data."""

    @property
    def lidvid(self) -> str:
        return f"{self.lid}::{self.version}"

    @property
    def files(self) -> dict[str, str]:
        """Return the MD5 of each file by its path, the label first."""
        pairs = (self.label, self.label_md5), (self.file, self.file_md5), *self.others, *self.source_tables
        return {path: md5 for path, md5 in pairs if path}

    @property
    def data_md5s(self) -> list[str]:
        """Return the MD5 of each data file."""
        return [self.file_md5, *(md5 for _, md5 in self.others)]


class RecordedOutput(NamedTuple):
    """This is a product or interim result of a released task, as later stages plan from it."""

    type: str
    name: str
    summary: Mapping[str, Any]
    start: str | None
    stop: str | None
    lid: str
    """It is empty for an interim result."""
    checksum: str = ""


class TaskEntry(NamedTuple):
    """This says what a task used and made at a release, so that later builds can do without its raw data."""

    stage: str
    name: str
    outputs: tuple[RecordedOutput, ...]
    provenance: Provenance
    made_from: Dependencies


class ReleasedRaw(NamedTuple):
    """This is one content of a raw file, with the first release that was made from it."""

    path: str
    """This is the path from the raw folder."""
    checksum: str
    """Formats 1 and 2 hold only its first 24 digits, and no size."""
    size: int | None
    release: int

    def __str__(self) -> str:
        if not self.release:
            return self.path
        size = "" if self.size is None else f"{self.size:,} bytes, "
        return f"{self.path} (release {self.release}, {size}checksum {self.checksum[:8]})"


class LineSummary(NamedTuple):
    """This is as much of a line of the ledger as its index needs."""

    record: str
    """This is the kind of line: product, withdrawal, task, task_removed, shared or end."""
    key: str = ""
    """This is the LID, the task's name or the key of the shared value."""
    stage: str = ""
    version: str = ""
    checksum: str = ""
    """This is the MD5 of a product's label, the checksum of a task, or the SHA-256 that ends a file."""
    files: Mapping[str, str] = {}
    """These are the files of a product with their MD5, or those that continue a release with their SHA-256."""
    restates: int = 0
    """If the line only says more of a version that an earlier release delivered, this is that release."""
    coverage: Coverage | None = None
    data: str = ""
    """This is the `data_checksum` of a product."""
    origin: Origin = ""
