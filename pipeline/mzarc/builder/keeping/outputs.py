"""This module turns what the ledger says of a kept product into an output, as if a task had made it."""

from mzarc.archive.adoption.existing_bundle import label_coverage
from mzarc.archive.changes.dependencies import data_checksum
from mzarc.archive.ledger.entries import Coverage, Entry
from mzarc.archive.products.collections import Member
from mzarc.builder.cache.records import TaskOutput
from mzarc.builder.environment import Environment
from mzarc.builder.writing import disk
from mzarc.pds4.xml import parse_as_written


def known_coverage(env: Environment, entry: Entry) -> Coverage | None:
    """Return an entry's coverage. A format 1 ledger lacks it, and then only the released label can tell."""
    path = f"{env.bundle}/{entry.label}"
    if entry.coverage is None and entry.label and disk.checksum(path, "md5") == entry.label_md5:
        with open(path, "rb") as file:
            return label_coverage(parse_as_written(file.read(), any_size=True))
    return entry.coverage


def _member_of(env: Environment, entry: Entry) -> Member:
    """Return a kept product as a member of its collection."""
    if known := known_coverage(env, entry):
        return Member(entry.lid, entry.version, "", *known)
    timed = entry.origin != "adopted" and entry.kind in ("observational", "ancillary", "collection")
    return Member(entry.lid, entry.version, "", *Coverage(), known=not timed)


def as_released(env: Environment, output: TaskOutput, entry: Entry) -> TaskOutput:
    """Return an output with the label, the version and the times of a released product."""
    member = _member_of(env, entry)
    output = output._replace(start=member.start, stop=member.stop, member=member)
    return output._replace(label=entry.label, label_md5=entry.label_md5, checksum=data_checksum(entry.data_md5s))
