"""This module converts the lines of ledgers of formats 1 and 2 as they are read. The files stay as they are.

Its functions have the names of those in `lines`, which read today's format. A value that an older ledger holds only as
a checksum stays one, and `changes.older_values` computes today's counterpart.
"""

import re
from ast import literal_eval
from collections.abc import Iterable, Mapping
from typing import Any

from mzarc.archive.changes.dependencies import Dependencies, Kind, Values, data_checksum, input_key
from mzarc.archive.ledger.entries import (
    Coverage,
    Entry,
    LineSummary,
    Package,
    RecordedOutput,
    Release,
    StoredText,
    TaskEntry,
)
from mzarc.archive.ledger.lines import Fields, SharedValues, frozen
from mzarc.pds4.identifiers import Lid
from mzarc.pds4.model import Modification, Provenance
from mzarc.recipe.fields import names_product
from mzarc.recipe.label_settings import LabelSettings

_SAME_FIELDS = (
    "lid", "version", "label", "label_md5", "file", "file_md5", "kind", "title", "created", "shows", "others",
    "members", "origin", "generated",
)  # fmt: skip
_LONG_OPTION = "a value with the checksum "
_OPTION_KINDS = {"options": Kind.OPTION, "aside": Kind.ASIDE_OPTION}
_INPUT_KEYS = ("encoding", "date_order", "decimal_mark", "time_zone")

_ABOUT = {"title": True, "description": True}
_NAMED = {"lid": True, "name": True, "type": True}
_FORMAT_1_KEYS: dict[str, Any] = {
    "bundle": {
        **dict.fromkeys(("lid", "date", "curating_facility", "keywords", "doi", "model", "browse", *_ABOUT), True),
        "authors": dict.fromkeys(("organization", "given_name", "family_name"), True),
    },
    "context": {
        **dict.fromkeys(("investigation", "host", "instrument"), _NAMED),
        "targets": {**_NAMED, "valid_from": True, "valid_to": True},
    },
    "collections": {"*": _ABOUT},
    "documents": {"*": {**_ABOUT, "calibration": True}},
    "dictionaries": dict.fromkeys(("prefix", "namespace", "location", "labels"), True),
    "withdrawn_documents": True,
    "simulated": True,
}
_LATER_BLOCK = re.compile(r"(\{%[-+]?\s*(?:end)?block\s+)(?!(?:content|mission_area|discipline_area)\b)(?=\w)")


def summarise(fields: Fields) -> LineSummary:
    """Return what the index needs of any line but the first."""
    if "withdrawn" in fields:
        return LineSummary("withdrawal", fields["lid"])
    if "lid" in fields:
        pairs = [(fields["label"], fields["label_md5"]), (fields["file"], fields["file_md5"])]
        pairs += [*fields.get("others", ()), *fields.get("citations", ())]
        files = {path: md5 for path, md5 in pairs if path}
        version, restates = fields["version"], fields.get("restates", 0)
        coverage = Coverage(*frozen(fields["coverage"])) if "coverage" in fields else None
        data = data_checksum([fields["file_md5"], *(md5 for _, md5 in fields.get("others", ()))])
        about = restates, coverage, data, fields.get("origin", "")
        return LineSummary("product", fields["lid"], "", version, fields["label_md5"], files, *about)
    if "task" in fields:
        stage, name = fields["task"]
        record = "task_removed" if fields["digest"] == "gone" else "task"
        return LineSummary(record, name, stage, checksum=fields["digest"])
    if "shared" in fields:
        return LineSummary("shared", fields["shared"])
    return LineSummary("end", checksum=fields["sha256"])


def read_release(fields: Fields) -> Release:
    """Return the release that a first line describes. Only that of release 1 tells how inputs are known."""
    packages = [Package(*part) for part in fields.get("parts", ())]
    if fields["package"] and not packages:
        packages = [Package(fields["package"], fields["package_md5"])]
    return Release(**{name: fields[name] for name in Release._fields if name in fields})._replace(
        packages=tuple(packages),
        label_settings=fields.get("recipe", ""),
        input_checksum="sha256" if fields["format_version"] == 1 else "xxh128",
    )


def read_product(fields: Fields, values: SharedValues) -> Entry:
    """Return the entry that a product's line describes."""
    used = _whole_provenance(fields["provenance"], values)
    history = tuple([Modification(*item) for item in fields["history"]])
    return Entry(
        **{name: frozen(fields[name]) for name in _SAME_FIELDS if name in fields},
        history=history,
        provenance=_provenance(used),
        made_from=_dependencies(used, used.get("stage", "")),
        causes=_causes(history) if fields["kind"] not in ("collection", "bundle") else (),
        source_tables=frozen(fields.get("citations", [])),
        coverage=Coverage(*frozen(fields["coverage"])) if "coverage" in fields else None,
        description_checksum=f"format 2: {fields['described']}" if "described" in fields else "",
        label_text=_stored_text(fields.get("label_text")),
        file_text=_stored_text(fields.get("file_text")),
    )


def read_task(fields: Fields, values: SharedValues) -> TaskEntry:
    """Return the entry that a task's line describes."""
    stage, name = fields["task"]
    used = _whole_provenance(fields["provenance"], values)
    inputs = {input_key(type, name): data for type, name, data in _whole_list(fields["inputs"], values)}
    valid = {f"{type}@{time or ''}": [file] for type, time, file in fields["picks"]}
    outputs = tuple([RecordedOutput(*output) for output in fields["outputs"]])
    return TaskEntry(stage, name, outputs, _provenance(used), _dependencies(used, stage, inputs, valid))


def read_label_settings(stored: Mapping[str, Any]) -> LabelSettings:
    """Return the settings of a format 2 release, which holds the keys of `bundle.toml` as they were written."""
    settings = LabelSettings.from_data({**stored["file"], **stored})
    patterns = [entry["product"] for entry in stored["file"].get("withdraw", ()) if "product" in entry]
    withdrawn = [lid for lid in settings.document_lids if any(names_product(pattern, lid) for pattern in patterns)]
    return settings.model_copy(update={"withdrawn_documents": withdrawn})


def format_1_settings(today: LabelSettings) -> LabelSettings:
    """Return the part of today's settings that labels of format 1 can have used. Such a ledger holds none of its own.

    Later keys are left out, and later blocks of the templates get names that no label has.
    """
    templates = {name: _LATER_BLOCK.sub(r"\1unused_", text) for name, text in today.templates.items()}
    return LabelSettings.from_data(_only(today.to_data(), _FORMAT_1_KEYS) | {"templates": templates})


def _only(value: Any, keys: Any) -> Any:
    if keys is True or value is None:
        return value
    if isinstance(value, list):
        return [_only(item, keys) for item in value]
    return {key: _only(item, keys.get(key, keys.get("*"))) for key, item in value.items() if key in keys or "*" in keys}


def _stored_text(stored: list[Any] | None) -> StoredText:
    return {"base": stored[0], "steps": stored[1:]} if stored else {}


def _causes(history: tuple[Modification, ...]) -> tuple[str, ...]:
    """Return the causes of a version from its history. A semicolon also parts the rows of a table within one cause."""
    note = history[-1].note if history else ""
    return tuple(re.split(r"; (?!\w+=)", note[len("Revised: ") : -1])) if note.startswith("Revised: ") else ()


def _whole_list(written: Any, values: SharedValues) -> Any:
    return [item for key in written["runs"] for item in values.shared(key)] if isinstance(written, dict) else written


def _whole_provenance(fields: Fields, values: SharedValues) -> Fields:
    common = values.shared(fields["common"]) if "common" in fields else {}
    own = {name: _whole_list(value, values) for name, value in fields.items()}
    return {**own, **common, "settings": [*own.get("settings", ()), *common.get("settings", ())]}


def _provenance(used: Fields) -> Provenance:
    return Provenance(**{name: frozen(used[name]) for name in Provenance._fields if name in used})


def _dependencies(
    used: Fields, stage: str, inputs: Mapping[str, str] | None = None, valid: Mapping[str, Any] | None = None
) -> Dependencies:
    """Return the record that an older provenance amounts to. Only a task has `inputs` and `valid` calibration."""
    settings = dict(used["settings"])
    has_interim_input = "" in (inputs or {}).values()  # its files cannot then be told from the task's own
    files = {path: {"checksum": checksum} for path, checksum in used.get("inputs", ())}
    own: Values = {
        Kind.SOURCE_FILE if has_interim_input else Kind.FILE: files,
        Kind.INPUT: inputs or {},
        Kind.VALID_CALIBRATION: valid or {},
        Kind.PARAMETER: {name: {"$checksum": text} for name, text in _prefixed(settings.items(), "params").items()},
        Kind.RECIPE: {"the recipe": {"$checksum": settings["recipe"]}} if "recipe" in settings else {},
    }
    common: dict[str, Mapping[str, Any]] = {
        Kind.OLDER_FORMAT: {"has_inputs": inputs is not None, "has_parameters": bool(settings)},
        Kind.CALIBRATION: {name: text for name, text in used.get("parameters", ()) if not name.startswith("options.")},
        Kind.HAS_CALIBRATION: {Lid(lidvid).name: True for lidvid in used.get("calibration", ())},
        Kind.REVISION: {stage: {}} if stage else {},
        Kind.CODE: {"mzarc": {"version": used.get("software", ""), "checksum": used.get("code", "")}},
    }
    for prefix, kind in _OPTION_KINDS.items():
        common[kind] = {name: _option(text) for name, text in _prefixed(settings.items(), prefix).items()}
    if settings:
        common[Kind.CONVENTIONS] = {"conventions": int(settings["conventions"])}
        common[Kind.PLUGIN] = {"files": settings["plugin"]}
        common[Kind.READING] = dict.fromkeys(_INPUT_KEYS) | literal_eval(settings["input"])
    return Dependencies.of(own, common)


def _prefixed(settings: Iterable[tuple[str, str]], prefix: str) -> dict[str, str]:
    return {name.removeprefix(f"{prefix}."): text for name, text in settings if name.startswith(f"{prefix}.")}


def _option(text: str) -> Any:
    return {"$checksum": text.removeprefix(_LONG_OPTION)} if text.startswith(_LONG_OPTION) else text
