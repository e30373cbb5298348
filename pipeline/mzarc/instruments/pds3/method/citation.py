"""The authors that a PDS3 catalogue names."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_INITIALS = r"(?:[A-Z]\.[ -]?)*[A-Z]\."
_FAMILY = r"(?:(?:[a-z]{2,3}|Van|De|Di|Le|La|Del) ){0,2}[A-Z]'?[^\W\d_][\w'-]*"
_AUTHOR = re.compile(
    rf"(?:,? ?(?:and|&) |[,;] ?|^)(?:({_FAMILY}), ?({_INITIALS})|({_INITIALS}) ?({_FAMILY}))(?:,? Jr\.)?(?=[,;. ]|$)"
)
_GROUPS = re.compile(
    r"\b(TEAM|NODE|FACILITY|GROUP|CENTER|CENTRE|LAB\w*|INSTITUT\w*|UNIVERSIT\w*|PDS|PROJECT|OBSERVATORY)\b"
)
_PARTICLES = ("von", "van", "de", "der", "den", "di", "del", "le", "la")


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


def producers(names: Iterable[str]) -> list[Person | str]:
    """A PRODUCER_FULL_NAME may list people. One that does not is kept as it is, as that of a group."""
    found: list[Person | str] = []
    for name in names:
        people = [_person(part) for part in re.split(r"(?i),? (?:AND|&) |[,;/]", name)]
        found += filter(None, people) if all(people) else [name]
    return found


def _person(name: str) -> Person | None:
    words = [word.title() if name.isupper() else word for word in re.sub(r"(?i)^ *(DR|PROF)\.? ", "", name).split()]
    at = next((at for at, word in enumerate(words) if at and word.lower() in _PARTICLES), len(words) - 1)
    if not 1 <= at <= 2 or _GROUPS.search(name.upper()) or re.search(r"\d", name):
        return None
    return Person(" ".join(words[:at]), " ".join(words[at:]))
