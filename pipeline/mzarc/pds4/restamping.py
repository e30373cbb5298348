"""Puts a release's date and note into the label of a draft, which takes a twentieth of the time of rendering it.

It knows where the shipped templates put them in the label of a data product or picture. A test holds the two together.
"""

from collections.abc import Sequence

from markupsafe import escape

from mzarc.pds4.model import Modification

KINDS = ("observational", "ancillary", "browse")

Stamped = tuple[Sequence[Modification], str]
"""A label's history, and the date of its data."""


def restamped(label: bytes, before: Stamped, after: Stamped) -> bytes | None:
    """The two differ at most in their dates and their last note. None if the label is not as expected."""
    if not after[0][-1].note.isprintable():
        return None
    for old, new in zip(_passages(*before), _passages(*after), strict=True):
        if old not in label:
            return None
        label = label.replace(old, new)
    return label


def _passages(history: Sequence[Modification], created: str) -> list[bytes]:
    version, date, note = history[-1]
    passages = (
        f"<publication_year>{history[0].date[:4]}<",
        f"<modification_date>{date}</modification_date>\n        <version_id>{version}</version_id>\n"
        f"        <description>{escape(note)}<",
        f"<creation_date_time>{created}<",
    )
    return [text.encode(errors="replace") for text in passages]
