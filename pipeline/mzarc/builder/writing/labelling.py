"""Gives a task's drafts their versions and labels, writes their files and validates them."""

import pickle
from collections.abc import Mapping, Sequence
from typing import Any

from mzarc import validation
from mzarc.archive.collections import Member
from mzarc.archive.standing import document_lid
from mzarc.archive.targets import targets_of
from mzarc.archive.versions import Draft, assign_version
from mzarc.builder.environment import Environment
from mzarc.builder.staleness.records import Labelling, Record, Stored
from mzarc.builder.writing import disk
from mzarc.checksums import md5
from mzarc.pds4.content import Content, Stream
from mzarc.pds4.model import Description


def finish(
    env: Environment,
    record: Record,
    drafts: Sequence[Draft],
    files: Mapping[str, Content],
    versions: Mapping[str, str],
    checked: Mapping[str, Any],
) -> tuple[Record, Stored]:
    """`files` are yet to be written. `checked` holds the findings that are known already, by the MD5 of the label."""
    spec = env.spec
    own: dict[str, str] = {}
    cited: dict[str, str] = {}

    def lidvid(lid: str) -> str:
        """Empty for a calibration that gave no product, such as one of empty tables."""
        version = own.get(lid) or cited.setdefault(lid, versions.get(lid, ""))
        return version and f"{lid}::{version}"

    made, entries, labels = list(record.made), [], {}
    places = [place for place, item in enumerate(made) if item.label]
    for place, (product, provenance, follows) in zip(places, drafts, strict=True):
        product = _in_context(env, product)
        provenance = provenance._replace(
            sources=tuple([(lidvid(lid), level) for lid, level in provenance.sources]),
            calibration=tuple(filter(None, map(lidvid, provenance.calibration))),
        )
        released = env.ledger.entry(product.lid)
        draft = Draft(product, provenance, follows)
        entry, label, change = assign_version(draft, released, spec.stamp, env.recipe.file.versions, env.labels)
        if released and env.ledger.products[product.lid].withdrawn:
            change = "added"
        own[product.lid] = entry.version
        facts = product.start, product.stop, product.levels, product.purposes, product.targets
        member = Member(product.lid, entry.version, change, *facts)
        made[place] = made[place]._replace(label_md5=entry.label_md5, against=env.against(product.lid), member=member)
        labels[f"bundle/{product.path}"] = label
        entries.append(entry)

    sums = {f"bundle/{path}": md5 for entry in entries for path, md5 in ((entry.file, entry.file_md5), *entry.others)}
    written = {path: (path, signature, checksum) for path, signature, checksum in record.files}
    for path, content in {**files, **labels}.items():
        checksum = content.md5 if isinstance(content, Stream) else sums.get(path) or md5(content)
        written[path] = path, disk.write(f"{spec.out}/{path}", content), checksum
    checks = [
        checked.get(entry.label_md5) or validation.check_label(env.bundle / entry.label, spec.checks, env.bundle)
        for entry in entries
    ]
    labelling = Labelling(env.style, env.checks, spec.stamp, tuple(cited.items()))
    record = record._replace(made=tuple(made), files=tuple(written.values()), labelling=labelling)
    return record, Stored(pickle.dumps(drafts), pickle.dumps(entries), pickle.dumps(checks))


def _in_context(env: Environment, product: Description) -> Description:
    """With what the recipe adds to a stage's product, which can change without the stage running again."""
    if product.template not in ("observational", "ancillary", "document"):
        return product
    documents = env.recipe.file.documents.items() if product.template == "observational" else ()
    cited = [(document_lid(env.recipe, name), "data_to_calibration_document") for name, d in documents if d.calibration]
    return product._replace(targets=targets_of(env.recipe, product), references=(*product.references, *cited))
