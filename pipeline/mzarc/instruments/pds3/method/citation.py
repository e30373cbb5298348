"""The authors that a PDS3 catalogue names."""

import re
from typing import NamedTuple

_INITIALS = r"(?:[A-Z]\.[ -]?)*[A-Z]\."
_FAMILY = r"(?:(?:[a-z]{2,3}|Van|De|Di|Le|La|Del) ){0,2}[A-Z]'?[^\W\d_][\w'-]*"
_AUTHOR = re.compile(
    rf"(?:,? ?(?:and|&) |[,;] ?|^)(?:({_FAMILY}), ?({_INITIALS})|({_INITIALS}) ?({_FAMILY}))(?:,? Jr\.)?(?=[,;. ]|$)"
)
_GROUPS = re.compile(r"\b(TEAM|NODE|FACILITY|GROUP|CENTER|CENTRE|LAB\w*|INSTITUT\w*|UNIVERSIT\w*|PDS|PROJECT)\b")


class Person(NamedTuple):
    given: str
    family: str


def cited_authors(citation: str) -> list[Person]:
    """Those with whom a CITATION_DESC begins, written `Willman, M.` or `M. Willman`."""
    authors, at = [], 0
    while found := _AUTHOR.match(citation, at):
        authors.append(Person(found[2] or found[3], found[1] or found[4]))
        at = found.end()
    return authors


def producer(name: str) -> Person | None:
    """A PRODUCER_FULL_NAME, unless it is not one person's."""
    words = re.sub(r"(?i)^(DR|PROF)\.? ", "", name).split()
    if not 2 <= len(words) <= 3 or _GROUPS.search(name.upper()) or re.search(r"[,;/&\d]| AND ", name.upper()):
        return None
    *given, family = (word.title() if name.isupper() else word for word in words)
    return Person(" ".join(given), family)
