"""This module makes sure that any file of a kept product in OUT/bundle is the released one."""

import os
import pickle
from collections.abc import Mapping

from mzarc.archive.adoption.existing_bundle import label_coverage
from mzarc.archive.ledger.entries import Coverage, Entry
from mzarc.archive.products.collections import Member
from mzarc.builder.cache.database import Cache
from mzarc.builder.environment import Environment
from mzarc.builder.result import BuildResult, Problem
from mzarc.builder.tasks.catalogue import Catalogue
from mzarc.builder.writing import disk, out_folder
from mzarc.notices.inputs import OUT_REPAIRED
from mzarc.pds4.xml import parse_as_written
from mzarc.stages.products import KEPT


def known_coverage(env: Environment, entry: Entry) -> Coverage | None:
    """Return an entry's coverage. A format 1 ledger lacks it, and then only the released label can tell."""
    path = f"{env.bundle}/{entry.label}"
    if entry.coverage is None and entry.label and disk.checksum(path, "md5") == entry.label_md5:
        with open(path, "rb") as file:
            return label_coverage(parse_as_written(file.read(), any_size=True))
    return entry.coverage


def member_of(env: Environment, entry: Entry) -> Member:
    """Return a kept product as a member of its collection."""
    if known := known_coverage(env, entry):
        return Member(entry.lid, entry.version, "", *known)
    timed = entry.origin != "adopted" and entry.kind in ("observational", "ancillary", "collection")
    return Member(entry.lid, entry.version, "", *Coverage(), known=not timed)


def settle_kept_files(
    env: Environment, catalogue: Catalogue, cache: Cache, obsolete: Mapping[str, str], result: BuildResult
) -> None:
    """Enter in the catalogue the files of kept products that are in OUT, so that they are not swept away.

    A wrong file is restored if the ledger holds its text. Otherwise all the files of its product leave OUT.
    """
    out = os.fspath(env.spec.out)
    if env.ledger.adopted:
        _guard_adopted(env, catalogue, result)
    for lid in sorted(catalogue.kept):
        entry = env.ledger.entry(lid)
        assert entry is not None
        files = {f"bundle/{name}": checksum for name, checksum in entry.files.items()}
        for name in () if entry.origin == "adopted" else files:
            if (owner := catalogue.files.get(name)) and owner[0] != KEPT and not _has_checksum(out, name, files[name]):
                result.failed.append(_overwriting(owner[1], name, lid))
        signatures = {name: disk.signature(f"{out}/{name}") for name in files}
        if not any(signatures.values()) and entry.origin == "adopted":
            continue
        if cache.note(f"kept {lid}") != (entry.label_md5, signatures):
            stored = {f"bundle/{entry.label}": entry.label_text, f"bundle/{entry.file}": entry.file_text}
            wrong = [name for name, checksum in files.items() if not _has_checksum(out, name, checksum)]
            if lost := [name for name in wrong if not stored.get(name) or name in catalogue.files]:
                result.notices += [
                    OUT_REPAIRED.notice(
                        f"{name} is not as released, so the files of {lid} leave OUT/bundle. It is still a member.",
                        name,
                    )
                    for name in lost
                    if signatures[name]
                    and name not in catalogue.files
                    and not _has_checksum(out, name, obsolete.get(name))
                ]
                continue
            for name in wrong:
                if signatures[name] and not _has_checksum(out, name, obsolete.get(name)):
                    copy = out_folder.set_aside(env.spec.out, name)
                    result.tell(
                        OUT_REPAIRED, f"{name} was not as released. It was restored; that copy is {copy}.", name
                    )
                signatures[name] = disk.write(f"{out}/{name}", env.ledger.text(stored[name]))
            cache.put_note(f"kept {lid}", pickle.dumps((entry.label_md5, signatures)))
        catalogue.keep_files(lid, {name: value for name, value in signatures.items() if name not in catalogue.files})


def _guard_adopted(env: Environment, catalogue: Catalogue, result: BuildResult) -> None:
    """Fail each task that would overwrite an adopted file, also of an earlier version or an unlisted product.

    Names that differ in case alone are one on many disks.
    """
    built = {name.lower(): name for name in catalogue.files}
    adopted = (entry for _, entry in env.ledger.delivered(1) if isinstance(entry, Entry))
    for entry in (entry for entry in adopted if entry.lid in catalogue.kept or entry.lid not in catalogue.products):
        for path, checksum in entry.files.items():
            name = built.get(f"bundle/{path}".lower())
            if name and not (name == f"bundle/{path}" and _has_checksum(os.fspath(env.spec.out), name, checksum)):
                result.failed.append(_overwriting(catalogue.files[name][1], path, entry.lid))


def _overwriting(task: str, path: str, lid: str) -> Problem:
    return Problem(task, f"It would overwrite {path.removeprefix('bundle/')}, which is a file of {lid}. Rename it.")


def _has_checksum(out: str, name: str, checksum: str | None) -> bool:
    return disk.checksum(f"{out}/{name}", "md5") == checksum
