"""Keywords that a recipe puts right, since a PDS3 label is never edited."""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from mzarc.errors import InputError
from mzarc.readers.pds3.label import Label, Statement
from mzarc.readers.pds3.odl import parse_odl


class Correction(NamedTuple):
    object: str
    """Names from the outermost object, joined by `/`, which may be patterns. Empty for the label itself."""
    keywords: Mapping[str, str | int | float]
    reason: str


class Corrector:
    """Applies corrections to one label and its objects, and remembers what it changed."""

    def __init__(self, corrections: Sequence[Correction] = ()) -> None:
        self._corrections = corrections
        self._applied: set[int] = set()
        self.changes: dict[str, None] = {}

    @property
    def idle(self) -> list[Correction]:
        """Those that named no object of the label."""
        return [one for number, one in enumerate(self._corrections) if number not in self._applied]

    def corrected(self, block: Label, above: tuple[Label, ...] = ()) -> Label:
        """A copy, since the objects of a format file are shared among labels."""
        if not self._corrections:
            return block
        chain = (*above, block) if block.name else ()
        new = dict(self._statements(block, chain))
        result = Label(block.path, block.name, block.line)
        for item in block.statements:
            if isinstance(item.value, Label):
                result.add(item._replace(value=self.corrected(item.value, chain)))
            else:
                result.add(new.get(item.key, item))
        for key, item in new.items():
            if key not in block:
                result.add(item)
        return result

    def _statements(self, block: Label, chain: tuple[Label, ...]) -> Iterator[tuple[str, Statement]]:
        for number, correction in enumerate(self._corrections):
            if not _names(correction.object, chain):
                continue
            self._applied.add(number)
            for key, value in correction.keywords.items():
                new, old = _statement(key.upper(), str(value), block), block.statement(key)
                inner = [one.name for one in block.objects() if key in one]
                if old is None and not chain and inner and new.key not in ("DESCRIPTION", "NOTE"):
                    remedy = f'Add object = "{inner[0]}" to the correction in bundle.toml.'
                    raise InputError(
                        block.path, f"{new.key} is not in the label itself, but in {inner[0]}", remedy=remedy
                    )
                if old is None or old.text != new.text:
                    where = f" of {block.text('NAME') or block.name}" if chain else ""
                    was = f"not {old.text}" if old else "which the PDS3 label lacks"
                    reason = correction.reason.rstrip(".")
                    self.changes[f"{new.key}{where} was taken as {new.text}, {was}: {reason}"] = None
                yield new.key, new


def _names(pattern: str, chain: tuple[Label, ...]) -> bool:
    """Whether the last objects of the chain have these names, as their kind or their NAME."""
    steps = pattern.upper().split("/") if pattern else []
    if not steps or len(steps) > len(chain):
        return not steps and not chain
    return all(
        fnmatchcase(block.name, step) or fnmatchcase((block.text("NAME") or "").upper(), step)
        for step, block in zip(steps, chain[-len(steps) :], strict=True)
    )


def _statement(key: str, text: str, block: Label) -> Statement:
    """The value as a label would have it, if it is one whole value there; else as text."""
    line = found.line if (found := block.statement(key)) else block.line
    try:
        (statement,) = parse_odl(f"VALUE = {text}\n", block.path).statements
    except (InputError, ValueError):
        return Statement(key, text, text, None, line)
    if isinstance(statement.value, str) and not text.startswith('"'):
        return Statement(key, text, text, None, line)
    return statement._replace(key=key, line=line)
