"""The files of kept products: left in OUT/bundle where they are the released ones, and otherwise absent from it."""

import os
import pickle
from collections.abc import Mapping

from mzarc.archive.adoption import coverage_of
from mzarc.archive.collections import Member
from mzarc.archive.continuation import parse
from mzarc.archive.entries import Coverage, Entry
from mzarc.builder.environment import Environment
from mzarc.builder.result import BuildResult, Problem
from mzarc.builder.staleness.cache import Cache
from mzarc.builder.tasks.catalogue import Catalogue
from mzarc.builder.writing import disk, out_folder
from mzarc.stages.products import KEPT


def coverage(env: Environment, entry: Entry) -> Coverage | None:
    """A format 1 ledger lacks it, and then only the released label can tell."""
    if entry.coverage is None and disk.checksum(path := f"{env.bundle}/{entry.label}", "md5") == entry.label_md5:
        with open(path, "rb") as file:
            return coverage_of(parse(file.read()))
    return entry.coverage


def member_of(env: Environment, entry: Entry) -> Member:
    if known := coverage(env, entry):
        return Member(entry.lid, entry.version, "", *known)
    timed = entry.origin != "adopted" and entry.kind in ("observational", "ancillary", "collection")
    return Member(entry.lid, entry.version, "", *Coverage(), known=not timed)


def settle_files(
    env: Environment, catalogue: Catalogue, cache: Cache, obsolete: Mapping[str, str], result: BuildResult
) -> None:
    """Enter in the catalogue those that are there, so that they are not swept away."""
    out = os.fspath(env.spec.out)
    for lid in sorted(catalogue.kept):
        entry = env.ledger.entry(lid)
        assert entry is not None
        files = {f"bundle/{name}": checksum for name, checksum in entry.files.items()}
        for name in files:
            if (owner := catalogue.files.get(name)) and owner[0] != KEPT and not _holds(out, name, files[name]):
                result.failed.append(
                    Problem(owner[1], f"It would overwrite {name}, which is a file of {lid}. Rename it.")
                )
        signatures = {name: disk.signature(f"{out}/{name}") for name in files}
        if not any(signatures.values()) and entry.origin == "adopted":
            continue
        if cache.note(f"kept {lid}") != (entry.label_md5, signatures):
            stored = {f"bundle/{entry.label}": entry.label_text, f"bundle/{entry.file}": entry.file_text}
            wrong = [name for name, checksum in files.items() if not _holds(out, name, checksum)]
            if not all(stored.get(name) and name not in catalogue.files for name in wrong):
                continue
            for name in wrong:
                if signatures[name] and not _holds(out, name, obsolete.get(name)):
                    copy = out_folder.set_aside(env.spec.out, name)
                    result.incidents.append(f"{name} was not as released. It was restored; that copy is {copy}.")
                signatures[name] = disk.write(f"{out}/{name}", env.ledger.text(stored[name]))
            cache.put_note(f"kept {lid}", pickle.dumps((entry.label_md5, signatures)))
        catalogue.keep_files(lid, {name: value for name, value in signatures.items() if name not in catalogue.files})


def _holds(out: str, name: str, checksum: str | None) -> bool:
    return disk.checksum(f"{out}/{name}", "md5") == checksum
