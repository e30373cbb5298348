"""This module chooses, from all that has changed, the causes that a new version's history gives."""

import re
from collections.abc import Iterable, Sequence

from mzarc.archive.changes.comparison import Change, compare, in_order, sentences
from mzarc.archive.changes.dependencies import Kind, Values
from mzarc.archive.ledger.entries import Entry

MOST_CAUSES = 8
_DESCRIPTION = "its description changed"
_NO_ROOT = re.compile(r"its source .* is now version \S+|and \d+ more")
_OF_ONE_PRODUCT = {
    r"raw/.*": "a raw file changed, is new or has gone",
    r"(for \S+, )?(it has a new source,|its source) .*": "a source is new, has changed or has gone",
    r"(for \S+, )?its parameter .*": "a parameter of a task changed",
}
_UPGRADES = (Kind.CODE, Kind.REVISION)
_READ_BY_CODE = (Kind.FILE, Kind.SOURCE_FILE, Kind.PARAMETER)
"""Other code may read other files and plan other parameters."""
_UNEXPLAINED = {
    "ancillary": "its constants or tables changed",
    "document": "its text changed",
    "schema": "its files changed",
    "browse": "what it shows, or the drawing of it, changed",
}


def is_the_users(change: Change) -> bool:
    """Return whether a change is surely the user's doing, even if mzarc has been upgraded since."""
    if change.kind in _READ_BY_CODE:
        return not change.is_one_sided
    return change.kind not in (*_UPGRADES, Kind.INPUT, Kind.FILE_PATTERN, Kind.LOOKUP)


def causes_of(
    old: Entry, new: Entry, changes: Sequence[Change] = (), edits: Sequence[Change] = (), inherited: Sequence[str] = ()
) -> tuple[str, ...]:
    """Return the sentences that say why a version replaces the one before.

    `changes` are those of what it was made from, and `edits` those of the recipe that reach its label.
    `inherited` are the root causes of the changes of its sources.
    """
    found: Sequence[Change | str]
    if entries := old.made_from.option_entries():  # each parameter stands for an entry, and few of them were used
        is_explained = any(change.name.startswith("options.") for change in changes)
        changes = [one for one in changes if one.kind != Kind.PARAMETER or (one.name in entries and not is_explained)]
    if new.kind == "bundle":
        found = ["its collections or its description changed"]
    elif new.kind == "collection":
        found = ["its members changed" if old.file_md5 != new.file_md5 else _DESCRIPTION]
    elif old.origin == "adopted":
        found = ["it was made anew with mzarc"]
    elif old.data_md5s != new.data_md5s:
        found = _of_new_data(old, new, changes, inherited)
    elif old.label != new.label:
        found = [f"it moved from {old.label} to {new.label}"]
    else:
        found = [_DESCRIPTION, *edits, *filter(is_the_users, _told(changes))]
    return tuple(sentences(found, MOST_CAUSES))


def passed_on(entry: Entry) -> tuple[str, ...]:
    """Return the causes of a version's new data, as the history of what is made from it gives them."""
    if not entry.causes or entry.causes[0].startswith((_DESCRIPTION, "it moved from ")):
        return ()
    return as_root_causes(entry.lid, entry.causes)


def as_root_causes(lid: str, causes: Iterable[str]) -> tuple[str, ...]:
    """Return a product's causes without those that only follow from others. Those that say "it" get its name."""
    name = lid.split(":", 4)[-1]
    roots = (cause for cause in causes if not _NO_ROOT.fullmatch(cause))
    return tuple(f"for {name}, {cause}" if cause.startswith(("it ", "its ")) else cause for cause in roots)


def shared_causes(causes: Sequence[str]) -> tuple[str, ...]:
    """Return a product's root causes in words that other products share: without the names of its own inputs."""
    shared = set()
    for cause in [cause for cause in causes if not _NO_ROOT.fullmatch(cause)] or causes[:1]:
        shared.add(next((words for form, words in _OF_ONE_PRODUCT.items() if re.fullmatch(form, cause)), cause))
    is_cut = len(causes) == MOST_CAUSES and causes[-1].startswith("and ") and causes[-2] in shared
    return (*sorted(shared), "and more") if is_cut else tuple(sorted(shared))


def _of_new_data(old: Entry, new: Entry, changes: Sequence[Change], inherited: Sequence[str]) -> Sequence[Change | str]:
    """Return the root causes. Where none is known, return the nearest signs of one."""
    code = [change for change in changes if change.kind == Kind.CODE]
    found = [change for change in _told(changes) if change.kind not in (Kind.CODE, Kind.INPUT)]
    is_older = bool(old.made_from.get(Kind.OLDER_FORMAT))
    if code and not is_older:
        found = [change for change in found if not (change.kind == Kind.PARAMETER and change.is_one_sided)]
    found = in_order([*found, *compare(_source_versions(old), _source_versions(new))])
    if not (found or inherited) or is_older:
        named = {change.name for change in found}
        parameters = [one for one in compare(_label_parameters(old), _label_parameters(new)) if one.name not in named]
        # That other constants and options are read is seldom the root. Their names are dotted, and a stage's own not.
        told = [one for one in parameters if not (one.is_one_sided and "." in one.name)]
        found += told if told or found or code else parameters
    if not (found or inherited):
        found = [change for change in changes if change.kind == Kind.INPUT]
    if not new.made_from.get(Kind.REVISION):  # no stage made it
        return found or (_UNEXPLAINED[new.kind],)
    if code and (not (found or inherited) or code[0].before["version"] != code[0].after["version"]):
        found += code
    own = [change for change in found if change.kind != Kind.SOURCE_VERSION]
    versions = [change for change in found if change.kind == Kind.SOURCE_VERSION]
    return [*own, *inherited, *versions] or (
        _UNEXPLAINED["browse"] if new.kind == "browse" else "a library rounds differently",
    )


def _told(changes: Sequence[Change]) -> list[Change]:
    """Return the changes without those that only choose files, and without format 2's one checksum of the recipe."""
    unnamed = (Kind.RECIPE, ("the recipe",))
    return [one for one in changes if one.kind not in (Kind.FILE_PATTERN, Kind.LOOKUP) and one[:2] != unnamed]


def _source_versions(entry: Entry) -> Values:
    return {Kind.SOURCE_VERSION: dict(lidvid.split("::") for lidvid, _ in entry.provenance.sources)}


def _label_parameters(entry: Entry) -> Values:
    return {Kind.LABEL: dict(entry.provenance.parameters)}
