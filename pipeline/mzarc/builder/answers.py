"""This module closes the questions of a build that its recipe answers."""

from collections.abc import Iterable, Sequence

from mzarc.notices import Notice, in_order
from mzarc.notices.inputs import ANSWER_UNMATCHED
from mzarc.recipe.release_settings import Answer


def answered(notices: Iterable[Notice], answers: Sequence[Answer]) -> list[Notice]:
    """Return the notices in order, each question with the reason of the first answer that fits it.

    An answer stays in the recipe for later months, so one that fits nothing is named only while a question is open.
    """
    found, used = [], set()
    for notice in notices:
        fitting = [place for place, answer in enumerate(answers) if answer.matches(notice)]
        used.update(fitting)
        found.append(notice._replace(answer=answers[fitting[0]].reason) if fitting else notice)
    if any(notice.is_open for notice in found):
        for answer in (answer for place, answer in enumerate(answers) if place not in used):
            message = f"[[accept]] with the code '{answer.code}' for {', '.join(answer.files)} answers no question."
            found.append(ANSWER_UNMATCHED.notice(message, "bundle.toml"))
    return in_order(found)
