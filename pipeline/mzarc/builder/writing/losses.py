"""This module asks about each new version of a product that has less than the released one."""

from collections.abc import Iterator, Sequence

from mzarc.archive.changes.dependencies import Kind
from mzarc.archive.changes.lost_rows import losses
from mzarc.archive.ledger.entries import Entry
from mzarc.builder.cache.records import TaskRecord
from mzarc.builder.environment import Environment
from mzarc.notices import Notice
from mzarc.notices.products import LOSES_DATA


def loss_questions(env: Environment, record: TaskRecord, entries: Sequence[Entry]) -> Iterator[Notice]:
    """Yield the questions on a task's products, whose files are written. They name its raw file, if it has one."""
    if not record.made_from.get(Kind.REVISION):  # no stage made them
        return
    raw = [path.removeprefix("raw/") for path in record.made_from.get(Kind.FILE) if path.startswith("raw/")]
    for new in (entry for entry in entries if entry.kind in ("observational", "ancillary")):
        old = env.ledger.entry(new.lid) if env.ledger.is_member(new.lid) else None
        if old and old.data_md5s != new.data_md5s:
            old_label = env.ledger.text(old.label_text) if old.label_text else b""
            for loss in losses(old, old_label, new._replace(made_from=record.made_from), env.bundle):
                yield LOSES_DATA.notice(
                    f"{new.lid}, against version {old.version}, {loss}.", raw[0] if raw else new.lid
                )
