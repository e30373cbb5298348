"""This module turns the ledger's entries into lines of JSON in today's format, and back. See docs/ledger.md."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, Protocol
from zlib import crc32

from mzarc.archive.changes.dependencies import Dependencies, Kind, data_checksum, parsed
from mzarc.archive.ledger.entries import (
    Coverage,
    Entry,
    LineSummary,
    Package,
    RecordedOutput,
    Release,
    TaskEntry,
)
from mzarc.pds4.model import Modification, Provenance
from mzarc.plain_json import json_checksum

Fields = dict[str, Any]
Share = Callable[[Any], str]
"""This stores a value once for the whole ledger, and returns its key."""

_PIECE = 200
"""A longer list is cut into shared pieces of about so many items."""
_LONGEST_PIECE = 2000
_STRICT = json.JSONEncoder(allow_nan=False)
_PLAIN_FIELDS = ("kind", "title", "created", "shows", "origin", "generated", "description_checksum")


class SharedValues(Protocol):
    """This gives the values that lines refer to by a key."""

    def shared(self, key: str) -> Any: ...

    def shared_text(self, key: str) -> str: ...


def dumps(value: Any) -> str:
    """Return strict JSON, in which a number that is not finite is written as {"$number": "nan"}."""
    try:
        return _STRICT.encode(value)
    except ValueError:
        return _STRICT.encode(_finite(value))


def loads(line: bytes) -> Any:
    """Return the value of a line of any format."""
    if b'"$number"' not in line:
        return json.loads(line)
    return json.loads(line, object_hook=lambda one: float(one["$number"]) if one.keys() == {"$number"} else one)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return {"$number": str(value)} if isinstance(value, float) and not math.isfinite(value) else value


def summarise(fields: Fields) -> LineSummary:
    """Return what the index needs of any line but the first."""
    record = fields["record"]
    if record == "product":
        files = {file["path"]: file["md5"] for file in fields["files"]}
        label_md5 = next((file["md5"] for file in fields["files"] if file["role"] == "label"), "")
        data = data_checksum(file["md5"] for file in fields["files"] if file["role"] == "data")
        about = fields.get("restates", 0), _read_coverage(fields), data, fields.get("origin", "")
        return LineSummary(record, fields["lid"], "", fields["version"], label_md5, files, *about)
    if record in ("task", "task_removed"):
        return LineSummary(record, fields["name"], fields["stage"], checksum=fields.get("checksum", ""))
    if record == "end":
        files = {file["name"]: file["sha256"] for file in fields.get("continued_in", ())}
        return LineSummary(record, checksum=fields["sha256"], files=files)
    return LineSummary(record, fields["lid" if record == "withdrawal" else "key"])


def release_line(release: Release, follows: str) -> str:
    """Return the first line of a release. `follows` is the checksum of the release before."""
    fields = {"record": "release", "format_version": release.format_version, **release._asdict(), "follows": follows}
    return dumps(fields | {"packages": [package._asdict() for package in release.packages]})


def read_release(fields: Fields) -> Release:
    """Return the release that a first line describes."""
    known = {name: fields[name] for name in Release._fields if name in fields}
    return Release(**known)._replace(packages=tuple(Package(**package) for package in fields["packages"]))


def product_line(entry: Entry, share: Share, restates: int = 0) -> str:
    """Return the line of a product. One that `restates` an earlier release's version delivers nothing."""
    roles = {
        "label": [(entry.label, entry.label_md5)],
        "data": [(entry.file, entry.file_md5), *entry.others],
        "sources": entry.source_tables,
    }
    fields = {
        "record": "product",
        "lid": entry.lid,
        "version": entry.version,
        "restates": restates,
        **{name: getattr(entry, name) for name in _PLAIN_FIELDS},
        "history": [item._asdict() for item in entry.history],
        "causes": entry.causes,
        "members": entry.members,
        "row_samples": entry.row_samples,
        "provenance": _provenance_fields(entry.provenance, share),
        "made_from": _dependency_fields(entry.made_from, share),
        "label_text": entry.label_text,
        "file_text": entry.file_text,
    }
    fields = _given(fields)
    fields["files"] = [{"role": role, "path": path, "md5": md5} for role in roles for path, md5 in roles[role] if path]
    if entry.coverage is not None:
        fields["coverage"] = _given(entry.coverage._asdict())
    if entry.own_targets is not None:
        fields["own_targets"] = entry.own_targets
    return dumps(fields)


def read_product(fields: Fields, values: SharedValues) -> Entry:
    """Return the entry that a product's line describes."""

    def files(role: str) -> list[tuple[str, str]]:
        return [(file["path"], file["md5"]) for file in fields["files"] if file["role"] == role]

    label, label_md5 = next(iter(files("label")), ("", ""))
    (file, file_md5), *others = files("data") or [("", "")]
    return Entry(
        fields["lid"],
        fields["version"],
        label,
        label_md5,
        file,
        file_md5,
        **{name: fields[name] for name in (*_PLAIN_FIELDS, "label_text", "file_text") if name in fields},
        **{
            name: frozen(fields[name]) for name in ("causes", "members", "own_targets", "row_samples") if name in fields
        },
        history=tuple([Modification(**item) for item in fields.get("history", ())]),
        provenance=_read_provenance(fields.get("provenance", {}), values),
        made_from=_read_dependencies(fields.get("made_from", {}), values),
        others=tuple(others),
        source_tables=tuple(files("sources")),
        coverage=_read_coverage(fields),
    )


def _read_coverage(fields: Fields) -> Coverage | None:
    coverage = fields.get("coverage")
    return None if coverage is None else Coverage(**{name: frozen(one) for name, one in coverage.items()})


def task_line(task: TaskEntry, checksum: str, share: Share) -> str:
    """Return the line of a task, whose `checksum` is that of `task_checksum`."""
    outputs = [_given(output._asdict()) for output in task.outputs]
    fields = {"record": "task", "stage": task.stage, "name": task.name, "checksum": checksum}
    return dumps(
        {
            **fields,
            "outputs": in_pieces(outputs, share) if len(outputs) > _PIECE else outputs,
            "provenance": _provenance_fields(task.provenance, share),
            "made_from": _dependency_fields(task.made_from, share),
        }
    )


def read_task(fields: Fields, values: SharedValues) -> TaskEntry:
    """Return the entry that a task's line describes."""
    blank: Fields = {"type": "", "name": "", "summary": {}, "start": None, "stop": None, "lid": ""}
    return TaskEntry(
        fields["stage"],
        fields["name"],
        tuple([RecordedOutput(**blank | output) for output in resolved(fields["outputs"], values)]),
        _read_provenance(fields["provenance"], values),
        _read_dependencies(fields["made_from"], values),
    )


def read_bare_task(fields: Fields) -> TaskEntry | None:
    """Return of a task what its line says without any shared value, or None if its files or outputs are shared."""
    own = {kind: values for kind, values in fields["made_from"].items() if kind != "common"}
    if isinstance(fields["outputs"], dict) or any("$pieces" in values for values in own.values()):
        return None
    outputs = tuple([RecordedOutput("", "", {}, None, None, one.get("lid", "")) for one in fields["outputs"]])
    return TaskEntry(fields["stage"], fields["name"], outputs, Provenance(), Dependencies(own))


def task_checksum(task: TaskEntry) -> str:
    """Return the checksum by which a release knows that a task must be recorded again.

    It leaves out the version of the code, so that an upgrade alone adds no lines to the ledger.
    """
    common = {kind: values for kind, values in parsed(task.made_from.common).items() if kind != Kind.CODE}
    return json_checksum([task.stage, task.name, task.outputs, task.provenance, task.made_from.own, common])


def in_pieces(items: Sequence[Any], share: Share, join: Callable[[Any], Any] = list) -> Fields:
    """Store a list in shared pieces. The items say where it is cut, so an edited list shares all but a few."""
    cuts: list[int] = []
    for place, item in enumerate(items):
        is_long = place - (cuts[-1] if cuts else 0) >= _LONGEST_PIECE  # as where all the items are alike
        if place and (is_long or not crc32(ascii(item).encode()) % _PIECE):
            cuts.append(place)
    return {"$pieces": [share(join(items[start:stop])) for start, stop in pairwise([0, *cuts, len(items)])]}


def frozen(value: Any) -> Any:
    """Return JSON data with tuples in place of its lists."""
    return tuple(map(frozen, value)) if isinstance(value, list) else value


def _given(fields: Mapping[str, Any]) -> Fields:
    return {name: value for name, value in fields.items() if value}


def resolved(value: Any, values: SharedValues) -> Any:
    """Return the value that a reference stands for, and any other value as it is."""
    if isinstance(value, dict) and "$shared" in value:
        return values.shared(value["$shared"])
    if isinstance(value, dict) and "$pieces" in value:
        pieces = [values.shared(key) for key in value["$pieces"]]
        if isinstance(pieces[0], dict):
            return {name: item for piece in pieces for name, item in piece.items()}
        return [item for piece in pieces for item in piece]
    return value


def _provenance_fields(provenance: Provenance, share: Share) -> Fields:
    fields = _given(provenance._asdict())
    for name, value in fields.items():
        if name in ("parameters", "method"):
            fields[name] = {"$shared": share(value)}
        elif isinstance(value, tuple) and len(value) > _PIECE:
            fields[name] = in_pieces(value, share)
    return fields


def _read_provenance(fields: Fields, values: SharedValues) -> Provenance:
    return Provenance(**{name: frozen(resolved(value, values)) for name, value in fields.items()})


def _dependency_fields(made_from: Dependencies, share: Share) -> Fields:
    fields: Fields = {}
    for kind, values in made_from.own.items():
        if len(values) > _PIECE:
            fields[kind] = in_pieces(list(values.items()), share, dict)
        elif kind in (Kind.LOOKUP, Kind.RECIPE):  # many tasks, or many versions, have the same
            fields[kind] = {"$shared": share(values)}
        else:
            fields[kind] = values
    if common := parsed(made_from.common):
        fields["common"] = {"$shared": share(common)}
    return fields


def _read_dependencies(fields: Fields, values: SharedValues) -> Dependencies:
    own = {kind: resolved(value, values) for kind, value in fields.items() if kind != "common"}
    return Dependencies(own, values.shared_text(fields["common"]["$shared"]) if "common" in fields else "{}")
