"""This module passes the root causes of a change from a product to what is made from it."""

from collections import Counter
from collections.abc import Iterable, Mapping

from mzarc.archive.versions.causes import MOST_CAUSES
from mzarc.builder.cache.records import TaskOutput
from mzarc.builder.environment import Environment


def inherited_causes(env: Environment, products: Mapping[str, TaskOutput], sources: Iterable[str]) -> tuple[str, ...]:
    """Return the commonest reasons for which these sources, given by LID, differ from the last release."""
    found: Counter[str] = Counter()
    for lid in sorted(sources) if env.ledger.releases else ():
        output = products.get(lid)
        if output is None or output.causes is None:
            continue
        if output.causes.ledger_state == env.ledger_task_state(output.causes.stage, output.task):
            found.update(output.causes.sentences)
    return tuple(sentence for sentence, _ in found.most_common(MOST_CAUSES))
