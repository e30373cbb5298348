"""Finds the registered context product that a PDS3 name stands for. A name that fits several fits none."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple


class Registered(NamedTuple):
    lid: str
    names: tuple[str, ...]
    types: tuple[str, ...]

    @property
    def kind(self) -> str:
        """target, instrument, instrument_host, telescope, facility or investigation."""
        return self.lid.split(":")[4]

    @property
    def parts(self) -> list[str]:
        """Of the LID's last field, such as vg2 and pls."""
        return self.lid.rpartition(":")[2].split(".")

    def name_for(self, given: str) -> str:
        """The registered name that is closest to a PDS3 one, and by preference not in capitals."""
        names = [name for name in self.names if not name.startswith(("urn:", "NAIF ID"))] or list(self.names)
        return min(names, key=lambda name: (_key(name) not in _spellings(given), name.isupper()))


def _key(name: str) -> str:
    """The words of a name in any order, so that `C/HALE-BOPP (1995 O1)` is `C/1995 O1 (Hale-Bopp)`."""
    words = re.findall(r"[^\W_]+", name.casefold())
    return " ".join(sorted(word for word in words if word not in ("the", "spacecraft", "mission")))


def _spellings(name: str) -> list[str]:
    """Also as a numbered asteroid, and without a comet's designation of discovery."""
    numbered = re.sub(r"(?i)^ASTEROID (\d+)$", r"Minor Planet \1", name)
    periodic = re.sub(r"(?i)^(\d+P/.*?)\s*\(.*\)$", r"\1", name)
    return list(dict.fromkeys(map(_key, [name, numbered, periodic, re.sub(r"(?i)^(\d+P/.*) 1$", r"\1", periodic)])))


class ContextList:
    def __init__(self, products: Iterable[Registered]) -> None:
        self._products = list(products)
        self._by_name: dict[str, dict[str, Registered]] = defaultdict(dict)
        for product in self._products:
            for name in product.names:
                self._by_name[_key(name)][product.lid] = product

    def target(self, name: str, type: str | None) -> Registered | None:
        """Io is a moon and an asteroid, so a stated type must not be of another family."""
        found = [one for one in self._named([name], "target") if not type or _family(type) & _family(*one.types)]
        return _only(found) or _only([one for one in found if type in one.types])

    def investigation(self, names: Sequence[str]) -> Registered | None:
        return next((found for name in names if (found := _only(self._named([name], "investigation")))), None)

    def host(self, name: str, identifier: str) -> Registered | None:
        named = self._named([name], "instrument_host", "telescope", "facility")
        return _only(named) or _only(self._ending("instrument_host", "spacecraft", identifier)) or self._telescope(name)

    def instrument(self, name: str, identifier: str, host: Registered | None) -> Registered | None:
        """Instruments of one name flew on several hosts, so the host must agree where it is a known spacecraft."""
        named = self._named([name], "instrument")
        if host is None or host.kind != "instrument_host":
            return _only(named) if host is None or all(host.parts[0] in one.parts for one in named) else None
        aboard = [one for one in named if host.parts[-1] in one.parts]
        return _only(aboard) or _only(self._ending("instrument", host.parts[-1], identifier))

    def _named(self, names: Sequence[str], *kinds: str) -> list[Registered]:
        for key in (key for name in names for key in _spellings(name) if key):
            if found := [one for one in self._by_name.get(key, {}).values() if one.kind in kinds]:
                return found
        return []

    def _ending(self, kind: str, *parts: str) -> list[Registered]:
        wanted = sorted(part.lower() for part in parts)
        return [one for one in self._products if one.kind == kind and sorted(one.parts) == wanted]

    def _telescope(self, name: str) -> Registered | None:
        """PDS3 names a telescope by its observatory's name and then its own."""
        return _only(list(self._telescopes(_key(name))))

    def _telescopes(self, key: str) -> Iterator[Registered]:
        facilities = [one for one in self._products if one.kind == "facility"]
        for telescope in (one for one in self._products if one.kind == "telescope"):
            places = [name for one in facilities if one.parts[-1] == telescope.parts[0] for name in one.names]
            if any(_key(f"{place} {name}") == key for place in places for name in telescope.names):
                yield telescope


def _family(*types: str) -> set[str]:
    small = ("Asteroid", "Centaur", "Dwarf Planet", "Trans-Neptunian Object", "Planet", "Comet")
    calibration = ("Calibrator", "Calibration Field", "Equipment", "Astrophysical", "Star", "Sky")
    return {"small" if type in small else "calibration" if type in calibration else type for type in types}


def _only(found: Sequence[Registered]) -> Registered | None:
    return found[0] if len({one.lid for one in found}) == 1 else None
