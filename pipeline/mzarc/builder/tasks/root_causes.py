"""This module passes the root causes of a change from a product to what is made from it."""

from collections import Counter
from collections.abc import Iterable

from mzarc.archive.versions.causes import MOST_CAUSES
from mzarc.builder.environment import Environment
from mzarc.builder.tasks.catalogue import Catalogue


def inherited_causes(env: Environment, catalogue: Catalogue, sources: Iterable[str]) -> tuple[str, ...]:
    """Return the commonest reasons for which these sources, given by LID, differ from the last release."""
    found: Counter[str] = Counter()
    for lid in sorted(catalogue.with_causes.intersection(sources)):
        output = catalogue.products[lid]
        if output.causes and output.causes.ledger_state == env.ledger_task_state(output.causes.stage, output.task):
            found.update(output.causes.sentences)
    return tuple(sentence for sentence, _ in found.most_common(MOST_CAUSES))
